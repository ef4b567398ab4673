// Package refine drives a build, from a density and a box to a layout of tiles.
// The stages are the packages under internal/build, and tile lists them in order.
//
// They share these terms:
//
//	probe     a point, with the logarithm of the density there
//	cell      a box of the tree; the leaves carry the tiles
//	mesh      a tree with bounds on every cell
//	envelope  all the tiles: the squeeze below the graph, and the border around it
//	rough     said of a cell whose probes fit no gentle curve
//	witness   a probe that the bounds of every cell around it must respect
//	flat      said of a cell at a pole, where the density is replaced by its mean
//	chart     coordinates in which an infinite box is finite
//	view      the density on a chart, tempered so that its tails show
//	survey    a rough mesh of a view
package refine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/hypertile/hypertile/internal/build"
	"github.com/hypertile/hypertile/internal/build/bounds"
	"github.com/hypertile/hypertile/internal/build/checks"
	"github.com/hypertile/hypertile/internal/build/equal"
	"github.com/hypertile/hypertile/internal/build/eval"
	"github.com/hypertile/hypertile/internal/build/export"
	"github.com/hypertile/hypertile/internal/build/fitted"
	"github.com/hypertile/hypertile/internal/build/geom"
	"github.com/hypertile/hypertile/internal/build/mesh"
	"github.com/hypertile/hypertile/internal/build/poles"
	"github.com/hypertile/hypertile/internal/build/search"
	"github.com/hypertile/hypertile/internal/build/tails"
	"github.com/hypertile/hypertile/internal/fmath"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/tiles"
)

// Build tiles f on the box [lo, hi], which the caller has checked.
func Build(ctx context.Context, f model.Model, lo, hi []float64, goal build.Goal) (tiles.Layout, build.Report, error) {
	const attempts = 4 // at cutting the tails, each with one more hint
	whole, meter := geom.Box{Lo: geom.PointOf(lo), Hi: geom.PointOf(hi)}, eval.NewMeter(ctx, goal.MaxEvaluations)
	f.Dim, f.Hints = len(lo), slices.Concat(f.Hints, goal.Hints)
	progress := progress{report: goal.Progress}
	goal.Progress = progress.grown
	for attempt := 1; ; attempt++ {
		layout, report, err := tile(f, meter, whole, goal)
		var past *spill
		switch {
		case errors.As(err, &past) && attempt < attempts:
			f.Hints = append(f.Hints, past.at)
		case errors.Is(err, poles.ErrNoBound) && f.NewBound != nil:
			// Intervals find no bound along a curve where the formula is 0/0, or around
			// a point where it cancels. Probes do, unless it really is a pole.
			f.NewBound, f.NewSlopedBound, f.Proven = nil, nil, false
		case err != nil:
			return tiles.Layout{}, build.Report{}, err
		default:
			report.Evaluations = meter.Count()
			progress.tell(len(layout.Bounds), 1)
			return layout, report, nil
		}
	}
}

// tile is one pass through the stages.
func tile(f model.Model, meter *eval.Meter, whole geom.Box, goal build.Goal) (l tiles.Layout, r build.Report, err error) {
	// Make the box finite.
	cut, err := tails.Find(f, meter, whole, goal)
	if err != nil {
		return l, r, err
	}
	// Bound it as one cell, after a search for modes if that needs one.
	meshGoal := meshGoal(goal, cut.Empty)
	modes := func(e *eval.Evaluator) []geom.Probe {
		return search.Modes(e, &cut.Box, cut.Known, f.Hints, meshGoal.Memory)
	}
	m, err := mesh.New(f, meter, cut.Box, modes, meshGoal, bounds.Options{Slack: fitted.Slack(meshGoal), Final: !goal.Equal})
	if err != nil {
		return l, r, err
	}
	// Split, close in on poles and audit, until the goal is met.
	fit, err := fitted.Grow(m, meshGoal, nil)
	if err != nil {
		return l, r, err
	}
	// Refuse what cannot be sampled.
	r, envelope := fit.Report, fit.LogEnvelope
	typical, err := checks.Values(m, r.LogMass, envelope)
	if err = cmp.Or(err, fit.Missed); err != nil || cut.Empty {
		return l, r, cmp.Or(err, checks.ZeroMass(f))
	}
	// Look just past the cuts.
	if past, err := cut.Spill(m, r.LogMass, envelope, goal.TailLoss); err != nil || past != nil {
		return l, r, cmp.Or[error](err, &spill{past})
	}
	// Lay the tiles.
	if goal.Equal {
		l, envelope, r.TailLoss, err = equal.Tiles(m, goal, typical, r.LogMass)
	} else {
		l = export.Fitted(m, typical, r.LogMass)
	}
	r.TailLoss += cut.Loss(r.LogMass)
	return l, r, cmp.Or(err, checks.Acceptance(f, goal, fmath.Exp(r.LogMass-envelope), len(l.Bounds)))
}

// meshGoal returns what the mesh must meet, which is less than the goal if it is not to be the tiling.
func meshGoal(goal build.Goal, empty bool) build.Goal {
	switch {
	case empty: // It only names the cause: no mass, or none that is valid.
		return build.Goal{Level: 1, Memory: goal.Memory, Workers: 1}
	case goal.Equal: // It only guides the columns.
		return build.Goal{Memory: goal.Memory / 2, Workers: goal.Workers, Progress: goal.Progress}
	}
	return goal
}

// A spill is a point with mass beyond a cut.
type spill struct{ at []float64 }

func (s *spill) Unwrap() error { return build.ErrNotIntegrable }

func (s *spill) Error() string {
	return fmt.Sprintf("%v, or its mass is too hard to find: there is still some past the cut, at %s; give a finite box", s.Unwrap(), model.FormatPoint(s.at))
}

// progress turns the stages' estimates into one that never goes back.
type progress struct {
	report func(cells int, done float64)
	done   float64
}

// grown leaves a share for the audit and the export.
func (p *progress) grown(cells int, done float64) { p.tell(cells, 0.95*done) }

func (p *progress) tell(cells int, done float64) {
	if p.done = max(p.done, done); p.report != nil {
		p.report(cells, p.done)
	}
}
