package refine

import (
	"math"

	"github.com/hypertile/hypertile/internal/model"
)

func (g *gauge) enclose(r model.Range) enclosure {
	high := g.toLog(r.Hi)
	if r.MaybeNaN { // No squeeze tile, so that every try here is evaluated.
		return enclosure{logZero, high}
	}
	return enclosure{min(g.toLog(r.Lo), high), high}
}

// boundCell gives c, which covers x, the density's own bounds.
func (g *gauge) boundCell(c *cell, x *box) {
	r := g.rangeOn(x)
	c.enclosure = g.enclose(r)
	c.own, c.axis, c.doubtful = c.enclosure, anyAxis, g.doubts(r)
}

func (g *gauge) doubts(r model.Range) bool { return r.MaybeNaN || r.Lo < g.zero() }

func (b *builder) boundChildren(g *gauge, parents []int32) {
	for _, id := range parents {
		parent := b.cell(id)
		for side := range int32(2) {
			c := b.cell(parent.children + side)
			x := b.box(c)
			g.boundCell(c, &x)
			c.enclosure = c.meet(parent.own)
			c.own = c.enclosure
		}
	}
}

// chooseAxes settles the axis of each cell that has none yet.
func (b *builder) chooseAxes(ids []int32) error {
	if b.probed() {
		return nil
	}
	return b.inParallel(len(ids), partSize, func(g *gauge, from, to int) {
		for _, id := range ids[from:to] {
			if c := b.cell(id); c.axis == anyAxis {
				c.axis = b.tightestAxis(g, c)
			}
		}
	})
}

// tightestAxis returns the axis that, when held fixed, leaves the least gap
// between the bounds. Trying each cut instead would cost twice as much, and see
// no gain in a cell that is symmetric about a peak.
func (b *builder) tightestAxis(g *gauge, c *cell) int8 {
	if b.dim == 1 {
		return 0
	}
	x, gap := b.box(c), c.gap()
	gapAt := func(k int, t float64) float64 {
		slice := x
		slice.lo[k] = x.at(k, t)
		slice.hi[k] = slice.lo[k]
		if e := g.enclose(g.rangeOn(&slice)); e.high < inf {
			return e.gap()
		}
		return inf
	}
	var gaps point
	for k := range b.dim {
		// Just off the middle, where a pole often is. A slice near a peak gains
		// little, however much the axis matters, so then try one by the edge.
		if gaps[k] = gapAt(k, 0.4857); gaps[k] > gap-0.15 && c.low < c.high-1 {
			gaps[k] = min(gaps[k], gapAt(k, 0.1))
		}
	}
	// Some axis takes 1/d off the gap of a smooth density. If none comes near
	// that, as on a slanting jump, the small gains are beside the point.
	best := b.lowest(c, &gaps)
	if gaps[best] == inf {
		return b.singularAxis(c, func(k int) bool { return b.highAlong(g, &x, k) == inf })
	}
	if c.high < inf && gaps[best] > gap+math.Log(1-0.5/float64(b.dim)) {
		return b.leastCut(c)
	}
	return best
}

// huntFaults looks into the cells whose bounds allow a negative value or NaN.
// Mostly the bounds are just loose, but a small faulty region would otherwise
// show only when a draw fell in it, or never.
func (b *builder) huntFaults() error {
	const hunts, halvings = 256, 48
	if b.probed() {
		return nil
	}
	var doubtful []int32
	for id, c := range b.leaves() {
		if c.doubtful && !c.flat {
			doubtful = append(doubtful, id)
		}
	}
	stride := len(doubtful)/hunts + 1
	return b.inParallel((len(doubtful)+stride-1)/stride, partSize, func(g *gauge, from, to int) {
		for i := from; i < to; i++ {
			g.hunt(b.box(b.cell(doubtful[i*stride])), halvings)
		}
	})
}

// hunt follows the half of x that is more in doubt, and evaluates on the way.
func (g *gauge) hunt(x box, halvings int) {
	for step := range halvings {
		lower, upper := x.halves(step % g.dim)
		for _, half := range []*box{&lower, &upper} {
			p := half.spread(0)
			g.ask(&p)
		}
		g.answers(func(int) box { return x })
		l, u := g.rangeOn(&lower), g.rangeOn(&upper)
		switch {
		case !g.doubts(l) && !g.doubts(u):
			return
		case !g.doubts(u) || g.doubts(l) && l.Lo <= u.Lo:
			x = lower
		default:
			x = upper
		}
	}
}
