package refine

import (
	"fmt"
	"math"

	"github.com/hypertile/hypertile/internal/model"
)

// When float64 runs out, the last cell at a strong pole still holds mass: 2% of
// |x-0.3|^-0.9 is within one rounding step. No point of that cell can measure
// it, so it is extrapolated from farther out. If f falls as r^-a with the
// distance r from the pole over n axes, the divergence theorem gives its mass
// as the flux of f·r through the cell's faces, over n-a.

// leastExponent is the least n-a that is told from a pole of infinite mass.
const leastExponent = 0.005

// The density is read at these multiples of the cell's size from the pole.
const bestZoom, zoomRatio = 1 << 20, 16

// A poleDoubt is the mass by which two extrapolations for a cell differ.
type poleDoubt struct {
	cell *cell
	mass float64
}

type remainder struct {
	g    *gauge
	root *box
	x    box
	pole point
	// offset is the pole's distance from the cell's lower and upper faces.
	offset [2]point
	// across marks the axes that lead away from the pole, not along it.
	across [model.MaxDim]bool
	zoom   float64
	doubt  float64 // in the mean
}

// flattenIndivisible makes flat a cell that is as narrow as it can be on an axis.
// One that lies along an edge is first split lengthwise, until flattening it
// misplaces next to nothing of the mass.
func (b *builder) flattenIndivisible(c *cell, axis int, envelope float64) error {
	const misplaced = 1e-7
	return b.solo(func(g *gauge) {
		r := remainder{g: g, root: &b.root, x: b.box(c), doubt: logZero}
		mean := r.mean(axis, b.probed())

		if !g.log && mean > math.Log(math.MaxFloat64/2) {
			g.fail(infiniteAt(r.pole[:b.dim]))
		}

		face, score := r.x, point{}
		for k := range b.dim {
			if r.across[k] {
				face.lo[k] = r.zoomed(k, r.x.farEnd(k, r.pole[k])-r.pole[k], r.zoom)
				face.hi[k] = face.lo[k]
			}
			if r.across[k] || !b.canCut(c, k) {
				score[k] = inf
			}
		}
		uneven := logZero
		if c.axis = b.lowest(c, &score); score[c.axis] < inf {
			uneven = mean
			if e := b.boundBox(g, &face); e.high < inf {
				// The face's gap, scaled to the cell.
				uneven = e.gap()
				if scale := mean - g.readPole(&face).mean; scale > 0 && scale < inf {
					uneven += scale
				}
			}
			uneven = max(uneven, r.doubt) // The power may change along the edge.
		}
		c.flattenIf(envelope, uneven+c.logVolume-math.Log(misplaced), mean)
		if c.flat && r.doubt > logZero {
			b.doubts = append(b.doubts, poleDoubt{c, r.doubt + c.logVolume})
		}
	})
}

// checkDoubts refuses poles whose last cells cannot be weighed well enough.
func (b *builder) checkDoubts() error {
	const tolerable = 1e-4 // The true error is several times the doubt.
	var sum logSum
	counted := map[*cell]bool{} // A cell may have been made flat twice.
	for _, d := range b.doubts {
		if !d.cell.flat || counted[d.cell] {
			continue
		}
		counted[d.cell] = true
		if sum.add(d.mass); sum.log() > b.logMass+math.Log(tolerable) {
			x := b.box(d.cell)
			return fmt.Errorf("%w as far as float64 can tell: much of its mass is within a rounding step of its pole at %s, and follows no plain power law; "+
				"shift the variable so that the pole is at zero", ErrNotIntegrable, model.FormatPoint(x.lo[:b.dim]))
		}
	}
	return nil
}

// boundBox returns bounds for a box that is no cell of the tree.
func (b *builder) boundBox(g *gauge, x *box) enclosure {
	if b.probed() {
		return b.probeBox(g, x)
	}
	return g.enclose(g.rangeOn(x))
}

// mean returns the logarithm of the density's mean on the cell.
func (r *remainder) mean(axis int, probed bool) float64 {
	r.across[axis] = true
	// Far enough for rounding not to matter, near enough for the pole to dominate.
	r.zoom = min(bestZoom, math.Sqrt(r.root.width(axis)/r.x.width(axis)))
	if r.zoom < 64 || !r.locate(axis, probed) {
		return r.plainMean(axis)
	}
	axes := 0.0
	for k := range r.g.dim {
		if r.across[k] = r.across[k] || r.coupled(axis, k); r.across[k] {
			axes++
		}
	}

	mean, power := r.extrapolate(r.zoom, axes)
	switch {
	case math.IsNaN(power):
		return r.plainMean(axis)
	case mean == inf:
		r.g.fail(fmt.Errorf("%w: its pole at %s grows so fast that its mass is infinite, or beyond float64's reach; leave the pole out of the box",
			ErrNotIntegrable, model.FormatPoint(r.pole[:r.g.dim])))
		return logZero
	case power < leastExponent && r.g.readPole(&r.x).overflows == polePoints: // infinite, with no pole around it
		r.g.fail(infiniteAt(r.pole[:r.g.dim]))
	case r.zoom == bestZoom && r.root.width(axis) > 0x1p48*r.x.width(axis):
		// A true power law gives the same from farther out.
		if second, _ := r.extrapolate(zoomRatio*r.zoom, axes); second < inf {
			r.doubt = logDiff(max(mean, second), min(mean, second))
		}
	}
	return mean
}

// plainMean serves a cell with no power law around it. Unless it is a few floats
// wide, an infinite value in it is then an overflow, and no pole.
func (r *remainder) plainMean(axis int) float64 {
	reading := r.g.readPole(&r.x)
	if reading.overflows > 0 && r.x.floats(axis) >= fewFloats {
		centre := r.x.centre()
		r.g.fail(infiniteAt(centre[:r.g.dim]))
	}
	return reading.mean
}

// extrapolate returns the logarithm of the cell's mean and the pole's power, as
// they seem from zoom. The power is NaN if there is no density there.
func (r *remainder) extrapolate(zoom, axes float64) (mean, power float64) {
	near, far := r.flux(zoom/zoomRatio), r.flux(zoom)
	if near == logZero || far == logZero {
		return inf, math.NaN()
	}
	power = (near - far) / math.Log(zoomRatio)
	if axes-power <= leastExponent {
		return inf, power
	}
	return near + power*math.Log(zoom/zoomRatio) - math.Log(axes-power), power
}

// locate sets the pole to the cell's highest point, and reports whether it is
// one: the cells next to a pole may lack a bound too.
func (r *remainder) locate(axis int, probed bool) bool {
	g := r.g
	value := func(p point) float64 {
		g.ask(&p)
		return g.poleGlances()[0]
	}
	r.pole = r.x.spread(0)
	top := value(r.pole)
	for sweep := range 3 * g.dim { // the narrow axis first, so that an edge is not taken for its end
		k := (axis + sweep) % g.dim
		for _, t := range []float64{0, 1, 0.5, 0.25, 0.75, 0.125, 0.375, 0.625, 0.875} {
			p := r.pole
			p[k] = r.x.at(k, t)
			if v := value(p); v > top || v == top && t == 0 && k == axis {
				r.pole, top = p, v
			}
		}
	}
	if top < inf {
		peak := g.climb(&r.x, sighting{r.pole, top}, top)
		r.pole, top = peak.at, value(peak.at)
	}
	for k := range g.dim {
		r.moveTo(k, r.pole[k])
	}
	if top == inf || probed {
		return true
	}

	beyond := r.pole
	beyond[axis] = r.x.farEnd(axis, r.pole[axis])
	if value(beyond) == logZero { // The density ends at its pole.
		r.moveTo(axis, beyond[axis])
		return true
	}
	// Intervals have caught a pole between two floats, if both are higher than the next.
	g.askAt(r.pole, axis, r.x.lo[axis]-r.x.width(axis), r.root)
	g.askAt(r.pole, axis, r.x.hi[axis]+r.x.width(axis), r.root)
	for _, v := range g.glances() {
		if v >= top {
			return false
		}
	}
	r.offset[0][axis], r.offset[1][axis] = r.x.width(axis)/2, r.x.width(axis)/2
	return true
}

func (r *remainder) moveTo(k int, v float64) {
	r.pole[k], r.offset[0][k], r.offset[1][k] = v, v-r.x.lo[k], r.x.hi[k]-v
}

func (r *remainder) zoomed(k int, offset, zoom float64) float64 {
	return r.root.clamp(k, r.pole[k]+zoom*offset)
}

// coupled reports whether axis k also leads away from the pole. If it runs along
// it, the density's dependence on k is the same near the pole and far from it.
func (r *remainder) coupled(axis, k int) bool {
	if r.x.width(k)*r.zoom > r.root.width(k) { // far too long to be the side of a point
		return false
	}
	outward := r.x.farEnd(axis, r.pole[axis]) - r.pole[axis]
	for _, zoom := range []float64{2, r.zoom} {
		for _, along := range []float64{0.25, 1} {
			p := r.x.spread(0)
			p[axis] = r.zoomed(axis, outward, zoom)
			p[k] = r.zoomed(k, r.x.farEnd(k, r.pole[k])-r.pole[k], along)
			r.g.ask(&p)
		}
	}
	v := r.g.glances()
	if (v[2] == inf) != (v[3] == inf) && r.x.floats(k) < fewFloats { // a second edge, meeting the first
		r.moveTo(k, r.g.asked(2 + argMax(v[2:]))[k])
		return true
	}
	return math.Abs(v[0]-v[1]-v[2]+v[3]) > 1e-4
}

// flux returns the logarithm of the flux through the cell's faces, over its
// volume, with the density read zoom times as far from the pole.
func (r *remainder) flux(zoom float64) float64 {
	g, points := r.g, 64
	if g.dim == 1 {
		points = 1
	}
	unit := box{hi: point{1, 1, 1, 1, 1, 1, 1, 1}}
	var sum logSum
	for k := range g.dim {
		for side := range 2 {
			if !r.across[k] || r.offset[side][k] == 0 {
				continue
			}
			for i := range points {
				t, p := unit.spread(i), r.x.spread(i)
				t[k] = float64(side)
				for j := range g.dim {
					if r.across[j] {
						p[j] = r.zoomed(j, t[j]*r.x.width(j)-r.offset[0][j], zoom)
					}
				}
				g.ask(&p)
			}
			for _, v := range g.glances() {
				if v < inf {
					sum.addTimes(v, r.offset[side][k]/r.x.width(k)/float64(points))
				}
			}
		}
	}
	return sum.log()
}
