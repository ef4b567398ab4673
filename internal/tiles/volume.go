package tiles

import "math"

// A volume is frac × 2^exp. A cell's can lie far outside float64's range, and
// a logarithm would lose digits that the weights must keep.
type volume struct {
	frac float64
	exp  int
}

func (l *Layout) volume(cell int) volume {
	v := volume{frac: 1}
	for _, id := range l.Row(cell) {
		frac, exp := math.Frexp(l.Spans[id].Hi - l.Spans[id].Lo)
		v.frac *= frac
		v.exp += exp
	}
	return v
}

// under returns the volume of a tile of the given height on this base.
func (v volume) under(height float64) float64 { return math.Ldexp(height, v.exp) * v.frac }

// heightOf is the inverse of under.
func (v volume) heightOf(tile float64) float64 { return math.Ldexp(tile/v.frac, -v.exp) }

// bases returns the cells' volumes in units of 2^exp, which is chosen so that
// the largest tile is of order one.
func (l *Layout) bases() (base func(cell int) volume, exp int) {
	exp = math.MinInt32
	for c, b := range l.Bounds {
		if b.Hi > 0 {
			_, e := math.Frexp(b.Hi)
			exp = max(exp, e+l.volume(c).exp)
		}
	}
	return func(cell int) volume {
		v := l.volume(cell)
		v.exp -= exp
		return v
	}, exp
}

// LogVolumes returns the logarithms of the volumes under the lower and the
// upper bounds, between which the density's integral lies.
func (l *Layout) LogVolumes() (low, high float64) {
	base, exp := l.bases()
	for c, b := range l.Bounds {
		v := base(c)
		low += v.under(b.Lo)
		high += v.under(b.Hi)
	}
	offset := float64(exp)*math.Ln2 + l.LogScale
	return math.Log(low) + offset, math.Log(high) + offset
}
