package formula

import (
	"errors"
	"sync"

	"github.com/hypertile/hypertile/internal/interval"
	"github.com/hypertile/hypertile/internal/special"
)

var besselK0Function = &function{
	point: special.BesselK0, bound: besselK0Bound, relative: interval.WideTolerance, costly: true,
	// The derivative is -K1, and K0 < K1 < K0 (1 + 1/x).
	derivative: func(x, y interval.Interval) interval.Interval {
		return interval.New(-y.Hi*(1+1/x.Lo), -y.Lo)
	},
}

func besselK0Bound(x interval.Interval) interval.Interval {
	const underflow = 750
	y := interval.Interval{MaybeNaN: x.MaybeNaN || x.Lo < 0}
	if x.Lo > underflow || x.Hi < 0 {
		return y
	}
	y.Lo, y.Hi = special.BesselK0(x.Hi), special.BesselK0(max(x.Lo, 0))
	return y.Blur(interval.WideTolerance)
}

// stable returns the node for stable(x, alpha, beta).
func (g *graph) stable(args []*node) (*node, error) {
	x, alpha, beta := args[0], args[1], args[2]
	if !alpha.isConstant() || !beta.isConstant() {
		return nil, errors.New("alpha and beta cannot depend on an axis: give them as numbers or parameters")
	}
	key := [2]float64{alpha.k, beta.k}
	if g.stables[key] == nil {
		law, err := special.NewStable(alpha.k, beta.k)
		if err != nil {
			return nil, err
		}
		g.stables[key] = stableFunction(law)
	}
	return g.call(g.stables[key], x), nil
}

// stableFunction bounds a stable density by its values at the ends and at its
// one mode. They come from quadrature, whose error is measured and not proven.
func stableFunction(law *special.Stable) *function {
	const margin = 1e-6 // ten times that error
	peak := sync.OnceValue(func() float64 { return law.PDF(law.Mode()) })
	bound := func(x interval.Interval) interval.Interval {
		left, right := law.PDF(x.Lo), law.PDF(x.Hi)
		y := interval.Interval{Lo: min(left, right), Hi: max(left, right), MaybeNaN: x.MaybeNaN}
		if x.Contains(law.Mode()) {
			y.Hi = max(y.Hi, peak())
		}
		if y.Hi == 0 { // outside the support
			return y
		}
		return y.Blur(margin)
	}
	return &function{point: law.PDF, bound: bound, costly: true, unproven: true}
}
