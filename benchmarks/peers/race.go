package main

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"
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
	teamWarped      team = "warped"
	teamRelease     team = "release"
	teamMVTDR       team = "MVTDR"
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
	law         *law // that it draws from
	borrows     bool // the first entry's set-up, so its own time says nothing
	mostChecked int  // points, if the usual number would take too long

	err error // why it has no results
	footprint
	deviation deviation
	timings   []timing
}

// each lists a figure of every repeat. A nil entry has none.
func (e *entry) each(of func(timing) float64) series {
	if e == nil {
		return nil
	}
	all := make(series, len(e.timings))
	for i, t := range e.timings {
		all[i] = of(t)
	}
	return all
}

func (e *entry) setUps() series { return e.each(func(t timing) float64 { return t.setUp }) }

func (e *entry) points() series { return e.each(func(t timing) float64 { return t.point }) }

func (e *entry) totals(points float64) series {
	return e.each(func(t timing) float64 { return t.total(points) })
}

func (e *entry) median() timing { return timing{e.setUps().median(), e.points().median()} }

// results returns the entry without its sampler, whose memory would slow the
// garbage collector's pace in later races.
func (e *entry) results() *entry {
	if e == nil {
		return nil
	}
	return &entry{name: e.name, teams: e.teams, timings: e.timings}
}

// labelled follows a figure of the entry's with its name. For a nil entry it is blank.
func (e *entry) labelled(figure string) string {
	if e == nil {
		return ""
	}
	return figure + ": " + e.name
}

// moments tells how the entry fared in the check, or why it has no results.
func (e *entry) moments() string {
	if e.err != nil {
		return e.err.Error()
	}
	return e.deviation.String()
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
				points := make([]float64, min(with.checkPoints, cmp.Or(e.mostChecked, math.MaxInt))*e.law.dim())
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

// leader returns the right entry of a team that is fastest a point, or nil.
func (f field) leader(t team) *entry { return f.fastest(t, endless) }

// speedUp returns how many times as fast a point one team's leader is as another's.
func (f field) speedUp(ours, theirs team) estimate {
	return f.leader(theirs).points().over(f.leader(ours).points())
}

func (f field) moments() string { return strings.Join(texts(f, (*entry).moments), "; ") }

// breakEven returns the number of points from which ours stays ahead of theirs,
// set-up included: 0 if it always is, and +Inf if it is slower a point.
func breakEven(ours, theirs timing) float64 {
	if ours.point >= theirs.point {
		return math.Inf(1)
	}
	return max(0, (ours.setUp-theirs.setUp)/(theirs.point-ours.point))
}
