// Package warped builds a warped tiling. It runs the stages under internal/warp:
// seek finds the modes, fit shapes a channel to each, and cover tiles what is left.
package warped

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/build"
	"github.com/hypertile/hypertile/internal/build/eval"
	"github.com/hypertile/hypertile/internal/build/geom"
	"github.com/hypertile/hypertile/internal/build/search"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/tiles"
	"github.com/hypertile/hypertile/internal/warp"
	"github.com/hypertile/hypertile/internal/warp/fit"
	"github.com/hypertile/hypertile/internal/warp/seek"
)

// UsualDraws is the number of draws for which a build is sized if it is told none.
const UsualDraws = 2e6

// A job holds what each stage has made for the next.
type job struct {
	ctx    context.Context
	goal   build.Goal
	model  model.Model
	box    geom.Box
	meter  *eval.Meter
	eval   model.Eval
	hints  []geom.Point
	random *geom.Random

	seeker   *seek.Seeker
	warp     *warp.Warp
	residual *warp.Residual
	peaks    [][]geom.Point // of each channel's residual, in the box
	layout   tiles.Layout
	report   build.Report
}

// Build tiles m through a warp onto the box [lo, hi], which the caller has checked.
func Build(ctx context.Context, m model.Model, lo, hi []float64, goal build.Goal) (tiles.Layout, build.Report, error) {
	m.Dim = len(lo)
	j := &job{ctx: ctx, goal: goal, model: m, box: geom.Box{Lo: geom.PointOf(lo), Hi: geom.PointOf(hi)}, meter: eval.NewMeter(ctx, goal.MaxEvaluations, goal.Seed)}
	j.eval, j.random = Shared(m, j.meter, goal.Workers), j.meter.Random(-4, 0)
	if j.goal.Draws == 0 {
		j.goal.Draws = UsualDraws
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
		{"tiling the residual", j.tile},
	}
	for i, stage := range stages {
		if err := stage.run(); errors.Is(err, build.ErrTooCostly) {
			return tiles.Layout{}, build.Report{}, fmt.Errorf("%w: the build was %s; allow more evaluations", err, stage.doing)
		} else if err != nil {
			return tiles.Layout{}, build.Report{}, err
		}
		if goal.Progress != nil {
			goal.Progress(len(j.layout.Bounds), float64(i+1)/float64(len(stages)))
		}
	}
	j.report.Evaluations = j.meter.Count()
	return j.layout, j.report, nil
}

// Shared returns an Eval of m that counts its evaluations, shares a large batch among
// the workers, and turns a panic into an error.
func Shared(m model.Model, meter *eval.Meter, workers int) model.Eval {
	const leastPart = 64 // points that are worth a goroutine
	pool := eval.NewPool(m, meter, workers)
	return func(dst, points []float64) error {
		return pool.Run(len(dst), max(leastPart, pool.Share(len(dst))), func(e *eval.Evaluator, from, to int) {
			copy(e.Reserve(to-from), points[from*m.Dim:to*m.Dim])
			copy(dst[from:to], e.Raw())
		})
	}
}

// effort scales the search and the fit to the draws. It is 1 up to 10,000 of them.
func (j *job) effort() int { return int(max(1, min(math.Sqrt(j.goal.Draws/1e4)*1.5, 20))) }

func (j *job) seek() error {
	shared := model.Model{Dim: j.model.Dim, Log: j.model.Log, NewEval: func() model.Eval { return j.eval }}
	if err := j.sift(); err != nil {
		return err
	}
	j.seeker = seek.New(eval.New(shared, j.meter.Free()), j.box)
	if err := j.seeker.Find(j.hints, j.effort()); err != nil {
		return err
	}
	if len(j.seeker.Modes) == 0 {
		remedy := "check the box, or name a point of interest where it has mass"
		if !j.model.Log {
			remedy += "; if it underflows, give it as a log density"
		}
		return fmt.Errorf("%w that could be found: it is zero, negative or NaN at all %d points tried; %s", build.ErrZeroMass, j.meter.Count(), remedy)
	}
	return nil
}

// sift adds to the hints the modes to which a density's own bounds lead, however far out.
func (j *job) sift() error {
	if j.model.NewBound == nil {
		return nil
	}
	effort := search.EffortFor(j.goal)
	return eval.NewPool(j.model, j.meter, 1).Do(func(e *eval.Evaluator) {
		for _, mode := range search.Modes(e, &j.box, search.Sift(e, j.model, &j.box, effort), effort) {
			if mode.Resolved() {
				j.hints = append(j.hints, mode.At)
			}
		}
	})
}

func (j *job) fit() error {
	dim := j.model.Dim
	j.warp = &warp.Warp{Min: slices.Clone(j.box.Lo[:dim]), Max: slices.Clone(j.box.Hi[:dim]), LogMass: j.seeker.LogMass(), LogPeak: math.Inf(-1)}
	j.residual = j.warp.NewResidual(j.eval, j.model.Log)
	j.addModes(j.seeker.Modes)
	return j.fitChannels()
}

// fitChannels fits the warp to the modes that have been found, and counts those.
func (j *job) fitChannels() error {
	if err := fit.Channels(j.ctx, j.warp, j.residual, j.seeker.Natural, j.effort(), j.random); err != nil {
		return err
	}
	j.report.Modes = j.warp.Modes()
	return nil
}

// addModes gives a channel to each mode that is not faint.
func (j *job) addModes(modes []seek.Mode) {
	for _, mode := range modes {
		if mode.LogMass < j.seeker.LogMass()+seek.Faint {
			continue
		}
		channel, logPeak := warp.Channel{LogWeight: mode.LogMass}, mode.Value
		for k, link := range j.seeker.Links {
			channel.Steps = append(channel.Steps, warp.Step{
				Axis: k, Lightness: 1, Mean: mode.At[k], Loadings: slices.Clone(mode.Frame[k][:k+1]), Link: link,
			})
			_, logSlope := link.From(link.To(mode.At[k]))
			logPeak -= logSlope
		}
		j.warp.Channels = append(j.warp.Channels, channel)
		j.warp.LogPeak = max(j.warp.LogPeak, min(logPeak, math.MaxFloat64))
	}
}
