package formula

import (
	"math"

	"github.com/hypertile/hypertile/internal/formula/interval"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
)

// An opcode acts on up to three operands: a, b and c.
type opcode uint8

const (
	opConstant opcode = iota // k
	opAxis                   // coordinate n of the point
	opAffine                 // k*a + offset, where k and offset are finite and k is not 0
	opAdd
	opSub
	opMul
	opDiv    // a / b, and NaN if b is 0
	opDivAbs // a / |b|
	opSquare
	opPowInt // a^n for n > 2
	opSqrt
	opAbs
	opExp
	opLog
	opMin
	opMax
	opCall   // fn(a) or fn(a, b)
	opSelect // a ? b : c

	// The rest give truth values: 1, 0, or NaN if undefined.
	opLess
	opEqual
	opNot
	opAnd
	opBranch // b and a == k: whether an arm of a selection is taken
)

// An operation is what a node or an instruction does to its operands.
type operation struct {
	op        opcode
	n         int
	k, offset float64
	fn        *function
}

// run applies o to columns of operands. dst may be one of them.
func (o *operation) run(dst, a, b, c []float64) {
	a = a[:len(dst)]
	b = b[:len(dst)]
	c = c[:len(dst)]
	switch o.op {
	case opConstant:
		k := o.k
		for i := range dst {
			dst[i] = k
		}
	case opAffine:
		k, offset := o.k, o.offset
		for i, v := range a {
			dst[i] = float64(k*v) + offset // The conversion forbids fusing.
		}
	case opAdd:
		for i, v := range a {
			dst[i] = v + b[i]
		}
	case opSub:
		for i, v := range a {
			dst[i] = v - b[i]
		}
	case opMul:
		for i, v := range a {
			dst[i] = v * b[i]
		}
	case opDiv:
		for i, v := range a {
			dst[i] = interval.Div(v, b[i])
		}
	case opDivAbs:
		for i, v := range a {
			dst[i] = v / math.Abs(b[i])
		}
	case opSquare:
		for i, v := range a {
			dst[i] = v * v
		}
	case opPowInt:
		for i, v := range a {
			dst[i] = interval.PowInt(v, o.n)
		}
	case opSqrt:
		for i, v := range a {
			dst[i] = math.Sqrt(v)
		}
	case opAbs:
		for i, v := range a {
			dst[i] = math.Abs(v)
		}
	case opExp:
		fmath.ExpColumn(dst, a)
	case opLog:
		fmath.LogColumn(dst, a)
	case opMin:
		for i, v := range a {
			dst[i] = min(v, b[i])
		}
	case opMax:
		for i, v := range a {
			dst[i] = max(v, b[i])
		}
	case opCall:
		o.fn.run(dst, a, b)
	default:
		o.runLogic(dst, a, b, c)
	}
}

// runLogic picks results from small tables, since a jump on the outcome of a
// comparison would often be mispredicted.
func (o *operation) runLogic(dst, a, b, c []float64) {
	nan := math.NaN()
	switch o.op {
	case opSelect:
		for i, v := range a {
			dst[i] = [...]float64{nan, b[i], c[i], nan}[bit(v == 1)|bit(v == 0)<<1]
		}
	case opLess:
		truths := [...]float64{nan, 1, 0, nan}
		for i, v := range a {
			dst[i] = truths[bit(v < b[i])|bit(v >= b[i])<<1]
		}
	case opEqual:
		truths := [...]float64{nan, 0, 0, 1}
		for i, v := range a {
			dst[i] = truths[bit(v <= b[i])|bit(v >= b[i])<<1]
		}
	case opNot:
		for i, v := range a {
			dst[i] = 1 - v
		}
	case opAnd:
		for i, v := range a {
			dst[i] = [...]float64{v * b[i], 0}[bit(v == 0)|bit(b[i] == 0)]
		}
	case opBranch:
		for i, v := range a {
			dst[i] = float64(bit(v == o.k) & bit(b[i] == 1))
		}
	}
}

func bit(set bool) uint8 {
	if set {
		return 1
	}
	return 0
}

// enclose bounds what run returns for operands within a, b and c.
func (o *operation) enclose(a, b, c *interval.Interval) interval.Interval {
	switch o.op {
	case opConstant:
		return interval.Point(o.k)
	case opAffine:
		y := a.Scale(o.k)
		y.Lo, y.Hi = y.Lo+o.offset, y.Hi+o.offset
		return y
	case opAdd:
		return a.Add(*b)
	case opSub:
		return a.Sub(*b)
	case opMul:
		return a.Mul(*b)
	case opDiv:
		return a.Div(*b)
	case opDivAbs:
		return a.DivAbs(*b)
	case opSquare:
		return a.Square()
	case opPowInt:
		return a.PowInt(o.n)
	case opSqrt:
		return a.Sqrt()
	case opAbs:
		return a.Abs()
	case opExp:
		return a.Exp()
	case opLog:
		return a.Log()
	case opMin:
		return a.Min(*b)
	case opMax:
		return a.Max(*b)
	case opCall:
		if o.fn.bound2 != nil {
			return o.fn.bound2(*a, *b)
		}
		return o.fn.bound(*a)
	case opSelect:
		return a.Select(*b, *c)
	case opLess:
		return a.Less(*b)
	case opEqual:
		return a.Equal(*b)
	case opNot:
		return a.Not()
	case opAnd:
		return a.And(*b)
	case opBranch:
		return interval.New(0, float64(bit(a.Contains(o.k))&bit(b.Hi == 1)))
	}
	return interval.New(-math.MaxFloat64, math.MaxFloat64) // an axis
}
