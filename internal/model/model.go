// Package model is the form in which every kind of density reaches the
// builder and the sampler.
package model

import "fmt"

// MaxDim is the largest number of axes that plain tiles, bounds and tables serve.
const MaxDim = 8

// MaxWarpDim is the largest number of axes that a warp serves.
const MaxWarpDim = 16

// MaxColumns is the largest number of axes if fixed ones are counted too. A formula
// with more than MaxDim can be evaluated, but not bounded until the others are fixed.
const MaxColumns = 64

// A Model says how to evaluate a density and how to bound it.
type Model struct {
	// Dim is the number of axes, or 0 if the box decides.
	Dim int
	// Names holds the axes' names, if the density knows them.
	Names []string
	// Min and Max are the range outside which the density is not defined, or
	// nil. A box defaults to this range and may only narrow it.
	Min, Max []float64
	// Log is set if values and bounds are those of the density's logarithm.
	Log bool

	// NewEval returns an Eval with scratch space of its own, for one goroutine.
	NewEval func() Eval
	// Blocks is set if a call of an Eval may cost as much as hundreds of points.
	Blocks bool
	// NewBound does the same for Bound. It is nil if the density must be probed.
	NewBound func() Bound
	// NewSlopedBound does the same for SlopedBound, or is nil. Whatever replaces
	// NewEval or NewBound must replace or clear it too.
	NewSlopedBound func() SlopedBound
	// NewTiltedBound does the same for TiltedBound, or is nil. It counts only
	// while NewSlopedBound is set.
	NewTiltedBound func() TiltedBound
	// Proven is set if the bounds are proven or are the caller's word.
	Proven bool

	// Seamless is set if the density has no condition that could cut it off.
	Seamless bool

	// Edges lists in order, for each axis, where the density may jump or kink, as
	// at a table's nodes. Cells fit best if they end there. At an edge the density
	// has the value of the upper side. It may be nil.
	Edges [][]float64
	// Stepwise is set if the density is constant between its Edges, if it has any.
	Stepwise bool

	// Hints are points that probes must not miss.
	Hints [][]float64
	// Recipe is set if the density can be saved with its tiling.
	Recipe *Recipe
	// Err is a fault in the arguments of a constructor that returns no error.
	Err error
}

// NameOf returns what messages call axis k.
func (m *Model) NameOf(k int) string {
	if k < len(m.Names) {
		return m.Names[k]
	}
	return fmt.Sprintf("axis %d", k+1)
}

// An Eval sets dst[i] to the value at row i of points, which holds len(dst)
// rows. It may overwrite points. Once warm, it does not allocate.
type Eval func(dst, points []float64) error

// A Bound encloses the values that Eval returns on the closed, finite box
// [lo, hi]. An axis may have no width. It leaves lo and hi as they are.
type Bound func(lo, hi []float64) Range

// A Range encloses the values of a function on a box.
type Range struct {
	// Lo and Hi enclose every value that is not NaN. They may be infinite,
	// and are never NaN.
	Lo, Hi float64
	// MaybeNaN is set unless the function is defined on the whole box.
	MaybeNaN bool
}

// A Recipe is the data from which a formula or a table is made again. The
// names of its axes, and whether it is a logarithm, are in its Model.
type Recipe struct {
	// Formula is empty for a table.
	Formula string
	Params  map[string]float64

	Axes          [][]float64
	Values        []float64
	Interpolation int
}

// Of returns the Model of a density.Density, or one whose Err is set if that is
// nil. Package density sets it, and so needs to export nothing of a Model.
var Of func(density any) Model
