package main

import (
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/tiling/kernel"
)

// A target is a limit that a measurement should keep to.
type target struct {
	work, density string
	measured      estimate // NaN if a sampler was missing, failed or was wrong
	limit         float64
	ceiling       bool // the limit is the most allowed, not the least
	format        func(float64) string
}

func atLeast(work, density string, measured estimate, limit float64) target {
	return target{work, density, measured, limit, false, figure}
}

func atMost(work, density string, measured estimate, limit float64) target {
	return target{work, density, measured, limit, true, figure}
}

func atMostBytes(work, density string, bytes, limit float64) target {
	return target{work, density, exactly(bytes), limit, true, size}
}

type verdict string

const (
	met         verdict = "met"
	missed      verdict = "**missed**"
	notMeasured verdict = "not measured"
)

func (t target) verdict() verdict {
	switch {
	case math.IsNaN(t.measured.value):
		return notMeasured
	case t.ceiling && t.measured.value <= t.limit, !t.ceiling && t.measured.value >= t.limit:
		return met
	}
	return missed
}

// aims are a density's own targets, with the density as a Go function. Zero stands for none.
type aims struct {
	// The least speed of Fill, as a multiple of a peer's.
	overUnuran, overNormFloat64, overRelease, overSpecial, warpedOverMVTDR float64

	evaluations float64 // the most for a point
	job         int     // the points at which Sample must be ahead of UNU.RAN
}

var aimsOf = map[string]aims{
	"normal1": {overUnuran: 8, overNormFloat64: 3, overRelease: 1, evaluations: 0.0005, job: 20_000},
	"bimodal": {overUnuran: 8, overNormFloat64: 3, overRelease: 1, job: 1000},
	"normal2": {overUnuran: 25, overNormFloat64: 1, overRelease: 1.2, evaluations: 0.012, job: 30_000},
	"banana":  {overUnuran: 30, overRelease: 1.3, evaluations: 0.03, job: 15_000},
	"camel2":  {overUnuran: 60, overRelease: 1.3, evaluations: 0.025, job: 10_000},
	"normal3": {overUnuran: 12, overNormFloat64: 1.0 / 3, overRelease: 1.5, evaluations: 0.09, job: 50_000},
	"camel3":  {overRelease: 2, evaluations: 0.16},
	"normal6": {warpedOverMVTDR: 4},
	"normal8": {warpedOverMVTDR: 8},
	"stable":  {overSpecial: 3},
}

func (l *law) aims() aims { return aimsOf[l.name] }

// goalOverUnuran is the speed of Fill that we aim at beyond the targets, by dimension.
var goalOverUnuran = map[int]float64{1: 20, 2: 50, 3: 30}

// coreLaws returns those of the chosen laws on which every kind of work has a target.
func (s *bench) coreLaws() []*law {
	return slices.DeleteFunc(slices.Clone(s.laws), func(l *law) bool { return l.aims().overUnuran == 0 })
}

func speedTargets(l *law, f field) []target {
	var targets []target
	faster := func(work string, measured estimate, limit float64) {
		if limit > 0 {
			targets = append(targets, atLeast(work, l.name, measured, limit))
		}
	}
	aim := l.aims()
	faster("`Fill`: speed over UNU.RAN's", f.speedUp(teamOurs, teamUnuran), aim.overUnuran)
	if l.family != "" {
		faster("Goal for `Fill`: speed over UNU.RAN's", f.speedUp(teamOurs, teamUnuran), goalOverUnuran[l.dim()])
	}
	faster("`Fill`: speed over gonum's", f.speedUp(teamOurs, teamSpecial), aim.overSpecial)
	if aim.warpedOverMVTDR > 0 {
		faster("Warped `Fill`: speed over MVTDR's", f.speedUp(teamWarped, teamMVTDR), aim.warpedOverMVTDR)
		bytes := math.NaN()
		if e := f.leader(teamWarped); e != nil {
			bytes = float64(e.bytes)
		}
		targets = append(targets, atMostBytes("Warped tiling: memory", l.name, bytes, 1<<20))
	}
	if aim.overUnuran == 0 {
		return targets
	}

	const million = 1e6
	whole := func(t team) series { return f.fastest(t, million).totals(million) }
	faster("Build and a million points: speed over UNU.RAN's", whole(teamUnuran).over(whole(teamOurs)), 2)
	targets = append(targets, atMost("Formula: time a point over the Go function's", l.name, f.speedUp(teamOurs, teamFormula), 1.5))
	overCall := func(work string, t team, limit float64) {
		faster(work+": speed over one `NormFloat64`", f.speedUp(t, teamNormFloat64).times(1/float64(l.dim())), limit)
	}
	overCall("`Fill`", teamOurs, aim.overNormFloat64)
	if l.dim() == 1 {
		overCall("One `tile1d` draw", teamSingle, 1.5)
		if slices.Contains(kernel.Available(), "avx2") {
			overCall("AVX2 kernel", teamKernel("avx2"), 2)
		}
		overCall("Go kernel", teamKernel("go"), 1)
	}
	return targets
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
		rows = append(rows, []string{t.work, t.density, t.measured.as(t.format), bound + t.format(t.limit), string(t.verdict())})
		count[t.verdict()]++
	}
	s.heading(2, "Targets")
	s.paragraph("%d met, %d missed, %d not measured. UNU.RAN stands for its fastest right method for the work.\n"+
		"A verdict goes by the ratio of the medians. The range is that of the ratios within each repeat.",
		count[met], count[missed], count[notMeasured])
	s.table([]string{"Work", "Density", "Measured", "Target", "Verdict"}, rows)
}
