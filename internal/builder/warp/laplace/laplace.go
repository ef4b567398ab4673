// Package laplace finds Laplace's approximation by differences: a log density and a
// point near its peak go in, and the normal law with its slope and curvature there comes out.
//
// The logarithm of a normal density is a paraboloid. Near a smooth peak so is that of any
// density, with gradient g and Hessian -H. The normal law that matches it has the covariance
// H⁻¹, and its centre is one Newton step, H⁻¹g, away.
//
// Differences along the axes would lose the long direction of a thin ridge to rounding. So they
// are taken along the columns of a frame, which is the caller's guess at the shape, and each
// column is first rescaled to about a width. In those coordinates H is well conditioned. If UᵀU
// is its Cholesky factorisation, the frame of the law is the old frame times U⁻¹.
package laplace

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/hypertile/hypertile/internal/numeric/geom"
)

// A Law is normal: its points are the centre, plus the frame times a standard normal point.
type Law struct {
	Centre geom.Point
	Frame  geom.Frame
}

// Fit returns the approximation to f at top, from differences along the columns of a frame.
// It fails where f is cut off or does not curve down every way, and then only rescales those.
func Fit(dim int, f func([]geom.Point) []float64, top geom.Probe, frame geom.Frame) (law Law, ok bool) {
	s := stencil{dim, f, top, frame}
	diagonal, slopes, ok := s.rescale()
	if !ok {
		return Law{top.At, s.frame}, false
	}
	const cliff = 1e9 // stands for an infinite difference, and makes the factorisation fail
	across, _ := s.differences(pairsOf(dim))
	for i, difference := range across {
		across[i] = min(difference, cliff)
	}
	var factors mat.Cholesky
	var inverse mat.TriDense
	if !factors.Factorize(curvatureOf(diagonal, across)) || inverse.InverseTri(factors.RawU()) != nil {
		return Law{top.At, s.frame}, false
	}
	var step geom.Point // Newton's, in the new frame
	for i := range dim {
		for j := range dim {
			for k := range j + 1 {
				law.Frame[i][j] += s.frame[i][k] * inverse.At(k, j)
			}
			step[j] += slopes[i] * inverse.At(i, j)
		}
	}
	law.Centre = law.Frame.Step(dim, top.At, 1, &step)
	return law, true
}

// A stencil takes differences of f around a point, along the columns of a frame.
type stencil struct {
	dim   int
	f     func([]geom.Point) []float64
	top   geom.Probe
	frame geom.Frame
}

// A pair of columns stands for their sum, or for one column if that is paired with itself.
type pair [2]int

func columnsOf(dim int) (columns []pair) {
	for j := range dim {
		columns = append(columns, pair{j, j})
	}
	return columns
}

func pairsOf(dim int) (pairs []pair) {
	for i := range dim {
		for j := range i {
			pairs = append(pairs, pair{i, j})
		}
	}
	return pairs
}

// pointsAlong returns the points ahead of a centre and behind it, along each pair.
func pointsAlong(dim int, centre geom.Point, frame *geom.Frame, pairs []pair) []geom.Point {
	points := make([]geom.Point, 0, 2*len(pairs))
	for _, p := range pairs {
		var z geom.Point
		z[p[0]], z[p[1]] = 1, 1
		points = append(points, frame.Step(dim, centre, 1, &z), frame.Step(dim, centre, -1, &z))
	}
	return points
}

// differencesOf returns the central differences of the values at such points. The second
// differences are positive at a peak.
func differencesOf(centre float64, values []float64) (second, first []float64) {
	for i := 0; i < len(values); i += 2 {
		ahead, behind := values[i], values[i+1]
		second = append(second, 2*centre-ahead-behind)
		first = append(first, (ahead-behind)/2)
	}
	return second, first
}

func (s *stencil) differences(pairs []pair) (second, first []float64) {
	return differencesOf(s.top.Value, s.f(pointsAlong(s.dim, s.top.At, &s.frame, pairs)))
}

// rescale sizes each column to about a width, and returns the differences along the columns.
func (s *stencil) rescale() (second, first []float64, ok bool) {
	const (
		mostAttempts = 12
		// These are second differences. Along one width of a normal law that is 1.
		least, most     = 0.02, 2  // that will do
		aim             = 0.25     // for a column that is rescaled
		lowest, highest = 1e-4, 16 // that are believed, since a plateau or a cliff says little
	)
	for attempt := 0; attempt < mostAttempts && !ok; attempt++ {
		second, first = s.differences(columnsOf(s.dim))
		ok = true
		for j, difference := range second {
			if difference < least || difference > most {
				ok = false
				factor := math.Sqrt(aim / max(lowest, min(difference, highest)))
				for i := range s.dim {
					s.frame[i][j] *= factor
				}
			}
		}
	}
	return second, first, ok
}

// curvatureOf returns minus the Hessian in the frame's coordinates, from the second differences
// along the columns and along their pairs.
func curvatureOf(diagonal, across []float64) *mat.SymDense {
	curvature := mat.NewSymDense(len(diagonal), nil)
	for i, difference := range diagonal {
		curvature.SetSym(i, i, difference)
	}
	for n, p := range pairsOf(len(diagonal)) {
		i, j := p[0], p[1]
		curvature.SetSym(i, j, (across[n]-diagonal[i]-diagonal[j])/2)
	}
	return curvature
}
