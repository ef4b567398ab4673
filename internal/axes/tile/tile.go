// Package tile builds the tiles of a layer of axes. The builders do most of that, on the layer's
// own model. Before them it moves the seams of periodic axes (seams.go), and searches each value
// of a short integer axis (values.go). A law of few enough whole numbers needs no builder, and is
// simply listed (list.go). Lines get their tiles last (lines.go).
package tile

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/axes"
	"github.com/hypertile/hypertile/internal/builder"
	"github.com/hypertile/hypertile/internal/builder/conditional"
	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

// A job is one build.
type job struct {
	ctx   context.Context
	layer *axes.Layer
	goal  spec.Goal   // as the caller gave it
	meter *eval.Meter // counts the evaluations that no builder makes
	hints [][]float64 // in the tiled coordinates
}

// Build tiles a layer that has no given axes. It settles the layer's seams and the place of its lines.
func Build(ctx context.Context, l *axes.Layer, goal spec.Goal) (tiles.Layout, spec.Report, error) {
	j := newJob(ctx, l, goal)
	build := j.continuum
	if len(l.Lines.Values) > 0 {
		build = j.spectrum
	}
	layout, report, err := build()
	report.Evaluations += j.meter.Count()
	return layout, report, l.Explain(err)
}

// BuildFamily tiles a layer whose first axes are given.
func BuildFamily(ctx context.Context, l *axes.Layer, goal spec.Goal) (*conditional.Family, spec.Report, error) {
	j := newJob(ctx, l, goal)
	if err := j.prepare(); err != nil {
		return nil, spec.Report{}, l.Explain(err)
	}
	lo, hi := l.TiledBox()
	family, report, err := conditional.Build(j.builderContext(), l.Model(), lo, hi, j.builderGoal())
	report.Evaluations += j.meter.Count()
	return family, report, l.Explain(err)
}

func newJob(ctx context.Context, l *axes.Layer, goal spec.Goal) *job {
	return &job{ctx: ctx, layer: l, goal: goal, meter: eval.NewMeter(ctx, goal.MaxEvaluations, goal.Seed)}
}

// continuum tiles all but the lines.
func (j *job) continuum() (tiles.Layout, spec.Report, error) {
	if err := j.prepare(); err != nil {
		return tiles.Layout{}, spec.Report{}, err
	}
	lo, hi := j.layer.TiledBox()
	if j.canList(lo, hi, 0) {
		return j.list(lo, hi)
	}
	layout, report, err := builder.Build(j.builderContext(), j.layer.Continuum(), lo, hi, j.builderGoal())
	if err != nil || layout.Warp != nil || !j.canList(layout.Min, layout.Max, report.Evaluations) {
		return layout, report, err
	}
	// The tails have been cut, and what is left is short.
	listed, exact, err := j.list(layout.Min, layout.Max)
	exact.Evaluations = report.Evaluations
	exact.Modes = report.Modes
	exact.Unsettled = report.Unsettled
	exact.TailLoss = report.TailLoss
	exact.TailCertified = report.TailCertified
	return listed, exact, err
}

// prepare does all that comes before a builder.
func (j *job) prepare() error {
	if err := j.layer.CheckLimits(); err != nil {
		return err
	}
	for _, step := range []func() error{j.findPoles, j.mapHints, j.moveSeams, j.mapHints, j.searchValues} {
		err := step()
		if errors.Is(err, spec.ErrTooCostly) {
			return fmt.Errorf("%w to look over the axes; allow more evaluations", err)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (j *job) findPoles() error {
	return j.layer.FindPoles(eval.NewPool(j.layer.Continuum(), j.meter, 1).Eval)
}

// mapHints takes the caller's points to the tiled coordinates, as the seams now lie. One that
// is not in the space, such as a line's, is of no use to a search.
func (j *job) mapHints() error {
	j.hints = nil
	for _, x := range j.goal.Hints {
		x = slices.Clone(x)
		for k, a := range j.layer.Axes {
			if a.Kind == axes.Integer {
				x[k] = math.Round(x[k])
			}
		}
		u, err := j.layer.Coordinates(x)
		if err != nil {
			return err
		}
		if u != nil {
			j.hints = append(j.hints, u)
		}
	}
	return nil
}

// builderGoal returns the goal in the tiled coordinates, less the evaluations made so far.
func (j *job) builderGoal() spec.Goal {
	goal := j.goal
	goal.Given = j.layer.FreeGiven()
	goal.Hints = j.hints
	if goal.MaxEvaluations > 0 {
		goal.MaxEvaluations = max(goal.MaxEvaluations-j.meter.Count(), 1)
	}
	return goal
}

func (j *job) builderContext() context.Context { return eval.After(j.ctx, j.meter.Count()) }

func (j *job) box() geom.Box {
	lo, hi := j.layer.TiledBox()
	return geom.Box{Lo: geom.PointOf(lo), Hi: geom.PointOf(hi)}
}

// drawn returns the tiled axes of a kind that are not given.
func (j *job) drawn(kind axes.Kind) (found []int) {
	for i, k := range j.layer.Free() {
		if j.layer.Axes[k].Kind == kind && k >= j.layer.Given {
			found = append(found, i)
		}
	}
	return found
}

// stillWorking tells the caller of no progress, which lets it stop the build.
func (j *job) stillWorking() {
	if j.goal.Progress != nil {
		j.goal.Progress(0, 0)
	}
}
