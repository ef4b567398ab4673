package benchmarks

import "math"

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

// extrapolate estimates the tiling that meets the target from the two largest
// that fit. If they show no trend, it goes by the two dimensions below.
func (s Study) extrapolate(rungs, lower []Row) Row {
	if n := len(rungs); n >= 2 && rungs[n-1].Exponent > 0 {
		if rungs[n-1].Equal {
			return s.addLevels(rungs[n-2], rungs[n-1])
		}
		return s.refine(rungs[n-1])
	}
	nan := math.NaN()
	row := Row{Tiles: nan, Bytes: nan, Rejection: nan, Evaluation: nan, Exponent: nan}
	if n := len(lower); n >= 2 {
		a, b := lower[n-2], lower[n-1]
		row.Tiles, row.Bytes = b.Tiles*(b.Tiles/a.Tiles), b.Bytes*(b.Bytes/a.Bytes)
	}
	return row
}

// refine follows a Fitted tiling's power law to the target.
func (s Study) refine(r Row) Row {
	axes := float64(r.Dim)
	shrink := excess(s.rate(r), axes) / excess(s.target(), axes)
	r.Rejection = rateOf(excess(r.Rejection, axes)/shrink, axes)
	r.Evaluation = rateOf(excess(r.Evaluation, axes)/shrink, axes)
	return r.grown(math.Pow(shrink, r.Exponent))
}

// addLevels takes an Equal tiling on until it meets the target. Each level
// halves the excess, and gives the tiles 2^-(d+1) of their volume.
func (s Study) addLevels(before, r Row) Row {
	nextR, nextE := halving(before.Rejection, r.Rejection, r.Dim), halving(before.Evaluation, r.Evaluation, r.Dim)
	for s.rate(r) > s.target() {
		accepted := 1 - r.Rejection
		r.Rejection, r.Evaluation = nextR(r.Rejection), nextE(r.Evaluation)
		r = r.grown(math.Ldexp(accepted/(1-r.Rejection), r.Dim+1))
	}
	return r
}

// halving returns the step from one level's rate to the next. Waste from the
// tiles' width builds up over all axes, but that from their height only once,
// so it takes the number of axes from the last step. A rate of 1 gives NaN.
func halving(before, last float64, dim int) func(rate float64) float64 {
	if before == 1 {
		return func(float64) float64 { return math.NaN() }
	}
	axes := 1.0
	for axes < float64(dim) && excess(before, axes) > 2*excess(last, axes) {
		axes += 1.0 / 16
	}
	return func(rate float64) float64 { return rateOf(excess(rate, axes)/2, axes) }
}

func (r Row) grown(factor float64) Row {
	r.Tiles, r.Bytes = r.Tiles*factor, r.Bytes*factor
	return r
}
