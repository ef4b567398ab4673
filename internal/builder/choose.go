package builder

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"sync/atomic"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/plain"
	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/builder/warp"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

// What the two kinds of tiles usually take, in evaluations.
const (
	warpSetUp = 2e4
	warpCost  = 1.5 // for each draw
	// Plain tiles that must first find the mass seldom take fewer than this to set up.
	plainSetUp = 4e5
	// Past fewAxes they beat no warp that takes fewer than poorWarp for each draw.
	fewAxes, poorWarp = 3, 20
)

// With one more axis than fewAxes, plain tiles of a cheap density draw faster than a warp, but
// it takes manyDraws to repay their build if the axes are correlated.
const manyDraws = 5e7

var unlimited = math.Inf(1)

// choose builds first the kind of tiles that is likelier to be the cheaper, and then the other
// only if the first failed or could be beaten by much. A density with bounds of its own, or on a
// finite box of few axes, starts with plain tiles. Any other, such as most posteriors, starts with a warp.
func choose(ctx context.Context, m model.Model, lo, hi []float64, goal spec.Goal) (tiles.Layout, spec.Report, error) {
	c := &chooser{ctx: ctx, lo: lo, hi: hi, goal: goal, draws: cmp.Or(goal.Draws, warp.UsualDraws)}
	c.model = c.counted(m)
	finite := !slices.ContainsFunc(slices.Concat(lo, hi), func(end float64) bool { return math.IsInf(end, 0) })

	var chosen attempt
	switch {
	case m.NewBound != nil:
		chosen = c.boundsFirst()
	case finite && (len(lo) <= fewAxes || len(lo) == fewAxes+1 && !m.Log && c.draws >= manyDraws):
		chosen = c.plainFirst()
	default:
		chosen = c.warpFirst()
	}
	chosen.report.Evaluations = c.spent.Load()
	return chosen.layout, chosen.report, chosen.err
}

type chooser struct {
	ctx    context.Context
	model  model.Model
	lo, hi []float64
	goal   spec.Goal
	draws  float64

	spent atomic.Int64 // evaluations, by all attempts
	done  float64      // the progress reported
	found [][]float64  // the modes that a plain build has seen, as hints for a warp
}

// An attempt is the result of one build.
type attempt struct {
	layout tiles.Layout
	report spec.Report
	err    error
	// cost is the number of evaluations that a draw takes, and +Inf after an error.
	cost float64
	// fatal marks an error that no other build would escape.
	fatal bool
}

// boundsFirst keeps a density's own bounds unless they reject nearly every try.
func (c *chooser) boundsFirst() attempt {
	const leastAcceptance = 0.01
	plainly := c.tryPlain(leastAcceptance, unlimited)
	if plainly.err == nil || plainly.fatal {
		return plainly
	}
	warped := c.tryWarp()
	if warped.fatal || warped.cost < 1/leastAcceptance || !errors.Is(plainly.err, spec.ErrTooLoose) {
		return better(plainly, warped)
	}

	// The warp is as poor, so the bounds need only beat it.
	plainly = c.tryPlain(1/warped.cost, unlimited)
	if plainly.err == nil {
		return plainly
	}
	return better(plainly, warped)
}

// plainFirst gives plain tiles about as many evaluations as a warp would take.
func (c *chooser) plainFirst() attempt {
	// No timing may decide, so the density's form does. A log density is most often a likelihood,
	// costly and narrow. Any other is cheap beside our own work of fitting a warp.
	const cheapSetUps, costlyShare = 5, 0.25
	byWarp := warpSetUp + warpCost*c.draws
	allowed := cheapSetUps*warpSetUp + warpCost*c.draws
	if c.model.Log {
		allowed = costlyShare * byWarp
	}
	narrow, err := c.tooNarrow(allowed)
	if err != nil {
		return attempt{err: err}
	}
	plainly := attempt{err: spec.ErrTooCostly, cost: unlimited}
	if !narrow {
		plainly = c.tryPlain(0, allowed)
	}
	if plainly.fatal || plainly.cost*c.draws < max(allowed, byWarp) {
		return plainly
	}
	warped := c.tryWarp()
	if errors.Is(plainly.err, spec.ErrTooCostly) && warped.cost > poorWarp && !warped.fatal {
		plainly = c.tryPlain(0, warped.cost*c.draws)
	}
	return better(plainly, warped)
}

// tooNarrow reports whether a log density fills so little of its box that plain tiles would not close
// in on it within so many evaluations. They would spend those a few at a time, on one worker.
func (c *chooser) tooNarrow(evaluations float64) (bool, error) {
	if !c.model.Log {
		return false, nil
	}
	// For each number of axes: a depth of the median below the highest value, and the evaluations that
	// plain tiles take at least for a normal law so narrow.
	narrow := [fewAxes + 1]struct{ depth, evaluations float64 }{2: {2000, 1e4}, 3: {100, 1e5}}[len(c.lo)]
	noRoom := c.goal.MaxEvaluations > 0 && c.goal.MaxEvaluations < warpSetUp
	if evaluations > narrow.evaluations || noRoom {
		return false, nil
	}
	m := c.model
	m.Dim = len(c.lo)
	box := geom.Box{Lo: geom.PointOf(c.lo), Hi: geom.PointOf(c.hi)}
	var values []float64
	err := eval.NewPool(m, eval.NewMeter(c.ctx, 0, 0), c.goal.Workers).Do(func(e *eval.Evaluator) {
		for i := range eval.Wide {
			p := box.Spread(i)
			e.Queue(&p)
		}
		values = slices.DeleteFunc(e.LogsOrZero(), func(v float64) bool { return math.IsInf(v, 0) })
	})
	slices.Sort(values)
	return len(values) > 0 && slices.Max(values)-values[len(values)/2] > narrow.depth, err
}

// warpFirst builds a warp. It tries plain tiles too if that fails, or if they could halve the
// evaluations of the draws.
func (c *chooser) warpFirst() attempt {
	const mostAcceptanceAsked = 0.5
	warped := c.tryWarp()
	allowed := warped.cost * c.draws / 2
	unbeatable := warped.cost < poorWarp && (len(c.lo) > fewAxes || allowed < plainSetUp)
	if warped.fatal || unbeatable {
		return warped
	}
	return better(c.tryPlain(min(1/warped.cost, mostAcceptanceAsked), allowed), warped)
}

// better returns the cheaper of two attempts, unless one has found less mass than
// the other, and so has missed some. Of two errors it returns the plain build's,
// which looks harder for the cause.
func better(plainly, warped attempt) attempt {
	const deviations, slack = 5, 2e-3 // of the difference of their log masses
	switch {
	case plainly.fatal:
		return plainly
	case warped.fatal:
		return warped
	case warped.err != nil:
		return plainly
	case plainly.err != nil:
		return warped
	}
	excess := plainly.report.LogMass - warped.report.LogMass
	tolerance := slack + deviations*math.Hypot(plainly.report.LogMassError, warped.report.LogMassError)
	switch {
	case excess > tolerance:
		return plainly
	case excess < -tolerance:
		return warped
	case plainly.cost <= warped.cost:
		return plainly
	}
	return warped
}

// tryPlain builds plain tiles within so many evaluations, and notes the modes that it sees.
func (c *chooser) tryPlain(leastAcceptance, evaluations float64) attempt {
	const mostHints = 16 // A warp climbs from each.
	goal := c.goal
	goal.LeastAcceptance = leastAcceptance
	goal.Found = func(modes []geom.Probe) {
		c.found = nil
		for _, mode := range modes[:min(len(modes), mostHints)] {
			c.found = append(c.found, mode.At[:len(c.lo)])
		}
	}
	return c.try(plain.Build, goal, evaluations)
}

func (c *chooser) tryWarp() attempt {
	goal := c.goal
	goal.Hints = slices.Concat(goal.Hints, c.found)
	a := c.try(warp.Build, goal, unlimited)
	// From plain tiles this error may only mean that a tail is too long for them. A warp follows
	// a tail as far as float64 goes, so its word is final.
	a.fatal = a.fatal || errors.Is(a.err, spec.ErrNotIntegrable)
	return a
}

// try builds within so many evaluations, besides the caller's own limit.
func (c *chooser) try(build method, goal spec.Goal, evaluations float64) attempt {
	left := int64(math.MaxInt64 / 2)
	if goal.MaxEvaluations > 0 {
		left = max(goal.MaxEvaluations-c.spent.Load(), 1)
		goal.MaxEvaluations = left
	}
	capped := evaluations < float64(left)
	if capped {
		goal.MaxEvaluations = int64(evaluations)
	}
	if goal.Progress != nil {
		goal.Progress = c.progress
	}

	layout, report, err := build(c.ctx, c.model, c.lo, c.hi, goal)
	if err != nil {
		ownLimit := capped && errors.Is(err, spec.ErrTooCostly)
		return attempt{err: err, cost: math.Inf(1), fatal: !ownLimit && !escapable(err)}
	}
	_, logEnvelope := layout.LogVolumes()
	tries := fmath.Exp(logEnvelope - report.LogMass)
	return attempt{layout: layout, report: report, cost: tries * layout.EvaluatedShare()}
}

// escapable reports whether the other kind of tiles might succeed where one kind has failed with err.
func escapable(err error) bool {
	if errors.Is(err, spec.ErrGarbled) {
		return false
	}
	// A value that is NaN or infinite may lie where a warp never goes. A negative one is a mistake.
	if invalid, ok := errors.AsType[*model.ValueError](err); ok && !(invalid.Value < 0) {
		return true
	}
	refusals := []error{spec.ErrTooLoose, spec.ErrZeroMass, spec.ErrBudget, spec.ErrNotIntegrable}
	return slices.ContainsFunc(refusals, func(refusal error) bool { return errors.Is(err, refusal) })
}

// progress never goes back, though a second attempt starts from nothing.
func (c *chooser) progress(cells int, done float64) {
	c.done = max(c.done, done)
	c.goal.Progress(cells, c.done)
}

// counted returns m with its evaluations added to c.spent, since a build that fails
// reports none.
func (c *chooser) counted(m model.Model) model.Model {
	newEval := m.NewEval
	m.NewEval = func() model.Eval {
		eval := newEval()
		return func(dst, points []float64) error {
			c.spent.Add(int64(len(dst)))
			return eval(dst, points)
		}
	}
	return m
}
