package refine

import (
	"fmt"
	"math"

	"github.com/hypertile/hypertile/internal/model"
)

// A cell with no finite upper bound is split until its mass is negligible or
// float64 runs out. Then, as in the paper, the density on it is replaced by its
// mean, which keeps that mass. Intervals also find no bound around a 0/0, which
// gets the same treatment.

type poles struct {
	unbounded  []int32 // leaves still to be closed in on
	poleSplits int
	// hiddenAt is the least volume at which a dive has found mass. No larger
	// cell is made flat.
	hiddenAt float64
	doubts   []poleDoubt
}

var errNoBound = fmt.Errorf("%w: the density has no bound all along a slanting line or a curve", ErrTooLoose)

// poleTolerance is the share of the mass that one flat cell may hold. Poles
// that meet in a corner need (log tolerance)^d cells, so it relaxes with d.
func (b *builder) poleTolerance() float64 {
	return math.Log([...]float64{1e-12, 1e-11, 1e-9, 1e-8}[min(b.dim, 4)-1])
}

// Whether a cell may be flat is judged against the volume under the envelope,
// which starts far too high. So a flat cell keeps the least volume
// beside which its flattening is negligible, and is taken up again below that.
func (b *builder) reopenPoles(t totals) {
	if b.poleSplits == 0 {
		return
	}
	envelope := t.envelope()
	for id, c := range b.leaves() {
		if c.flat && c.leastEnvelope > envelope+math.Ln2 {
			c.flat, c.enclosure = false, c.own
			b.admit(id, nil)
		}
	}
}

// flattenIf makes c flat at its mean, if the envelope is at least needed.
func (c *cell) flattenIf(envelope, needed, mean float64) {
	if needed <= envelope {
		c.flat, c.enclosure, c.leastEnvelope = true, enclosure{mean, mean}, needed
	}
}

// A poleReading is what a few points show of an unbounded cell.
type poleReading struct {
	mean, spread float64 // the logarithms of their mean and of their highest over their lowest
	corner       float64 // the highest finite value at a corner: a one-sided pole may show nowhere else
	overflows    int     // the number that are +Inf
	diverges     bool    // see onlyBoundsDiverge
}

func (r poleReading) highest() float64 { return max(r.mean, r.corner) }

const (
	polePoints = 8
	// fewFloats is the width below which points land on the pole itself.
	fewFloats = 16
)

func (g *gauge) readPole(x *box) poleReading {
	for i := range polePoints {
		p := x.spread(i)
		g.ask(&p)
	}
	var r poleReading
	var sum logSum
	values := enclosure{inf, logZero}
	for _, v := range g.logs(x) {
		if v == inf {
			r.overflows++
			continue
		}
		sum.addTimes(v, 1.0/polePoints)
		values = values.hull(enclosure{v, v})
	}
	r.mean, r.spread = sum.log(), values.high-values.low
	r.corner = logZero
	for i := range min(1<<g.dim, polePoints) {
		var p point
		for k := range g.dim {
			p[k] = x.node(k, i>>(k%3)&1*2)
		}
		g.ask(&p)
	}
	for _, v := range g.glances() {
		if v < inf {
			r.corner = max(r.corner, v)
		}
	}
	return r
}

// closeOnPoles splits or flattens cells until none is unbounded.
func (b *builder) closeOnPoles(t totals) error {
	envelope := t.envelope()
	for len(b.unbounded) > 0 {
		n := min(len(b.unbounded), batchSize)
		b.batch = append(b.batch[:0], b.unbounded[:n]...)
		b.unbounded = b.unbounded[n:]
		if err := b.chooseAxes(b.batch); err != nil {
			return err
		}
		readings := make([]poleReading, n)
		err := b.inParallel(n, partSize, func(g *gauge, from, to int) {
			for i := from; i < to; i++ {
				x := b.box(b.cell(b.batch[i]))
				readings[i] = g.readPole(&x)
				readings[i].diverges = b.onlyBoundsDiverge(g, b.batch[i])
			}
		})
		if err != nil {
			return err
		}

		open := b.batch[:0]
		for i, id := range b.batch {
			c := b.cell(id)
			if c.high < inf || c.children != 0 { // listed twice
				continue
			}
			mass := max(readings[i].highest()+c.logVolume, b.siblingMass(id))
			if readings[i].diverges && mass > t.squeeze+b.poleTolerance() {
				return errNoBound
			}
			envelope = max(envelope, mass)
			if err := b.flatten(c, readings[i], mass, envelope); err != nil {
				return err
			}
			if !c.flat {
				open = append(open, id)
			}
		}
		if err := b.splitPoles(open); err != nil {
			return err
		}
	}
	return nil
}

func (b *builder) splitPoles(open []int32) error {
	limit := 1 << 17
	if b.dim > 2 {
		limit = 1 << 20
	}
	if b.poleSplits += len(open); len(open) > 0 && (b.poleSplits > limit || len(open) > b.room()) {
		x := b.box(b.cell(open[0]))
		centre := x.centre()
		near := model.FormatPoint(centre[:b.dim])
		if b.poleSplits > limit {
			return fmt.Errorf("%w through %s; choose variables in which its poles lie along the axes", errNoBound, near)
		}
		return fmt.Errorf("%w: %d bytes ran out at %d cells, with no bound yet near %s; allow more memory", ErrBudget, b.job.goal.Memory, b.size(), near)
	}
	return b.split(open)
}

// siblingMass returns the most that the other half of a cell's parent holds. Along
// an edge that sees what a few points in the unbounded half may not.
func (b *builder) siblingMass(id int32) float64 {
	if id == 0 {
		return logZero
	}
	sibling := b.sibling(id)
	if sibling.own.high == inf {
		return logZero
	}
	return sibling.own.high + sibling.logVolume
}

// onlyBoundsDiverge reports whether closing in on a cell makes the bounds hold
// ever more mass, which the values do not bear out. That is the rounding error
// of a 0/0 that cancels, such as (1-cos x)/x², and intervals cannot escape it.
func (b *builder) onlyBoundsDiverge(g *gauge, id int32) bool {
	if b.probed() || !b.small(b.cell(id)) {
		return false
	}
	before := logZero
	for up, ancestor := 0, id; up < 8*b.dim; up++ {
		if ancestor = b.cell(ancestor).parent; up >= 2*b.dim {
			before = max(before, b.siblingMass(ancestor))
		}
	}
	now := b.siblingMass(id)
	if before == logZero || now <= before+math.Ln2 {
		return false
	}
	sibling := b.sibling(id)
	x := b.box(sibling)
	return sibling.own.high > g.readPole(&x).highest()+math.Log(1e6)
}

// small reports whether a few points can speak for c. Loose bounds on a larger
// cell may hide a peak that they miss.
func (b *builder) small(c *cell) bool {
	const halvings, perAxis = 35, 5
	return c.logVolume < b.cell(0).logVolume-float64(halvings+perAxis*b.dim)*math.Ln2
}
