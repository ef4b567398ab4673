// Package warp builds warped tiles.
//
// A warp is a mixture of channels. A channel is an invertible map from a cube onto the box,
// with a weight. A uniform point of the cube, mapped, follows the channel's own law, which is
// shaped to one part of the density. When the weighted sum of those laws lies over the density
// everywhere, it is an envelope for rejection sampling, and each channel's cube is one tile.
//
// A build has three stages:
//
//  1. Seek. Package seek finds the modes, and a rough normal law for each.
//  2. Fit. Package fit bends a map to each mode (maps.go), or on rough ground lays many small
//     humps over a sample (humps.go). Package cover raises the mixture over every point seen.
//  3. Settle. Package cover audits the envelope by random tries, which measure the mass, and
//     mends what they find uncovered.
//
// A channel's weight is at first the mass of its part of the density. It changes its meaning in
// cover.Cover.Begin, which raises it to the volume under that channel's term of the envelope.
//
// Package transport holds the finished maps, since a sampler needs them too. The points are drawn
// later, by package sampler or, for hypertile.Sample, by package heal through package cover.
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

// randomRound sets the random numbers of a fit apart from those of the search.
const randomRound = -4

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
	goal.Effort = cmp.Or(goal.Effort, 1)
	meter := eval.NewMeter(ctx, goal.MaxEvaluations, goal.Seed)
	j := &job{
		ctx:    ctx,
		goal:   goal,
		dim:    m.Dim,
		box:    geom.Box{Lo: geom.PointOf(lo), Hi: geom.PointOf(hi)},
		pool:   eval.NewPool(m, meter, goal.Workers),
		random: meter.Random(randomRound, 0),
	}
	for _, x := range slices.Concat(m.Hints, goal.Hints) {
		if j.box.Contains(geom.PointOf(x)) {
			j.hints = append(j.hints, geom.PointOf(x))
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

// tell reports progress.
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

// effort returns the factor by which the search is lengthened. It grows slowly with the draws,
// since many draws make a longer search cheap by comparison.
func (j *job) effort() float64 {
	const usualDraws, power, most = 1e4, 0.25, 4
	growth := fmath.Pow(j.goal.Draws/usualDraws, power)
	return j.goal.Effort * max(1, min(growth, most))
}

// seek finds the modes, and refuses a density that has none or is not integrable.
func (j *job) seek() (err error) {
	if err := j.sift(); err != nil {
		return err
	}
	// The search is one goroutine, whose batches the pool shares out and counts.
	shared := model.Model{Dim: j.dim, Log: j.pool.Model.Log, NewEval: func() model.Eval { return j.pool.Eval }}
	j.seeker, err = seek.Find(eval.New(shared, j.pool.Meter.Free()), j.box, j.hints, j.effort())
	if err != nil {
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

// settle audits the envelope until it holds, and fills in the report.
func (j *job) settle() error {
	a, err := j.cover.Settle()
	if err != nil {
		return err
	}
	w := j.cover.Warp
	if w.Bytes() > j.goal.Memory {
		return fmt.Errorf("%w: %d bytes do not hold the %d maps of its warp; allow more memory",
			spec.ErrBudget, j.goal.Memory, len(w.Channels))
	}
	// By the rule of three, an event that none of n tries has met has a chance below 3/n, at 95% confidence.
	// The cost turns that share of the envelope into a share of the mass.
	unseen := 3 * j.cover.Cost() / float64(a.Tries)
	j.report.LogMass = a.LogMass
	j.report.LogMassError = a.LogMassError
	j.report.AuditPoints = a.Tries
	j.report.AuditRepairs = j.cover.Repairs
	j.report.Misplaced = a.Misplaced + unseen
	j.report.TailLoss += j.cover.Loss + float64(j.dim)*transport.Rim*j.cover.Cost()
	return nil
}

// layout returns the cube of each channel as a flat border tile with no squeeze.
func layout(w *transport.Warp) tiles.Layout {
	l := tiles.Layout{Warp: w, LogScale: w.LogMass}
	for range w.Dim() {
		l.Min = append(l.Min, -transport.Edge)
		l.Max = append(l.Max, transport.Edge)
	}
	for c := range w.Channels {
		for range w.Dim() {
			l.Cells = append(l.Cells, uint32(len(l.Spans)))
			l.Spans = append(l.Spans, tiles.Span{Lo: -transport.Edge, Hi: transport.Edge})
		}
		roof := fmath.Exp(w.Channels[c].LogRoof() - l.LogScale)
		l.Bounds = append(l.Bounds, tiles.Span{Hi: max(roof, math.SmallestNonzeroFloat64)})
		l.Channels = append(l.Channels, uint16(c))
	}
	return l
}
