package formula

import (
	"math"

	"github.com/hypertile/hypertile/internal/formula/interval"
	"github.com/hypertile/hypertile/internal/model"
)

// A variation bounds how a computed value f changes within a box. For any two
// points p and q of the box,
//
//	f(p) - f(q) is in the sum over k of slopes[k] * (p[k]-q[k]) / width[k], ± noise.
//
// This is the mean-value theorem, but for the float64 values that Eval returns:
// noise takes up the rounding of f, and that of the slopes themselves. Slopes
// are per width of the box, so that they neither overflow nor underflow with it.
type variation struct {
	noise  float64 // +Inf or NaN if nothing is known
	swing  float64 // at least the sum of the slopes' magnitudes
	slopes [model.MaxDim]span
}

// A span is a finite interval, whose arithmetic can be quick.
type span struct{ lo, hi float64 }

func spanOf(x interval.Interval) span { return span{x.Lo, x.Hi} }

func (s span) magnitude() float64 { return interval.New(s.lo, s.hi).Magnitude() }

func (s span) add(t span) span { return span{s.lo + t.lo, s.hi + t.hi} }

func (s span) neg() span { return span{-s.hi, -s.lo} }

// scale sets dst[k] to s.mul(x[k]).
func (s span) scale(dst, x []span) {
	for k, t := range x {
		a, b, c, d := s.lo*t.lo, s.lo*t.hi, s.hi*t.lo, s.hi*t.hi
		dst[k] = span{min(a, b, c, d), -min(-a, -b, -c, -d)}
	}
}

func (s span) mul(t span) span {
	switch {
	case s.hi <= 0:
		s, t = span{-s.hi, -s.lo}, span{-t.hi, -t.lo}
	case s.lo < 0:
		return span{min(s.lo*t.hi, s.hi*t.lo), max(s.lo*t.lo, s.hi*t.hi)}
	}
	product := span{s.lo * t.lo, s.hi * t.hi}
	if t.lo < 0 {
		product.lo = s.hi * t.lo
	}
	if t.hi < 0 {
		product.hi = s.lo * t.hi
	}
	return product
}

const (
	// slopeError exceeds the relative error of any derivative and of a step of the chain rule.
	slopeError = 0x1p-34
	// underflowError exceeds what underflow takes from a value or a derivative.
	underflowError = 0x1p-1018
	// roundingError is the relative error of two correctly rounded results, and a little more.
	roundingError = 0x1.01p-52
)

var unknownSlope = span{math.Inf(-1), math.Inf(1)}

func (v *variation) isKnown() bool { return v.noise <= math.MaxFloat64 }

func (v *variation) setAxis(k int, width float64) {
	v.slopes[k] = span{width, width}
	v.swing = width
}

// differentiate applies the chain rule to y, the result of in on a, b and c.
func (y *enclosure) differentiate(in *instruction, a, b, c *enclosure) {
	switch {
	case y.MaybeNaN || y.Magnitude() > math.MaxFloat64:
		y.noise = math.Inf(1)
		return
	case y.Lo == y.Hi:
		y.variation = variation{}
		return
	case in.op == opSelect && a.Lo == 1:
		y.variation = b.variation
		return
	case in.op == opSelect && a.Hi == 0:
		y.variation = c.variation
		return
	}
	da, db, rounding := in.partials(&a.Interval, &b.Interval, &y.Interval)
	size := da.magnitude()
	y.swing = size * a.swing
	y.noise = rounding + underflowError + a.carried(size)
	if in.arity > 1 {
		size = db.magnitude()
		y.swing += size * b.swing
		y.noise += b.carried(size)
	}

	// Most instructions are linear, and their slopes need no product of intervals.
	first, end := in.axisRange()
	dst, s, t := y.slopes[first:end], a.slopes[first:end], b.slopes[first:end]
	switch {
	case in.op == opAdd:
		for k := range dst {
			dst[k] = s[k].add(t[k])
		}
	case in.op == opSub:
		for k := range dst {
			dst[k] = s[k].add(t[k].neg())
		}
	case in.arity == 1:
		da.scale(dst, s)
	default:
		for k := range dst {
			dst[k] = da.mul(s[k]).add(db.mul(t[k]))
		}
	}
}

// carried returns the noise that v passes on through a derivative of the given size.
func (v *variation) carried(size float64) float64 {
	derivativeError := size*slopeError + underflowError
	return (size+derivativeError)*v.noise + derivativeError*v.swing
}

// partials bounds the derivatives of o by its operands a and b, given its
// finite result y, and the rounding errors of two such results together.
func (o *operation) partials(a, b, y *interval.Interval) (da, db span, rounding float64) {
	size := y.Magnitude()
	rounding = roundingError * size
	switch o.op {
	case opAffine:
		if math.Abs(o.k) != 1 {
			rounding += roundingError * math.Abs(o.k*a.Magnitude())
		}
		return span{o.k, o.k}, db, rounding
	case opAdd:
		return span{1, 1}, span{1, 1}, rounding
	case opSub:
		return span{1, 1}, span{-1, -1}, rounding
	case opMul:
		return spanOf(*b), spanOf(*a), rounding
	case opDiv, opDivAbs: // The divisor of opDivAbs is never negative.
		if b.Lo > 0 || b.Hi < 0 {
			da = span{1 / b.Hi, 1 / b.Lo}
			return da, da.mul(span{-y.Hi, -y.Lo}), rounding
		}
	case opSquare:
		return span{2 * a.Lo, 2 * a.Hi}, db, rounding
	case opPowInt:
		return spanOf(a.PowInt(o.n - 1).Scale(float64(o.n))), db, float64(o.n) * rounding
	case opSqrt:
		if y.Lo > 0 {
			return span{0.5 / y.Hi, 0.5 / y.Lo}, db, rounding
		}
	case opAbs:
		share := shareOfLesser(&interval.Interval{}, a)
		return span{2*share.lo - 1, 2*share.hi - 1}, db, 0
	case opExp:
		return spanOf(*y), db, interval.Tolerance * size
	case opLog:
		return span{1 / a.Hi, 1 / a.Lo}, db, interval.Tolerance * size
	case opMin:
		da = shareOfLesser(a, b)
		return da, span{1 - da.hi, 1 - da.lo}, 0
	case opMax:
		db = shareOfLesser(a, b)
		return span{1 - db.hi, 1 - db.lo}, db, 0
	case opCall:
		return o.fn.partials(*a, *b, *y)
	}
	return unknownSlope, unknownSlope, math.Inf(1)
}

// shareOfLesser bounds the derivative of min(a, b) by a.
func shareOfLesser(a, b *interval.Interval) span {
	switch {
	case a.Hi <= b.Lo:
		return span{1, 1}
	case b.Hi <= a.Lo:
		return span{0, 0}
	}
	return span{0, 1}
}
