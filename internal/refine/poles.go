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

type flatness uint8

const (
	notFlat     flatness = iota
	negligible           // flat because its mass is too small to matter
	indivisible          // flat because float64 can come no closer
)

type poles struct {
	unbounded  []int32 // leaves still to be closed in on
	poleSplits int
}

var errPoleCurve = fmt.Errorf("%w: the density has no bound all along a slanting line or a curve", ErrTooLoose)

// poleTolerance is the share of the mass that one flat cell may hold. Poles
// that meet in a corner need (log tolerance)^d cells, so it relaxes with d.
func (b *builder) poleTolerance() float64 {
	return math.Log([...]float64{1e-12, 1e-11, 1e-9, 1e-8}[min(b.dim, 4)-1])
}

// reopenPoles takes up again any cell that was thought negligible beside a mass
// that has since proved too high.
func (b *builder) reopenPoles(t totals) {
	if b.poleSplits == 0 || t.evaluation() > 0.999 {
		return
	}
	for id, c := range b.leaves() {
		if c.flat == negligible && c.high+c.logVolume > t.envelope()+b.poleTolerance()+math.Log(1e4) {
			c.flat, c.enclosure = notFlat, c.own
			b.admit(id, nil)
		}
	}
}

// A poleReading is what a few points show of an unbounded cell.
type poleReading struct {
	mean, spread float64 // the logarithms of their mean and of their highest over their lowest
	overflows    int     // the number that are +Inf
}

const polePoints = 8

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
	return r
}

// closeOnPoles splits or flattens cells until none is unbounded.
func (b *builder) closeOnPoles(t totals) error {
	mass := t.squeeze
	for len(b.unbounded) > 0 {
		n := min(len(b.unbounded), batchSize)
		b.batch = append(b.batch[:0], b.unbounded[:n]...)
		b.unbounded = b.unbounded[n:]
		if err := b.chooseAxes(b.batch); err != nil {
			return err
		}
		readings := make([]poleReading, n)
		err := b.share(n, partSize, func(g *gauge, from, to int) {
			for i := from; i < to; i++ {
				x := b.box(b.cell(b.batch[i]))
				readings[i] = g.readPole(&x)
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
			mass = max(mass, readings[i].mean+c.logVolume)
			if err := b.flatten(id, readings[i], mass); err != nil {
				return err
			}
			if c.flat == notFlat {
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
			return fmt.Errorf("%w through %s; choose variables in which its poles lie along the axes", errPoleCurve, near)
		}
		return fmt.Errorf("%w: %d bytes ran out at %d cells, with no bound yet near %s; allow more memory", ErrBudget, b.job.goal.Memory, b.size(), near)
	}
	return b.split(open)
}

// flatten makes an unbounded cell flat, if the time has come.
func (b *builder) flatten(id int32, r poleReading, mass float64) error {
	c := b.cell(id)
	// Loose bounds on a large cell may hide a peak that a few points miss.
	small := c.logVolume < b.cell(0).logVolume-float64(35+5*b.dim)*math.Ln2
	share := r.mean + c.logVolume - mass
	if id != 0 {
		// Along an edge, the neighbour's bound sees what those points may not.
		sibling := b.cell(2*b.cell(c.parent).children + 1 - id)
		if sibling.own.high < inf {
			share = max(share, sibling.own.high+sibling.logVolume-mass)
		}
	}
	level := r.spread < math.Ln2 && share < math.Log(1e-8) // only the bounds are singular

	switch {
	case !b.canCut(c, int(c.axis)) || small && r.overflows > 0:
		return b.flattenIndivisible(id)
	case r.overflows == polePoints:
		x := b.box(c)
		p := x.spread(0)
		return infiniteAt(p[:b.dim])
	case small && (level || !(share > b.poleTolerance())):
		c.flat, c.enclosure = negligible, enclosure{r.mean, r.mean}
	}
	return nil
}

// infiniteAt reports +Inf over a region.
func infiniteAt(x []float64) error { return infiniteError{model.NewValueError(x, inf)} }

type infiniteError struct{ *model.ValueError }

func (e infiniteError) Unwrap() []error { return []error{e.ValueError, ErrNotIntegrable} }
