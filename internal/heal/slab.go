package heal

import (
	"context"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/hypertile/hypertile/internal/build/eval"
	"github.com/hypertile/hypertile/internal/build/geom"
	"github.com/hypertile/hypertile/internal/build/logs"
	"github.com/hypertile/hypertile/internal/fmath"
	"github.com/hypertile/hypertile/internal/tiles"
	"github.com/hypertile/hypertile/internal/warp"
	"github.com/hypertile/hypertile/internal/warp/cover"
	"github.com/hypertile/hypertile/internal/warped"
	"github.com/hypertile/hypertile/sampler"
)

// A breach is a cell whose roof, up to which tries have been drawn, is too low.
type breach struct {
	cover.Cell
	above []geom.Point // in the cube
}

// A mender draws the tries that higher roofs would have had.
type mender struct {
	warp     *warp.Warp
	residual *warp.Residual
	random   *rand.Rand
	draws    float64
	logRate  float64 // of tries, for each unit of volume
	allowed  float64 // tries
	accepted []float64
}

// raise mends the cells that the watch saw breached, and shuffles into points
// what their slabs yield.
func (b Batch) raise(ctx context.Context, set *tiles.Set, watch *tiles.Watch, points []float64) error {
	model, dim := set.Model, set.Dim()
	model.Dim = dim
	evaluate := warped.Shared(model, eval.NewMeter(ctx, 0), b.Workers)
	_, envelope := set.LogVolumes()
	n := len(points) / dim
	m := &mender{
		warp: set.Warp, random: rand.New(rand.NewPCG(b.Seed, 0)), draws: float64(n), allowed: float64(watch.Tries) + 1e4,
		// The sampler's blocks run a little past the points that it delivers.
		logRate: fmath.Log(float64(watch.Tries)*float64(n)/float64(watch.Accepted)) - envelope,
		residual: set.Warp.NewResidual(func(dst, points []float64) error {
			if err := evaluate(dst, points); err != nil {
				return err
			}
			return b.Spend(int64(len(dst)))
		}, model.Log),
	}

	var todo []breach
	for _, cell := range slices.Sorted(maps.Keys(watch.Breaches)) {
		c := cover.Cell{Channel: int(set.Channels[cell]), Roof: fmath.Log(set.Border[cell].Hi) + set.LogScale}
		set.Corners(cell, c.Box.Lo[:], c.Box.Hi[:])
		next := breach{Cell: c}
		for _, u := range slices.SortedFunc(slices.Values(watch.Breaches[cell]), slices.Compare) { // Workers report in any order.
			next.above = append(next.above, geom.PointOf(u))
		}
		todo = append(todo, next)
	}
	for ; len(todo) > 0; todo = todo[1:] {
		more, err := m.mend(todo[0])
		if err != nil {
			return err
		}
		todo = append(todo, more...)
	}

	// The points are in random order, so this is the rest of a shuffle that keeps the first n.
	for i := range len(m.accepted) / dim {
		if j := m.random.IntN(n + i + 1); j < n {
			copy(points[j*dim:][:dim], m.accepted[i*dim:])
		}
	}
	return nil
}

// mend covers a breached cell anew, draws from what that adds, and returns the new
// cells that were breached in turn.
func (m *mender) mend(old breach) (more []breach, err error) {
	const mostCells, leastCost = 64, 500
	c := cover.New(m.warp, m.residual, []cover.Cell{old.Cell}, m.draws, mostCells)
	if err := c.Visit(old.Channel, old.above...); err != nil {
		return nil, err
	}
	if err := c.Survey(16 * m.warp.Dim()); err != nil {
		return nil, err
	}
	if err := c.Refine(m.allowed, logs.Inf); err != nil {
		return nil, err
	}
	m.allowed -= leastCost
	for _, cell := range c.Cells() {
		expected := fmath.Exp(m.logRate + cell.Box.LogVolume(m.warp.Dim()) + logs.Diff(cell.Roof, old.Roof))
		if m.allowed -= expected; !(m.allowed > 0) {
			x := slices.Clone(cell.Peak[:m.warp.Dim()])
			if err := m.residual.Eval(make([]float64, 1), x, []uint16{uint16(cell.Channel)}); err != nil {
				return nil, err
			}
			return nil, &sampler.BoundError{Point: x}
		}
		above, err := m.drawSlab(cell, old.Roof, expected)
		if err != nil {
			return nil, err
		}
		if len(above) > 0 {
			more = append(more, breach{cell, above})
		}
	}
	return more, nil
}

// drawSlab makes a Poisson number of tries between floor and the roof of a cell, and
// returns those whose residual is above the roof.
func (m *mender) drawSlab(cell cover.Cell, floor, expected float64) (above []geom.Point, err error) {
	const batch = 4096
	dim := m.warp.Dim()
	wait := func() float64 { return -math.Log1p(-m.random.Float64()) }
	for arrival := wait(); arrival < expected; {
		var points []float64
		for ; arrival < expected && len(points) < batch*dim; arrival += wait() {
			for k := range dim {
				points = append(points, cell.Box.At(k, m.random.Float64()))
			}
		}
		values := make([]float64, len(points)/dim)
		if err := m.residual.Eval(values, points, slices.Repeat([]uint16{uint16(cell.Channel)}, len(values))); err != nil {
			return nil, err
		}
		bottom := fmath.Exp(floor - cell.Roof)
		for i, v := range values {
			if fmath.Exp(v-cell.Roof) > bottom+(1-bottom)*m.random.Float64() {
				m.accepted = append(m.accepted, points[i*dim:][:dim]...)
			}
			if v > cell.Roof {
				above = append(above, geom.PointOf(m.residual.Cube(i)))
			}
		}
	}
	return above, nil
}
