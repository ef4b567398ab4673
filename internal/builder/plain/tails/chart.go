package tails

import (
	"math"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
)

// A chart maps a finite box onto a large part of an infinite one: on each
// infinite axis x = centre + scale·sinh(t). It is linear near the centre and
// logarithmic far out, where a power-law tail becomes an exponential one.
type chart struct {
	dim           int
	whole         geom.Box // in x
	centre, scale geom.Point
	box           geom.Box // in t
	horizons      geom.Box // in x: as far as it may reach, which is less where rounding drowns a tail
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
	ch := &chart{dim: c.f.Dim, whole: c.whole, centre: centre, scale: scale, horizons: c.whole}
	for k := range ch.dim {
		ch.box.Lo[k], ch.box.Hi[k] = ch.toT(k, c.whole.Lo[k]), ch.toT(k, c.whole.Hi[k])
	}
	for _, to := range c.ends {
		*to.of(&ch.horizons) = to.sign * geom.Horizon
		ch.moveEnd(to, reach)
	}
	return ch
}

// horizon returns how far a chart can reach toward an end.
func (c *chart) horizon(to end) float64 { return to.sign * c.toT(to.axis, *to.of(&c.horizons)) }

// moveEnd moves an end, if it is infinite, to a distance t or the horizon.
func (c *chart) moveEnd(to end, t float64) {
	if math.IsInf(*to.of(&c.whole), 0) {
		*to.of(&c.box) = to.sign * min(t, c.horizon(to))
	}
}

// cover widens c until it reaches well past the known mass.
func (c *chart) cover(known []geom.Probe) {
	const (
		faint  = 200 // in log mass. To follow a fainter probe would only lead out to where the density overflows.
		margin = firstReach / 2
	)
	heaviest := logs.Zero
	for _, p := range known {
		heaviest = max(heaviest, c.place(p).Value)
	}
	for _, p := range known {
		placed := c.place(p)
		if placed.Value > heaviest-faint/temper {
			for k, t := range placed.At[:c.dim] {
				c.moveEnd(end{k, -1}, max(-c.box.Lo[k], margin-t))
				c.moveEnd(end{k, +1}, max(c.box.Hi[k], margin+t))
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

// view returns the tempered density of t. Far out a density overflows to NaN or Inf
// long after it has died away, so a view reads these as zero; what lies at the cut is
// checked afterwards. It has no bounds: intervals are too loose on such vast cells.
func (c *chart) view(f model.Model, meter *eval.Meter) model.Model {
	newEval := func() model.Eval { return c.viewEval(eval.New(f, meter)) }
	return model.Model{Dim: c.dim, Log: true, Blocks: f.Blocks, NewEval: newEval}
}

// viewEval evaluates the view. It does the work of toX and logStretch with one exponential
// for each coordinate, since 2·cosh t = e^|t|·(1 + e^-2|t|).
func (c *chart) viewEval(e *eval.Evaluator) model.Eval {
	const cancels = 0.01 // the t below which e^t - e^-t loses digits, and a short series does not
	var infinite []int
	logScale := 0.0
	for k := range c.dim {
		if c.whole.Infinite(k) {
			infinite = append(infinite, k)
			logScale += math.Log(c.scale[k] / 2)
		}
	}
	var grown, products []float64
	return func(dst, points []float64) error {
		grown = append(grown[:0], points...)
		for i, t := range grown {
			grown[i] = math.Abs(t)
		}
		fmath.ExpColumn(grown, grown)
		products = products[:0]
		rows := e.Reserve(len(dst))
		copy(rows, points)
		for i := range dst {
			x, grown := rows[i*c.dim:], grown[i*c.dim:]
			sum, product := logScale, 1.0 // The stretch is e^sum times the product.
			for _, k := range infinite {
				t := x[k]
				shrunk := 1 / grown[k]
				sum += math.Abs(t)
				product *= 1 + shrunk*shrunk
				sinh := math.Copysign(grown[k]-shrunk, t) / 2
				if math.Abs(t) < cancels {
					sinh = t * (1 + t*t*(1.0/6+t*t*(1.0/120)))
				}
				x[k] = c.whole.Clamp(k, c.centre[k]+c.scale[k]*sinh)
			}
			dst[i] = sum
			products = append(products, product)
		}
		fmath.LogColumn(products, products)
		for i, v := range e.LogsOrZero() {
			if v == logs.Inf {
				dst[i] = logs.Zero
			} else {
				dst[i] = (dst[i] + products[i] + v) / temper
			}
		}
		return e.Err()
	}
}
