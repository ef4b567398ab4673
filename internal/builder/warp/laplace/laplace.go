// Package laplace finds Laplace's approximation by differences: a log density and a
// point near its peak go in, and the normal law with its slope and curvature there comes out.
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
	const rescales, least, most = 12, 0.02, 2 // of a second difference
	// differences returns the second and first differences along columns i and j together, for some pairs.
	differences := func(pairs [][2]int) (bends, slopes []float64) {
		var points []geom.Point
		for _, pair := range pairs {
			var z geom.Point
			z[pair[0]], z[pair[1]] = 1, 1
			points = append(points, frame.Step(dim, top.At, 1, &z), frame.Step(dim, top.At, -1, &z))
		}
		values := f(points)
		for i := range pairs {
			bends, slopes = append(bends, 2*top.Value-values[2*i]-values[2*i+1]), append(slopes, (values[2*i]-values[2*i+1])/2)
		}
		return bends, slopes
	}
	var own, crossed [][2]int
	for i := range dim {
		own = append(own, [2]int{i, i})
		for j := range i {
			crossed = append(crossed, [2]int{i, j})
		}
	}
	var diagonal, slopes []float64
	for attempt := 0; attempt < rescales && !ok; attempt++ {
		diagonal, slopes = differences(own)
		ok = true
		for j, bend := range diagonal {
			if bend < least || bend > most {
				ok = false
				for i := range dim {
					frame[i][j] *= math.Sqrt(0.25 / max(1e-4, min(bend, 16)))
				}
			}
		}
	}
	if !ok {
		return Law{top.At, frame}, false
	}

	curvature := mat.NewSymDense(dim, nil)
	for i, bend := range diagonal {
		curvature.SetSym(i, i, bend)
	}
	bends, _ := differences(crossed)
	for n, bend := range bends {
		i, j := crossed[n][0], crossed[n][1]
		curvature.SetSym(i, j, (min(bend, 1e9)-diagonal[i]-diagonal[j])/2)
	}
	var factors mat.Cholesky
	var inverse mat.TriDense
	if !factors.Factorize(curvature) || inverse.InverseTri(factors.RawU()) != nil {
		return Law{top.At, frame}, false
	}
	var step geom.Point // Newton's, in the new frame
	for i := range dim {
		for j := range dim {
			for k := range j + 1 {
				law.Frame[i][j] += frame[i][k] * inverse.At(k, j)
			}
			step[j] += slopes[i] * inverse.At(i, j)
		}
	}
	law.Centre = law.Frame.Step(dim, top.At, 1, &step)
	return law, true
}
