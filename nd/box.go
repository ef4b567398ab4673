package nd

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/axes"
	"github.com/hypertile/hypertile/internal/model"
)

// A Box is the range Min[k] <= x[k] <= Max[k] on each axis. An end may be infinite.
// Equal ends fix an axis: it keeps its column in the points, and does not count among
// the 1 to 16 that are tiled; more than 8 need a warp. The zero Box stands for a
// table's own range.
type Box struct {
	Min, Max []float64
}

// farthest keeps the width of every box finite.
const farthest = math.MaxFloat64 / 2

func (b Box) clone() Box { return Box{slices.Clone(b.Min), slices.Clone(b.Max)} }

// resolve returns a copy of the box on which to tile m and any lines, or what is wrong with it.
func (b Box) resolve(m model.Model, lines []axes.Line) (Box, error) {
	own := ownBox(m, lines)
	if len(b.Min) == 0 && len(b.Max) == 0 {
		b = own
	}
	if len(lines) > 0 { // The layer of axes narrows the continuum to its table.
		own = Box{}
	}
	dim := len(b.Min)
	switch {
	case dim != len(b.Max):
		return b, fmt.Errorf("the box has %d lower ends and %d upper ends: give one of each for every axis",
			dim, len(b.Max))
	case dim == 0:
		return b, errors.New("the box is empty: give a range for each axis")
	case dim > model.MaxColumns:
		return b, fmt.Errorf("the box has %d axes: tiling serves at most %d, and %d with those that are fixed",
			dim, model.MaxWarpDim, model.MaxColumns)
	case m.Dim != 0 && m.Dim != dim:
		return b, fmt.Errorf("the box has %d axes and the density %d: give a range for each of the density's",
			dim, m.Dim)
	case m.Names != nil && len(m.Names) != dim:
		return b, fmt.Errorf("the box has %d axes and %d names: name each axis, or none", dim, len(m.Names))
	}
	for k := range b.Min {
		fault := b.fault(k, own)
		if fault != "" {
			return b, fmt.Errorf("the box's range %g:%g for %s %s", b.Min[k], b.Max[k], m.NameOf(k), fault)
		}
	}
	return b.clone(), nil
}

// ownBox returns the range of a table, widened to hold any lines. It is zero for any other density.
func ownBox(m model.Model, lines []axes.Line) Box {
	own := Box{m.Min, m.Max}.clone()
	if len(own.Min) == 1 {
		for _, line := range lines {
			own.Min[0] = min(own.Min[0], line.Value)
			own.Max[0] = max(own.Max[0], line.Value)
		}
	}
	return own
}

// fault says what is wrong with axis k, or returns "". It must keep within table, unless that is zero.
func (b Box) fault(k int, table Box) string {
	tooFar := func(x float64) bool { return math.Abs(x) > farthest && !math.IsInf(x, 0) }
	lo, hi := b.Min[k], b.Max[k]
	switch {
	case math.IsNaN(lo) || math.IsNaN(hi):
		return "has an end that is not a number: give two numbers"
	case lo > hi:
		return "is reversed: put the lower end first"
	case lo == hi && math.IsInf(lo, 0):
		return "is empty: make the upper end larger than the lower"
	case tooFar(lo) || tooFar(hi):
		return "is too wide for float64: use an infinite end"
	case table.Min != nil && (lo < table.Min[k] || hi > table.Max[k]):
		return fmt.Sprintf("goes beyond the table's, %g:%g: keep within it", table.Min[k], table.Max[k])
	}
	return ""
}

func (b Box) contains(x []float64) bool {
	for k, v := range x {
		if !(v >= b.Min[k] && v <= b.Max[k]) || math.IsInf(v, 0) {
			return false
		}
	}
	return true
}

// openEnds returns the box's infinite ends, as in spec.Report.
func (b Box) openEnds() (ends uint32) {
	for k := range b.Min {
		for side, end := range []float64{b.Min[k], b.Max[k]} {
			if math.IsInf(end, 0) {
				ends |= 1 << (2*k + side)
			}
		}
	}
	return ends
}

// opened makes those ends of b infinite, and returns it.
func (b Box) opened(ends uint32) Box {
	for k := range b.Min {
		if ends>>(2*k)&1 != 0 {
			b.Min[k] = math.Inf(-1)
		}
		if ends>>(2*k)&2 != 0 {
			b.Max[k] = math.Inf(1)
		}
	}
	return b
}
