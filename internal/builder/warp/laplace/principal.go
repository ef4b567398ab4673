package laplace

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/hypertile/hypertile/internal/numeric/geom"
)

// Away from a peak a log density need not curve down, and no normal law matches it. It still
// has a slope and a curvature, which are plainest along the eigenvectors of its Hessian.

// A Quadric describes a function near a point, along the columns of a frame in which its Hessian is diagonal.
type Quadric struct {
	Frame  geom.Frame
	Slopes geom.Point // the first difference along each column
	Bends  geom.Point // the second, which is positive at a peak
}

// Stencil returns the points around a centre whose values Principal needs.
func Stencil(dim int, centre geom.Point, frame *geom.Frame) []geom.Point {
	return pointsAlong(dim, centre, frame, append(columnsOf(dim), pairsOf(dim)...))
}

// Principal returns the quadric through the values at a centre and on its Stencil. It fails if one is not finite.
func Principal(dim int, centre float64, values []float64, frame *geom.Frame) (q Quadric, ok bool) {
	second, first := differencesOf(centre, values)
	for _, difference := range second {
		if !(math.Abs(difference) < math.MaxFloat64/4) {
			return q, false
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(curvatureOf(second[:dim], second[dim:]), true) {
		return q, false
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	eigen.Values(q.Bends[:dim])
	for j := range dim {
		for k := range dim {
			q.Slopes[j] += first[k] * vectors.At(k, j)
			for i := range dim {
				q.Frame[i][j] += frame[i][k] * vectors.At(k, j)
			}
		}
	}
	return q, true
}
