package benchmarks

import (
	"context"
	"errors"
	"math"
	"time"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/nd"
	"github.com/hypertile/hypertile/sampler"
)

// A ladder builds ever larger tilings of one density, until one meets the
// study's target or does not fit.
type ladder struct {
	Study
	density density.Density
	box     nd.Box

	short  []Row      // the rungs that fell short of the target, in order
	last   *nd.Tiling // of the latest rung
	tiling *nd.Tiling // the smallest that met it, or nil
	met    Row        // and its figures
}

// climbLevels climbs with Equal tiles.
func (l *ladder) climbLevels(ctx context.Context) error {
	const maxLevel = 32
	for level := 1; level <= maxLevel; level++ {
		if met, err := l.try(ctx, nd.Equal(), nd.Level(level)); met || err != nil {
			return err
		}
		if math.Ldexp(l.short[level-1].Bytes, len(l.box.Min)) > float64(l.MaxMemory) {
			break // The next level has 2^d times the columns, and failing takes long.
		}
		if l.hopeless(level) {
			break
		}
	}
	return nil
}

// hopeless reports whether an Equal tiling is so far from the target that its next
// level, which can take minutes in many dimensions, would only adjust an absurd figure.
func (l *ladder) hopeless(level int) bool {
	const (
		manyColumns = 1 << 12
		loose       = 1 - 1e-4
		spareLevels = 3 // more than an extrapolation is out by
	)
	rung := l.short[level-1]
	if math.Ldexp(1, level*rung.Dim) < manyColumns || rung.Rejection < loose {
		return false
	}
	return l.extrapolate(l.short, nil).Bytes > math.Ldexp(float64(l.MaxMemory), spareLevels*(rung.Dim+1))
}

// climbRates climbs with Fitted tiles. It asks for the rate that is some steps
// away from the target, where a step is about four times the cells.
func (l *ladder) climbRates(ctx context.Context) error {
	const loosest, bisections = 0.9995, 3
	axes := float64(len(l.box.Min))
	goal, step := excess(l.target(), axes), math.Pow(4, 1/axes)
	stepsFrom := func(rate float64) float64 { return math.Log(excess(rate, axes)/goal) / math.Log(step) }
	reach := nd.Rejection
	if l.Evaluation != 0 {
		reach = nd.Evaluation
	}
	try := func(away float64) (bool, error) {
		if away == 0 {
			return l.try(ctx, reach(l.target())) // without rounding
		}
		return l.try(ctx, reach(rateOf(goal*math.Pow(step, away), axes)))
	}

	missed := max(math.Ceil(stepsFrom(loosest)), 1)
	away := missed - 1
	for {
		met, err := try(away)
		if err != nil || !met && away == 0 {
			return err
		}
		if met {
			break
		}
		// A build goes past the rate that it is asked for, so skip those all but met.
		missed, away = away, max(min(away-1, math.Floor(stepsFrom(l.rate(l.short[len(l.short)-1]))-0.5)), 0)
	}
	// For the same reason a smaller tiling may meet the target too.
	for range bisections {
		middle := (away + missed) / 2
		met, err := try(middle)
		if err != nil {
			return err
		}
		if met {
			away = middle
		} else {
			missed = middle
		}
	}
	return nil
}

// climbDraws climbs with warped tiles, which only the expected draws can size. They
// follow no power law, so their row has no exponent and is never extrapolated.
func (l *ladder) climbDraws(ctx context.Context) (Row, error) {
	const fewest, most, step = 1e4, 1e8, 10
	nan := math.NaN()
	row := Row{
		Dim: len(l.box.Min), Warped: true, Unmet: true,
		Tiles: nan, Bytes: nan, Rejection: nan, Evaluation: nan, Exponent: nan, BuildSeconds: nan, DrawSeconds: nan,
	}
	var nearest *nd.Tiling
	for draws := fewest; draws <= most && row.Unmet; draws *= step {
		met, err := l.try(ctx, nd.Warp(), nd.ExpectedDraws(draws))
		if ctx.Err() != nil {
			return row, context.Cause(ctx)
		}
		if err != nil {
			break // Plain tiles took this density, so it is the warp that does not suit it.
		}
		rung := l.met
		if !met {
			rung = l.short[len(l.short)-1]
		}
		stalled := nearest != nil && l.rate(rung) >= l.rate(row)
		if stalled && l.rate(row) < 1 { // E stays at 1 until the job is large enough for floors.
			break
		}
		row, nearest = rung, l.last
		row.Unmet, row.Exponent = !met, nan
	}
	if nearest == nil {
		return row, nil
	}
	var err error
	row.DrawSeconds, err = timeDraws(nearest)
	if _, broken := errors.AsType[*sampler.BoundError](err); broken {
		row.DrawSeconds, err = nan, nil // Its bounds are probed, and the caller would heal them.
	}
	return row, err
}

// try builds and records a tiling, and reports whether it meets the target.
func (l *ladder) try(ctx context.Context, size ...nd.Option) (bool, error) {
	start := time.Now()
	t, err := nd.Build(ctx, l.density, l.box, append(size, nd.MaxMemory(l.MaxMemory), nd.Workers(max(l.Workers, 1)))...)
	if err != nil {
		return false, err
	}
	l.last = t
	stats := t.Stats()
	rung := Row{
		Dim: stats.Dim, Equal: stats.Equal, Warped: stats.Warped,
		Tiles: float64(stats.Tiles), Bytes: float64(stats.Bytes), cells: float64(stats.Cells),
		Rejection: stats.Rejection, Evaluation: stats.Evaluation,
		Exponent: math.NaN(), BuildSeconds: time.Since(start).Seconds(),
	}
	if l.tiling != nil {
		rung.Exponent = l.met.Exponent // Bisection's steps are too short to measure it.
	} else if n := len(l.short); n > 0 {
		rung.Exponent = l.exponent(l.short[n-1], rung)
	}
	if l.rate(rung) > l.target() {
		l.short = append(l.short, rung)
		return false, nil
	}
	l.tiling, l.met = t, rung
	return true, nil
}
