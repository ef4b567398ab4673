// Package nd tiles the region under a density in 1 to 16 dimensions.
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
// Those are plain tiles, which serve up to 8 dimensions. [Warp] instead fits a change of
// variables that flattens the density, which suits a posterior or any density of many axes.
//
// An axis may be an [Integer] or [Periodic], have an [UpperLimit] or a [LowerLimit] that
// depends on earlier axes, or be fixed by equal ends. A spectrum may have [Lines].
//
// Two rates measure a tiling: R is the share of tries that are rejected, and E
// the share that evaluate the density.
package nd

import (
	"context"
	"errors"
	"math"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/axes"
	"github.com/hypertile/hypertile/internal/axes/tile"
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
	cfg, err := configure(opts)
	if err != nil {
		return nil, err
	}
	s, box, err := cfg.subject(f, box)
	if err != nil {
		return nil, err
	}
	// Only hypertile.Sample keeps the journal while it draws. A sampler's stream would grow it without end.
	if s.stopJournal != nil && !cfg.Heals {
		defer s.stopJournal()
	}
	if cfg.Given > 0 {
		return s.buildGiven(ctx, box, cfg.Goal)
	}
	return s.build(ctx, box, cfg.Goal)
}

// A subject is a density on its axes.
type subject struct {
	density density.Density
	model   model.Model // of the density, in the caller's coordinates
	layer   *axes.Layer // nil if the axes are a plain box

	stopJournal func() // nil if there is no checkpoint
}

// subject checks the arguments of a build, and returns what it is to tile and on which box.
func (cfg *config) subject(f density.Density, box Box) (s subject, _ Box, err error) {
	if f == nil && len(cfg.Lines) > 0 {
		f = noContinuum()
		if len(box.Min) == 0 && len(box.Max) == 0 {
			box = Box{Min: []float64{math.Inf(-1)}, Max: []float64{math.Inf(1)}}
		}
	}
	s = subject{density: f, model: model.Of(f)}
	if s.model.Err != nil {
		return s, box, s.model.Err
	}
	if s.model.Names == nil {
		s.model.Names = cfg.Names
	}
	box, err = box.resolve(s.model, cfg.Lines)
	if err != nil {
		return s, box, err
	}
	if err := cfg.check(box); err != nil {
		return s, box, err
	}
	space, err := cfg.Resolve(s.model, box.Min, box.Max, cfg.Given)
	if err != nil {
		return s, box, err
	}
	if cfg.checkpoint != "" {
		if err := s.keepJournal(cfg, box); err != nil {
			return s, box, err
		}
	}
	box.Min, box.Max = space.Ranges()
	if !space.IsPlain() {
		s.layer, err = axes.NewLayer(space, s.model)
	}
	return s, box, err
}

// noContinuum returns the density under lines that are alone. Its bounds show that it needs no search.
func noContinuum() density.Density {
	zero := density.Func(func([]float64) float64 { return 0 })
	return density.WithBounds(zero, func(_, _ []float64) (low, high float64) { return 0, 0 })
}

// tiledModel returns the density in the coordinates of the tiles.
func (s subject) tiledModel() model.Model {
	if s.layer == nil {
		return s.model
	}
	return s.layer.Model()
}

func (s subject) build(ctx context.Context, box Box, goal spec.Goal) (_ *Tiling, err error) {
	var layout tiles.Layout
	var report spec.Report
	if s.layer == nil {
		layout, report, err = builder.Build(ctx, s.model, box.Min, box.Max, goal)
		report.OpenEnds = box.openEnds()
	} else {
		layout, report, err = tile.Build(ctx, s.layer, goal)
	}
	if err != nil {
		return nil, err
	}
	return s.tiling(layout, report), nil
}
