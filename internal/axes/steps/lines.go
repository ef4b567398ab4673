// Package steps holds the distribution functions that rise in steps: that of an integer
// axis (integers.go), and that of lines over a continuum (lines.go).
package steps

import (
	"math"
	"slices"
	"sort"

	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/logs"
	"github.com/hypertile/hypertile/internal/tiling/cumulative"
)

// A Spectrum is the distribution of some lines and a continuum. It never changes.
type Spectrum struct {
	// LogMass is the logarithm of the weights and the continuum's integral together.
	LogMass float64

	continuum *cumulative.Table // nil if there is none
	share     float64           // of the continuum
	values    []float64
	// below[i] is the share of the lines before line i, and above[i] that of the others.
	below, above []float64
	// The CDF steps from before[i] to after[i] at line i.
	before, after []float64
}

// NewSpectrum returns the distribution of lines whose values rise, over a continuum or nil.
func NewSpectrum(continuum *cumulative.Table, values, weights []float64) *Spectrum {
	s := &Spectrum{continuum: continuum, values: values}
	var mass logs.Sum
	for _, weight := range weights {
		mass.Add(fmath.Log(weight))
	}
	logLines := mass.Log()
	if continuum != nil {
		mass.Add(continuum.LogMass)
		s.share = fmath.Exp(continuum.LogMass - mass.Log())
	}
	s.LogMass = mass.Log()
	s.below, s.above = runningShares(weights)
	lineShare := fmath.Exp(logLines - s.LogMass)
	for i := range s.below {
		s.below[i] *= lineShare
		s.above[i] *= lineShare
	}
	for i, x := range values {
		s.before = append(s.before, s.continuumCDF(x)+s.below[i])
		s.after = append(s.after, s.CDF(x))
	}
	return s
}

// runningShares returns, for each i up to len(masses), the share of the masses before i and that
// of the rest. Each is summed from its own end, so that both tails keep their digits.
func runningShares(masses []float64) (below, above []float64) {
	n := len(masses)
	unit := slices.Max(masses)
	below, above = make([]float64, n+1), make([]float64, n+1)
	for i := range n {
		below[i+1] = below[i] + masses[i]/unit
		above[n-1-i] = above[n-i] + masses[n-1-i]/unit
	}
	totalUp, totalDown := below[n], above[0]
	for i := range below {
		below[i] /= totalUp
		above[i] /= totalDown
	}
	return below, above
}

// upTo returns the number of lines at or below x.
func (s *Spectrum) upTo(x float64) int {
	return sort.Search(len(s.values), func(i int) bool { return s.values[i] > x })
}

func (s *Spectrum) continuumCDF(x float64) float64 {
	if s.continuum == nil {
		return 0
	}
	return s.share * s.continuum.CDF(x)
}

// CDF returns the probability of a value up to x.
func (s *Spectrum) CDF(x float64) float64 {
	switch {
	case math.IsNaN(x):
		return x
	case s.Survival(x) == 0:
		return 1
	}
	return min(s.continuumCDF(x)+s.below[s.upTo(x)], 1)
}

// Survival returns the probability of a value above x.
func (s *Spectrum) Survival(x float64) float64 {
	if math.IsNaN(x) {
		return x
	}
	p := s.above[s.upTo(x)]
	if s.continuum != nil {
		p += float64(s.share * s.continuum.Survival(x))
	}
	return min(p, 1)
}

// Quantiles sets dst[i] to the least value whose CDF reaches probabilities[i], or to NaN
// if that is no probability.
func (s *Spectrum) Quantiles(dst, probabilities []float64) {
	for i, p := range probabilities {
		if !(p >= 0 && p <= 1) {
			dst[i] = math.NaN()
			continue
		}
		next, _ := slices.BinarySearch(s.after, p)
		if s.continuum == nil || next < len(s.values) && p > s.before[next] {
			dst[i] = s.values[next]
			continue
		}
		// It lies in the continuum, between two lines.
		result := dst[i : i+1]
		result[0] = max(0, min((p-s.below[next])/s.share, 1))
		if p == 1 {
			result[0] = 1
		}
		s.continuum.Quantiles(result, result)
		if next > 0 {
			dst[i] = max(dst[i], s.values[next-1])
		}
		if next < len(s.values) {
			dst[i] = min(dst[i], s.values[next])
		}
	}
}
