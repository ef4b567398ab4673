package lawtest

import (
	"math"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
)

// Alpha is the chance that a right sampler fails one check. It is so small
// because every change to the engine gives hundreds of checks new points.
const Alpha = 1e-6

func chiSquare(statistic float64, freedom int) float64 {
	return distuv.ChiSquared{K: float64(freedom)}.Survival(statistic)
}

// even returns the p-value of counts that should be equally likely.
func even(counts []int64, n int64) float64 {
	expected, sum := float64(n)/float64(len(counts)), 0.0
	for _, c := range counts {
		sum += (float64(c) - expected) * (float64(c) - expected) / expected
	}
	return chiSquare(sum, len(counts)-1)
}

// kolmogorov returns the p-value of the largest gap between the running sum of
// counts and a straight line. Binning makes it err a little on the high side.
func kolmogorov(counts []int64, n int64) float64 {
	var below int64
	gap := 0.0
	for i, c := range counts {
		below += c
		gap = max(gap, math.Abs(float64(below)/float64(n)-float64(i+1)/float64(len(counts))))
	}
	exponent := -2 * float64(n) * gap * gap
	if exponent > -0.08 { // where the series is slow, and its sum 1
		return 1
	}
	p := 0.0
	for j := 25.0; j > 0; j-- {
		p = 2*math.Exp(j*j*exponent) - p
	}
	return p
}

// Count returns the two-sided p-value of a count of rare events.
func Count(observed int64, expected float64) float64 {
	atMost, atLeast := mathext.GammaIncRegComp(float64(observed+1), expected), 1.0
	if observed > 0 {
		atLeast = mathext.GammaIncReg(float64(observed), expected)
	}
	return min(1, 2*atMost, 2*atLeast)
}

const pairBins = 16

// Pairs tests whether two uniform numbers are independent. Pairs taken from one
// sequence may overlap. It needs about 10,000 of them.
type Pairs struct{ counts [pairBins][pairBins]int64 }

// Add counts a pair of numbers in [0, 1].
func (p *Pairs) Add(u, v float64) { p.counts[bin(u, pairBins)][bin(v, pairBins)]++ }

// P returns the p-value of Pearson's test of independence.
func (p *Pairs) P() float64 {
	var rows, columns [pairBins]float64
	n := 0.0
	for i := range pairBins {
		for j, c := range p.counts[i] {
			rows[i] += float64(c)
			columns[j] += float64(c)
			n += float64(c)
		}
	}
	sum := 0.0
	for i := range pairBins {
		for j, c := range p.counts[i] {
			expected := rows[i] * columns[j] / n
			if expected == 0 {
				return 0 // not even uniform
			}
			sum += (float64(c) - expected) * (float64(c) - expected) / expected
		}
	}
	return chiSquare(sum, (pairBins-1)*(pairBins-1))
}

func bin(u float64, bins int) int { return min(max(int(u*float64(bins)), 0), bins-1) }
