package benchmarks

import (
	"math"

	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

// excess returns the factor, less one, by which each of the axes must swell a
// volume for the given share of it to be waste. Unlike the rate, it stays in
// proportion to the cells' width even when they are coarse.
func excess(rate, axes float64) float64 { return math.Expm1(-math.Log1p(-rate) / axes) }

// rateOf is the inverse of excess.
func rateOf(excess, axes float64) float64 { return -math.Expm1(-axes * math.Log1p(excess)) }

// exponent returns Row.Exponent, or NaN if the two tilings show no progress.
func (s Study) exponent(small, large Row) float64 {
	axes := float64(large.Dim)
	p := math.Log(large.Tiles/small.Tiles) / math.Log(excess(s.rate(small), axes)/excess(s.rate(large), axes))
	if p > 0 && !math.IsInf(p, 1) {
		return p
	}
	return math.NaN()
}

// extrapolate estimates the tiling that meets the target from the largest that
// fits. If that shows no trend, it goes by the two dimensions below.
func (s Study) extrapolate(rungs, lower []Row) Row {
	if n := len(rungs); n > 0 {
		switch last := rungs[n-1]; {
		case last.Equal && last.Rejection < 1:
			return s.addLevels(last)
		case last.Exponent > 0:
			return s.refine(last)
		}
	}
	nan := math.NaN()
	row := Row{Tiles: nan, Bytes: nan, Rejection: nan, Evaluation: nan}
	if n := len(lower); n >= 2 {
		a, b := lower[n-2], lower[n-1]
		row.Tiles, row.Bytes = b.Tiles*(b.Tiles/a.Tiles), b.Bytes*(b.Bytes/a.Bytes)
	}
	return row
}

// refine follows a Fitted tiling's power law to the target. Coarse tilings show
// too low an exponent: even a density that varies only at its edge has d-1, and
// one between sloped roofs and floors has d/2.
func (s Study) refine(r Row) Row {
	axes := float64(r.Dim)
	shrink := excess(s.rate(r), axes) / excess(s.target(), axes)
	r.Rejection = rateOf(excess(r.Rejection, axes)/shrink, axes)
	r.Evaluation = rateOf(excess(r.Evaluation, axes)/shrink, axes)
	least := axes - 1
	if r.Dim <= tiles.MaxSlopedDim {
		least = min(least, axes/2)
	}
	return r.grown(math.Pow(shrink, max(r.Exponent, least)))
}

// addLevels takes an Equal tiling on until it meets the target. Each level gives
// the tiles 2^-(d+1) of their volume, and halves three errors: the waste from
// rounding each column up to a whole tile, the excess from the columns' width,
// and its like for the squeeze tiles. Volumes are in units of the mass.
func (s Study) addLevels(r Row) Row {
	axes, envelope := float64(r.Dim), 1/(1-r.Rejection)
	rounding := envelope * min(r.cells/r.Tiles, r.Rejection)
	over := math.Pow(envelope-rounding, 1/axes) - 1
	under := 1 - math.Pow(envelope*(1-r.Evaluation), 1/axes)
	for s.rate(r) > s.target() {
		rounding, over, under = rounding/2, over/2, under/2
		next := rounding + math.Pow(1+over, axes)
		r = r.grown(math.Ldexp(next/envelope, r.Dim+1))
		envelope = next
		r.Rejection, r.Evaluation = 1-1/envelope, 1-math.Pow(1-under, axes)/envelope
	}
	return r
}

func (r Row) grown(factor float64) Row {
	r.Tiles, r.Bytes = r.Tiles*factor, r.Bytes*factor
	return r
}
