package cover

import (
	"fmt"
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
	"github.com/hypertile/hypertile/internal/tiling/transport"
)

// An Audit sums up the tries under one envelope.
type Audit struct {
	LogMass, LogMassError float64
	// Misplaced estimates the share of the mass that was above the envelope.
	Misplaced float64
	Tries     int64
	Worst     geom.Point // the try that was highest above it, if any was
}

// A tally counts tries under one envelope, in its units.
type tally struct {
	tries                 int64
	sum, squares, overrun float64
	highest               float64
	worst                 geom.Point
	high                  []geom.Probe // those that the envelope does not clear by its margin
}

func (t *tally) add(tries *Tries, i int, height, margin float64) {
	t.tries++
	t.sum += height
	t.squares += height * height
	if tries.LogHeights[i] > -margin {
		t.overrun += max(height-1, 0)
		t.high = append(t.high, tries.Probe(i))
		if height > t.highest {
			t.highest, t.worst = height, tries.Probe(i).At
		}
	}
}

func (t *tally) audit(logVolume float64) Audit {
	n := float64(t.tries)
	variance := max(t.squares-t.sum*t.sum/n, 0)
	return Audit{logVolume + fmath.Log(t.sum/n), math.Sqrt(variance) / t.sum, t.overrun / t.sum, t.tries, t.worst}
}

// batchTries bounds the memory of a batch of tries.
const batchTries = 1 << 12

func heightOf(logHeight float64) float64 { return fmath.Exp(min(logHeight, 300)) }

// audit makes n tries, which measure the mass, and then mends the breaches that they show.
func (c *Cover) audit(n int) (Audit, error) {
	var t Tries
	var all tally
	for ; n > 0; n -= batchTries {
		if err := c.try(&t, min(n, batchTries), c.logWeights(), vetNear); err != nil {
			return Audit{}, err
		}
		for i, logHeight := range t.LogHeights {
			all.add(&t, i, heightOf(logHeight), c.margin)
		}
	}
	a := all.audit(t.LogVolume)
	if a.LogMass > logs.Zero {
		c.Warp.LogMass = min(a.LogMass, t.LogVolume)
	}
	return a, c.mend(all.high, float64(all.tries))
}

// mend raises the envelope over tries, and over whatever they may be the edge of.
func (c *Cover) mend(high []geom.Probe, tries float64) error {
	const huntShare = 0.1 // of the tries
	if len(high) == 0 {
		return nil
	}
	if err := c.raise(high, logs.Zero); err != nil {
		return err
	}
	return c.hunt(huntShare*tries, c.Poll)
}

// A batch is the accepted tries of a Poisson process under the envelope. To raise the
// envelope is to add a second process, under what was added. So the points so far remain
// good: each is kept with the chance old envelope/new envelope, and joined by the accepted
// tries of that second process.
type batch struct {
	*Cover
	rows    []float64 // of the points so far, in random order; its capacity is the number wanted
	logRate float64   // of tries, for each unit of volume
	// pending holds the tries that were above the envelope, and so could not be judged.
	pending []geom.Probe
	tally   tally
	tries   Tries
}

// Draw fills rows with points of the density, and mends the envelope wherever they
// show a need. It returns the audit of its first tries, made before any mending.
func (c *Cover) Draw(rows []float64) (first Audit, err error) {
	const mostRounds = 100
	b := &batch{Cover: c, rows: rows[:0:len(rows)], logRate: logs.Zero}
	for round := range mostRounds {
		if err := b.fill(); err != nil {
			return first, err
		}
		if round == 0 {
			first = b.tally.audit(c.LogVolume())
		}
		if len(b.pending) == 0 {
			return first, nil
		}
		if err := b.heal(); err != nil {
			return first, err
		}
	}
	return first, fmt.Errorf("%w: after %d repairs it still rises above the envelope of its warp; "+
		"check that it is integrable, and gives the same value each time", spec.ErrTooLoose, mostRounds)
}

func (b *batch) count() int   { return len(b.rows) / b.Warp.Dim() }
func (b *batch) missing() int { return (cap(b.rows) - len(b.rows)) / b.Warp.Dim() }

// fill goes on with the process until the batch is full, or many tries are pending.
func (b *batch) fill() error {
	const mostPending, fewest = 1000, 16
	for b.missing() > 0 && len(b.pending) < mostPending {
		n := min(fewest+int(float64(b.missing())*b.Cost()), batchTries)
		if err := b.try(&b.tries, n, b.logWeights(), vetNear); err != nil {
			return err
		}
		used := 0
		for ; used < n && b.missing() > 0; used++ {
			if row := b.judge(used); row != nil {
				b.rows = append(b.rows, row...)
			}
		}
		b.logRate = logs.Add(b.logRate, fmath.Log(float64(used))-b.tries.LogVolume)
		if b.tally.sum == 0 && float64(b.tally.tries) > 100*b.Cost() {
			return fmt.Errorf("%w: %d tries in a row were rejected; check that the density has not changed since it was tiled",
				spec.ErrTooLoose, b.tally.tries)
		}
	}
	return nil
}

// judge returns the row of a try if it is accepted.
func (b *batch) judge(i int) []float64 {
	height := heightOf(b.tries.LogHeights[i])
	b.tally.add(&b.tries, i, height, b.margin)
	if height > 1 {
		b.pending = append(b.pending, b.tries.Probe(i))
	} else if height > b.random.Uniform() {
		return b.tries.Rows[i*b.Warp.Dim():][:b.Warp.Dim()]
	}
	return nil
}

// heal raises the envelope over the pending tries, and brings the batch up to it.
func (b *batch) heal() error {
	old, pending := b.Warp.Channels, b.pending
	if err := b.mend(b.tally.high, float64(b.tally.tries)); err != nil {
		return err
	}
	b.pending, b.tally = nil, tally{}
	added := slices.Clone(b.Warp.Channels)
	for i, channel := range old {
		added[i].LogWeight = logs.Diff(added[i].LogWeight, channel.LogWeight)
	}
	b.thin(old, added)

	// From here the batch may have more points than it has room for.
	total := b.count()
	for i, height := range b.mixer.Heights(b.Warp.Channels, pending) {
		if heightOf(pending[i].Value-height.Log) > b.random.Uniform() {
			b.insert(pending[i].At[:b.Warp.Dim()], &total)
		}
	}
	if err := b.tryUnder(added, &total); err != nil {
		return err
	}
	if total > b.count() { // A random part of a Poisson process is one of a lower rate.
		share := float64(b.count()) / float64(total)
		b.logRate += fmath.Log(share)
		b.pending = slices.DeleteFunc(b.pending, func(geom.Probe) bool { return b.random.Uniform() > share })
	}
	return nil
}

// thin keeps each point with the chance old/(old + added).
func (b *batch) thin(old, added []transport.Channel) {
	added = slices.DeleteFunc(slices.Clone(added), func(c transport.Channel) bool { return c.LogWeight == logs.Zero })
	if len(added) == 0 {
		return
	}
	dim, all := b.Warp.Dim(), b.rows
	b.rows = b.rows[:0]
	var probes []geom.Probe
	for part := range slices.Chunk(all, batchTries*dim) {
		probes = probes[:0]
		for row := range slices.Chunk(part, dim) {
			probes = append(probes, geom.Probe{At: geom.PointOf(row)})
		}
		before, more := b.mixer.Heights(old, probes), b.mixer.Heights(added, probes)
		for i := range probes {
			if (1+heightOf(more[i].Log-before[i].Log))*b.random.Uniform() < 1 {
				b.rows = append(b.rows, probes[i].At[:dim]...)
			}
		}
	}
}

// tryUnder makes the tries that some channels would have had so far.
func (b *batch) tryUnder(channels []transport.Channel, total *int) error {
	var volume logs.Sum
	logWeights := make([]float64, len(channels))
	for i, channel := range channels {
		logWeights[i] = channel.LogWeight
		volume.Add(channel.LogWeight)
	}
	n := 0 // a Poisson number
	for left := fmath.Exp(volume.Log()+b.logRate) + fmath.Log(1-b.random.Uniform()); left > 0; n++ {
		left += fmath.Log(1 - b.random.Uniform())
	}
	for ; n > 0; n -= batchTries {
		if err := b.try(&b.tries, min(n, batchTries), logWeights, vetNear); err != nil {
			return err
		}
		for i := range b.tries.LogHeights {
			if row := b.judge(i); row != nil {
				b.insert(row, total)
			}
		}
	}
	return nil
}

// insert is one step of a shuffle of total points, of which the batch keeps the first.
func (b *batch) insert(row []float64, total *int) {
	*total++
	place, dim := b.random.Below(*total), len(row)
	if b.missing() > 0 {
		b.rows = append(b.rows, row...)
		copy(b.rows[len(b.rows)-dim:], b.rows[place*dim:][:dim])
	}
	if place < b.count() {
		copy(b.rows[place*dim:], row)
	}
}
