package tails

import (
	"cmp"
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/build/eval"
	"github.com/hypertile/hypertile/internal/build/geom"
	"github.com/hypertile/hypertile/internal/build/logs"
	"github.com/hypertile/hypertile/internal/build/search"
)

// exploreSide is the number of points along each axis of a scan: about 65,000 in
// all, since there is more to search than in a finite box.
var exploreSide = [...]int{1: 1 << 15, 2: 256, 3: 40, 4: 16, 5: 9, 6: 6, 7: 5, 8: 4}

// explore returns probes of the mass, the highest first. It searches charts of
// growing reach around the origin, and the last, where formulas drown in
// rounding, only if it must.
func (c *cutter) explore(e *eval.Evaluator) (known []geom.Probe) {
	note := func(p geom.Point) {
		if v := e.LogAt(p); !math.IsInf(v, 0) {
			known = append(known, geom.Probe{At: p, Value: v})
		}
	}
	for _, hint := range c.f.Hints {
		note(c.whole.Nearest(geom.PointOf(hint)))
	}
	const near, far = 10, 35 // 1e4 and 1e15
	for _, reach := range []float64{near, far, lastReach} {
		ch := c.originChart(reach)
		e.Fail(c.search(ch, reach >= far && len(known) == 0, note))
		slices.SortStableFunc(known, func(p, q geom.Probe) int { return cmp.Compare(q.Value, p.Value) })
		atEdge := func(to end) bool { return to.sign*ch.toT(to.axis, known[0].At[to.axis]) > reach-1 }
		if e.Err() != nil || reach == far && len(known) > 0 && !slices.ContainsFunc(c.ends, atEdge) {
			break
		}
	}
	return known
}

func (c *cutter) originChart(reach float64) *chart {
	origin, unit := c.whole.Nearest(geom.Point{}), geom.Ones
	for k, v := range origin {
		unit[k] = max(1, math.Abs(v)*0x1p-20) // so that a step from a far origin is not lost in rounding
	}
	return c.newChart(origin, unit, reach)
}

// search notes places on a chart where there is mass: the modes that probes
// find, and, if the density has bounds, the cells to which those lead.
func (c *cutter) search(ch *chart, blindly bool, note func(geom.Point)) error {
	view := ch.view(c.f, c.meter)
	err := eval.NewPool(view, c.meter.Free(), 1).Do(func(e *eval.Evaluator) {
		modes := slices.Concat(search.Grid(e, &ch.box, exploreSide[e.Dim], c.goal.Memory/2), search.Scales(e, &ch.box))
		if len(modes) == 0 && blindly && view.NewBound == nil {
			modes = search.Blindly(e, &ch.box)
		}
		for _, mode := range modes {
			note(ch.pointToX(mode.At))
		}
	})
	if err != nil || view.NewBound == nil {
		return err
	}
	m, err := c.survey(ch, view, nil)
	if err != nil {
		return err
	}
	// Neighbouring leaves lead to the same peak, so keep one from each block of them.
	const block, near = 16, 2 // near is how far below its bound a centre may be
	taken := map[geom.Point]bool{}
	return m.Pool.Do(func(e *eval.Evaluator) {
		for id := range m.Leaves() {
			x := m.Box(id)
			var region geom.Point
			for k := range m.Dim {
				region[k] = math.Floor(x.Middle(k)/x.Width(k)/block) + float64(m.Span(id, k).Depth)/4096
			}
			if !taken[region] && m.Bounder.Centre(e, id) > m.Bounds(id).High-near {
				taken[region] = true
				note(ch.pointToX(x.Centre()))
			}
		}
	})
}

// chartAround returns a chart that is centred on the highest known probe, and
// suits the density's width there. It first moves that probe up to its peak.
func (c *cutter) chartAround(e *eval.Evaluator, known []geom.Probe) *chart {
	const pole = 1e-20 // a width that only a pole has, where the climb would never settle
	scale := geom.Ones
	if e.Dim > 1 {
		if top, settled := search.Summit(e, &c.whole, known[0], &scale, geom.NoAxis); settled && top.Value < logs.Inf && slices.Min(scale[:]) > pole {
			known[0] = top
		}
	}
	for k := range e.Dim {
		if c.whole.Infinite(k) {
			scale[k] = search.MassWidth(e, k, &c.whole, known[0].At)
		}
	}
	return c.newChart(known[0].At, scale, firstReach)
}
