// Package formula compiles the text of a density to a program that evaluates
// blocks of points, and to one that bounds those values on a box.
//
// What package syntax reads is translated (translate.go) to a graph in which equal
// subexpressions are one node (graph.go, algebra.go, logic.go). The graph is flattened
// to programs (program.go, branch.go), which can be run in three ways:
//
//   - On points, a block at a time (eval.go).
//   - On intervals, which bounds the values on a box (bound.go). Interval arithmetic
//     forgets that two uses of a variable are the same, so x*(1-x) is bounded as if it
//     were x*(1-y). Where a variable repeats, the derivatives are therefore bounded too
//     (slope.go), and the mean-value theorem tightens the result (tighten.go). Its excess
//     shrinks as the square of the box. Within a branch, a value that the condition compares
//     with a constant is narrowed to that side.
//   - On affine forms, which encloses the values between two parallel planes (planes.go).
//
// The bounds hold for the float64 values that the first way computes, rounding and all.
// That is what certifies the tiling of a formula.
package formula

import (
	"slices"

	"github.com/hypertile/hypertile/internal/formula/syntax"
	"github.com/hypertile/hypertile/internal/model"
)

// A Formula is compiled text. It is safe for concurrent use.
type Formula struct {
	dim       int
	points    program // for Eval
	registers int     // how many points needs
	boxes     program // for Bound
}

// Compile compiles text, in which the axes are variables and the params are constants.
func Compile(text string, axes []string, params map[string]float64) (*Formula, error) {
	c := NewComposer()
	root, err := syntax.Parse(text, axes, params, c)
	if err != nil {
		return nil, err
	}
	return c.Compile(root, len(axes)), nil
}

// NewEval returns an evaluator with scratch space of its own.
func (f *Formula) NewEval() model.Eval { return newEvaluator(f).eval }

// NewBound returns a bounder with scratch space of its own.
func (f *Formula) NewBound() model.Bound { return newBounder(f).bound }

// NewSlopedBound is NewBound with planes. If log is set, the formula gives the
// logarithm of the density that they enclose.
func (f *Formula) NewSlopedBound(log bool) model.SlopedBound { return newLineariser(f, log).bound }

// Proven reports whether the bounds of every function in use are proven.
func (f *Formula) Proven() bool {
	return !slices.ContainsFunc(f.points, func(in instruction) bool { return in.fn != nil && in.fn.unproven })
}

// Seamless reports whether the formula is free of all that could switch it off
// over a region, so that only overflow can.
func (f *Formula) Seamless() bool {
	return !slices.ContainsFunc(f.points, func(in instruction) bool {
		return in.switches() || in.fn != nil && in.fn.unproven
	})
}
