// Package plain drives a build, from a density and a box to a layout of tiles.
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
package plain

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/plain/bounds"
	"github.com/hypertile/hypertile/internal/builder/plain/checks"
	"github.com/hypertile/hypertile/internal/builder/plain/equal"
	"github.com/hypertile/hypertile/internal/builder/plain/export"
	"github.com/hypertile/hypertile/internal/builder/plain/fitted"
	"github.com/hypertile/hypertile/internal/builder/plain/mesh"
	"github.com/hypertile/hypertile/internal/builder/plain/poles"
	"github.com/hypertile/hypertile/internal/builder/plain/tails"
	"github.com/hypertile/hypertile/internal/builder/search"
	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

// Build tiles f on the box [lo, hi], which the caller has checked.
func Build(ctx context.Context, f model.Model, lo, hi []float64, goal spec.Goal) (tiles.Layout, spec.Report, error) {
	const (
		attempts = 4 // at cutting the tails, each with more hints
		// A caller with a better way allows probes this many evaluations, when bounds have failed.
		hurriedProbes = 1 << 21
	)
	var noBound error // why the bounds were given up, if probes are on that allowance
	whole, meter := geom.Box{Lo: geom.PointOf(lo), Hi: geom.PointOf(hi)}, eval.NewMeter(ctx, goal.MaxEvaluations, goal.Seed)
	f.Dim, f.Hints = len(lo), slices.Concat(f.Hints, goal.Hints)
	progress := progress{report: goal.Progress}
	goal.Progress = progress.grown
	for attempt := 1; ; attempt++ {
		layout, report, err := tile(f, meter, whole, goal, attempt >= attempts)
		if errors.Is(err, poles.ErrNoBound) && f.NewBound != nil {
			if goal.LeastAcceptance > 0 && meter.Tighten(hurriedProbes) {
				noBound = err
			}
			if f, err = probed(f, meter, whole, goal); err == nil {
				continue
			}
		}
		var spill *tails.Spill
		switch {
		case errors.As(err, &spill) && attempt < attempts:
			f.Hints = append(f.Hints, spill.Points...)
		case errors.Is(err, spec.ErrTooCostly):
			return tiles.Layout{}, spec.Report{}, cmp.Or(noBound, err)
		case err != nil:
			return tiles.Layout{}, spec.Report{}, err
		default:
			report.Evaluations = meter.Count()
			progress.tell(len(layout.Bounds), 1)
			return layout, report, nil
		}
	}
}

// tile is one pass through the stages.
func tile(f model.Model, meter *eval.Meter, whole geom.Box, goal spec.Goal, last bool) (l tiles.Layout, r spec.Report, err error) {
	pilot := checks.Pilot{Goal: goal}
	defer func() { err = pilot.Explain(err) }()

	// Make the box finite.
	cut, err := tails.Find(f, meter, whole, goal)
	if err != nil {
		return l, r, err
	}
	// Bound it as one cell, after a search for modes if the bounds need one.
	meshGoal := meshGoal(goal, cut.Empty)
	modes := func(e *eval.Evaluator) []geom.Probe {
		peaks, found := search.Peaks(e, &cut.Box, cut.Known, f.Hints, search.EffortFor(goal))
		cut.Modes, cut.Unsettled = len(found.Modes), found.Unsettled
		if goal.Found != nil {
			goal.Found(peaks[len(peaks)-len(found.Modes):])
		}
		return peaks
	}
	m, err := mesh.New(f, meter, cut.Box, modes, meshGoal, bounds.Options{Slack: fitted.Slack(meshGoal), Final: !goal.Equal})
	if err != nil {
		return l, r, err
	}
	// Split, close in on poles and audit, until the goal is met or proves hopeless.
	fit, err := fitted.Grow(m, meshGoal, func(t mesh.Totals) error { return pilot.Watch(m, t) })
	if err != nil {
		return l, r, err
	}
	// Refuse what cannot be sampled.
	r, envelope := fit.Report, fit.LogEnvelope
	typical, err := checks.Values(m, r.LogMass, envelope, goal.TailLoss)
	if err = cmp.Or(err, fit.Missed); err != nil || cut.Empty {
		return l, r, cmp.Or(err, checks.ZeroMass(f))
	}
	// Weigh what lies beyond the cuts.
	beyond, err := cut.Weigh(m, goal, r.LogMass, envelope, last)
	if err != nil {
		return l, r, err
	}
	// Lay the tiles.
	if goal.Equal {
		l, envelope, r.TailLoss, err = equal.Tiles(m, goal, typical, r.LogMass)
	} else {
		l = export.Fitted(m, typical, r.LogMass)
	}
	l.Noise = checks.Noise(m, l.Noise)
	r.Modes, r.Unsettled = cut.Modes, cut.Unsettled && !beyond.Proven
	r.TailLoss, r.TailCertified = r.TailLoss+beyond.Share, beyond.Proven
	return l, r, cmp.Or(err, checks.Acceptance(f, goal, fmath.Exp(r.LogMass-envelope), len(l.Bounds)))
}

// probed returns f without its bounds, but with hints of the modes to which they lead.
// Intervals find no bound along a curve where a formula is 0/0, or around a point
// where it cancels. Probes do, unless it really is a pole.
func probed(f model.Model, meter *eval.Meter, whole geom.Box, goal spec.Goal) (model.Model, error) {
	err := eval.NewPool(f, meter, 1).Do(func(e *eval.Evaluator) {
		for _, mode := range search.Sifted(e, f, &whole, search.EffortFor(goal)) {
			f.Hints = append(f.Hints, mode.At[:f.Dim])
		}
	})
	f.NewBound, f.NewSlopedBound, f.Proven = nil, nil, false
	return f, err
}

// meshGoal returns what the mesh must meet, which is less than the goal if it is not to be the tiling.
func meshGoal(goal spec.Goal, empty bool) spec.Goal {
	switch {
	case empty: // It only names the cause: no mass, or none that is valid.
		return spec.Goal{Level: 1, Memory: goal.Memory, Workers: 1}
	case goal.Equal: // It only guides the columns.
		return spec.Goal{Memory: goal.Memory / 2, Workers: goal.Workers, Progress: goal.Progress}
	}
	return goal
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
