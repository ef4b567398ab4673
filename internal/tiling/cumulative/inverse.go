package cumulative

import (
	"math"
	"math/bits"
	"sort"
)

// The inverse is made as in Derflinger, Hörmann and Leydold's PINV: polynomials
// on pieces of the probability, and a guide table that finds the piece. No piece
// spans a gap in the support.

const (
	degree = 5
	// guidePerPiece slots a piece make the search go on for few probabilities, and
	// so keep its branch predictable.
	guidePerPiece = 32
	mostGuide     = 1 << 20
	// Near 0 and 1 the error is also held to this share of the tail.
	tailError = 1e-4
	// A piece's slope must be at least this share of its mean, so that rounding cannot make it fall.
	leastSlopeShare = 1.0 / 8
)

// The places of a piece at which it is fitted, as shares of its width, and those
// between them at which it is tested.
var (
	fitPlaces  = [degree + 1]float64{0, 1, 0.3455, 0.6545, 0.0955, 0.9045}
	testPlaces = [degree]float64{0.035, 0.21, 0.5, 0.79, 0.965}
)

// A piece maps the probabilities above from, and up to to, onto [lo, hi].
type piece struct {
	from, to float64
	scale    float64 // 1/(to-from)
	lo, hi   float64 // The assembly reads these fields in pairs, in this order.
	// The share t of its mass lies within t times this polynomial of t from lo.
	terms [degree]float64
}

// offset returns how far from p.lo the quantile of u lies.
func (p *piece) offset(u float64) float64 {
	// The conversions forbid fused multiply-adds, which the assembly does not use.
	t := coarsen(float64((u - p.from) * p.scale))
	c := &p.terms
	return float64(t * (c[0] + float64(t*(c[1]+float64(t*(c[2]+float64(t*(c[3]+float64(t*c[4])))))))))
}

type inverse struct {
	pieces []piece
	// guide[i] is the first piece that reaches i/len(guide), a power of two.
	guide []uint32
	top   float64 // the end of the support
}

// Quantiles sets dst[i] to the least value whose CDF is probabilities[i], or to
// NaN if that is no probability. It never falls as the probability rises.
func (v *inverse) Quantiles(dst, probabilities []float64) {
	for len(probabilities) > 0 {
		done := v.vectors(dst, probabilities)
		next := min(done+vectorWidth, len(probabilities))
		v.oneByOne(dst[done:], probabilities[done:next])
		dst, probabilities = dst[next:], probabilities[next:]
	}
}

// oneByOne is Quantiles in plain Go, and the specification of the assembly.
func (v *inverse) oneByOne(dst, probabilities []float64) {
	pieces := v.pieces
	guide := v.guide
	slots := float64(len(v.guide))
	dst = dst[:len(probabilities)]
	for i, u := range probabilities {
		const one = 0x3ff << 52
		if math.Float64bits(u) >= one { // or negative, or NaN
			dst[i] = v.extreme(u)
			continue
		}
		k := guide[int(u*slots)]
		for u > pieces[k].to {
			k++
		}
		p := &pieces[k]
		x := p.lo + p.offset(u)
		if x > p.hi {
			x = p.hi
		}
		dst[i] = x
	}
}

// extreme returns the quantile of a u that is not strictly between 0 and 1.
func (v *inverse) extreme(u float64) float64 {
	switch u {
	case 0:
		return v.pieces[0].lo
	case 1:
		return v.top
	}
	return math.NaN()
}

// invert fits the inverse to each run of panels that have mass.
func (t *Table) invert() {
	for next := 0; next < len(t.panels); next++ {
		first := next
		for ; next < len(t.panels) && t.panels[next].mass > 0; next++ {
			t.top = t.panels[next].hi
		}
		if next > first {
			run := stretch{Table: t, first: first, next: next, lo: t.panels[first].lo, hi: t.top}
			run.invert(t.below[first], t.below[next])
		}
	}
	t.guide = make([]uint32, min(1<<bits.Len(uint(guidePerPiece*len(t.pieces))), mostGuide))
	k := uint32(0)
	for i := range t.guide {
		for t.pieces[k].to < float64(i)/float64(len(t.guide)) {
			k++
		}
		t.guide[i] = k
	}
}

// A stretch is [lo, hi], which is all of the panels from first up to next, or a
// part of a single one.
type stretch struct {
	*Table
	first, next int
	lo, hi      float64
}

// cdf returns the CDF at lo+offset, without rounding that sum to a float.
func (s stretch) cdf(offset float64) float64 {
	i := s.first + sort.Search(s.next-s.first-1, func(i int) bool { return s.panels[s.first+i].hi-s.lo > offset })
	p := &s.panels[i]
	return s.below[i] + p.massUpTo(min((s.lo-p.lo+offset)/p.width(), 1))
}

// invert appends pieces for the stretch, whose CDF runs between from and to.
func (s stretch) invert(from, to float64) {
	if to == from && len(s.pieces) > 0 {
		return
	}
	p := piece{from: from, to: to, scale: min(1/(to-from), math.MaxFloat64), lo: s.lo, hi: s.hi}
	tolerance := min(inverseError, negligible+tailError*min(from, 1-to))
	mid, divisible := middle(s.lo, s.hi)
	straight := !divisible || to-from <= tolerance
	if straight {
		p.terms[0] = s.hi - s.lo
	}
	if straight || s.fit(&p) && s.holds(&p, tolerance) {
		s.pieces = append(s.pieces, p)
		return
	}

	// Halve it: between panels if it has several, and else in the middle.
	left, right := s, s
	at := s.cdf(mid - s.lo)
	half := (s.first + s.next) / 2
	if half > s.first {
		left.next, right.first = half, half
		mid = s.panels[half].lo
		at = s.below[half]
	}
	left.hi, right.lo = mid, mid
	at = min(max(at, from), to)
	left.invert(from, at)
	right.invert(at, to)
}

// fit sets the terms of p, and reports whether they are straight enough for
// coarsen to keep them rising.
func (s stretch) fit(p *piece) bool {
	width := s.hi - s.lo
	c := fitPlaces
	shares := [degree + 1]float64{0, 1}
	for i := 2; i <= degree; i++ {
		shares[i] = (s.cdf(fitPlaces[i]*width) - p.from) * p.scale
	}
	divideDifferences(shares[:], c[:])
	expandNewton(shares[:], c[:])
	leastSlope := c[1]
	for k := 1; k <= degree; k++ {
		leastSlope += float64(k) * min(c[k], 0)
		p.terms[k-1] = c[k] * width
	}
	if width < finest/coreFloats { // Smaller terms would lose their digits.
		p.terms = [degree]float64{width}
		return true
	}
	return leastSlope >= leastSlopeShare
}

// holds tests p between the places of its fit, and on every panel in it.
func (s stretch) holds(p *piece, tolerance float64) bool {
	near := func(u float64) bool { return math.Abs(s.cdf(p.offset(u))-u) <= tolerance }
	for _, place := range testPlaces {
		if !near(p.from + place*(p.to-p.from)) {
			return false
		}
	}
	for i := s.first + 1; i < s.next; i++ {
		if !near(s.below[i]) || !near(s.below[i]-s.panels[i-1].mass/2) {
			return false
		}
		isLast := i+1 == s.next
		if isLast && !near(s.below[i]+s.panels[i].mass/2) {
			return false
		}
	}
	return true
}
