package grid

import (
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/model"
)

// mostPlaneNodes is the most nodes that are visited to fit planes to one box.
// A box with more is large, and is soon split.
const mostPlaneNodes = 2048

const (
	// leastPlaneHeight keeps the values clear of underflow, where rounding is not relative.
	leastPlaneHeight = 0x1p-900
	// leastCurvedWidth, as a share of the coordinate, lets a piece's middle be placed accurately.
	leastCurvedWidth = 0x1p-16
)

// NewSlopedBound is NewBound with planes.
//
// A multilinear interpolant less a plane is multilinear too, so it strays most
// at the corners of the pieces into which the grid cuts the box. Any other curve
// with one axis bends one way on each piece, and so strays from its chord by at
// most twice what it does at the middle.
func (g *Grid) NewSlopedBound() model.SlopedBound {
	f := &planeFitter{Grid: g, flat: g.NewBound(), eval: g.NewEval()}
	return f.bound
}

type planeFitter struct {
	*Grid
	flat model.Bound
	eval model.Eval

	stops          [model.MaxDim][]float64 // the coordinates visited on each axis
	points, values []float64               // with the first axis fastest
}

func (f *planeFitter) bound(lo, hi []float64, p *model.Planes) (model.Range, bool) {
	r, dim := f.flat(lo, hi), len(lo)
	curved := f.interpolation != Linear
	hasPlanes := f.interpolation == Linear || f.interpolation.isCurved() && dim == 1
	if !hasPlanes || r.Hi < leastPlaneHeight || !f.holds(lo) || !f.holds(hi) {
		return r, false
	}
	if !f.visit(lo, hi, curved) {
		return r, false
	}
	for i := range f.values {
		f.values[i] /= r.Hi
	}
	stride := 1
	for k := range dim {
		p.Slopes[k], p.Bends[k] = f.removeSlope(f.stops[k], stride)
		stride *= len(f.stops[k])
	}
	p.Floor = slices.Min(f.values)
	p.Roof = slices.Max(f.values)
	for i := 1; curved && i < len(f.values); i += 2 {
		left, right := f.values[i-1], f.values[i+1]
		sag := 2*f.values[i] - left - right
		p.Floor = min(p.Floor, min(left, right)+sag)
		p.Roof = max(p.Roof, max(left, right)+sag)
	}
	const rounding = 0x1p-32 // many times that of any interpolant
	p.Floor, p.Roof = p.Floor-rounding, p.Roof+rounding
	return r, true
}

// visit evaluates the corners of the box's pieces, and their middles if they are
// curved. It reports false if those are too many, or the box holds a jump.
func (f *planeFitter) visit(lo, hi []float64, curved bool) bool {
	count := 1
	for k := range lo {
		a := &f.axes[k]
		first, last := a.cell(lo[k]), a.cell(hi[k])
		count *= last - first + 2
		if count > mostPlaneNodes {
			return false
		}
		stops := append(f.stops[k][:0], lo[k])
		for i := first + 1; i <= last+1 && stops[len(stops)-1] < hi[k]; i++ {
			from := stops[len(stops)-1]
			to := min(a.nodes[i], hi[k])
			isJump := i <= last && a.nodes[i] == a.nodes[i+1]
			isTooNarrow := curved && to-from < leastCurvedWidth*max(math.Abs(from), math.Abs(to))
			if isJump || isTooNarrow {
				return false
			}
			if curved {
				stops = append(stops, from+(to-from)/2)
			}
			stops = append(stops, to)
		}
		f.stops[k] = stops
	}
	return f.evaluateStops(len(lo)) == nil
}

// evaluateStops sets f.values to the interpolant at every combination of the stops.
func (f *planeFitter) evaluateStops(dim int) error {
	count := 1
	for _, stops := range f.stops[:dim] {
		count *= len(stops)
	}
	f.points = slices.Grow(f.points[:0], count*dim)[:count*dim]
	f.values = slices.Grow(f.values[:0], count)[:count]
	stride := 1
	for k, stops := range f.stops[:dim] {
		for i := 0; i < count; {
			for _, x := range stops {
				for end := i + stride; i < end; i++ {
					f.points[i*dim+k] = x
				}
			}
		}
		stride *= len(stops)
	}
	return f.eval(f.values, f.points)
}

// removeSlope takes from the values their slope along one axis, and returns it. The
// bend is how far the lines along that axis then are from level.
func (f *planeFitter) removeSlope(stops []float64, stride int) (slope, bend float64) {
	last := (len(stops) - 1) * stride
	width := stops[len(stops)-1] - stops[0]
	least, most := math.Inf(1), math.Inf(-1)
	for start := 0; start < len(f.values); start += last + stride {
		for i := start; i < start+stride; i++ {
			rise := f.values[i+last] - f.values[i]
			least, most = min(least, rise), max(most, rise)
		}
	}
	slope = least/2 + most/2
	for start := 0; start < len(f.values); start += last + stride {
		for i := start; i < start+stride; i++ {
			low, high := math.Inf(1), math.Inf(-1)
			for j, x := range stops {
				v := &f.values[i+j*stride]
				*v -= float64(slope * ((x-stops[0])/width - 0.5))
				low, high = min(low, *v), max(high, *v)
			}
			bend = max(bend, high-low)
		}
	}
	return slope, bend
}
