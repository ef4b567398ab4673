package refine

import (
	"math"

	"github.com/hypertile/hypertile/internal/model"
)

// probing is the builder's state for a density that has no bounds of its own.
type probing struct {
	lattice  *lattice // nil above maxLatticeDim
	lattices pages[float64]

	// caution widens all bounds by this share of their gap. The audit raises it
	// when mending single cells does not help.
	caution float64
	// slack widens them by this share of the upper bound, so that even a cell
	// that seems flat is checked now and then while sampling. The same share of
	// the tries is spread evenly over the box, to check those that seem empty.
	slack float64
	// ignorePoles takes a pole for a high peak, when only tails are of interest.
	ignorePoles bool
}

func newProbing(m model.Model, goal Goal) (p probing) {
	if m.NewBound != nil {
		return p
	}
	p.slack = 1e-4
	for _, rate := range []float64{goal.Rejection, goal.Evaluation} {
		if rate > 0 {
			p.slack = min(p.slack, rate/32)
		}
	}
	if goal.Draws > 0 {
		p.slack = min(p.slack, 0.1/math.Sqrt(goal.Draws))
	}
	if m.Dim <= maxLatticeDim {
		p.lattice = newLattice(m.Dim)
		p.lattices.width = p.lattice.size
	}
	return p
}

// A reading is what a pattern of probes says of a cell.
type reading struct {
	enclosure          // with a margin
	best      sighting // the highest probe; set only if rough or from a star
	top       float64  // its value, always
	variation point    // along each axis, negated, so that the lowest is the one to cut
	rough     bool
}

// probeRoot is probeChildren for the cell that has no parent.
func (b *builder) probeRoot(g *gauge) *sighting {
	if b.lattice != nil {
		b.lattice.probe(g, &b.root, b.lattices.row(b.lattices.add()))
	}
	return b.probeCell(g, b.cell(0))
}

// probeChildren bounds the children of each parent, and notes in found any
// sighting that their own children would not make again.
func (b *builder) probeChildren(g *gauge, parents []int32, found []*sighting) {
	if b.lattice != nil {
		b.extendLattices(g, parents)
	}
	for i, id := range parents {
		for side := range 2 {
			found[2*i+side] = b.probeCell(g, b.cell(b.cell(id).children+int32(side)))
		}
	}
}

// probeBox returns bounds for a box that is no cell of the tree.
func (b *builder) probeBox(g *gauge, x *box) enclosure {
	var r reading
	if b.lattice == nil {
		g.readStar(x, &r)
	} else {
		var values [maxLatticeSize]float64
		b.lattice.probe(g, x, values[:b.lattice.size])
		b.lattice.read(g, values[:b.lattice.size], x, &r)
	}
	if r.rough && r.top < inf {
		r.high = max(r.high, g.climb(x, r.best, r.gap()).value)
	}
	return r.enclosure
}

// probeCell sets the bounds and axis of c from its probes and its witnesses.
func (b *builder) probeCell(g *gauge, c *cell) (found *sighting) {
	x := b.box(c)
	var r reading
	if b.lattice != nil {
		b.lattice.read(g, b.lattices.row(c.lattice), &x, &r)
	} else {
		g.readStar(&x, &r)
	}
	c.enclosure, c.rough, c.axis = r.enclosure, r.rough, b.lowest(c, &r.variation)
	if r.rough || c.witnesses != 0 {
		found = b.lookCloser(g, c, &x, &r)
	}
	c.own = c.enclosure
	return found
}

// lookCloser widens the bounds of c to hold what lies between its probes.
func (b *builder) lookCloser(g *gauge, c *cell, x *box, r *reading) (found *sighting) {
	peak := r.best
	if lowest, highest := b.extremeWitnesses(c); highest != nil {
		if lowest.value < r.low {
			c.low, c.rough = logZero, true
			if lowest.value > r.low-math.Ln2 {
				c.low = logDiff(lowest.value+math.Ln2, r.low) // twice as far down
			}
			c.axis = b.axisAround(g, c, x, lowest, -1)
		}
		if highest.value > r.high || c.rough && highest.value > r.top {
			peak, c.rough = *highest, true
		}
	}
	if !c.rough || peak.value == logZero {
		return nil
	}

	start := peak.value
	if peak.value < inf {
		peak = g.climb(x, peak, r.gap())
		if peak.value == inf && b.ignorePoles {
			peak.value = start
		}
	}
	if peak.value > r.top && peak.value < inf {
		// The climb stops short of the top, so allow half as much again.
		c.high = max(c.high, peak.value+math.Log(1.5-0.5*math.Exp(r.top-peak.value)))
	}
	if peak.value > r.high || peak.value == inf {
		c.high = max(c.high, peak.value)
		c.axis = b.axisAround(g, c, x, &peak, +1)
	}
	// A star's probes, unlike a lattice's, are not handed down.
	if peak.value > max(start, r.high) || b.lattice == nil && c.witnesses == 0 {
		return &sighting{peak.at, peak.value}
	}
	return nil
}

// axisAround returns the axis along which the density falls most from a peak
// (sign +1) or rises most from a pit (sign -1).
func (b *builder) axisAround(g *gauge, c *cell, x *box, from *sighting, sign float64) int8 {
	if b.dim == 1 {
		return 0
	}
	p := &from.at
	for _, way := range []float64{1, 1.0 / 64} {
		for k := range b.dim {
			q := *p
			q[k] = x.clamp(k, p[k]+way*(x.farEnd(k, p[k])-p[k]))
			g.ask(&q)
		}
	}
	var score, early point
	read := g.glances
	if from.value == inf {
		read = g.poleGlances
	}
	for i, v := range read() {
		if i < b.dim {
			score[i] = sign * v
		} else {
			early[i-b.dim] = sign * v
		}
	}
	// The fall over a jump does not shrink as its axis is cut, and says nothing of
	// the cell's shape. Then all the axes that matter are cut in turn.
	start := sign * from.value
	if k := b.lowest(c, &score); !math.IsInf(start, 0) && (score[k] == logZero || start-early[k] > (start-score[k])/2) {
		for k := range b.dim {
			score[k] = max(score[k], start-0.2)
		}
	}
	if best := b.lowest(c, &score); score[best] < inf || sign < 0 {
		return best
	}
	return b.singularAxis(c, func(k int) bool {
		q := x.spread(0)
		q[k] = p[k]
		g.ask(&q)
		return read()[0] == inf
	})
}

// kinked reports whether three equally spaced logarithms fit no gentle curve:
// they hold a jump, or a peak or a pit lies among them.
func kinked(a, b, c float64) bool {
	if a == logZero || b == logZero || c == logZero {
		return true
	}
	// A parabola through them turns within the cell if it bends more than it
	// slopes. One that turns at the very edge, and by under 2%, is still gentle.
	bend, slope := math.Abs(a-2*b+c), math.Abs(c-a)/2
	return bend-slope > min(bend/10, math.Sqrt(0.04*bend))
}

// padded returns the bounds of c as they are audited and exported: as shares of
// e^c.high, so that they neither overflow nor vanish.
func (b *builder) padded(c *cell) (low, high float64) {
	if c.flat {
		return 1, 1
	}
	if c.high == logZero {
		return 0, 0
	}
	const rounding = 1e-12 // of going to logarithms and back
	low = math.Exp(c.low - c.high)
	pad := b.caution*(1-low) + b.slack + rounding + 0x1p-50*math.Abs(c.high)
	return max(low-pad, 0), 1 + pad
}
