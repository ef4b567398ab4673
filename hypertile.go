// Package hypertile draws exact, independent samples from a density in 1 to 16
// dimensions, in one call.
//
//	f := density.LogFunc(logPosterior)
//	r, err := hypertile.Sample(ctx, f, nd.Box{Min: lo, Max: hi}, 10_000, seed)
//
// Package density says what can be sampled. To keep a tiling, save it or draw from
// it as a stream, use packages nd and sampler.
package hypertile

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/heal"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
	"github.com/hypertile/hypertile/nd"
)

// A Result holds the points of a density, and its integral.
type Result struct {
	// Points has one point in each row.
	Points *mat.Dense
	// LogMass is the logarithm of the integral, a Bayesian's log evidence, and
	// LogMassError its standard error.
	LogMass, LogMassError float64
	// Stats describes the tiling that was used. Its Evaluations count those of the
	// whole call. Hold its Modes against the number that you expect.
	Stats nd.Stats
}

// mostValues is 16 GiB of points, or what a 32-bit machine can address. A larger
// request is more likely a slip, and a failed allocation cannot be recovered from.
const mostValues = min(1<<31, math.MaxInt/16)

// Sample draws n points of f on box, whose ends may be infinite. The same arguments
// give the same points, within one release and platform. The seed serves the search
// too, unless [nd.Seed] gives that another.
//
// It chooses plain or warped tiles, and makes as many as n points are worth. If a
// bound fails while it draws, it mends the bound and the points, so it never returns
// a sampler.BoundError. Its other errors are those of [nd.Build].
//
// [nd.Workers] serves the drawing too, and [nd.MaxEvaluations] limits the whole call,
// to within a batch of points. [nd.Warp] insists on a warp. An option that sets a level
// or a rate insists on plain tiles. [nd.Integer], [nd.Periodic], [nd.UpperLimit],
// [nd.LowerLimit] and [nd.Lines] say what the axes are.
func Sample(
	ctx context.Context, f density.Density, box nd.Box, n int, seed uint64, opts ...nd.Option,
) (*Result, error) {
	if n < 1 || n > mostValues/max(len(box.Min), 1) {
		return nil, fmt.Errorf("the number of points is %d: it must be at least 1, and fit in memory; "+
			"draw more than that in parts, with package sampler", n)
	}
	// nd.Build checks the arguments, and package builder chooses the tiles and makes them.
	// Package heal draws the points, and asks for another build if it cannot mend a bound.
	c := &call{n: n, seed: seed}
	build := func(hints nd.Option) (*nd.Tiling, error) {
		first := []nd.Option{nd.Seed(seed)}
		last := []nd.Option{hints, spec.Option[nd.Option](c.suit)}
		return nd.Build(ctx, f, box, slices.Concat(first, opts, last)...)
	}
	draw := func(t *nd.Tiling) error { return c.draw(ctx, t) }
	t, err := heal.Retry(build, draw)
	if errors.Is(err, nd.ErrTooLoose) && c.mayDoWithoutWarp(t) {
		c.plain = true
		_, again := heal.Retry(build, draw)
		if !errors.Is(again, nd.ErrTooLoose) {
			err = again
		}
	}
	if err != nil {
		return nil, err
	}
	stats := c.source.Stats
	stats.Evaluations = c.spent
	return &Result{mat.NewDense(n, stats.Dim, c.points), stats.LogMass, stats.LogMassError, stats}, nil
}

// A call holds what one call of Sample keeps from one build to the next.
type call struct {
	n     int
	seed  uint64
	plain bool // a warp has been tried, and has failed

	goal   spec.Goal // as the caller's options left it
	spent  int64     // evaluations, in all builds and draws
	cells  int       // of the last tiling
	points []float64
	source *heal.Source // that drew them
}

// mayDoWithoutWarp reports whether plain tiles are worth a try after the drawing from t has failed.
// Only the drawing may show that a warp cannot follow a pole, which plain tiles of a few axes can.
func (c *call) mayDoWithoutWarp(t *nd.Tiling) bool {
	const fewAxes = 3
	return t != nil && t.Stats().Warped && c.goal.Warp == spec.WhereItPays && tiles.Of(t).Dim() <= fewAxes
}

// suit is the last option of each build. It leaves the kind of tiles to the builder, and sizes
// them for n points, unless the caller's options have said otherwise.
func (c *call) suit(g *spec.Goal) error {
	if g.Given > 0 {
		return fmt.Errorf("there are %d given axes and no values for them: draw conditionally with package sampler",
			g.Given)
	}
	g.Heals = true
	if g.Warp == spec.Never && !c.plain {
		g.Warp = spec.WhereItPays
	}
	if g.Draws == 0 && g.Level == 0 && !g.Equal {
		g.Draws = float64(c.n)
	}
	report := g.Progress
	if report != nil && c.cells > 0 { // The first build has reported 1, and progress never falls.
		g.Progress = func(cells int, _ float64) { report(cells, 1) }
	}
	c.goal = *g
	if g.MaxEvaluations > 0 {
		g.MaxEvaluations = max(g.MaxEvaluations-c.spent, 1)
	}
	return nil
}

// draw fills c.points from t.
func (c *call) draw(ctx context.Context, t *nd.Tiling) error {
	c.spent += t.Stats().Evaluations
	c.cells = t.Stats().Cells
	if c.points == nil {
		c.points = make([]float64, c.n*t.Dim())
	}
	c.source = heal.NewSource(t, c.seed, 0, c.goal.Workers)
	c.source.Spend = c.spend
	c.source.OneBatch = true
	return c.source.Fill(ctx, c.points)
}

// spend counts the evaluations of the drawing against the caller's limit.
func (c *call) spend(evaluations int64) error {
	if c.goal.Progress != nil { // The callback is the caller's chance to cancel the context.
		c.goal.Progress(c.cells, 1)
	}
	c.spent += evaluations
	limit := c.goal.MaxEvaluations
	if limit > 0 && c.spent > limit {
		return fmt.Errorf("%w: %d built the tiling, but did not draw %d points; allow more evaluations",
			nd.ErrTooCostly, limit, c.n)
	}
	return nil
}
