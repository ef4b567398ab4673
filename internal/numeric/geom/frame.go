package geom

import (
	"math"

	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
)

// A Frame is a matrix, by rows, that takes a standard normal point to a step. It is the
// shape of a normal law, whose covariance is the frame times its transpose.
type Frame [model.MaxWarpDim]Point

// Diagonal returns the frame with these widths along the axes.
func Diagonal(widths Point) (f Frame) {
	for k, width := range widths {
		f[k][k] = width
	}
	return f
}

// Step returns the point that z, times scale, leads to from origin.
func (f *Frame) Step(dim int, origin Point, scale float64, z *Point) Point {
	for i := range dim {
		sum := 0.0
		for j, v := range z[:dim] {
			sum += f[i][j] * v
		}
		origin[i] += scale * sum
	}
	return origin
}

// Width returns the standard deviation along axis k.
func (f *Frame) Width(k int) (width float64) {
	for _, v := range f[k] {
		if v != 0 {
			width = math.Hypot(width, v)
		}
	}
	return width
}

// Triangular returns the lower triangular frame that gives the same law as scale
// times f, by Givens's rotations.
func (f Frame) Triangular(dim int, scale float64) Frame {
	for i := range dim {
		for j := i + 1; j < dim; j++ {
			r := math.Hypot(f[i][i], f[i][j])
			if !(r > 0) {
				continue
			}
			cos, sin := f[i][i]/r, f[i][j]/r
			for k := i; k < dim; k++ {
				f[k][i], f[k][j] = cos*f[k][i]+sin*f[k][j], cos*f[k][j]-sin*f[k][i]
			}
		}
		factor := math.Copysign(scale, f[i][i])
		for k := i; k < dim; k++ {
			f[k][i] *= factor
		}
		f[i][i] = max(f[i][i], 1/Horizon) // Distance divides by it.
	}
	return f
}

// Distance returns Mahalanobis's squared distance from p to q, for a triangular frame.
func (f *Frame) Distance(dim int, p, q *Point) float64 {
	var z Point
	for k := range dim {
		z[k] = q[k] - p[k]
		for j := range k {
			z[k] -= f[k][j] * z[j]
		}
		z[k] /= f[k][k]
	}
	return z.Squared()
}

// LogVolume returns the logarithm of the determinant of a triangular frame.
func (f *Frame) LogVolume(dim int) (sum float64) {
	for k := range dim {
		sum += fmath.Log(f[k][k])
	}
	return sum
}
