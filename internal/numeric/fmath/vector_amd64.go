//go:build !purego

package fmath

import (
	"math"

	"golang.org/x/sys/cpu"
)

// The numbers of values in a vector of AVX2, and of AVX-512.
const vectorSize, wideSize = 4, 8

var (
	haveVectors = cpu.X86.HasAVX2
	haveWide    = cpu.X86.HasAVX2 && cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ
)

// expVectors does what Exp does, bit for bit, to the first values of x. It stops
// at a vector that is not whole, or that holds a value near or past overflow, one
// whose result is nearly subnormal, or NaN.
func expVectors(dst, x []float64) (done int) {
	if haveWide && len(x) >= wideSize {
		done = expAVX512(&dst[0], &x[0], len(x)&^(wideSize-1))
	}
	if haveVectors && len(x)-done >= vectorSize {
		done += expAVX2(&dst[done], &x[done], (len(x)-done)&^(vectorSize-1))
	}
	return done
}

// logVectors is the like for Log. It stops at all but normal positive numbers and 0.
func logVectors(dst, x []float64) (done int) {
	if haveWide && len(x) >= wideSize {
		done = logAVX512(&dst[0], &x[0], len(x)&^(wideSize-1))
	}
	if haveVectors && len(x)-done >= vectorSize {
		done += logAVX2(&dst[done], &x[done], (len(x)-done)&^(vectorSize-1))
	}
	return done
}

//nolint:unused // It makes the constants of the assembly.
func broadcast(values ...float64) [][wideSize]float64 {
	vectors := make([][wideSize]float64, len(values))
	for i, v := range values {
		vectors[i] = [...]float64{v, v, v, v, v, v, v, v}
	}
	return vectors
}

// The assembly reads these constants by position.
//
//nolint:unused // The linter does not see assembly.
var (
	expConstants = broadcast(expPlain, expUnderflow, expSteps/math.Ln2, rounder, ln2High/expSteps, ln2Low/expSteps,
		1.0/6, 0.5, 1.0/24, math.Float64frombits(expSteps-1), math.Float64frombits(1<<63-1))
	logConstants = broadcast(0x1p-1022, math.MaxFloat64, math.Float64frombits(1023<<52-rootHalfBits), 1, 2,
		0x1p52, 0x1p52+1023, ln2High, ln2Low,
		2.0/3, 2.0/5, 2.0/7, 2.0/9, 2.0/11, 2.0/13, 2.0/15, 2.0/17, 2.0/19, 2.0/21, math.Inf(-1))
)

//go:noescape
func expAVX2(dst, a *float64, n int) (done int)

//go:noescape
func logAVX2(dst, a *float64, n int) (done int)

//go:noescape
func expAVX512(dst, a *float64, n int) (done int)

//go:noescape
func logAVX512(dst, a *float64, n int) (done int)
