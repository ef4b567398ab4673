// Package plain tiles a density in its own coordinates, with no warp.
//
// The method is rejection sampling under a piecewise bound. The box is cut into cells, and
// the density is bounded from below and above on each. The space under the lower bound is
// the cell's squeeze tile, where a try is accepted at once. The space between the bounds is
// its border tile, where the density must be evaluated. Finer cells have thinner borders, so
// the builder keeps splitting the cell whose border is largest. The idea is that of Daniel
// Fulger and Guido Germano, "Automatic generation of non-uniform random variates for
// arbitrary pointwise computable probability densities by tiling", called "the paper" below.
//
// The function tile runs the stages in order. Each is a package in this folder:
//
//	tails   cuts the infinite ends of the box, where next to no mass lies beyond
//	mesh    splits cells, and asks package bounds for the bounds of each
//	fitted  grows the mesh until it meets the goal, with the help of
//	  poles   for cells with no upper bound,
//	  audit   to test the bounds at random points, and
//	  ridges  to follow a thin ridge through cells that missed it
//	checks  refuses a density that cannot be sampled
//	export  turns the cells into tiles
//	equal   or lays the paper's equal tiles over them instead
//
// Bounds, volumes and masses are held as logarithms until the export. The stages share
// these terms:
//
//	probe     a point, with the logarithm of the density there
//	cell      a box of the tree; the leaves carry the tiles
//	mesh      a tree with bounds on every cell
//	envelope  all the tiles, or their volume
//	R, E      the shares of the tries that are rejected, and that are evaluated
//	planes    a sloping floor and roof, which hold the density more tightly than level bounds
//	rough     said of a cell whose probes fit no gentle curve
//	witness   a probe that the bounds of every cell around it must respect
//	flat      said of a cell at a pole, where the density is replaced by its mean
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

// Build tiles f on the box [lo, hi], which the caller has checked. It starts again if the
// density's own bounds fail, or if mass turns up beyond the cut tails.
func Build(ctx context.Context, f model.Model, lo, hi []float64, goal spec.Goal) (tiles.Layout, spec.Report, error) {
	const (
		attempts = 4 // at cutting the tails, each with more hints
		// A caller with a better way allows probes this many evaluations, when bounds have failed.
		hurriedProbes = 1 << 21
	)
	f.Dim = len(lo)
	f.Hints = slices.Concat(f.Hints, goal.Hints)
	whole := geom.Box{Lo: geom.PointOf(lo), Hi: geom.PointOf(hi)}
	meter := eval.NewMeter(ctx, goal.MaxEvaluations, goal.Seed)
	progress := progress{report: goal.Progress}
	goal.Progress = progress.grown

	var noBound error // why the bounds were given up, if probes are held to hurriedProbes
	for attempt := 1; ; attempt++ {
		layout, report, err := tile(f, meter, whole, goal, attempt >= attempts)
		if errors.Is(err, poles.ErrNoBound) && f.NewBound != nil {
			if goal.LeastAcceptance > 0 && meter.Tighten(hurriedProbes) {
				noBound = err
			}
			f, err = probed(f, meter, whole, goal)
			if err == nil {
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
func tile(
	f model.Model, meter *eval.Meter, whole geom.Box, goal spec.Goal, lastAttempt bool,
) (l tiles.Layout, r spec.Report, err error) {
	pilot := checks.Pilot{Goal: goal}
	defer func() { err = pilot.Explain(err) }()

	// Make the box finite.
	cut, err := tails.Find(f, meter, whole, goal)
	if err != nil {
		return l, r, err
	}

	// Bound it as one cell, after a search for modes if the bounds need one.
	modes := func(e *eval.Evaluator) []geom.Probe {
		peaks, found := search.Peaks(e, &cut.Box, cut.Known, f.Hints, search.EffortFor(goal))
		cut.Modes = len(found.Modes)
		cut.Unsettled = found.Unsettled
		if goal.Found != nil {
			goal.Found(peaks[len(peaks)-len(found.Modes):])
		}
		return peaks
	}
	meshGoal := meshGoal(goal, cut.Empty)
	options := bounds.Options{Slack: fitted.Slack(meshGoal), Final: !goal.Equal}
	m, err := mesh.New(f, meter, cut.Box, modes, meshGoal, options)
	if err != nil {
		return l, r, err
	}

	// Split, close in on poles and audit, until the goal is met or proves hopeless.
	fit, err := fitted.Grow(m, meshGoal, func(t mesh.Totals) error { return pilot.Watch(m, t) })
	if err != nil {
		return l, r, err
	}
	r = fit.Report
	envelope := fit.LogEnvelope

	// Refuse what cannot be sampled.
	typical, err := checks.Values(m, r.LogMass, envelope, goal.TailLoss)
	switch {
	case err != nil:
		return l, r, err
	case fit.Missed != nil:
		return l, r, fit.Missed
	case cut.Empty:
		return l, r, checks.ZeroMass(f)
	}

	// Weigh what lies beyond the cuts.
	beyond, err := cut.Weigh(m, goal, r.LogMass, envelope, lastAttempt)
	if err != nil {
		return l, r, err
	}

	// Lay the tiles.
	if goal.Equal {
		l, envelope, r.TailLoss, err = equal.Tiles(m, goal, typical, r.LogMass)
		if err != nil {
			return l, r, err
		}
	} else {
		l = export.Fitted(m, typical, r.LogMass)
	}
	l.Noise = checks.Noise(m, l.Noise)
	r.Modes = cut.Modes
	r.Unsettled = cut.Unsettled && !beyond.Proven
	r.TailLoss += beyond.Share
	r.TailCertified = beyond.Proven
	return l, r, checks.Acceptance(f, goal, fmath.Exp(r.LogMass-envelope), len(l.Bounds))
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
	case empty: // The mesh only tells whether there is no mass, or none that is valid.
		return spec.Goal{Level: 1, Memory: goal.Memory, Workers: 1}
	case goal.Equal: // The mesh only supplies extrema, and the equal tiles need the rest of the memory.
		return spec.Goal{Memory: goal.Memory / 2, Workers: goal.Workers, Progress: goal.Progress}
	}
	return goal
}

// progress turns the stages' estimates into one that never goes back.
type progress struct {
	report func(cells int, done float64)
	done   float64
}

// grown reports the growth of the mesh.
func (p *progress) grown(cells int, done float64) {
	const share = 0.95 // The rest is for the audit and the export.
	p.tell(cells, share*done)
}

func (p *progress) tell(cells int, done float64) {
	p.done = max(p.done, done)
	if p.report != nil {
		p.report(cells, p.done)
	}
}
