package density

import (
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/special"
)

// Stable returns the Lévy stable density with index 0 < alpha <= 2 and
// skewness -1 <= beta <= 1, of unit scale and zero location in Nolan's S0
// parametrisation. Its values come from quadrature, to a relative error of
// 1e-7. That error is tested, not proven, so its tilings are not certified.
func Stable(alpha, beta float64) (Density, error) {
	law, err := special.NewStable(alpha, beta)
	if err != nil {
		return nil, err
	}
	mode := law.Mode()
	peak := law.PDF(mode)
	// Every stable density is unimodal.
	bound := func(lo, hi []float64) model.Range {
		const (
			margin    = 1e-6   // ten times the error of the quadrature
			underflow = 1e-320 // more than the error of a subnormal value
		)
		left, right := law.PDF(lo[0]), law.PDF(hi[0])
		low, high := min(left, right), max(left, right)
		if lo[0] <= mode && mode <= hi[0] {
			high = max(high, peak)
		}
		if high > 0 {
			high = high*(1+margin) + underflow
		}
		return model.Range{Lo: max(0, low*(1-margin)-underflow), Hi: high}
	}
	m := Func(func(x []float64) float64 { return law.PDF(x[0]) }).describe()
	m.Dim = 1
	m.Hints = [][]float64{{mode}}
	m.NewBound = func() model.Bound { return bound }
	m.NewSlopedBound = func() model.SlopedBound {
		return func(lo, hi []float64, p *model.Planes) (r model.Range, sloped bool) {
			// Planes are measured only where the density varies little, and is clear of underflow.
			const leastRatio, leastHeight = 0.75, 1e-280
			r = bound(lo, hi)
			if r.Lo > max(leastRatio*r.Hi, leastHeight) {
				*p, sloped = model.MeasurePlanes(law.PDF, lo[0], hi[0])
				p.Scale(1 / r.Hi)
			}
			return r, sloped
		}
	}
	return (*modelled)(&m), nil
}
