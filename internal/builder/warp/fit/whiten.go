package fit

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/hypertile/hypertile/internal/tiling/transport"
)

// whiten returns the map of a structure that only centres and decorrelates a sample, or
// one with no steps if the sample is flat. The density may have no variance, so it fits a
// Student law, by expectation-maximisation: each pass lowers the weights of the far points.
func whiten(s *sample, shape structure, base transport.Base) transport.Map {
	const (
		mostPasses = 12
		degrees    = 3    // of the Student law
		settled    = 0.05 // a change of the weights, summed, that ends the passes
	)
	w := newWhitener(s, shape)
	steps := make([]transport.Step, len(shape))
	for range mostPasses {
		for k, a := range shape {
			mean, loadings, ok := w.orthonormalise(k)
			if !ok {
				return transport.Map{}
			}
			steps[k] = transport.Step{Axis: a.axis, Link: a.link, Lightness: 1, Mean: mean, Loadings: loadings}
		}
		next := w.scratch
		for i, weight := range s.weight {
			squared := 0.0
			for _, column := range w.white {
				squared += column[i] * column[i]
			}
			next[i] = weight / (degrees + squared)
		}
		floats.Scale(1/floats.Sum(next), next)
		change := floats.Distance(w.weight, next, 1)
		copy(w.weight, next)
		if change < settled {
			break
		}
	}
	return transport.Map{Base: base, Steps: steps}
}

// A whitener holds a sample in columns, one for each step of a map.
type whitener struct {
	y       [][]float64 // the points, taken back through their links
	white   [][]float64 // the same, once they are centred and decorrelated
	weight  []float64
	scratch []float64
	// A correlation below noise is left at exactly zero. Along a heavy tail, the least error in
	// one would lead the map away from the density.
	noise float64
}

func newWhitener(s *sample, shape structure) *whitener {
	const standardErrors = 3
	w := &whitener{
		weight:  s.scratch(0),
		scratch: s.scratch(1),
		noise:   standardErrors * math.Sqrt(floats.Dot(s.weight, s.weight)*s.redundancy),
	}
	for k, a := range shape {
		y := s.scratch(2 + 2*k)
		a.link.Inverse(y, s.x[a.axis], w.weight, w.scratch) // The slopes are not needed.
		for i, v := range y {
			if s.weight[i] == 0 || !(math.Abs(v) <= math.MaxFloat64) {
				y[i] = 0
			}
		}
		w.y = append(w.y, y)
		w.white = append(w.white, s.scratch(3+2*k))
	}
	copy(w.weight, s.weight)
	return w
}

// orthonormalise sets white column k, given those before it, and returns what it took away.
// It fails if nothing is left. Gram and Schmidt's process keeps the digits that a covariance would lose.
func (w *whitener) orthonormalise(k int) (mean float64, loadings []float64, ok bool) {
	column := w.white[k]
	moment := func(with []float64) float64 { return floats.Dot(floats.MulTo(w.scratch, w.weight, column), with) }
	mean = floats.Dot(w.weight, w.y[k])
	copy(column, w.y[k])
	floats.AddConst(-mean, column)

	// Beside a strong correlation a weaker may be hidden, so there are two passes. The earlier
	// columns are not quite orthogonal, so a thin sheet takes more, for as long as they halve its width.
	loadings = make([]float64, k+1)
	variance := math.Inf(1)
	for pass := 0; pass < 2 || moment(column) < variance/4; pass++ {
		variance = moment(column)
		for j, earlier := range w.white[:k] {
			loading := moment(earlier)
			if loadings[j] != 0 || math.Abs(loading) > w.noise*math.Sqrt(moment(column)) {
				floats.AddScaled(column, -loading, earlier)
				loadings[j] += loading
			}
		}
	}
	width := math.Sqrt(moment(column))
	if !(width > 0 && width <= math.MaxFloat64) {
		return 0, nil, false
	}
	loadings[k] = width
	floats.Scale(1/width, column)
	return mean, loadings, true
}
