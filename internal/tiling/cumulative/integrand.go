package cumulative

import (
	"math"
	"slices"
	"sort"

	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

// An integrand is a density with what its tiling knows of it. It keeps its first
// error, and from then on reads zero.
type integrand struct {
	*tiles.Layout
	model model.Model
	eval  model.Eval
	bound model.Bound // nil if the density has none
	// Masses are in units of 2^unit, which is about the whole.
	unit int
	// floor is the share of the mass down to which the tails keep their digits.
	floor float64
	err   error

	points, values []float64
}

func newIntegrand(l *tiles.Layout, m model.Model, logMass float64) *integrand {
	unit := int(math.Round((logMass - l.LogScale) / math.Ln2))
	f := &integrand{Layout: l, model: m, eval: m.NewEval(), unit: unit}
	if m.NewBound != nil && f.knots() == nil {
		f.bound = m.NewBound()
	}
	return f
}

// negligibleMass returns a mass so small that its distribution does not matter, even in a tail.
func (f *integrand) negligibleMass() float64 { return aimedShare * f.floor }

// knots returns the points at which a table's interpolant bends or jumps, or nil.
func (f *integrand) knots() []float64 {
	r := f.model.Recipe
	if r != nil && len(r.Axes) == 1 {
		return r.Axes[0]
	}
	return nil
}

// heights returns the density at the points, in the units of the tiling's bounds.
// The next call overwrites the result.
func (f *integrand) heights(points []float64) []float64 {
	f.points = append(f.points[:0], points...) // The density may overwrite them.
	f.values = slices.Grow(f.values[:0], len(points))[:len(points)]
	if f.err == nil && len(points) > 0 {
		f.err = f.eval(f.values, f.points)
	}
	if f.err != nil {
		clear(f.values)
		return f.values
	}
	if f.model.Log {
		for i := range f.values {
			f.values[i] -= f.LogScale
		}
		fmath.ExpColumn(f.values, f.values)
	}
	return f.values
}

// ceiling returns the density's own upper bound on [lo, hi], as a height.
func (f *integrand) ceiling(lo, hi float64) float64 {
	f.points = append(f.points[:0], lo, hi)
	top := f.bound(f.points[:1], f.points[1:]).Hi
	if f.model.Log {
		return fmath.Exp(top - f.LogScale)
	}
	return top
}

// mass returns the mass of a rectangle, whose area may be outside float64's range.
func (f *integrand) mass(height, width float64) float64 {
	frac, exp := math.Frexp(width)
	return math.Ldexp(height*frac, exp-f.unit)
}

// poleHeight returns the height of the pole cell that holds x, if there is one.
func (f *integrand) poleHeight(x float64) (height float64, ok bool) {
	i := sort.Search(len(f.Flat), func(i int) bool { return f.Spans[f.Flat[i]].Hi >= x })
	if i == len(f.Flat) || f.Spans[f.Flat[i]].Lo > x {
		return 0, false
	}
	return f.Bounds[f.Flat[i]].Hi, true
}

func (f *integrand) fail(x, value float64) {
	if f.err == nil {
		f.err = model.NewValueError([]float64{x}, value)
	}
}

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }
