package main

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

func TestAgainstConjugatePosterior(t *testing.T) {
	const draws = 400_000
	got, err := infer(draws, 1)
	if err != nil {
		t.Fatal(err)
	}

	n := float64(len(data))
	average, variance := stat.PopMeanVariance(data, nil)
	weight, shape := priorWeight+n, priorShape+n/2
	centre := (priorWeight*priorMean + n*average) / weight
	rate := priorRate + n/2*(variance+priorWeight/weight*(average-priorMean)*(average-priorMean))

	check := func(name string, in interval, cdf func(float64) float64) {
		fiveSigma := 5 * math.Sqrt(0.025*0.975/draws)
		if low, high := cdf(in.low), cdf(in.high); !(math.Abs(low-0.025) <= fiveSigma && math.Abs(high-0.975) <= fiveSigma) {
			t.Errorf("the %s's interval %v runs from quantile %g to %g, want 0.025 to 0.975", name, in, low, high)
		}
	}
	check("mean", got.mean, distuv.StudentsT{Mu: centre, Sigma: math.Sqrt(rate / (shape * weight)), Nu: 2 * shape}.CDF)
	check("precision", got.precision, distuv.Gamma{Alpha: shape, Beta: rate}.CDF)

	want := logNormaliser(weight, shape, rate) - logNormaliser(priorWeight, priorShape, priorRate) - n/2*math.Log(2*math.Pi)
	if !(got.logError < 1e-3 && math.Abs(got.logEvidence-want) <= 5*got.logError) {
		t.Errorf("the log evidence is %g ± %g, want %g", got.logEvidence, got.logError, want)
	}
}

// logNormaliser is that of a normal-gamma law, less a constant.
func logNormaliser(weight, shape, rate float64) float64 {
	logGamma, _ := math.Lgamma(shape)
	return logGamma - shape*math.Log(rate) - math.Log(weight)/2
}
