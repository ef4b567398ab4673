package refine

import (
	"math"
	"slices"
)

const (
	batchSize = 256 // cells split together
	partSize  = 16  // of a batch, for one worker and one call of the density
)

// plant bounds the root, which must respect what has been seen.
func (b *builder) plant(seen []sighting) error {
	root := b.cell(0)
	var found *sighting
	err := b.solo(func(g *gauge) {
		if !b.probed() {
			g.boundCell(root, &b.root)
			return
		}
		for _, s := range b.findModes(g, seen) {
			b.addWitness(root, s)
		}
		found = b.probeRoot(g)
	})
	if err == nil {
		b.admit(0, found)
	}
	return err
}

// grow splits the cells of highest rank, while that is above least, until
// there are size leaves or the budget is spent.
func (b *builder) grow(size int, least float64) error {
	least = max(least, b.negligible)
	b.queue = slices.Grow(b.queue, max(0, min(size-b.size(), b.room())))
	for {
		// A split at best halves a rank, so taking at once all that are within a
		// factor of two of the top is nearly the same as taking them one by one.
		b.batch = b.batch[:0]
		limit, cutoff := min(size-b.size(), b.room()), least
		for len(b.batch) < limit && len(b.queue) > 0 && b.queue[0].rank > least && b.queue[0].rank >= cutoff {
			top := b.queue[0]
			b.queue.pop()
			b.batch = append(b.batch, top.id)
			cutoff = max(cutoff, top.rank-math.Ln2)
		}
		if len(b.batch) == 0 {
			return nil
		}
		// In this order neighbours stay close in memory, and so do their children.
		slices.Sort(b.batch)
		if err := b.split(b.batch); err != nil {
			return err
		}
	}
}

// split halves the cells that float64 allows, and bounds their children.
func (b *builder) split(ids []int32) error {
	for batch := range slices.Chunk(ids, batchSize) {
		if err := b.splitBatch(batch); err != nil {
			return err
		}
	}
	return nil
}

func (b *builder) splitBatch(ids []int32) error {
	if err := b.chooseAxes(ids); err != nil {
		return err
	}
	parents := ids[:0]
	for _, id := range ids {
		switch c := b.cell(id); {
		case c.children != 0 || c.flat: // from a stale entry
		case !b.canCut(c, int(c.axis)):
			b.indivisible = append(b.indivisible, id)
		default:
			b.cut(id)
			b.handDownLattice(c)
			parents = append(parents, id)
		}
	}

	b.found = append(b.found[:0], make([]*sighting, 2*len(parents))...)
	err := b.inParallel(len(parents), partSize, func(g *gauge, from, to int) {
		if b.probed() {
			b.probeChildren(g, parents[from:to], b.found[2*from:2*to])
		} else {
			b.boundChildren(g, parents[from:to])
		}
	})
	if err != nil {
		return err
	}
	for i, id := range parents {
		first := b.cell(id).children
		b.admit(first, b.found[2*i])
		b.admit(first+1, b.found[2*i+1])
	}
	b.job.report(b.size(), 0.95*float64(b.size())/float64(max(b.planned, b.size())))
	return nil
}

// admit files a leaf that has new bounds, with what its probes found.
func (b *builder) admit(id int32, found *sighting) {
	c := b.cell(id)
	if found != nil {
		b.addWitness(c, *found)
	}
	b.noteEvents(c)
	if c.high == inf {
		b.unbounded = append(b.unbounded, id)
		return
	}
	if rank := c.gap() + c.logVolume; rank > logZero {
		b.queue.push(entry{rank, id})
	}
}

// totals holds the logarithms of the volumes of all squeeze and border tiles.
type totals struct{ squeeze, border float64 }

func (b *builder) totals() totals {
	var squeeze, border logSum
	for _, c := range b.leaves() {
		if c.high == inf || c.high == logZero {
			continue
		}
		under := math.Exp(c.low - c.high)
		squeeze.addTimes(c.high+c.logVolume, under)
		border.addTimes(c.high+c.logVolume, 1-under)
	}
	return totals{squeeze.log(), border.log()}
}

// evaluation returns E.
func (t totals) evaluation() float64 {
	if t.border == logZero {
		return 0
	}
	return 1 / (1 + math.Exp(t.squeeze-t.border))
}

func (t totals) envelope() float64 {
	var sum logSum
	sum.add(t.squeeze)
	sum.add(t.border)
	return sum.log()
}
