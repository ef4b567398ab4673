package main

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"
)

const (
	// falseAlarm is the chance that exact points fail one test. A run has up to 36 tests.
	falseAlarm = 1e-7
	// truthError is what quadrature may leave in a true log evidence.
	truthError = 5e-5
	// An evidence is wrong beyond mostSigmas of its own standard errors,
	// and beyond mostMiss however wide an error it claims.
	mostSigmas = 5
	mostMiss   = 0.1
	// pairBins divides each side of the square in which a pair of uniform numbers lies.
	pairBins = 8
)

// judgeEvidence says what is wrong with a log evidence that misses the truth by so much, or "".
func judgeEvidence(miss, sigma float64) string {
	allowed := min(mostSigmas*math.Hypot(sigma, truthError), mostMiss)
	if math.Abs(miss) <= allowed {
		return ""
	}
	return fmt.Sprintf("the log evidence may be off by %.2g at most", allowed)
}

// judgePoints says what is wrong with the law of the points, or "".
// It turns each point into numbers that the truth makes uniform and independent, and tests that they are.
func judgePoints(p problem, points *mat.Dense) string {
	n, dim := points.Dims()
	uniform := make([][]float64, dim)
	for row := range n {
		x := points.RawRowView(row)
		for i := range dim {
			u := p.uniform(i, x)
			if x[i] < p.box.Min[i] || x[i] > p.box.Max[i] || math.IsNaN(u) {
				return fmt.Sprintf("the point %v lies where there is no mass", x)
			}
			uniform[i] = append(uniform[i], u)
		}
	}
	// The bound of Dvoretzky, Kiefer and Wolfowitz.
	allowed := math.Sqrt(math.Log(2/falseAlarm) / float64(2*n))
	for i := range dim {
		gap := kolmogorovGap(uniform[i])
		if gap > allowed {
			return fmt.Sprintf("the cdf of coordinate %d is off by %.3f", i, gap)
		}
		for j := range i {
			chance := pairChance(uniform[j], uniform[i])
			if chance < falseAlarm {
				return fmt.Sprintf("the joint law of coordinates %d and %d has a p-value of %.2g", j, i, chance)
			}
		}
	}
	return ""
}

// kolmogorovGap is the largest distance between the cdf of values and the uniform one.
func kolmogorovGap(values []float64) float64 {
	n := float64(len(values))
	gap := 0.0
	for i, u := range slices.Sorted(slices.Values(values)) {
		gap = max(gap, u-float64(i)/n, float64(i+1)/n-u)
	}
	return gap
}

// pairChance is the p-value of Pearson's test that the pairs fill the unit square evenly.
func pairChance(u, v []float64) float64 {
	bin := func(u float64) int { return min(max(int(u*pairBins), 0), pairBins-1) }
	var counts [pairBins * pairBins]float64
	for i := range u {
		counts[bin(u[i])*pairBins+bin(v[i])]++
	}
	expected := float64(len(u)) / float64(len(counts))
	statistic := 0.0
	for _, count := range counts {
		statistic += square(count-expected) / expected
	}
	return distuv.ChiSquared{K: float64(len(counts) - 1)}.Survival(statistic)
}
