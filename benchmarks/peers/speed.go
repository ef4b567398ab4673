package main

import (
	"cmp"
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
Times are medians of %d interleaved repeats, with their range. In a repeat, sampling lasts %v, and a set-up shorter than an eighth of that
is run again and its best time taken. A set-up longer than %v is timed only once.
On Linux, time that the system gives to other processes is left out.
hypertile has default options and, unless it says formula, the density as a Go function.
The peers in C draw from xoshiro256++, and those in Go from PCG. UNU.RAN is given the box, the mode and the mass, and the
derivative, log density or monotone stretches where they help; PINV alone is approximate.
Evaluations are those of the set-up, derivatives included. "Ahead from" is the number of points beyond which the first
row is quicker, set-up included. "Moments" gives the largest error over %d points, in standard errors; beyond %d is wrong.`,
		bufferPoints, s.repeats, s.slice, slowSetUp, s.checkPoints, mostErrors)

	var targets []target
	for _, l := range s.laws {
		f := slices.Concat(ourEntries(l), s.unuranEntries(l), s.specialEntries(l))
		if err := f.race(ctx, s.effort); err != nil {
			return nil, err
		}
		s.printField(l.name, l.String(), f)
		targets = append(targets, speedTargets(l, f)...)
		ours := cmp.Or(f.leader(teamWarped), f.leader(teamOurs))
		s.manual.points = append(s.manual.points, margin{l, ours.results(), f.leader(teamUnuran).results(), f.leader(teamSpecial).results()})
	}
	return targets, nil
}

func (s *bench) printField(title, about string, f field) {
	s.heading(3, title)
	s.paragraph("%s", about)
	s.table([]string{"Sampler", "Set-up", "Evaluations", "A point", "Memory", "Ahead from", "Moments"}, f.rows())
}

func (f field) rows() [][]string {
	ours := f.leader(teamOurs)
	peers := slices.Concat(f.right(teamUnuran), f.right(teamSpecial))
	var rows [][]string
	for _, e := range f {
		if e.err != nil {
			rows = append(rows, []string{e.name, "", "", "", "", "", e.moments()})
			continue
		}
		setUp, evaluations, memory, ahead := e.setUps().time(), "", "", ""
		if e.bytes > 0 {
			memory = size(float64(e.bytes))
		}
		if e.evaluations > 0 {
			evaluations = grouped(float64(e.evaluations))
		}
		if slices.Contains(peers, e) {
			ahead = aheadFrom(breakEven(ours.median(), e.median()))
		}
		if e.borrows {
			setUp, evaluations, memory = "as above", "", ""
		}
		rows = append(rows, []string{e.name, setUp, evaluations, e.points().time(), memory, ahead, e.moments()})
	}
	return rows
}

func aheadFrom(points float64) string {
	if math.IsInf(points, 1) {
		return "never"
	}
	return grouped(max(1, significant(points, 2)))
}
