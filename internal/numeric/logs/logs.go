// Package logs does arithmetic on numbers that are held as their logarithms, as
// every bound, volume and mass of a build is: the first bounds of a log density
// may be off by e^1e8.
package logs

import (
	"math"

	"github.com/hypertile/hypertile/internal/numeric/fmath"
)

// Zero and Inf are the logarithms of zero and of infinity.
var (
	Zero = math.Inf(-1)
	Inf  = math.Inf(1)
)

// Diff returns log(e^high - e^low), or Zero if that is not positive.
func Diff(high, low float64) float64 {
	if low >= high {
		return Zero
	}
	return high + math.Log(1-fmath.Exp(low-high))
}

// Add returns log(e^a + e^b).
func Add(a, b float64) float64 {
	var s Sum
	s.Add(a)
	s.Add(b)
	return s.Log()
}

// A Sum adds numbers given by their logarithms. The zero value is empty.
type Sum struct {
	largest, sum float64 // the total is sum × e^largest
}

// Add adds e^term.
func (s *Sum) Add(term float64) { s.AddTimes(term, 1) }

// AddTimes adds factor × e^term.
func (s *Sum) AddTimes(term, factor float64) {
	switch {
	case term == Zero || factor == 0:
	case s.sum == 0:
		s.largest, s.sum = term, factor
	case term == s.largest:
		s.sum += factor
	case term < s.largest:
		s.sum += factor * fmath.Exp(term-s.largest)
	default:
		s.sum = s.sum*fmath.Exp(s.largest-term) + factor
		s.largest = term
	}
}

// Log returns the logarithm of the total.
func (s *Sum) Log() float64 { return s.largest + math.Log(s.sum) }

// An Interval encloses the logarithm of the density.
type Interval struct{ Low, High float64 }

// UpTo returns the interval from no density to e^high.
func UpTo(high float64) Interval { return Interval{Zero, high} }

// Hull returns the least interval that holds a and b.
func (a Interval) Hull(b Interval) Interval { return Interval{min(a.Low, b.Low), max(a.High, b.High)} }

// Apart reports whether a and b contradict each other.
func (a Interval) Apart(b Interval) bool { return a.Low > b.High || b.Low > a.High }

// Meet returns what a and b agree on, or a if they are apart.
func (a Interval) Meet(b Interval) Interval {
	if a.Apart(b) {
		return a
	}
	return Interval{max(a.Low, b.Low), min(a.High, b.High)}
}

// Gap is the logarithm of the border tile's height.
func (a Interval) Gap() float64 { return Diff(a.High, a.Low) }

// HighestFinite returns the highest of values that is below Inf, or else Zero.
func HighestFinite(values []float64) float64 {
	highest := Zero
	for _, v := range values {
		if v > highest && v < Inf {
			highest = v
		}
	}
	return highest
}
