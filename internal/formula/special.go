package formula

import (
	"errors"
	"sync"

	"github.com/hypertile/hypertile/internal/formula/interval"
	"github.com/hypertile/hypertile/internal/numeric/special"
)

// stable returns the node for stable(x, alpha, beta).
func (g *graph) stable(args []*node) (*node, error) {
	x := args[0]
	alpha := args[1]
	beta := args[2]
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
