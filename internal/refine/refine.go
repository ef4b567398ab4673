// Package refine is the builder: it turns a density and a box into cells with
// bounds, in any dimension and under either rule.
//
// Cells form a binary tree (tree.go) that grows best first (grow.go) until a
// goal is met (fitted.go, plan.go). A cell's bounds come from the density (bounded.go) or
// from probes (lattice.go, star.go), which climbs, a search for modes, the
// cell's neighbours and an audit all correct. Poles end in flat cells
// (poles.go). Infinite axes are cut beforehand (tails.go), and Equal tiles are
// laid over the finished tree (equal.go).
//
// Bounds, volumes and masses are logarithms throughout, since the first bounds
// of a log density may be off by e^1e8. The scale is fixed last (export.go).
package refine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/build"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/tiles"
)

// Short names for what package build holds.
type (
	Goal   = build.Goal
	Report = build.Report
)

// Short names for the errors of package build.
var ErrZeroMass, ErrNotIntegrable, ErrBudget, ErrTooLoose = build.ErrZeroMass, build.ErrNotIntegrable, build.ErrBudget, build.ErrTooLoose

// A job is what the stages of one build share.
type job struct {
	ctx         context.Context
	goal        Goal
	evaluations int64
	done        float64 // as last reported
}

// Build tiles m on the box [lo, hi], which the caller has checked.
func Build(ctx context.Context, m model.Model, lo, hi []float64, goal Goal) (tiles.Layout, Report, error) {
	j := &job{ctx: ctx, goal: goal}
	var root box
	copy(root.lo[:], lo)
	copy(root.hi[:], hi)
	m.Dim = len(lo)
	m.Hints = slices.Concat(m.Hints, goal.Hints)

	layout, report, err := j.build(m, root)
	if errors.Is(err, errNoBound) && m.NewBound != nil {
		// Intervals find no bound along a curve where the formula is 0/0, or around
		// a point where it cancels. Probes do, unless it really is a pole.
		m.NewBound, m.Proven = nil, false
		layout, report, err = j.build(m, root)
	}
	if err != nil {
		return tiles.Layout{}, Report{}, err
	}
	report.Evaluations = j.evaluations
	j.report(len(layout.Bounds), 1)
	return layout, report, nil
}

// fitTree cuts the tails of whole, and fits a tree to what is left.
func (j *job) fitTree(m model.Model, whole box) (*builder, Report, error) {
	goal := j.goal
	if goal.Equal { // The tree only guides the columns.
		goal = Goal{Memory: goal.Memory / 2, Workers: goal.Workers}
	}
	const attempts = 4
	for attempt := 1; ; attempt++ {
		tails, err := j.cutTails(m, whole)
		if err != nil {
			return nil, Report{}, err
		}
		b, err := j.newBuilder(m, tails.box, goal)
		if err != nil {
			return nil, Report{}, err
		}
		report, err := b.fit(tails.seen)
		report.TailLoss = tails.share + math.Exp(tails.logLoss-report.LogMass)
		var spill *point
		if ends := whole.infiniteEnds(m.Dim); err == nil && len(ends) > 0 {
			spill, err = b.spill(ends, j.goal.TailLoss)
		}
		if err == nil && spill == nil {
			return b, report, nil
		}
		b.countEvaluations()
		if err != nil {
			return nil, report, err
		}
		if attempt == attempts {
			return nil, report, fmt.Errorf("%w, or its mass is too hard to find: there is still some past the cut, at %s; give a finite box",
				ErrNotIntegrable, model.FormatPoint(spill[:m.Dim]))
		}
		m.Hints = append(slices.Clip(m.Hints), spill[:m.Dim])
	}
}

func (j *job) build(m model.Model, whole box) (layout tiles.Layout, report Report, err error) {
	b, report, err := j.fitTree(m, whole)
	if err != nil {
		return layout, report, err
	}
	defer b.countEvaluations()
	if j.goal.Equal {
		layout, err = b.equalTiles(j.goal, &report)
	} else {
		layout = b.export()
	}
	if err != nil {
		return layout, report, err
	}
	if accepted := math.Exp(b.logMass - b.logEnvelope); accepted < tiles.MinAcceptance && j.goal.Level == 0 {
		err = fmt.Errorf("%w: only %.2g of the tries on its %d cells would be accepted; %s", ErrTooLoose, accepted, len(layout.Bounds), j.looseRemedy(m))
	}
	return layout, report, err
}

// looseRemedy suggests how to get a closer fit.
func (j *job) looseRemedy(m model.Model) string {
	switch {
	case j.goal.Equal:
		return "use fitted tiles, narrow the box, or flatten any pole"
	case m.NewBound != nil:
		return "narrow the box, allow more memory, use probed bounds, or choose variables that are less correlated"
	}
	return "narrow the box, allow more memory, or choose variables that are less correlated"
}

// withGauge runs task on a gauge of m that belongs to no builder, and counts its
// evaluations. An error of the task's comes before one of the density's.
func (j *job) withGauge(m model.Model, task func(g *gauge) error) (err error) {
	defer model.Recover(&err)
	g := newGauge(m)
	err = task(g)
	j.evaluations += g.evaluations
	return cmp.Or(err, g.err)
}

// alive reports whether a long search should go on.
func (j *job) alive(g *gauge) bool {
	if len(g.points) == 0 { // between batches
		g.fail(j.ctx.Err())
	}
	return g.err == nil
}

func (j *job) report(cells int, done float64) {
	if j.goal.Progress != nil {
		j.done = max(j.done, done)
		j.goal.Progress(cells, j.done)
	}
}
