//go:build !purego

package formula

import (
	"math"

	"golang.org/x/sys/cpu"
)

// The assembly does what operation.run does, four points at a time and bit for
// bit. Each routine takes a positive count n and rounds it up to whole vectors,
// so the lanes of a register past n hold values of no meaning.

var haveVectors = cpu.X86.HasAVX2

const vectorSize = 4

// runVectors is run on the first n lanes of registers.
func (o *operation) runVectors(dst, a, b, c *register, n int) {
	switch to, x, y := &dst[0], &a[0], &b[0]; o.op {
	case opConstant:
		fillAVX2(to, n, o.k)
	case opAffine:
		affineAVX2(to, x, n, o.k, o.offset)
	case opNot:
		affineAVX2(to, x, n, -1, 1)
	case opAdd:
		addAVX2(to, x, y, n)
	case opSub:
		subAVX2(to, x, y, n)
	case opMul, opSquare:
		mulAVX2(to, x, y, n)
	case opDiv:
		divAVX2(to, x, y, n)
	case opDivAbs:
		divAbsAVX2(to, x, y, n)
	case opSqrt:
		sqrtAVX2(to, x, y, n)
	case opAbs:
		absAVX2(to, x, y, n)
	case opLess:
		lessAVX2(to, x, y, n)
	case opAnd:
		andAVX2(to, x, y, n)
	case opSelect:
		selectAVX2(to, x, y, n, &c[0])
	case opExp, opLog:
		o.runPlainVectors(dst[:n], a[:])
	default:
		o.run(dst[:n], a[:], b[:], c[:])
	}
}

// runPlainVectors runs exp or log, whose routines stop at a vector that holds
// an extreme value. That one is left to Go.
func (o *operation) runPlainVectors(dst, a []float64) {
	for i := 0; i < len(dst); i += vectorSize {
		if o.op == opExp {
			i += expAVX2(&dst[i], &a[i], len(dst)-i)
		} else {
			i += logAVX2(&dst[i], &a[i], len(dst)-i)
		}
		if i < len(dst) {
			o.run(dst[i:min(i+vectorSize, len(dst))], a[i:], a[i:], a[i:])
		}
	}
}

// gatherVectors is gather. It fills the last vector with the last value.
func gatherVectors(dst *register, src []float64, n, stride int) {
	gatherAVX2(&dst[0], &src[0], n, stride, &src[(n-1)*stride])
}

//nolint:unused // It makes the constants of the assembly.
func broadcast(values ...float64) [][vectorSize]float64 {
	vectors := make([][vectorSize]float64, len(values))
	for i, v := range values {
		vectors[i] = [...]float64{v, v, v, v}
	}
	return vectors
}

// The assembly reads these constants by position.
//
//nolint:unused // The linter does not see assembly.
var (
	expConstants = broadcast(expPlain, -746, expSteps/math.Ln2, rounder, ln2High/expSteps, ln2Low/expSteps,
		1.0/6, 0.5, 1.0/24, math.Float64frombits(expSteps-1))
	logConstants = broadcast(0x1p-1022, math.MaxFloat64, math.Float64frombits(1023<<52-rootHalfBits), 1, 2,
		0x1p52, 0x1p52+1023, ln2High, ln2Low,
		2.0/3, 2.0/5, 2.0/7, 2.0/9, 2.0/11, 2.0/13, 2.0/15, 2.0/17, 2.0/19, 2.0/21)
)

//go:noescape
func gatherAVX2(dst, a *float64, n, stride int, last *float64)

//go:noescape
func fillAVX2(dst *float64, n int, k float64)

//go:noescape
func affineAVX2(dst, a *float64, n int, k, offset float64)

//go:noescape
func addAVX2(dst, a, b *float64, n int)

//go:noescape
func subAVX2(dst, a, b *float64, n int)

//go:noescape
func mulAVX2(dst, a, b *float64, n int)

//go:noescape
func divAVX2(dst, a, b *float64, n int)

//go:noescape
func divAbsAVX2(dst, a, b *float64, n int)

//go:noescape
func sqrtAVX2(dst, a, b *float64, n int)

//go:noescape
func absAVX2(dst, a, b *float64, n int)

//go:noescape
func lessAVX2(dst, a, b *float64, n int)

//go:noescape
func andAVX2(dst, a, b *float64, n int)

//go:noescape
func selectAVX2(dst, a, b *float64, n int, c *float64)

//go:noescape
func expAVX2(dst, a *float64, n int) (done int)

//go:noescape
func logAVX2(dst, a *float64, n int) (done int)
