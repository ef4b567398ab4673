package main

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat"
)

const tableHead = "| Density | Runs | Wrong | Failed | Unsettled | Wrong, not flagged " +
	"| Evaluations | Own time, s | Own time an evaluation, µs |\n" +
	"| --- | --- | --- | --- | --- | --- | --- | --- | --- |\n"

// tableRow sums up runs. Evaluations are a geometric mean and time is a total, failed runs included.
func tableRow(name string, runs []outcome) string {
	var wrong, failed, unsettled, silent int
	var evaluations, logEvaluations, seconds float64
	for _, o := range runs {
		if o.failure != nil {
			failed++
		}
		if o.fault != "" {
			wrong++
		}
		if o.unsettled {
			unsettled++
		}
		if o.fault != "" && !o.unsettled {
			silent++
		}
		count := float64(max(o.evaluations, 1))
		evaluations += count
		logEvaluations += math.Log(count)
		seconds += o.own.Seconds()
	}
	typical := math.Exp(logEvaluations / float64(len(runs)))
	return fmt.Sprintf("| %s | %d | %d | %d | %d | %d | %.0f | %.2f | %.2f |\n",
		name, len(runs), wrong, failed, unsettled, silent, typical, seconds, 1e6*seconds/evaluations)
}

// calibration says whether the evidence's standard errors are honest: the mean should be 0, and the spread 1.
// One lost mode swamps both, so they are also given for the right runs alone.
func calibration(runs []outcome) string {
	var finished, right []float64
	for _, o := range runs {
		if o.failure != nil {
			continue
		}
		z := o.miss / math.Hypot(o.sigma, truthError)
		finished = append(finished, z)
		if o.fault == "" {
			right = append(right, z)
		}
	}
	return fmt.Sprintf("\nThe evidence's error, in standard errors:\n\n- Finished runs: %s\n- Right runs: %s\n",
		meanAndSpread(finished), meanAndSpread(right))
}

func meanAndSpread(values []float64) string {
	if len(values) < 2 {
		return "too few to say"
	}
	mean, spread := stat.MeanStdDev(values, nil)
	return fmt.Sprintf("mean %+.2f, spread %.2f, over %d", mean, spread, len(values))
}
