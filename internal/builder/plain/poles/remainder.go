package poles

import (
	"fmt"
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/search"
	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
)

// A remainder is the last cell at a pole, when float64 runs out. It may still hold
// mass: 2% of |x-0.3|^-0.9 is within one rounding step. No point of that cell can
// measure it, so it is extrapolated from farther out. If f falls as r^-a with the
// distance r from the pole over n axes, the divergence theorem gives its mass as
// the flux of f·r through the cell's faces, over n-a.
type remainder struct {
	e      *eval.Evaluator
	whole  *geom.Box
	x      geom.Box
	pole   geom.Point
	offset [2]geom.Point      // the pole's distance from the cell's lower and upper faces
	across [model.MaxDim]bool // the axes that lead away from the pole, not along it
	zoom   float64            // the multiple of the cell's size at which the density is read
	doubt  float64            // in the mean
}

const (
	// LeastExponent is the least n-a that is told from a pole of infinite mass.
	LeastExponent = 0.005
	// A zoom is far enough for rounding not to matter, and near enough for the pole
	// to dominate. The power is measured between two that differ by zoomRatio.
	leastZoom, bestZoom, zoomRatio = 64, 1 << 20, 16
)

// mean returns the logarithm of the density's mean on the cell.
func (r *remainder) mean(axis int) float64 {
	r.across[axis] = true
	r.zoom = min(bestZoom, math.Sqrt(r.whole.Width(axis)/r.x.Width(axis)))
	mean, found := r.powerLawMean(axis)
	overflows := !r.e.Log && mean > math.Log(math.MaxFloat64/2)
	if !found { // Then an infinite value is an overflow, unless a point can hit the pole itself.
		seen := read(r.e, r.x)
		mean = seen.mean
		overflows = seen.overflows == readPoints || seen.overflows > 0 && r.x.Floats(axis) >= fewFloats
	}
	if overflows {
		r.e.FailInfinite(r.x.Centre())
	}
	return mean
}

// powerLawMean is mean, if the cell holds a pole that follows a power law.
func (r *remainder) powerLawMean(axis int) (mean float64, found bool) {
	if r.zoom < leastZoom || !r.locate(axis) {
		return 0, false
	}
	axes := 0.0
	for k := range r.e.Dim {
		r.across[k] = r.across[k] || r.coupled(axis, k)
		if r.across[k] {
			axes++
		}
	}
	mean, power := r.extrapolate(r.zoom, axes)
	switch {
	case !(power >= LeastExponent):
		return 0, false
	case mean == logs.Inf:
		r.e.Fail(fmt.Errorf("%w: its pole at %s grows so fast that its mass is infinite, or beyond float64's reach; "+
			"leave the pole out of the box", spec.ErrNotIntegrable, model.FormatPoint(r.pole[:r.e.Dim])))
		return logs.Zero, true
	case r.whole.Width(axis) > bestZoom*bestZoom*zoomRatio*zoomRatio*r.x.Width(axis):
		// A true power law gives the same from farther out.
		second, _ := r.extrapolate(zoomRatio*r.zoom, axes)
		if second < logs.Inf {
			r.doubt = logs.Diff(max(mean, second), min(mean, second))
		}
	}
	return mean, true
}

// extrapolate returns the logarithm of the cell's mean and the pole's power, as
// they seem from zoom. The power is NaN if there is no density there.
func (r *remainder) extrapolate(zoom, axes float64) (mean, power float64) {
	near, far := r.flux(zoom/zoomRatio), r.flux(zoom)
	if near == logs.Zero || far == logs.Zero {
		return logs.Inf, math.NaN()
	}
	power = (near - far) / math.Log(zoomRatio)
	if axes-power <= LeastExponent {
		return logs.Inf, power
	}
	return near + power*math.Log(zoom/zoomRatio) - math.Log(axes-power), power
}

// locate sets the pole to the cell's highest point, and reports whether it is
// one: the cells next to a pole may lack a bound too.
func (r *remainder) locate(axis int) bool {
	top := r.climb(axis)
	for k := range r.e.Dim {
		r.moveTo(k, r.pole[k])
	}
	if top == logs.Inf {
		return true
	}

	beyond := r.pole
	beyond[axis] = r.x.FarEnd(axis, r.pole[axis])
	if r.logAt(beyond) == logs.Zero { // The density ends at its pole.
		r.moveTo(axis, beyond[axis])
		return true
	}
	width := r.x.Width(axis)
	narrow := r.x.Floats(axis) < fewFloats
	if narrow { // The pole lies between two floats.
		r.offset[0][axis], r.offset[1][axis] = width/2, width/2
	}
	// The pole is a neighbour's if that is higher, or if the density ends in it.
	r.e.QueueMoved(r.pole, axis, r.x.Lo[axis]-width, r.whole)
	r.e.QueueMoved(r.pole, axis, r.x.Hi[axis]+width, r.whole)
	return !slices.ContainsFunc(r.e.LogsOrZero(), func(v float64) bool { return v >= top || narrow && v == logs.Zero })
}

// climb sets the pole to the cell's highest point, and returns the logarithm of the density there.
// It tries the eighths of each axis in turn, since a cell may hold only a few floats.
func (r *remainder) climb(axis int) (top float64) {
	const sweeps = 3
	r.pole = r.x.Spread(0)
	top = r.logAt(r.pole)
	for step := range sweeps * r.e.Dim { // the narrow axis first, so that an edge is not taken for its end
		k := (axis + step) % r.e.Dim
		for _, t := range []float64{0, 1, 0.5, 0.25, 0.75, 0.125, 0.375, 0.625, 0.875} {
			p := r.pole
			p[k] = r.x.At(k, t)
			v := r.logAt(p)
			if v > top || v == top && t == 0 && k == axis {
				r.pole, top = p, v
			}
		}
	}
	if top < logs.Inf {
		r.pole = search.Climb(r.e, &r.x, geom.Probe{At: r.pole, Value: top}, top).At
		top = r.logAt(r.pole)
	}
	return top
}

// logAt evaluates a point that may be the pole itself.
func (r *remainder) logAt(p geom.Point) float64 {
	r.e.Queue(&p)
	return r.e.LogsOrInf()[0]
}

// moveTo puts the pole at v on axis k.
func (r *remainder) moveTo(k int, v float64) {
	r.pole[k] = v
	r.offset[0][k], r.offset[1][k] = v-r.x.Lo[k], r.x.Hi[k]-v
}

// outward returns the step from the pole to the cell's farther face on axis k.
func (r *remainder) outward(k int) float64 { return r.x.FarEnd(k, r.pole[k]) - r.pole[k] }

// zoomed returns the coordinate on axis k that lies zoom times the offset from the pole.
func (r *remainder) zoomed(k int, offset, zoom float64) float64 {
	return r.whole.Clamp(k, r.pole[k]+zoom*offset)
}

// coupled reports whether axis k also leads away from the pole. If it runs along
// it, the density's dependence on k is the same near the pole and far from it.
func (r *remainder) coupled(axis, k int) bool {
	const same = 1e-4                           // in the logarithm: far above rounding, far below any power
	if r.x.Width(k)*r.zoom > r.whole.Width(k) { // far too long to be the side of a point
		return false
	}
	for _, zoom := range []float64{2, r.zoom} {
		for _, along := range []float64{0.25, 1} {
			p := r.x.Spread(0)
			p[axis], p[k] = r.zoomed(axis, r.outward(axis), zoom), r.zoomed(k, r.outward(k), along)
			r.e.Queue(&p)
		}
	}
	v := r.e.LogsOrZero()
	if (v[2] == logs.Inf) != (v[3] == logs.Inf) && r.x.Floats(k) < fewFloats { // a second edge, meeting the first
		r.moveTo(k, r.e.Point(2 + slices.Index(v[2:], logs.Inf))[k])
		return true
	}
	return math.Abs(v[0]-v[1]-v[2]+v[3]) > same // the mixed difference
}

// flux returns the logarithm of the flux through the cell's faces, over its
// volume, with the density read zoom times as far from the pole.
func (r *remainder) flux(zoom float64) float64 {
	const facePoints = 64 // for an error of a per cent or so
	e := r.e
	unit := geom.Box{Hi: geom.Ones}
	points := facePoints
	if e.Dim == 1 {
		points = 1
	}
	var sum logs.Sum
	for face := range 2 * e.Dim {
		k, side := face/2, face%2
		if !r.across[k] || r.offset[side][k] == 0 {
			continue
		}
		for i := range points {
			t, p := unit.Spread(i), r.x.Spread(i)
			t[k] = float64(side)
			for j := range e.Dim {
				if r.across[j] {
					p[j] = r.zoomed(j, t[j]*r.x.Width(j)-r.offset[0][j], zoom)
				}
			}
			e.Queue(&p)
		}
		for _, v := range e.LogsOrZero() {
			if v < logs.Inf {
				sum.AddTimes(v, r.offset[side][k]/r.x.Width(k)/float64(points))
			}
		}
	}
	return sum.Log()
}
