package cover

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
	"github.com/hypertile/hypertile/internal/tiling/transport"
)

// Tries are a Poisson process under the envelope, and the accepted ones are those that also lie
// under the density. The sum of two Poisson processes is another. So to raise the envelope is only
// to add a second process, under what was added, and the evaluations so far are not wasted:
//
//   - A try that was under the old envelope, and accepted with the chance density/old, is kept
//     with the chance old/new.
//   - A try that was above it could not be judged, and is judged against the new one.
//   - The added channels get the tries that they would have had by now.
//
// A try below a floor is not evaluated, so it counts as one that was under the old envelope.

// A batch is the points of one call of Draw.
type batch struct {
	*Cover
	rows    []float64 // of the points so far, in random order; its capacity is the number wanted
	logRate float64   // of tries, for each unit of volume
	// pending holds the tries that were above the envelope, and so could not be judged.
	pending  []geom.Probe
	tally    tally
	tries    Tries
	squeezed bool    // Some of the tries have not been evaluated.
	filledIn float64 // the number of points that floors have let through wrongly
}

var errSunk = errors.New("the density is below a floor")

// Draw fills rows with points of the density, and mends the envelope wherever they
// show a need. It returns the audit of its first tries, made before any mending, but with
// the best estimate of the mass.
func (c *Cover) Draw(rows []float64) (first Audit, err error) {
	const mostRounds = 100
	b := &batch{Cover: c, rows: rows[:0:len(rows)], logRate: logs.Zero, tries: Tries{judged: true}}
	b.squeezed = c.Warp.HasFloors()
	for round := range mostRounds {
		err := b.fill()
		if round == 0 {
			first = b.tally.audit(c.LogVolume())
		}
		if err == nil && len(b.pending) == 0 {
			return b.reweighed(first, round > 0), nil
		}
		if err == nil {
			err = b.heal()
		}
		if errors.Is(err, errSunk) { // Nothing tells which of the points so far lie where they should not.
			c.Warp.DropFloors()
			return c.Draw(rows)
		}
		if err != nil {
			return first, err
		}
	}
	return first, fmt.Errorf("%w: after %d repairs it still rises above the envelope of its warp; "+
		"check that it is integrable, and gives the same value each time", spec.ErrTooLoose, mostRounds)
}

// reweighed takes the mass from the rate at which the points came, if the first tries met more
// than ripples: their mean height then rests on a few tall ones, and is most often too low. It
// does so too if their heights were not all evaluated.
func (b *batch) reweighed(first Audit, healed bool) Audit {
	const ripples = 0.05 // misplaced mass, in standard errors
	if b.squeezed || first.Misplaced > ripples*first.LogMassError {
		n := float64(b.count())
		first.LogMass = fmath.Log(n) - b.logRate
		first.LogMassError = 1 / math.Sqrt(n)
		if !healed { // The number of tries is known, so the count is binomial and not Poisson.
			first.LogMassError *= math.Sqrt(1 - n/float64(first.Tries+1))
		}
	}
	return first
}

func (b *batch) count() int   { return len(b.rows) / b.Warp.Dim() }
func (b *batch) missing() int { return (cap(b.rows) - len(b.rows)) / b.Warp.Dim() }

// fill goes on with the process until the batch is full, or many tries are pending.
func (b *batch) fill() error {
	const (
		mostPending = 1000
		fewest      = 16  // tries at a time
		hopeless    = 100 // points' worth of tries, of which none has any height
	)
	for b.missing() > 0 && len(b.pending) < mostPending {
		n := min(fewest+int(float64(b.missing())*b.Cost()), batchTries)
		if err := b.makeTries(n, b.Warp.Channels); err != nil {
			return err
		}
		used := 0
		for ; used < n && b.missing() > 0; used++ {
			b.rows = append(b.rows, b.judge(used)...)
		}
		b.logRate = logs.Add(b.logRate, fmath.Log(float64(used))-b.tries.LogVolume)
		if b.tally.sum == 0 && float64(b.tally.tries) > hopeless*b.Cost() {
			return fmt.Errorf("%w: %d tries in a row were rejected; "+
				"check that the density has not changed since it was tiled", spec.ErrTooLoose, b.tally.tries)
		}
	}
	return nil
}

// makeTries replaces the tries by n that follow the weights of some channels.
func (b *batch) makeTries(n int, weighted []transport.Channel) error {
	if err := b.try(&b.tries, n, weighted, vetNear); err != nil {
		return err
	}
	if !b.squeezed {
		return nil
	}
	const tolerable = 0.25 // points, in the whole batch
	b.filledIn += b.tries.filledIn()
	if b.filledIn > tolerable {
		return errSunk
	}
	return nil
}

// judge returns the row of a try if it is accepted, and otherwise nil.
func (b *batch) judge(i int) []float64 {
	height := b.tally.add(&b.tries, i, b.margin)
	if height > 1 {
		b.pending = append(b.pending, b.tries.Probe(i))
	} else if b.tries.LogHeights[i] > b.tries.logLevels[i] {
		return b.tries.Rows[i*b.Warp.Dim():][:b.Warp.Dim()]
	}
	return nil
}

// heal raises the envelope over the pending tries, and brings the batch up to it by the three
// rules at the top of this file.
func (b *batch) heal() error {
	old := b.Warp.Channels
	if err := b.mendTally(&b.tally); err != nil {
		return err
	}
	pending := b.pending
	b.pending = nil
	b.tally = tally{}
	added := slices.Clone(b.Warp.Channels)
	for i, channel := range old {
		added[i].LogWeight = logs.Diff(added[i].LogWeight, channel.LogWeight)
	}
	if err := b.thin(old, added); err != nil {
		return err
	}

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
//
// A squeezed try may have been above the old envelope unseen, and is then due the greater chance
// density/(old + added). So in a squeezed batch each point is evaluated before it is dropped.
func (b *batch) thin(old, added []transport.Channel) error {
	added = slices.DeleteFunc(slices.Clone(added), func(c transport.Channel) bool { return c.LogWeight == logs.Zero })
	if len(added) == 0 {
		return nil
	}
	dim := b.Warp.Dim()
	all := b.rows
	b.rows = b.rows[:0]
	var dropped []geom.Point
	var logLevels []float64 // of those, under the new envelope
	for part := range slices.Chunk(all, batchTries*dim) {
		probes := probesAt(part, dim)
		before := b.mixer.Heights(old, probes)
		more := b.mixer.Heights(added, probes)
		for i := range probes {
			level := (1 + heightOf(more[i].Log-before[i].Log)) * b.random.Uniform() // in units of the old
			switch {
			case level < 1:
				b.rows = append(b.rows, probes[i].At[:dim]...)
			case b.squeezed:
				dropped = append(dropped, probes[i].At)
				logLevels = append(logLevels, before[i].Log+fmath.Log(level))
			}
		}
	}
	if len(dropped) == 0 {
		return nil
	}

	probes, err := b.Evaluate(dropped)
	total := b.count()
	for i, p := range probes {
		if p.Value > logLevels[i] {
			b.insert(p.At[:dim], &total)
		}
	}
	return err
}

// tryUnder makes the tries that some channels would have had so far.
func (b *batch) tryUnder(channels []transport.Channel, total *int) error {
	n := b.poisson(fmath.Exp(logVolume(channels) + b.logRate))
	for ; n > 0; n -= batchTries {
		if err := b.makeTries(min(n, batchTries), channels); err != nil {
			return err
		}
		for i := range b.tries.LogHeights {
			row := b.judge(i)
			if row != nil {
				b.insert(row, total)
			}
		}
	}
	return nil
}

// poisson counts the arrivals of a process of unit rate within a time.
func (b *batch) poisson(time float64) (arrivals int) {
	for {
		time += fmath.Log(1 - b.random.Uniform())
		if time <= 0 {
			return arrivals
		}
		arrivals++
	}
}

// insert adds a point at a random place. It is one step of a Fisher-Yates shuffle of total points,
// of which the batch keeps as many as it has room for.
func (b *batch) insert(row []float64, total *int) {
	*total++
	place := b.random.Below(*total)
	dim := len(row)
	if b.missing() > 0 {
		b.rows = append(b.rows, row...)
		copy(b.rows[len(b.rows)-dim:], b.rows[place*dim:][:dim])
	}
	if place < b.count() {
		copy(b.rows[place*dim:], row)
	}
}
