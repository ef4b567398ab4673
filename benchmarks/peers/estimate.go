package main

import (
	"fmt"
	"math"
	"slices"
)

// A series holds one measurement for each repeat. It is empty if there was no
// right sampler to measure.
type series []float64

func (s series) median() float64 {
	n := len(s)
	if n == 0 {
		return math.NaN()
	}
	sorted := slices.Sorted(slices.Values(s))
	return (sorted[(n-1)/2] + sorted[n/2]) / 2
}

// An estimate is a figure with its range over the repeats. All are NaN if it was not measured.
type estimate struct{ value, low, high float64 }

// exactly is the estimate of a count, which repeats would not change.
func exactly(x float64) estimate { return estimate{x, x, x} }

func (s series) estimate() estimate {
	if len(s) == 0 {
		return exactly(math.NaN())
	}
	return estimate{s.median(), slices.Min(s), slices.Max(s)}
}

// over returns the ratio of two medians. Its range is that of the ratios within each repeat.
func (s series) over(other series) estimate {
	ratios := make(series, min(len(s), len(other)))
	for i := range ratios {
		ratios[i] = s[i] / other[i]
	}
	e := ratios.estimate()
	e.value = s.median() / other.median()
	return e
}

func (e estimate) times(factor float64) estimate {
	return estimate{e.value * factor, e.low * factor, e.high * factor}
}

// as writes the figure, and its range if the format shows one.
func (e estimate) as(format func(float64) string) string {
	if format(e.low) == format(e.high) {
		return format(e.value)
	}
	return fmt.Sprintf("%s (%s to %s)", format(e.value), format(e.low), format(e.high))
}

func (e estimate) String() string { return e.as(figure) }

// time writes a series of seconds.
func (s series) time() string { return s.estimate().as(duration) }
