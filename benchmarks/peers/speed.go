package main

import (
	"context"
	"math"
	"runtime"
	"slices"
)

// speed races every sampler of each law.
func (s *bench) speed(ctx context.Context) ([]target, error) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1)) // the garbage collector shares the one core
	s.heading(2, "Samplers side by side")
	s.paragraph(`Each sampler runs on one core and fills a buffer of %d points again and again.
Times are medians of %d interleaved repeats. In a repeat, sampling lasts %v, and a set-up shorter than an eighth of that
is run again and its best time taken. A set-up longer than %v is timed only once.
hypertile has default options and, unless it says formula, the density as a Go function.
The peers in C draw from xoshiro256++, and those in Go from PCG. UNU.RAN is given the box, the mode and the mass, and the
derivative, log density or monotone stretches where they help; PINV alone is approximate.
Evaluations are those of the set-up, derivatives included. "Ahead from" is the number of points beyond which the first
row is quicker, set-up included. "Moments" gives the largest error over %d points, in standard errors; beyond %d is wrong.`,
		bufferPoints, s.repeats, s.slice, slowSetUp, s.checkPoints, mostErrors)

	var (
		targets        []target
		margins, costs [][]string
	)
	for _, l := range s.laws {
		f := slices.Concat(ourEntries(l), s.unuranEntries(l), s.specialEntries(l))
		if err := f.race(ctx, s.effort); err != nil {
			return nil, err
		}
		s.heading(3, l.name)
		s.paragraph("%v", l)
		s.table([]string{"Sampler", "Set-up", "Evaluations", "A point", "Memory", "Ahead from", "Moments"}, f.rows())
		targets = append(targets, speedTargets(l, f)...)
		margins = append(margins, f.marginRow(l))
		if len(f.right(teamUnuran)) > 0 {
			costs = append(costs, f.setUpRow(l))
		}
	}

	s.heading(2, "Where hypertile wins and loses")
	s.paragraph("Time a point, against the fastest right peer of each kind. A ratio below 1 is a loss.")
	s.table([]string{"Density", "hypertile", "UNU.RAN", "Ratio", "Written for this law", "Ratio"}, margins)
	if len(costs) > 0 {
		s.paragraph("Set-up and %d points, and the number of points from which hypertile beats every right UNU.RAN method.", handful)
		s.table([]string{"Density", "hypertile", "UNU.RAN", "Ahead from"}, costs)
	}
	return targets, nil
}

func (f field) rows() [][]string {
	ours := f.best(teamOurs, endless)
	peers := slices.Concat(f.right(teamUnuran), f.right(teamSpecial))
	var rows [][]string
	for _, e := range f {
		if e.err != nil {
			rows = append(rows, []string{e.name, "", "", "", "", "", e.err.Error()})
			continue
		}
		t, evaluations, memory, ahead := e.median(), "", "", ""
		if e.bytes > 0 {
			memory = size(float64(e.bytes))
		}
		if e.evaluations > 0 {
			evaluations = grouped(float64(e.evaluations))
		}
		if slices.Contains(peers, e) {
			ahead = aheadFrom(breakEven(ours, t))
		}
		setUp := duration(t.setUp)
		if e.borrows {
			setUp, evaluations, memory = "as above", "", ""
		}
		rows = append(rows, []string{e.name, setUp, evaluations, duration(t.point), memory, ahead, e.deviation.String()})
	}
	return rows
}

func (f field) marginRow(l *law) []string {
	ours := f.best(teamOurs, endless).point
	row := []string{l.name, duration(ours)}
	for _, t := range []team{teamUnuran, teamSpecial} {
		if e := f.fastest(t, endless); e != nil {
			row = append(row, duration(e.median().point)+": "+e.name, figure(e.median().point/ours))
		} else {
			row = append(row, "", "")
		}
	}
	return row
}

const handful = 10

func (f field) setUpRow(l *law) []string {
	ours, theirs := f.best(teamOurs, handful), f.fastest(teamUnuran, handful)
	var points float64
	for _, e := range f.right(teamUnuran) {
		points = max(points, breakEven(ours, e.median()))
	}
	return []string{l.name, duration(ours.total(handful)), duration(theirs.median().total(handful)) + ": " + theirs.name, aheadFrom(points)}
}

func aheadFrom(points float64) string {
	if math.IsInf(points, 1) {
		return "never"
	}
	return grouped(max(1, significant(points, 2)))
}
