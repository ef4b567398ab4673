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
	"github.com/hypertile/hypertile/internal/warp"
	"github.com/hypertile/hypertile/internal/warp/cover"
	"github.com/hypertile/hypertile/internal/warped"
	"github.com/hypertile/hypertile/sampler"
)

// mostArrears is the number of points that a batch may make up for earlier ones.
const mostArrears = 100

// A breach is a cell whose roof, up to which tries have been drawn, is too low.
type breach struct {
	cover.Cell
	above []geom.Point // in the cube
	owed  float64      // the number of points that were drawn under that roof alone
}

// A mender draws the tries that higher roofs would have had.
type mender struct {
	warp     *warp.Warp
	residual *warp.Residual
	random   *rand.Rand
	draws    float64
	logRate  float64 // of tries, for each unit of volume and each point
	allowed  float64 // tries
	arrears  float64 // the part of accepted that stands in for earlier batches
	accepted []float64
}

// raise mends the cells that the watch saw breached, and shuffles into points
// what their slabs yield.
func (s *Source) raise(ctx context.Context, points []float64) error {
	model, dim := s.set.Model, s.set.Dim()
	model.Dim = dim
	evaluate := warped.Shared(model, eval.NewMeter(ctx, 0, 0), s.workers)
	_, envelope := s.set.LogVolumes()
	n := len(points) / dim
	m := &mender{
		warp: s.set.Warp, random: s.random, draws: float64(n), allowed: float64(s.watch.Tries) + 1e4,
		logRate: fmath.Log(float64(s.watch.Tries)/float64(s.watch.Accepted)) - envelope,
		residual: s.set.Warp.NewResidual(func(dst, points []float64) error {
			if err := evaluate(dst, points); err != nil {
				return err
			}
			return s.Spend(int64(len(dst)))
		}, model.Log),
	}
	for todo := s.breaches(n); len(todo) > 0; todo = todo[1:] {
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

// breaches lists those that a batch of n points must mend: all that have been seen.
func (s *Source) breaches(n int) (list []breach) {
	for _, cell := range slices.Sorted(maps.Keys(s.watch.Breaches)) {
		b := breach{Cell: cover.Cell{Channel: int(s.set.Channels[cell]), Roof: fmath.Log(s.set.Border[cell].Hi) + s.set.LogScale}, owed: float64(n)}
		s.set.Corners(cell, b.Box.Lo[:], b.Box.Hi[:])
		for _, u := range slices.SortedFunc(slices.Values(s.watch.Breaches[cell]), slices.Compare) { // Workers report in any order.
			b.above = append(b.above, geom.PointOf(u))
		}
		if !s.mended[cell] {
			s.mended[cell], b.owed = true, b.owed+s.drawn
		}
		list = append(list, b)
	}
	return list
}

// mend covers a breached cell anew, draws from what that adds, and returns the new
// cells that were breached in turn.
func (m *mender) mend(old breach) (more []breach, err error) {
	const mostCells, leastCost = 64, 500
	c := cover.New(m.warp, m.residual, []cover.Cell{old.Cell}, m.draws, mostCells, geom.NewRandom(m.random.Uint64(), 0, 0))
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
		expected := old.owed * fmath.Exp(m.logRate+cell.Box.LogVolume(m.warp.Dim())+logs.Diff(cell.Roof, old.Roof))
		if m.allowed -= expected; !(m.allowed > 0) {
			return nil, m.giveUp(cell)
		}
		before := len(m.accepted)
		above, err := m.drawSlab(cell, old.Roof, expected)
		if err != nil {
			return nil, err
		}
		if m.arrears += float64((len(m.accepted)-before)/m.warp.Dim()) * (1 - m.draws/old.owed); m.arrears > mostArrears {
			return nil, m.giveUp(cell)
		}
		if len(above) > 0 {
			more = append(more, breach{cell, above, old.owed})
		}
	}
	return more, nil
}

// giveUp returns the error that calls for a new tiling around a cell's peak.
func (m *mender) giveUp(cell cover.Cell) error {
	x := slices.Clone(cell.Peak[:m.warp.Dim()])
	if err := m.residual.Eval(make([]float64, 1), x, []uint16{uint16(cell.Channel)}); err != nil {
		return err
	}
	return &sampler.BoundError{Point: x}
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
