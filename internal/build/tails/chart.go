package tails

import (
	"math"

	"github.com/hypertile/hypertile/internal/build/eval"
	"github.com/hypertile/hypertile/internal/build/geom"
	"github.com/hypertile/hypertile/internal/build/logs"
	"github.com/hypertile/hypertile/internal/fmath"
	"github.com/hypertile/hypertile/internal/model"
)

// A chart maps a finite box onto a large part of an infinite one: on each
// infinite axis x = centre + scale·sinh(t). It is linear near the centre and
// logarithmic far out, where a power-law tail becomes an exponential one.
type chart struct {
	dim           int
	whole         geom.Box // in x
	centre, scale geom.Point
	box           geom.Box // in t
}

const (
	// temper is the root of the density that is tiled on a chart. A mesh ignores
	// a level of 1e-12, but not its fourth root.
	temper     = 4
	firstReach = 6   // in t: 200 widths
	lastReach  = 700 // before sinh overflows
)

// newChart returns a chart whose infinite ends lie at t = ±reach.
func (c *cutter) newChart(centre, scale geom.Point, reach float64) *chart {
	ch := &chart{dim: c.f.Dim, whole: c.whole, centre: centre, scale: scale}
	for k := range ch.dim {
		ch.box.Lo[k], ch.box.Hi[k] = ch.toT(k, c.whole.Lo[k]), ch.toT(k, c.whole.Hi[k])
	}
	for _, to := range c.ends {
		ch.reach(to, reach)
	}
	return ch
}

// horizon returns how far a chart can reach toward an end.
func (c *chart) horizon(to end) float64 { return to.sign * c.toT(to.axis, to.sign*geom.Horizon) }

// reach moves an end, if it is infinite, to a distance t or the horizon.
func (c *chart) reach(to end, t float64) {
	if math.IsInf(*to.of(&c.whole), 0) {
		*to.of(&c.box) = to.sign * min(t, c.horizon(to))
	}
}

// cover widens c until it reaches well past the known mass.
func (c *chart) cover(known []geom.Probe) {
	const faint = 200 // in log mass. To follow a fainter probe would only lead out to where the density overflows.
	heaviest := logs.Zero
	for _, p := range known {
		heaviest = max(heaviest, c.place(p).Value)
	}
	for _, p := range known {
		if p = c.place(p); p.Value > heaviest-faint/temper {
			for k, t := range p.At[:c.dim] {
				c.reach(end{k, -1}, max(-c.box.Lo[k], firstReach/2-t))
				c.reach(end{k, +1}, max(c.box.Hi[k], firstReach/2+t))
			}
		}
	}
}

func (c *chart) toT(k int, x float64) float64 {
	if !c.whole.Infinite(k) {
		return x
	}
	return max(-lastReach, min(math.Asinh((x-c.centre[k])/c.scale[k]), lastReach))
}

func (c *chart) toX(k int, t float64) float64 {
	if !c.whole.Infinite(k) {
		return t
	}
	return c.whole.Clamp(k, c.centre[k]+c.scale[k]*fmath.Sinh(t))
}

func (c *chart) pointToX(t geom.Point) geom.Point {
	for k := range c.dim {
		t[k] = c.toX(k, t[k])
	}
	return t
}

// logStretch returns the logarithm of dx/dt.
func (c *chart) logStretch(k int, t float64) float64 {
	if !c.whole.Infinite(k) {
		return 0
	}
	return math.Log(c.scale[k]) + math.Log(fmath.Cosh(t))
}

// place returns a probe of the density as one of its view on the chart.
func (c *chart) place(p geom.Probe) geom.Probe {
	for k := range c.dim {
		p.At[k] = c.toT(k, p.At[k])
		p.Value += c.logStretch(k, p.At[k])
	}
	p.Value /= temper
	return p
}

// view returns the tempered density of t, with bounds if f has them. Far out a
// density overflows to NaN or Inf long after it has died away, so a view reads
// these as zero; what lies at the cut is checked afterwards.
func (c *chart) view(f model.Model, meter *eval.Meter) model.Model {
	view := model.Model{Dim: c.dim, Log: true, NewEval: func() model.Eval { return c.viewEval(eval.New(f, meter)) }}
	if f.NewBound != nil {
		view.NewBound = func() model.Bound { return c.viewBound(eval.New(f, meter)) }
	}
	return view
}

func (c *chart) viewEval(e *eval.Evaluator) model.Eval {
	return func(dst, points []float64) error {
		clear(dst)
		rows := e.Reserve(len(dst))
		for i := range dst {
			for k, t := range points[i*c.dim : (i+1)*c.dim] {
				rows[i*c.dim+k] = c.toX(k, t)
				dst[i] += c.logStretch(k, t)
			}
		}
		for i, v := range e.LogsOrZero() {
			if dst[i] = (dst[i] + v) / temper; v == logs.Inf {
				dst[i] = logs.Zero
			}
		}
		return e.Err()
	}
}

func (c *chart) viewBound(e *eval.Evaluator) model.Bound {
	return func(lo, hi []float64) model.Range {
		var x geom.Box
		var least, most float64 // of the stretch
		for k := range lo {
			x.Lo[k], x.Hi[k] = c.toX(k, lo[k]), c.toX(k, hi[k])
			least += c.logStretch(k, max(lo[k], -hi[k], 0))
			most += c.logStretch(k, max(-lo[k], hi[k]))
		}
		b := e.Enclose(e.Range(&x))
		if b.High == logs.Inf { // A pole must not draw all the search to itself, so go by a few values.
			for i := range 8 {
				p := x.Spread(i)
				e.Queue(&p)
			}
			b = logs.UpTo(logs.HighestFinite(e.LogsOrZero()))
		}
		return model.Range{Lo: (b.Low + least) / temper, Hi: (b.High + most) / temper}
	}
}
