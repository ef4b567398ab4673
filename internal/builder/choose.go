// Package builder builds plain or warped tiles, as the goal says. Where it leaves the
// choice open, it builds the likelier first, and the other only if that could be
// much cheaper to draw from.
package builder

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync/atomic"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/plain"
	"github.com/hypertile/hypertile/internal/builder/sentinel"
	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/builder/warp"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

// A builder is plain.Build or warp.Build.
type builder func(context.Context, model.Model, []float64, []float64, spec.Goal) (tiles.Layout, spec.Report, error)

// Build tiles m on the box [lo, hi], which the caller has checked.
func Build(ctx context.Context, m model.Model, lo, hi []float64, goal spec.Goal) (tiles.Layout, spec.Report, error) {
	goal, spent, err := sentinel.Search(ctx, m, lo, hi, goal)
	if err != nil {
		return tiles.Layout{}, spec.Report{}, err
	}
	layout, report, err := either(eval.After(ctx, spent), m, lo, hi, goal)
	report.Evaluations += spent
	return layout, report, err
}

func either(ctx context.Context, m model.Model, lo, hi []float64, goal spec.Goal) (tiles.Layout, spec.Report, error) {
	switch {
	case goal.Warp == spec.Always:
		return warp.Build(ctx, m, lo, hi, goal)
	// Plain tiles serve every density of one axis, and levels and rates are theirs.
	case goal.Warp == spec.Never || len(lo) == 1 || goal.Plain() != "":
		return plain.Build(ctx, m, lo, hi, goal)
	}
	c := &chooser{ctx: ctx, lo: lo, hi: hi, goal: goal, draws: goal.Draws}
	if c.draws == 0 {
		c.draws = warp.UsualDraws
	}
	c.model = c.counted(m)
	var chosen attempt
	if m.NewBound != nil {
		chosen = c.forBounded()
	} else {
		chosen = c.forProbed()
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
}

// An attempt is the result of one build.
type attempt struct {
	layout tiles.Layout
	report spec.Report
	err    error
	// cost is the number of evaluations that a draw takes, and +Inf after an error.
	cost float64
	// final marks an error that no other build would escape.
	final bool
}

// forBounded keeps a density's own bounds unless they reject nearly every try.
func (c *chooser) forBounded() attempt {
	const leastAcceptance = 0.01
	direct := c.try(plain.Build, leastAcceptance, math.Inf(1))
	if direct.err == nil || direct.final {
		return direct
	}
	if through := c.try(warp.Build, 0, math.Inf(1)); through.final || through.cost < 1/leastAcceptance || !errors.Is(direct.err, spec.ErrTooLoose) {
		return better(direct, through)
	} else if direct = c.try(plain.Build, 1/through.cost, math.Inf(1)); direct.err != nil {
		return better(direct, through)
	}
	return direct
}

// forProbed takes whichever needs fewer evaluations.
func (c *chooser) forProbed() attempt {
	const (
		fewAxes = 3
		// A warp takes about this many evaluations to set up, and for each draw.
		warpSetUp, warpCost = 2e4, 1.5
		// Plain tiles that must first find the mass seldom take fewer to set up.
		plainSetUp = 4e5
		// Past a few axes they beat no warp that takes fewer than this for a draw.
		poorWarp = 20
	)
	finite := !slices.ContainsFunc(slices.Concat(c.lo, c.hi), func(end float64) bool { return math.IsInf(end, 0) })
	if len(c.lo) <= fewAxes && finite {
		// Time may not decide, so the form does: a log density is most often a likelihood,
		// costly and narrow, and any other cheap beside the work of fitting a warp.
		allowed := 5*warpSetUp + warpCost*c.draws
		if c.model.Log {
			allowed = warpSetUp/4 + warpCost*c.draws/4
		}
		direct := c.try(plain.Build, 0, allowed)
		if direct.final || direct.cost*c.draws < max(allowed, warpSetUp+warpCost*c.draws) {
			return direct
		}
		through := c.try(warp.Build, 0, math.Inf(1))
		if errors.Is(direct.err, spec.ErrTooCostly) && through.cost > poorWarp && !through.final {
			direct = c.try(plain.Build, 0, through.cost*c.draws)
		}
		return better(direct, through)
	}
	through := c.try(warp.Build, 0, math.Inf(1))
	worth := through.cost * c.draws / 2
	if through.final || through.cost < poorWarp && (len(c.lo) > fewAxes || worth < plainSetUp) {
		return through
	}
	return better(c.try(plain.Build, min(1/through.cost, 0.5), worth), through)
}

// better returns the cheaper of two attempts, unless one has found less mass than
// the other, and so has missed some. Of two errors it returns the plain build's,
// which looks harder for the cause.
func better(direct, through attempt) attempt {
	const deviations, slack = 5, 2e-3
	switch {
	case direct.final || through.err != nil && !through.final:
		return direct
	case through.final || direct.err != nil:
		return through
	}
	excess := direct.report.LogMass - through.report.LogMass
	if math.Abs(excess) > slack+deviations*math.Hypot(direct.report.LogMassError, through.report.LogMassError) {
		if excess > 0 {
			return direct
		}
		return through
	}
	if direct.cost <= through.cost {
		return direct
	}
	return through
}

// try builds within so many evaluations, besides the caller's own limit.
func (c *chooser) try(tile builder, leastAcceptance, evaluations float64) (a attempt) {
	goal := c.goal
	goal.LeastAcceptance = leastAcceptance
	goal.Found = func(modes []geom.Probe) {
		for _, mode := range modes[:min(len(modes), 16)] {
			c.goal.Hints = append(slices.Clip(c.goal.Hints), mode.At[:len(c.lo)])
		}
	}
	if goal.MaxEvaluations > 0 {
		goal.MaxEvaluations = max(goal.MaxEvaluations-c.spent.Load(), 1)
	}
	capped := evaluations < math.MaxInt64/2 && (goal.MaxEvaluations == 0 || int64(evaluations) < goal.MaxEvaluations)
	if capped {
		goal.MaxEvaluations = int64(evaluations)
	}
	if report := goal.Progress; report != nil {
		goal.Progress = func(cells int, done float64) {
			c.done = max(c.done, done)
			report(cells, c.done)
		}
	}

	a.layout, a.report, a.err = tile(c.ctx, c.model, c.lo, c.hi, goal)
	if a.cost = math.Inf(1); a.err == nil {
		low, high := a.layout.LogVolumes()
		a.cost = fmath.Exp(high-a.report.LogMass) * -math.Expm1(low-high)
	}
	// A value that is NaN or infinite may lie where a warp never goes.
	value, undefined := errors.AsType[*model.ValueError](a.err)
	escapable := errors.Is(a.err, spec.ErrTooLoose) || errors.Is(a.err, spec.ErrZeroMass) || errors.Is(a.err, spec.ErrBudget) ||
		errors.Is(a.err, spec.ErrNotIntegrable) || capped && errors.Is(a.err, spec.ErrTooCostly) || undefined && !(value.Value < 0)
	a.final = a.err != nil && !escapable || errors.Is(a.err, spec.ErrGarbled)
	return a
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
