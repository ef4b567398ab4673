//go:build !purego

package formula

import "golang.org/x/sys/cpu"

// The assembly does what operation.run does, four points at a time and bit for
// bit. Each routine takes a positive count n and rounds it up to whole vectors,
// so the lanes of a register past n hold values of no meaning.

var haveVectors = cpu.X86.HasAVX2

const vectorSize = 4

// runVectors is run on the first n lanes of registers.
func (o *operation) runVectors(dst, a, b, c *register, n int) {
	to, x, y := &dst[0], &a[0], &b[0]
	switch o.op {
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
		o.run(dst[:(n+vectorSize-1)&^(vectorSize-1)], a[:], b[:], c[:])
	default:
		o.run(dst[:n], a[:], b[:], c[:])
	}
}

// gatherVectors is gather. It fills the last vector with the last value.
func gatherVectors(dst *register, src []float64, n, stride int) {
	gatherAVX2(&dst[0], &src[0], n, stride, &src[(n-1)*stride])
}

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
