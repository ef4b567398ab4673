package axes

import (
	"math"

	"github.com/hypertile/hypertile/internal/model"
)

// An encloser is Mapper.weigh for a whole box, by interval arithmetic.
type encloser struct {
	*Layer
	bounds [][2]model.Bound // of the limits
	lo, hi []float64        // a box of x that holds the image of the last box
}

func (l *Layer) newEncloser() *encloser {
	columns := len(l.Axes)
	e := &encloser{l, make([][2]model.Bound, columns), make([]float64, columns), make([]float64, columns)}
	for k, pair := range l.limits {
		for side, limit := range pair {
			if limit != nil {
				e.bounds[k][side] = limit.enclose()
			}
		}
	}
	return e
}

// enclose maps a box of snapped coordinates, and returns the range of the Jacobian on it.
func (e *encloser) enclose(lo, hi []float64) model.Range {
	for k, a := range e.Axes {
		e.lo[k], e.hi[k] = a.Min, a.Max
	}
	for j, k := range e.free {
		e.lo[k], e.hi[k] = lo[j], hi[j]
	}
	weights := model.Range{Lo: 1, Hi: 1}
	for k := range e.Axes {
		if !e.Axes[k].hasLimits() {
			continue
		}
		lower, upper := e.end(k, Lower), e.end(k, Upper)
		var least, most float64
		if e.isStretched(k) {
			least, most = e.stretch(k, lower, upper)
		} else {
			least = float64(bit(lower.Hi <= e.lo[k] && e.hi[k] <= upper.Lo))
			most = float64(bit(lower.Lo <= e.hi[k] && e.lo[k] <= upper.Hi))
		}
		// Both ends stay in the box, and in order, even where the range is empty.
		top := max(min(upper.Hi, e.Axes[k].Max), e.Axes[k].Min)
		e.hi[k] = max(min(e.hi[k], top), e.Axes[k].Min)
		e.lo[k] = min(max(e.lo[k], lower.Lo, e.Axes[k].Min), e.hi[k])
		weights.Lo = times(weights.Lo, least)
		weights.Hi = times(weights.Hi, most)
		weights.MaybeNaN = weights.MaybeNaN || lower.MaybeNaN || upper.MaybeNaN
	}
	return weights
}

// end returns the range of an end of axis k, on the box of the earlier axes.
func (e *encloser) end(k int, side Side) model.Range {
	bound := e.bounds[k][side]
	if bound != nil {
		return bound(e.lo, e.hi)
	}
	wall := e.Axes[k].end(side)
	return model.Range{Lo: wall, Hi: wall}
}

// stretch turns the range of axis k from u into x, and returns the least and the greatest width.
func (e *encloser) stretch(k int, lower, upper model.Range) (least, most float64) {
	const rounding = 0x1p-50 // of the ends' sizes: more than the sum and product of a stretch can err
	a := &e.Axes[k]
	from, to := e.lo[k], e.hi[k]
	switch {
	case a.isOpen(Upper):
		e.lo[k], e.hi[k] = lower.Lo+from, lower.Hi+to
		return 1, 1
	case a.isOpen(Lower):
		e.lo[k], e.hi[k] = upper.Lo+from, upper.Hi+to
		return 1, 1
	}
	e.lo[k], e.hi[k] = math.Inf(-1), math.Inf(1)
	slack := rounding * max(-lower.Lo, lower.Hi, -upper.Lo, upper.Hi)
	if slack <= math.MaxFloat64 {
		// The point rises with either end, and is linear in u.
		at := func(u, lo, hi float64) float64 { return float64((1-u)*lo) + float64(u*hi) }
		e.lo[k] = min(at(from, lower.Lo, upper.Lo), at(to, lower.Lo, upper.Lo)) - slack
		e.hi[k] = max(at(from, lower.Hi, upper.Hi), at(to, lower.Hi, upper.Hi)) + slack
	}
	return max(upper.Lo-lower.Hi, 0), max(upper.Hi-lower.Lo, 0)
}

// times is a product in which zero outweighs infinity.
func times(a, b float64) float64 {
	if a == 0 || b == 0 {
		return 0
	}
	return a * b
}
