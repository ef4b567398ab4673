package fit

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/hypertile/hypertile/internal/tiling/transport"
)

// frame returns the map of a structure that only centres and decorrelates a sample,
// or one with no steps if the sample is flat. It fits a Student law by expectation-maximisation,
// since the density may have no variance.
func frame(s *sample, shape structure, base transport.Base) transport.Map {
	const passes, degrees = 12, 3
	dim, size := len(shape), len(s.weight)
	y, w := make([][]float64, dim), make([][]float64, dim)
	weight, product := s.scratch(0), s.scratch(1)
	for k, a := range shape {
		y[k], w[k] = s.scratch(2+2*k), s.scratch(3+2*k)
		a.link.Inverse(y[k], s.x[a.axis], weight, product)
		for i, v := range y[k] {
			if s.weight[i] == 0 || !(math.Abs(v) <= math.MaxFloat64) {
				y[k][i] = 0
			}
		}
	}
	// A correlation that may be noise is left at exactly zero: along a heavy tail, the
	// least tilt would lead the map away from the density.
	noise := 3 * math.Sqrt(floats.Dot(s.weight, s.weight)*s.redundancy)

	m := make([]transport.Step, dim)
	copy(weight, s.weight)
	for range passes {
		// Gram and Schmidt's process keeps the digits that a covariance would lose.
		for k, a := range shape {
			m[k] = transport.Step{Axis: a.axis, Link: a.link, Lightness: 1, Mean: floats.Dot(weight, y[k]), Loadings: make([]float64, k+1)}
			copy(w[k], y[k])
			floats.AddConst(-m[k].Mean, w[k])
			moment := func(with []float64) float64 { return floats.Dot(floats.MulTo(product, weight, w[k]), with) }
			// Beside a strong correlation a weaker may be hidden. And the earlier axes are not quite
			// orthogonal, so a thin sheet takes pass after pass.
			for pass, variance := 0, math.Inf(1); pass < 2 || moment(w[k]) < variance/4; pass++ {
				variance = moment(w[k])
				for j := range k {
					if loading := moment(w[j]); math.Abs(loading) > noise*math.Sqrt(moment(w[k])) || pass > 0 && m[k].Loadings[j] != 0 {
						floats.AddScaled(w[k], -loading, w[j])
						m[k].Loadings[j] += loading
					}
				}
			}
			width := math.Sqrt(moment(w[k]))
			if m[k].Loadings[k] = width; !(width > 0 && width <= math.MaxFloat64) {
				return transport.Map{}
			}
			floats.Scale(1/width, w[k])
		}
		for i := range size {
			squared := 0.0
			for k := range dim {
				squared += w[k][i] * w[k][i]
			}
			product[i] = s.weight[i] / (degrees + squared)
		}
		floats.Scale(1/floats.Sum(product), product)
		change := floats.Distance(weight, product, 1)
		if copy(weight, product); change < 0.05 {
			break
		}
	}
	return transport.Map{Base: base, Steps: m}
}
