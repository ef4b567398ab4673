package kernel

import "math"

// A Span is a cell's extent along one axis, or a range of heights.
type Span struct{ Lo, Hi float64 }

// Uniform maps the top 52 bits of word to [0, 1).
func Uniform(word uint64) float64 {
	const one = 0x3ff << 52
	return math.Float64frombits(word>>12|one) - 1
}

// At returns the point of s that word selects. It never exceeds s.Hi.
func (s Span) At(word uint64) float64 {
	// The conversion forbids a fused multiply-add, which would round otherwise.
	return s.Lo + float64((s.Hi-s.Lo)*Uniform(word))
}

// A Grid is the 2^52 evenly spaced points of a span. A word selects the very same point
// from it as from the span, for less work.
type Grid struct{ Lo, Step float64 }

// Grid returns the grid of s. There is none if s is so narrow that a step would lose digits.
func (s Span) Grid() (_ Grid, ok bool) {
	const leastNormal = 0x1p-1022
	step := (s.Hi - s.Lo) * 0x1p-52
	return Grid{Lo: s.Lo, Step: step}, step > leastNormal
}

// At returns the point of g that word selects.
func (g Grid) At(word uint64) float64 {
	steps := float64(int64(word >> 12))
	return g.Lo + float64(g.Step*steps) // not fused, as in Span.At
}
