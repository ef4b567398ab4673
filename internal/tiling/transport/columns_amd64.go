//go:build !purego

package transport

import "golang.org/x/sys/cpu"

// vectorMask rounds a length down to what the assembly takes: whole vectors of
// AVX2, or nothing.
var vectorMask = func() int { //nolint:unused // The assembly reads it.
	if cpu.X86.HasAVX2 {
		return ^3
	}
	return 0
}()

//go:noescape
func fillVectors(dst []float64, k float64) (done int)

//go:noescape
func scaleVectors(dst []float64, k float64) (done int)

//go:noescape
func clampVectors(dst []float64, k float64) (done int)

//go:noescape
func multiplyVectors(dst, x []float64) (done int)

//go:noescape
func addScaledVectors(dst []float64, k float64, x []float64) (done int)

//go:noescape
func addProductVectors(dst []float64, k float64, x, y []float64) (done int)

//go:noescape
func toNormalVectors(s *spline, dst, slope []float64) (done int)

//go:noescape
func stretchVectors(s *spline, dst, growth, squared []float64) (done int)

// betweenVectors stops at the first vector that is not all between lo and hi.
//
//go:noescape
func betweenVectors(x []float64, lo, hi float64) (done int)
