package refine

import (
	"fmt"
	"math"

	"github.com/hypertile/hypertile/internal/model"
)

const (
	// auditPairs pairs of points are spread by volume, to find what was missed,
	// and as many by mass, to test the bounds where they matter. Each cell gets
	// at least one pair.
	auditPairs = 4096
	auditPart  = 64 // cells
)

// An audit is the result of evaluating every cell at random points. The points
// of a pair mirror each other, which cancels the slope from the cell's mean.
type audit struct {
	logMass float64
	// misplaced estimates the share of the mass that the faults found misplace.
	misplaced float64
	points    int64
	faults    []fault
}

type fault struct {
	id int32
	sighting
}

// auditSums is the part of an audit that one call of the density serves.
type auditSums struct {
	mass, misplaced logSum
	points          int64
	faults          []fault
}

func (b *builder) audit(t totals) (audit, error) {
	b.audits++
	ids := make([]int32, 0, b.size())
	for id := range b.leaves() {
		ids = append(ids, id)
	}
	shares, envelope := make([]auditSums, (len(ids)+auditPart-1)/auditPart), t.envelope()
	err := b.inParallel(len(ids), auditPart, func(g *gauge, from, to int) {
		b.auditCells(g, newDice(b.audits, from), ids[from:to], envelope, &shares[from/auditPart])
	})
	var a audit
	var mass, misplaced logSum
	for _, s := range shares {
		mass.add(s.mass.log())
		misplaced.add(s.misplaced.log())
		a.points += s.points
		a.faults = append(a.faults, s.faults...)
	}
	if a.logMass = mass.log(); len(a.faults) > 0 {
		a.misplaced = math.Exp(min(misplaced.log()-a.logMass, 0))
	}
	return a, err
}

// auditEffort multiplies an audit's points. Where one fault has shown, fainter
// ones are likely, so each failed audit makes the next four times as thorough.
func (b *builder) auditEffort() int {
	mostPairs := float64(1 << 19)
	if b.goal.Draws > 0 { // An audit need be no sharper than the draws.
		mostPairs = min(mostPairs, b.goal.Draws/64)
	}
	return max(1, min(1<<(2*min(b.failures, 4)), int(mostPairs)/(b.size()+2*auditPairs)))
}

// harmless returns the share of the mass below which a fault needs no new audit.
func (b *builder) harmless() float64 {
	if b.goal.Draws > 0 {
		return max(1e-9, 0.1/max(b.goal.Draws, 1e3))
	}
	return 1e-9
}

// A trial is a number of a cell's audit points, queued together.
type trial struct {
	id     int32
	points int
	weight float64 // of each, in the cell's mean
}

func (b *builder) auditCells(g *gauge, dice *dice, ids []int32, envelope float64, s *auditSums) {
	const batchPairs = 128
	var queued []trial
	flush := func() {
		b.judge(g, queued, s)
		queued = queued[:0]
	}
	for _, id := range ids {
		c := b.cell(id)
		if c.flat {
			s.mass.add(c.high + c.logVolume)
			continue
		}
		share := math.Exp(c.logVolume - b.cell(0).logVolume)
		if c.high > logZero {
			share += math.Exp(min(c.high+c.logVolume-envelope, 0))
		}
		least := 1
		if b.probed() && c.low == logZero && c.high > logZero && b.lattice != nil {
			least = 4 // Probes say least of a cell that is too coarse for a squeeze.
		}
		x, pairs := b.box(c), b.auditEffort()*max(least, int(auditPairs*share+dice.uniform()))
		for left := pairs; left > 0 && b.job.alive(g); left -= batchPairs {
			n := min(left, batchPairs)
			for range n {
				var p, q point
				for k := range b.dim {
					t := dice.uniform()
					p[k], q[k] = x.at(k, t), x.at(k, 1-t)
				}
				g.ask(&p)
				g.ask(&q)
			}
			if queued = append(queued, trial{id, 2 * n, 0.5 / float64(pairs)}); len(g.points) >= batchPairs*b.dim {
				flush()
			}
		}
	}
	flush()
}

// judge evaluates the queued trials, and notes each one's worst fault.
func (b *builder) judge(g *gauge, trials []trial, s *auditSums) {
	values := g.answers(func(i int) box {
		j := 0
		for ; i >= trials[j].points; j++ {
			i -= trials[j].points
		}
		return b.box(b.cell(trials[j].id))
	})
	s.points += int64(len(values))
	first := 0
	for _, t := range trials {
		own := values[first : first+t.points]
		if worst := b.judgeTrial(g, t, own, s); worst >= 0 {
			s.faults = append(s.faults, fault{t.id, sighting{g.asked(first + worst), g.toLog(own[worst])}})
		}
		first += t.points
	}
}

// judgeTrial adds a trial's values to the sums, and returns the index of the one
// that is farthest out of bounds, or -1.
func (b *builder) judgeTrial(g *gauge, t trial, values []float64, s *auditSums) (worst int) {
	c := b.cell(t.id)
	low, high := b.padded(c)
	unit := math.Exp(c.high)
	sum, worst, worstExcess := 0.0, -1, 0.0
	for i, v := range values {
		share := 0.0 // of the unit
		if !g.log && unit > 1e-300 && unit < inf {
			share = v / unit
		} else if v != g.zero() {
			share = math.Exp(g.toLog(v) - c.high)
		}
		sum += min(share, high)
		excess := max(share-high, low-share)
		if excess <= 0 {
			continue
		}
		lost := c.high + math.Log(excess)
		if excess == inf { // in a cell thought empty
			lost = min(g.toLog(v), math.MaxFloat64)
		}
		s.misplaced.addTimes(lost+c.logVolume, t.weight)
		if share > high {
			s.mass.addTimes(lost+c.logVolume, t.weight)
		}
		if excess > worstExcess {
			worst, worstExcess = i, excess
		}
	}
	s.mass.addTimes(c.high+c.logVolume, sum*t.weight)
	return worst
}

// repair makes witnesses of an audit's faults, and reports whether any mattered.
// A fault may be the far skirt of a peak, so that shows only after a climb.
func (b *builder) repair(a *audit) (mattered bool, err error) {
	if len(a.faults) > 0 && !b.probed() {
		return false, b.brokenWord(a.faults[0])
	}
	err = b.solo(func(g *gauge) {
		for _, f := range a.faults {
			c := b.cell(f.id)
			if b.room() == 0 || !b.job.alive(g) {
				return
			}
			before := c.enclosure
			b.addWitness(c, f.sighting)
			found := b.probeCell(g, c)
			c.enclosure = c.hull(before)
			b.touch(f.id)
			b.admit(f.id, found)
			moved := max(logDiff(c.high, before.high), logDiff(before.low, c.low))
			mattered = mattered || !(moved+c.logVolume-a.logMass <= math.Log(b.harmless()))
		}
	})
	return mattered || a.misplaced > b.harmless(), err
}

// brokenWord reports a fault in bounds that the density gave itself.
func (b *builder) brokenWord(f fault) error {
	c := b.cell(f.id)
	value, low, high := f.value, c.low, c.high
	if !b.model.Log {
		value, low, high = math.Exp(value), math.Exp(low), math.Exp(high)
	}
	return fmt.Errorf("the density is %.9g at %s, outside the bounds [%.9g, %.9g] given for it there: correct the bounds, or use probed bounds",
		value, model.FormatPoint(f.at[:b.dim]), low, high)
}
