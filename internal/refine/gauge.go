package refine

import (
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/special"
)

// A gauge evaluates and bounds the density on one goroutine. After a fault it
// keeps the error and reads zero, so that its users need check only once.
type gauge struct {
	dim   int
	log   bool
	eval  model.Eval
	bound model.Bound // nil if the density is probed

	err         error
	evaluations int64
	// negative is the lowest value below zero so far. Whether it is only
	// rounding cannot be told until the density's scale is known.
	negative sighting

	points, copied, values []float64
	corners                box // the argument of bound
	shares, valid          [maxLatticeSize]float64
	single                 [model.MaxDim + 1]float64
}

func newGauge(m model.Model) *gauge {
	g := &gauge{dim: m.Dim, log: m.Log, eval: m.NewEval()}
	if m.NewBound != nil {
		g.bound = m.NewBound()
	}
	return g
}

func (g *gauge) fail(err error) {
	if g.err == nil {
		g.err = err
	}
}

// zero is the value of no density, in the density's own terms.
func (g *gauge) zero() float64 {
	if g.log {
		return logZero
	}
	return 0
}

// toLog converts a value that is not NaN from the density's own terms.
func (g *gauge) toLog(value float64) float64 {
	if g.log {
		return value
	}
	return special.Log(max(value, 0))
}

// ask queues a point for the next call of answers, logs or raw.
func (g *gauge) ask(p *point) {
	n := len(g.points)
	g.points = slices.Grow(g.points, len(p))
	*(*point)(g.points[n : n+len(p)]) = *p // one move; the next point overwrites the excess
	g.points = g.points[:n+g.dim]
}

// askAt queues p with coordinate k set to v, unless that is outside x.
func (g *gauge) askAt(p point, k int, v float64, x *box) {
	if p[k] = v; v == x.clamp(k, v) {
		g.ask(&p)
	}
}

// asked returns point i of the last batch, until more are queued.
func (g *gauge) asked(i int) (p point) {
	copy(p[:], g.points[i*g.dim:(i+1)*g.dim])
	return p
}

// raw evaluates the queued points. The next batch overwrites the result.
func (g *gauge) raw() []float64 {
	n := len(g.points) / g.dim
	g.values = slices.Grow(g.values[:0], n)[:n]
	g.copied = append(g.copied[:0], g.points...)
	g.points = g.points[:0]
	g.call(g.values, g.copied)
	return g.values
}

func (g *gauge) call(values, points []float64) {
	if g.err == nil && len(values) > 0 {
		g.evaluations += int64(len(values))
		g.err = g.eval(values, points)
	}
	if g.err != nil {
		for i := range values {
			values[i] = g.zero()
		}
	}
}

// answers is raw with every value valid. Point i lies in the cell around(i).
func (g *gauge) answers(around func(i int) box) []float64 {
	values, zero := g.raw(), g.zero()
	for i, v := range values {
		if !(v >= zero) {
			values[i] = g.mend(g.asked(i), v, around(i))
		}
	}
	return values
}

// logs is answers for points of one cell, as logarithms.
func (g *gauge) logs(x *box) []float64 {
	values := g.answers(func(int) box { return *x })
	for i, v := range values {
		values[i] = g.toLog(v)
	}
	return values
}

// glances is logs for searches, which stray so near singular points that the
// density overflows. It reads what is not valid as zero.
func (g *gauge) glances() []float64 {
	values := g.raw()
	for i, v := range values {
		if math.IsNaN(v) {
			v = g.zero()
		}
		values[i] = g.toLog(v)
	}
	return values
}

// poleGlances is glances for points that may lie on a pole, where 0/0 or 1/-0 is
// as good as infinite.
func (g *gauge) poleGlances() []float64 {
	values := g.raw()
	for i, v := range values {
		if math.IsNaN(v) || v == logZero && !g.log {
			v = inf
		}
		values[i] = g.toLog(v)
	}
	return values
}

// mend replaces the negative or undefined value at p. 0/0 or 0*log(0) on an edge
// or at one point is ordinary, so it looks a little way into the cell: only if
// the density is undefined there too is that a fault.
func (g *gauge) mend(p point, value float64, x box) float64 {
	if math.IsNaN(value) || math.IsInf(value, -1) {
		for k := range g.dim {
			far := x.farEnd(k, p[k])
			p[k] = math.Nextafter(p[k]+(far-p[k])*0x1p-26*irrational[k], far)
		}
		copy(g.single[1:], p[:])
		g.call(g.single[:1], g.single[1:1+g.dim])
		value = g.single[0]
	}
	switch {
	case math.IsNaN(value):
		g.fail(model.NewValueError(p[:g.dim], value))
	case value >= g.zero():
		return value
	default:
		g.noteNegative(sighting{p, value})
	}
	return g.zero()
}

func (g *gauge) noteNegative(s sighting) {
	// Ties go by position, so that the workers' order does not show.
	if s.value < g.negative.value || s.value == g.negative.value && slices.Compare(s.at[:], g.negative.at[:]) < 0 {
		g.negative = s
	}
}

// rangeOn returns the density's own bounds on x.
func (g *gauge) rangeOn(x *box) model.Range {
	g.corners = *x
	return g.bound(g.corners.lo[:g.dim], g.corners.hi[:g.dim])
}
