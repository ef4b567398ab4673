package conditional

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/plain/bounds"
	"github.com/hypertile/hypertile/internal/builder/tree"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
)

// nearZero is the size below which a given value counts as zero for cutting.
const nearZero = 0x1p-950

// below returns the float64 next below x.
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
		cut = 0
	case hi > nearZero:
		cut = positiveCut(max(lo, 0), hi, min(f.Whole.Hi[k], math.MaxFloat64))
	default:
		cut = -positiveCut(max(-hi, 0), -lo, min(-f.Whole.Lo[k], math.MaxFloat64))
	}
	inside := func(x float64) bool { return lo < below(x) && x < hi }
	if k < len(f.Model.Edges) {
		edges := f.Model.Edges[k]
		i, _ := slices.BinarySearch(edges, cut)
		near := edges[max(i-1, 0):min(i+1, len(edges))]
		if slices.ContainsFunc(near, inside) {
			return near[slices.IndexFunc(near, inside)], true
		}
	}
	return cut, inside(cut) && (cut == 0 || nearZero < math.Abs(cut) && math.Abs(cut) < geom.Horizon)
}

// positiveCut returns where to cut [lo, hi], a part of a positive range that ends at top. It
// halves the number of floats, which is the geometric middle of a wide range. Toward zero and
// infinity it takes ever longer strides, counted from the scale of the whole range.
func positiveCut(lo, hi, top float64) float64 {
	const (
		stride = 4 // Each is one part in so many of the octaves so far.
		// Toward infinity it is this many octaves more, since each new part needs its own search for a reach.
		leap = 4
		// A cut is rounded to this many bits of the range, so that it falls between two slots of the guide.
		roundBits = 3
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
	from, to := math.Float64bits(lo), math.Float64bits(hi)
	middle := from + (to-from)/2
	grain := uint64(1) << max(0, bits.Len64(to-from)-roundBits)
	return math.Float64frombits((middle + grain/2) &^ (grain - 1))
}

// passingAxis returns a given axis at both of whose ends a peak of the centre is
// gone, or geom.NoAxis. Probes cannot bound such a slab: the peak crosses cells
// between them. sizes holds the logarithm of the density's size at each anchor.
func (d *draft) passingAxis(e *eval.Evaluator, sizes []float64) int {
	const gone = 1.5 // the factor by which a bell falls when it moves by 0.9 of its width
	axis, most := geom.NoAxis, fmath.Log(gone)
	for _, x := range d.modes[:d.central] {
		for i := range d.anchors {
			p := d.join(&d.anchors[i], x)
			e.Queue(&p)
		}
		v := e.LogsOrZero()
		for k := range d.Given {
			lower, upper := endAnchors(k)
			fall := v[0] - sizes[0] - max(v[lower]-sizes[lower], v[upper]-sizes[upper])
			if fall > most {
				axis, most = k, fall
			}
		}
	}
	return axis
}

// costliestAxis returns the given axis that, when held fixed, leaves the least of
// the largest border tiles, or geom.NoAxis if none stands out.
func (d *draft) costliestAxis(e *eval.Evaluator) int {
	const (
		leaves  = 8    // that are tried, from the half with the larger borders
		clearly = 0.05 // in the logarithm of what is left
	)
	if d.Given == 1 {
		return 0
	}
	ranked := d.byBorder()
	stride := max(1, len(ranked)/2/leaves)
	left := make([]float64, d.Given)
	for k := range left {
		var sum logs.Sum
		for i := range min(leaves, len(ranked)) {
			id := ranked[i*stride].ID
			x := d.Box(id)
			x.Lo[k] = x.At(k, bounds.NearMiddle)
			x.Hi[k] = x.Lo[k]
			sum.Add(min(d.Bounder.Box(e, &x).Gap(), d.Bounds(id).Gap()) + d.LogVolume(id))
		}
		left[k] = sum.Log()
	}
	least := slices.Min(left)
	if slices.Max(left)-least > clearly {
		return slices.Index(left, least)
	}
	return geom.NoAxis
}

// byBorder lists the leaves that have a finite border tile, the largest first.
func (d *draft) byBorder() (ranked []tree.Entry) {
	for id, cell := range d.Leaves() {
		c := d.Bounds(id)
		if c.High < logs.Inf && c.Gap() > logs.Zero {
			ranked = append(ranked, tree.Entry{Rank: c.Gap() + cell.LogVolume, ID: id})
		}
	}
	slices.SortStableFunc(ranked, func(a, b tree.Entry) int { return cmp.Compare(b.Rank, a.Rank) })
	return ranked
}
