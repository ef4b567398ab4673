package main

import (
	"context"
	"math"
	"slices"
	"time"
)

// bufferPoints is the size of the buffer that every sampler fills again and again.
const bufferPoints = 4096

// A contender is a way to sample one law.
type contender interface {
	// inspect sets up, and fills points for the moments check.
	inspect(ctx context.Context, points []float64) (footprint, error)
	// measure sets up, and samples for about the given time.
	measure(ctx context.Context, slice time.Duration) (timing, error)
}

// A footprint is the cost of a set-up, other than time. Zero stands for none, or not known.
type footprint struct{ evaluations, bytes int64 }

// A timing is in seconds. Both are NaN if there is no right sampler to time.
type timing struct{ setUp, point float64 }

var noTiming = timing{math.NaN(), math.NaN()}

func (t timing) total(points float64) float64 { return t.setUp + points*t.point }

// A team is a group of entries that a target refers to.
type team string

const (
	teamOurs        team = "ours" // Fill, a Go function, the best kernel
	teamFormula     team = "formula"
	teamSingle      team = "single"
	teamUnuran      team = "UNU.RAN"
	teamNormFloat64 team = "NormFloat64"
	teamSpecial     team = "special" // made for this one law
)

func teamKernel(name string) team { return team("kernel " + name) }

// An entry is a row of a table.
type entry struct {
	name  string
	teams []team
	contender
	law     *law // that it draws from
	borrows bool // the first entry's set-up, so its own time says nothing

	err error // why it has no results
	footprint
	deviation deviation
	timings   []timing
}

func (e *entry) median() timing {
	var setUps, points []float64
	for _, t := range e.timings {
		setUps, points = append(setUps, t.setUp), append(points, t.point)
	}
	return timing{median(setUps), median(points)}
}

func median(values []float64) float64 {
	n := len(values)
	if n == 0 {
		return math.NaN()
	}
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[(n-1)/2] + sorted[n/2]) / 2
}

// A field is the entries that are timed together.
type field []*entry

// race checks every entry, then times them in turn, round after round, so that
// a slow spell of the machine falls on all alike.
func (f field) race(ctx context.Context, with effort) error {
	for round := range 1 + with.repeats {
		for _, e := range f {
			switch {
			case ctx.Err() != nil:
				return ctx.Err()
			case e.err != nil:
			case round == 0:
				points := make([]float64, with.checkPoints*e.law.dim())
				e.footprint, e.err = e.inspect(ctx, points)
				e.deviation = check(e.law, points)
			default:
				var t timing
				t, e.err = e.measure(ctx, with.slice)
				e.timings = append(e.timings, t)
			}
		}
	}
	return nil
}

// right returns the entries of a team that gave right samples.
func (f field) right(t team) field {
	return slices.DeleteFunc(slices.Clone(f), func(e *entry) bool {
		return e.err != nil || !e.deviation.right() || !slices.Contains(e.teams, t)
	})
}

// fastest returns the right entry of a team that is first to set up and draw
// the given number of points, or nil.
func (f field) fastest(t team, points float64) *entry {
	var best *entry
	for _, e := range f.right(t) {
		if best == nil || e.median().total(points) < best.median().total(points) {
			best = e
		}
	}
	return best
}

// endless is so many points that set-up does not count.
const endless = 1e18

// best returns the timing of the fastest entry.
func (f field) best(t team, points float64) timing {
	if e := f.fastest(t, points); e != nil {
		return e.median()
	}
	return noTiming
}

// breakEven returns the number of points from which ours stays ahead of theirs,
// set-up included: 0 if it always is, and +Inf if it is slower a point.
func breakEven(ours, theirs timing) float64 {
	if ours.point >= theirs.point {
		return math.Inf(1)
	}
	return max(0, (ours.setUp-theirs.setUp)/(theirs.point-ours.point))
}
