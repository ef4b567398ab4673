// Package nd tiles the region under a density in 1 to 8 dimensions.
//
//	f := density.Func(func(x []float64) float64 { return math.Exp(-x[0]*x[0] - x[1]*x[1]) })
//	t, err := nd.Build(ctx, f, nd.Box{Min: []float64{-5, -5}, Max: []float64{5, 5}})
//
// Package sampler then draws points from t.
//
// The builder covers the region with one hyperrectangle, splits it recursively,
// and drops the pieces above the graph. Under the default rule, Fitted, each
// cell keeps a squeeze tile below the density and a border tile that holds its
// graph, and the cells with the most border are split first. [Equal] selects
// the rule of Fulger and Germano's paper.
//
// Two rates measure a tiling: R is the share of tries that are rejected, and E
// the share that evaluate the density.
package nd

import (
	"context"
	"errors"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/builder"
	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

// Build wraps these errors, with the details and a remedy.
var (
	// ErrZeroMass means that the density is zero wherever it was looked at.
	ErrZeroMass = spec.ErrZeroMass
	// ErrNotIntegrable means that a pole or a tail holds infinite mass, or more
	// than float64 can reach.
	ErrNotIntegrable = spec.ErrNotIntegrable
	// ErrBudget means that a target cannot be met within [MaxMemory].
	ErrBudget = spec.ErrBudget
	// ErrTooLoose means that sampling would not finish, since fewer than one try
	// in 10,000 would be accepted, or that no bounds could be made to hold.
	ErrTooLoose = spec.ErrTooLoose
	// ErrTooCostly means that the build reached [MaxEvaluations].
	ErrTooCostly = spec.ErrTooCostly
)

// Build tiles the region under f on box. The same arguments give the same
// tiling. Without options its size suits the processor's cache, and grows only
// if the density is hard to bound.
//
// Poles and infinite axes need no hint: see [Stats] for what is done to them.
// Besides this package's errors, Build returns a [*density.ValueError] for a
// negative or NaN density, the context's error, and the density's own.
func Build(ctx context.Context, f density.Density, box Box, opts ...Option) (*Tiling, error) {
	if ctx == nil {
		return nil, errors.New("the context is nil: pass context.Background()")
	}
	m := model.Of(f)
	if m.Err != nil {
		return nil, m.Err
	}
	box, err := box.resolve(m)
	if err != nil {
		return nil, err
	}
	goal, err := configure(box, opts)
	if err != nil {
		return nil, err
	}
	if goal.Given > 0 {
		return buildGiven(ctx, f, m, box, goal)
	}
	layout, report, err := builder.Build(ctx, m, box.Min, box.Max, goal)
	if err != nil {
		return nil, err
	}
	report.OpenEnds = box.openEnds()
	return newTiling(f, tiles.New(layout, m), report), nil
}
