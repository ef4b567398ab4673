package tiles

import "math"

// A volume is frac × 2^exp. A cell's can lie far outside float64's range, and
// a logarithm would lose digits that the weights must keep.
type volume struct {
	frac float64
	exp  int
}

// under returns the volume of a tile of the given height on this base.
func (v volume) under(height float64) float64 { return ldexp(height, v.exp) * v.frac }

// heightOf is the inverse of under.
func (v volume) heightOf(tile float64) float64 { return ldexp(tile/v.frac, -v.exp) }

// bases returns the cells' volumes in units of 2^exp, which is chosen so that
// the largest tile is of order one.
func (l *Layout) bases() (bases []volume, exp int) {
	widths := make([]volume, len(l.Spans))
	for i, s := range l.Spans {
		widths[i].frac, widths[i].exp = math.Frexp(s.Hi - s.Lo)
	}
	bases = make([]volume, len(l.Bounds))
	exp = math.MinInt32
	for c, b := range l.Bounds {
		v := volume{frac: 1}
		for _, id := range l.Row(c) {
			v.frac *= widths[id].frac
			v.exp += widths[id].exp
		}
		_, e := math.Frexp(b.Hi)
		bases[c] = v
		exp = max(exp, e+v.exp)
	}
	for c := range bases {
		bases[c].exp -= exp
	}
	return bases, exp
}

// ldexp is math.Ldexp, and quicker for the usual exponents.
func ldexp(x float64, exp int) float64 {
	// Here 2^exp is a normal float64, and can be put together from its bits.
	if -1000 < exp && exp < 1000 {
		return x * math.Float64frombits(uint64(1023+exp)<<52)
	}
	return math.Ldexp(x, exp)
}

// LogVolumes returns the logarithms of the volumes under the floors and the
// roofs, between which the density's integral lies.
func (l *Layout) LogVolumes() (low, high float64) {
	bases, exp := l.bases()
	for c := range l.Bounds {
		b := l.MeanBounds(c)
		low += bases[c].under(b.Lo)
		high += bases[c].under(b.Hi)
	}
	offset := float64(exp)*math.Ln2 + l.LogScale
	return math.Log(low) + offset, math.Log(high) + offset
}

// EvaluatedShare returns the share of the tries that need the density.
func (l *Layout) EvaluatedShare() float64 { return l.EvaluatedShareOf(l.LogVolumes()) }

// EvaluatedShareOf is EvaluatedShare for a caller who has the LogVolumes.
func (l *Layout) EvaluatedShareOf(low, high float64) float64 {
	if l.Warp != nil {
		low = l.Warp.LogSqueeze()
	}
	return -math.Expm1(low - high)
}
