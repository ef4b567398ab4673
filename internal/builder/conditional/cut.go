package conditional

import (
	"math"
	"math/bits"
	"slices"

	"github.com/hypertile/hypertile/internal/numeric/geom"
)

// nearZero is the size below which a given value counts as zero for cutting.
const nearZero = 0x1p-950

func below(x float64) float64 { return math.Nextafter(x, math.Inf(-1)) }

// half returns the lower or the upper half of s, with no tiles yet.
func (s *Slab) half(side int) *Slab {
	half := &Slab{box: s.box, depth: s.depth + 1}
	if side == 0 {
		half.box.Hi[s.Axis] = below(s.Cut)
	} else {
		half.box.Lo[s.Axis] = s.Cut
	}
	half.tilt = s.tiltOf(&half.box)
	return half
}

// endless reports whether [lo, hi] spans octaves without number.
func endless(lo, hi float64) bool { return lo < nearZero && hi > -nearZero || math.IsInf(hi-lo, 0) }

// cutAt returns where to cut a slab on axis k, if both halves would have a width.
// It prefers an edge of the density's, such as a table's.
func (f *Family) cutAt(box *geom.Box, k int) (cut float64, ok bool) {
	lo, hi := box.Lo[k], box.Hi[k]
	switch {
	case lo < -nearZero && hi > nearZero:
	case hi > nearZero:
		cut = positiveCut(max(lo, 0), hi, min(f.Whole.Hi[k], math.MaxFloat64))
	default:
		cut = -positiveCut(max(-hi, 0), -lo, min(-f.Whole.Lo[k], math.MaxFloat64))
	}
	inside := func(x float64) bool { return lo < below(x) && x < hi }
	if k < len(f.Model.Edges) {
		edges := f.Model.Edges[k]
		i, _ := slices.BinarySearch(edges, cut)
		if near := edges[max(i-1, 0):min(i+1, len(edges))]; slices.ContainsFunc(near, inside) {
			return near[slices.IndexFunc(near, inside)], true
		}
	}
	return cut, inside(cut) && (cut == 0 || nearZero < math.Abs(cut) && math.Abs(cut) < geom.Horizon)
}

// positiveCut halves the floats of [lo, hi], which is the geometric middle of a
// wide range. Toward zero and infinity it takes ever longer strides from the
// scale of the whole range, whose end is at top.
func positiveCut(lo, hi, top float64) float64 {
	const (
		stride = 4 // Each is a quarter of the octaves so far.
		// Toward infinity it is this many more, since each new part needs its own search for a reach.
		leap = 4
	)
	_, low := math.Frexp(lo)
	_, high := math.Frexp(below(hi))
	_, scale := math.Frexp(top)
	if top == math.MaxFloat64 {
		scale = 0
	}
	switch {
	case lo < nearZero && math.IsInf(hi, 1):
		return 1 << leap
	case math.IsInf(hi, 1):
		return math.Ldexp(1, max(leap, low-1+leap+low/stride))
	case lo < nearZero:
		return math.Ldexp(1, high-1-max(0, scale-high)/stride)
	}
	// A round cut falls between two slots of the guide.
	from, to := math.Float64bits(lo), math.Float64bits(hi)
	grain := uint64(1) << max(0, bits.Len64(to-from)-3)
	return math.Float64frombits((from + (to-from)/2 + grain/2) &^ (grain - 1))
}
