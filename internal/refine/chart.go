package refine

import (
	"math"

	"github.com/hypertile/hypertile/internal/model"
)

// A chart maps a finite box onto a large part of an infinite one: on each
// infinite axis x = centre + scale·sinh(t). It is linear near the centre and
// logarithmic far out, where a power-law tail becomes an exponential one.
type chart struct {
	dim           int
	whole         box // in x
	centre, scale point
	box           box // in t
}

const (
	// horizon is the farthest that any tail is followed.
	horizon = 1e300
	// temper is the root of the density that is tiled on a chart. The builder
	// ignores a level of 1e-12, but not its fourth root.
	temper = 4
)

func (x *box) infinite(k int) bool { return math.IsInf(x.width(k), 0) }

// newChart returns a chart whose infinite ends lie at t = ±reach.
func newChart(dim int, whole box, centre, scale point, reach float64) *chart {
	c := &chart{dim: dim, whole: whole, centre: centre, scale: scale, box: whole}
	for k := range dim {
		if whole.infinite(k) {
			c.box.lo[k], c.box.hi[k] = c.toT(k, whole.lo[k]), c.toT(k, whole.hi[k])
			c.extend(k, -reach)
			c.extend(k, reach)
		}
	}
	return c
}

// extend moves an infinite end of axis k to t, the lower if t is negative, or
// as near as the horizon allows.
func (c *chart) extend(k int, t float64) {
	if t < 0 && math.IsInf(c.whole.lo[k], -1) {
		c.box.lo[k] = max(t, c.toT(k, -horizon))
	}
	if t > 0 && math.IsInf(c.whole.hi[k], 1) {
		c.box.hi[k] = min(t, c.toT(k, horizon))
	}
}

func (c *chart) toT(k int, x float64) float64 {
	if !c.whole.infinite(k) {
		return x
	}
	const largest = 700 // before sinh overflows
	return max(-largest, min(math.Asinh((x-c.centre[k])/c.scale[k]), largest))
}

func (c *chart) toX(k int, t float64) float64 {
	if !c.whole.infinite(k) {
		return t
	}
	return c.whole.clamp(k, c.centre[k]+c.scale[k]*math.Sinh(t))
}

func (c *chart) pointToX(t point) point {
	for k := range c.dim {
		t[k] = c.toX(k, t[k])
	}
	return t
}

// logStretch returns the logarithm of dx/dt.
func (c *chart) logStretch(k int, t float64) float64 {
	if !c.whole.infinite(k) {
		return 0
	}
	return math.Log(c.scale[k]) + math.Log(math.Cosh(t))
}

// place returns a sighting of the density as one of its view on the chart.
func (c *chart) place(s sighting) sighting {
	for k := range c.dim {
		s.at[k] = c.toT(k, s.at[k])
		s.value += c.logStretch(k, s.at[k])
	}
	s.value /= temper
	return s
}

// view returns the tempered density of t, with bounds if asked and m has them.
// Far out a density overflows to NaN or Inf long after it has died away, so a
// view reads these as zero; what lies at the cut is checked afterwards.
func (c *chart) view(m model.Model, bounded bool) model.Model {
	view := model.Model{Dim: c.dim, Log: true, NewEval: func() model.Eval { return c.viewEval(newGauge(m)) }}
	if bounded && m.NewBound != nil {
		view.NewBound = func() model.Bound { return c.viewBound(newGauge(m)) }
	}
	return view
}

func (c *chart) viewEval(g *gauge) model.Eval {
	return func(dst, points []float64) error {
		for i := range dst {
			var p point
			dst[i] = 0
			for k, t := range points[i*c.dim : (i+1)*c.dim] {
				p[k] = c.toX(k, t)
				dst[i] += c.logStretch(k, t)
			}
			g.ask(&p)
		}
		for i, v := range g.glances() {
			if dst[i] = (dst[i] + v) / temper; v == inf {
				dst[i] = logZero
			}
		}
		return g.err
	}
}

func (c *chart) viewBound(g *gauge) model.Bound {
	return func(lo, hi []float64) model.Range {
		var x box
		var stretch enclosure
		for k := range lo {
			x.lo[k], x.hi[k] = c.toX(k, lo[k]), c.toX(k, hi[k])
			stretch.low += c.logStretch(k, max(lo[k], -hi[k], 0))
			stretch.high += c.logStretch(k, max(-lo[k], hi[k]))
		}
		e := g.enclose(g.rangeOn(&x))
		if e.high == inf { // A pole must not draw all the search to itself.
			mean := g.readPole(&x).mean
			e, g.err = enclosure{logZero, mean + math.Ln2}, nil
		}
		return model.Range{Lo: (e.low + stretch.low) / temper, Hi: (e.high + stretch.high) / temper}
	}
}
