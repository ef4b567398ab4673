package density

import (
	"errors"
	"fmt"
	"math"

	"github.com/hypertile/hypertile/internal/model"
)

// WithBounds returns f with bounds of the caller's own, and its tiling is
// certified on the caller's word. The function bounds returns values between
// which f stays on the closed box [lo, hi]; if f is a log density they are
// logarithms too. They must close in on f as the box shrinks. An axis of the
// box may have no width, and high may be +Inf at a pole. The function must
// neither change nor keep lo and hi.
func WithBounds(f Density, bounds func(lo, hi []float64) (low, high float64)) Density {
	m := modelOf(f)
	if bounds == nil {
		m.Err = errors.New("the bounds function is nil: pass one, or use the density without WithBounds")
	}
	return vouched(m, func() model.Bound {
		return func(lo, hi []float64) model.Range { return rangeOf(bounds(lo, hi)) }
	})
}

// WithLipschitz returns f with the caller's word that it changes by at most
// constant times the Euclidean distance between two points. If f is a log
// density, the constant is that of the logarithm. Its tiling is certified.
func WithLipschitz(f Density, constant float64) Density {
	m := modelOf(f)
	if !(constant >= 0) || math.IsInf(constant, 1) {
		m.Err = fmt.Errorf("the Lipschitz constant is %g: it must be finite and not negative", constant)
	}
	return vouched(m, func() model.Bound {
		eval := m.NewEval()
		var centre [model.MaxColumns]float64
		var value [1]float64
		return func(lo, hi []float64) model.Range {
			radius := 0.0
			for k := range lo {
				centre[k] = lo[k]/2 + hi[k]/2
				radius = math.Hypot(radius, max(centre[k]-lo[k], hi[k]-centre[k]))
			}
			if eval(value[:], centre[:len(lo)]) != nil {
				value[0] = math.NaN() // The builder meets the error again when it looks into this box.
			}
			return rangeOf(value[0]-constant*radius, value[0]+constant*radius)
		}
	})
}

// Probed returns f without its bounds, to be treated as a plain function. It
// serves a formula whose interval bounds are too loose to be of use.
func Probed(f Density) Density {
	m := modelOf(f)
	m.NewBound = nil
	m.NewSlopedBound = nil
	m.Edges = nil
	m.Proven = false
	return (*modelled)(&m)
}

// vouched returns m with bounds that are taken on the caller's word.
func vouched(m model.Model, newBound func() model.Bound) Density {
	m.NewBound = newBound
	m.NewSlopedBound = nil
	m.Proven = true
	return (*modelled)(&m)
}

// rangeOf takes a NaN bound to mean that nothing is known.
func rangeOf(low, high float64) model.Range {
	if math.IsNaN(low) || math.IsNaN(high) {
		return model.Range{Lo: math.Inf(-1), Hi: math.Inf(1), MaybeNaN: true}
	}
	return model.Range{Lo: low, Hi: high}
}
