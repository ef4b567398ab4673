package main

import (
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/kernel"
)

// A target is a limit that a measurement should keep to.
type target struct {
	work, density string
	measured      float64 // NaN if a sampler was missing, failed or was wrong
	limit         float64
	ceiling       bool // the limit is the most allowed, not the least
	format        func(float64) string
}

func atLeast(work, density string, ratio, limit float64) target {
	return target{work, density, ratio, limit, false, figure}
}

func atMost(work, density string, ratio, limit float64) target {
	return target{work, density, ratio, limit, true, figure}
}

func atMostBytes(work, density string, bytes, limit float64) target {
	return target{work, density, bytes, limit, true, size}
}

type verdict string

const (
	met         verdict = "met"
	missed      verdict = "**missed**"
	notMeasured verdict = "not measured"
)

func (t target) verdict() verdict {
	switch {
	case math.IsNaN(t.measured):
		return notMeasured
	case t.ceiling && t.measured <= t.limit, !t.ceiling && t.measured >= t.limit:
		return met
	}
	return missed
}

// goals holds the densities that have targets, with the least speed of Fill as
// a multiple of UNU.RAN's, and of one call of NormFloat64 (0 for no target).
var goals = map[string]struct{ unuran, normFloat64 float64 }{
	"normal1": {8, 3},
	"bimodal": {8, 3},
	"normal2": {25, 1},
	"normal3": {12, 1.0 / 3},
	"banana":  {30, 0},
	"camel2":  {60, 0},
}

// targetLaws returns the chosen laws that have targets.
func (s *bench) targetLaws() []*law {
	return slices.DeleteFunc(slices.Clone(s.laws), func(l *law) bool {
		_, ok := goals[l.name]
		return !ok
	})
}

func speedTargets(l *law, f field) []target {
	goal, ok := goals[l.name]
	if !ok {
		return nil
	}
	const million = 1e6
	point := func(t team) float64 { return f.best(t, endless).point }
	whole := func(t team) float64 { return f.best(t, million).total(million) }
	call := point(teamNormFloat64) / float64(l.dim())
	bytes, mostBytes := math.NaN(), float64(4<<20)
	if e := f.fastest(teamOurs, endless); e != nil {
		bytes = float64(e.bytes)
	}

	targets := []target{
		atLeast("`Fill`: speed over UNU.RAN's", l.name, point(teamUnuran)/point(teamOurs), goal.unuran),
		atLeast("Build and a million points: speed over UNU.RAN's", l.name, whole(teamUnuran)/whole(teamOurs), 2),
		atMost("Formula: time a point over the Go function's", l.name, point(teamFormula)/point(teamOurs), 1.5),
	}
	overCall := func(work string, t team, limit float64) {
		targets = append(targets, atLeast(work+": speed over one `NormFloat64`", l.name, call/point(t), limit))
	}
	if goal.normFloat64 > 0 {
		overCall("`Fill`", teamOurs, goal.normFloat64)
	}
	if l.dim() == 1 {
		mostBytes = 128 << 10
		overCall("One `tile1d` draw", teamSingle, 1.5)
		if slices.Contains(kernel.Available(), "avx2") {
			overCall("AVX2 kernel", teamKernel("avx2"), 2)
		}
		overCall("Go kernel", teamKernel("go"), 1)
	}
	return append(targets, atMostBytes("Default tiling: memory", l.name, bytes, mostBytes))
}

// printTargets prints the targets, with those of one kind together.
func (s *bench) printTargets(targets []target) {
	if len(targets) == 0 {
		return
	}
	kinds := texts(targets, func(t target) string { return t.work })
	slices.SortStableFunc(targets, func(a, b target) int { return slices.Index(kinds, a.work) - slices.Index(kinds, b.work) })
	var rows [][]string
	count := map[verdict]int{}
	for _, t := range targets {
		bound := "at least "
		if t.ceiling {
			bound = "at most "
		}
		rows = append(rows, []string{t.work, t.density, t.format(t.measured), bound + t.format(t.limit), string(t.verdict())})
		count[t.verdict()]++
	}
	s.heading(2, "Targets")
	s.paragraph("%d met, %d missed, %d not measured. UNU.RAN stands for its fastest right method for the work.",
		count[met], count[missed], count[notMeasured])
	s.table([]string{"Work", "Density", "Measured", "Target", "Verdict"}, rows)
}
