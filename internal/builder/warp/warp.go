// Package warp builds a warped tiling, from the stages under internal/warp. Package seek
// finds where the mass is, fit shapes a mixture of channels to it, and cover raises that
// mixture to an envelope. Each channel's cube is then one tile.
package warp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/search"
	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/builder/warp/cover"
	"github.com/hypertile/hypertile/internal/builder/warp/seek"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
	"github.com/hypertile/hypertile/internal/tiling/transport"
)

// UsualDraws is the number of draws for which a build is sized if it is told none.
const UsualDraws = 2e6

// A job holds what each stage has made for the next.
type job struct {
	ctx    context.Context
	goal   spec.Goal
	dim    int
	box    geom.Box
	pool   *eval.Pool
	hints  []geom.Point
	random *geom.Random

	seeker *seek.Seeker
	cover  *cover.Cover
	report spec.Report
}

// Build tiles m through a warp onto the box [lo, hi], which the caller has checked.
func Build(ctx context.Context, m model.Model, lo, hi []float64, goal spec.Goal) (tiles.Layout, spec.Report, error) {
	m.Dim = len(lo)
	goal.Draws = cmp.Or(goal.Draws, UsualDraws)
	meter := eval.NewMeter(ctx, goal.MaxEvaluations, goal.Seed)
	j := &job{
		ctx: ctx, goal: goal, dim: m.Dim, box: geom.Box{Lo: geom.PointOf(lo), Hi: geom.PointOf(hi)},
		pool: eval.NewPool(m, meter, goal.Workers), random: meter.Random(-4, 0),
	}
	for _, x := range slices.Concat(m.Hints, goal.Hints) {
		if p := geom.PointOf(x); j.box.Contains(p) {
			j.hints = append(j.hints, p)
		}
	}

	stages := []struct {
		doing string
		run   func() error
	}{
		{"seeking the modes", j.seek},
		{"fitting the warp", j.fit},
		{"tiling the residual", j.settle},
	}
	for i, stage := range stages {
		err := stage.run()
		if errors.Is(err, spec.ErrTooCostly) {
			err = fmt.Errorf("%w: the build was %s; allow more evaluations", err, stage.doing)
		}
		if err != nil {
			return tiles.Layout{}, spec.Report{}, err
		}
		j.tell(float64(i+1) / float64(len(stages)))
	}
	j.report.Evaluations = meter.Count()
	return layout(j.cover.Warp), j.report, nil
}

func (j *job) tell(done float64) {
	if j.goal.Progress == nil {
		return
	}
	cells := 0
	if j.cover != nil {
		cells = len(j.cover.Warp.Channels)
	}
	j.goal.Progress(cells, done)
}

// effort is that of the search. It grows slowly from 10,000 draws on, as the draws come to cost more than it does.
func (j *job) effort() float64 {
	const usual, most = 1e4, 4
	return cmp.Or(j.goal.Effort, 1) * max(1, min(fmath.Pow(j.goal.Draws/usual, 0.25), most))
}

func (j *job) seek() (err error) {
	if err := j.sift(); err != nil {
		return err
	}
	shared := model.Model{Dim: j.dim, Log: j.pool.Model.Log, NewEval: func() model.Eval { return j.pool.Eval }}
	if j.seeker, err = seek.Find(eval.New(shared, j.pool.Meter.Free()), j.box, j.hints, j.effort()); err != nil {
		return err
	}
	if len(j.seeker.Modes) == 0 {
		remedy := "check the box, or name a point of interest where it has mass"
		if !shared.Log {
			remedy += "; if it underflows, give it as a log density"
		}
		return fmt.Errorf("%w that could be found: it is zero, negative or NaN at all %d points tried; %s",
			spec.ErrZeroMass, j.pool.Meter.Count(), remedy)
	}
	j.report.Unsettled = j.seeker.Unsettled
	return j.seeker.CheckEnds()
}

// sift adds to the hints the modes to which a density's own bounds lead, however far out.
func (j *job) sift() error {
	if j.pool.Model.NewBound == nil {
		return nil
	}
	return j.pool.Do(func(e *eval.Evaluator) {
		for _, mode := range search.Sifted(e, j.pool.Model, &j.box, search.EffortFor(j.goal)) {
			if !mode.Pole() {
				j.hints = append(j.hints, mode.At)
			}
		}
	})
}

// settle audits the envelope until it holds.
func (j *job) settle() error {
	a, err := j.cover.Settle()
	if err != nil {
		return err
	}
	w := j.cover.Warp
	if w.Bytes() > j.goal.Memory {
		return fmt.Errorf("%w: %d bytes do not hold the %d maps of its warp; allow more memory", spec.ErrBudget, j.goal.Memory, len(w.Channels))
	}
	j.report.LogMass, j.report.LogMassError = a.LogMass, a.LogMassError
	j.report.AuditPoints, j.report.AuditRepairs = a.Tries, j.cover.Repairs
	j.report.Misplaced = a.Misplaced + 3*j.cover.Cost()/float64(a.Tries) // the rule of three
	j.report.TailLoss += j.cover.Loss + float64(j.dim)*transport.Rim*j.cover.Cost()
	j.report.Unsettled = j.report.Unsettled || !a.Passed()
	return nil
}

// layout returns the cube of each channel as a flat border tile with no squeeze.
func layout(w *transport.Warp) tiles.Layout {
	l := tiles.Layout{Warp: w, LogScale: w.LogMass}
	for range w.Dim() {
		l.Min, l.Max = append(l.Min, -transport.Edge), append(l.Max, transport.Edge)
	}
	for c := range w.Channels {
		for range w.Dim() {
			l.Cells = append(l.Cells, uint32(len(l.Spans)))
			l.Spans = append(l.Spans, tiles.Span{Lo: -transport.Edge, Hi: transport.Edge})
		}
		roof := fmath.Exp(cover.LogRoof(&w.Channels[c]) - l.LogScale)
		l.Bounds = append(l.Bounds, tiles.Span{Hi: max(roof, math.SmallestNonzeroFloat64)})
		l.Channels = append(l.Channels, uint16(c))
	}
	return l
}
