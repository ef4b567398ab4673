// Package search finds where a density is high. An evaluator and a box go in;
// modes and their widths come out. It scans (scan.go), climbs (optimise.go,
// climb.go), tells modes apart and mirrors them (census.go), and, if the density
// has bounds, sifts the box with them (sieve.go). It knows nothing of cells.
package search

import (
	"cmp"
	"slices"

	"github.com/hypertile/hypertile/internal/build"
	"github.com/hypertile/hypertile/internal/build/eval"
	"github.com/hypertile/hypertile/internal/build/geom"
)

// An Effort says how thorough a search is.
type Effort struct {
	Draws  float64 // that are expected, or 0 for the full search
	Memory int64   // the budget, in bytes
}

// EffortFor returns the effort that a goal deserves.
func EffortFor(goal build.Goal) Effort { return Effort{goal.Draws, goal.Memory} }

// fullDraws is the number of draws that cost about as much as the full search.
const fullDraws = 1 << 16

// Full reports whether the search is not shrunk.
func (f Effort) Full() bool { return f.Draws == 0 || f.Draws >= fullDraws }

// Of shrinks a count from the full search's in proportion to the draws, but not below least.
func (f Effort) Of(full, least int) int {
	if f.Full() {
		return full
	}
	return max(least, int(float64(full)*f.Draws/fullDraws))
}

// Points is Of for a scan, whose values may take a quarter of the memory.
func (f Effort) Points(full, least int) int { return int(min(int64(f.Of(full, least)), f.Memory/4/8)) }

// gridPoints is the size of the first scan: some thousands, or as few as can still
// show a peak between the ends of every axis.
var gridPoints = [...]int{1: 2048, 2: 64 * 64, 3: 20 * 20 * 20, 4: 11 * 11 * 11 * 11, 5: 7 * 7 * 7 * 7 * 7, 6: 5 * 5 * 5 * 5 * 5 * 5, 7: 1 << 14, 8: 1 << 16}

// Scan returns peaks in a finite box, after those of known that lie in it. Several
// may belong to one mode.
func Scan(e *eval.Evaluator, x *geom.Box, known []geom.Probe, hints [][]float64, effort Effort) []geom.Probe {
	const leastPoints = 64 // for each axis
	peaks := slices.DeleteFunc(slices.Clone(known), func(p geom.Probe) bool { return !x.Contains(p.At) })
	peaks = slices.Concat(peaks, followHints(e, x, hints), Grid(e, x, effort.Points(gridPoints[e.Dim], leastPoints*e.Dim)), Scales(e, x, effort))
	if len(peaks) == 0 {
		return Blindly(e, x)
	}
	return peaks
}

// Peaks returns Scan's peaks with the Modes to which they lead, and the number of those.
func Peaks(e *eval.Evaluator, x *geom.Box, known []geom.Probe, hints [][]float64, effort Effort) (peaks []geom.Probe, modes int) {
	peaks = Scan(e, x, known, hints, effort)
	found := Modes(e, x, peaks, effort)
	for _, mode := range found {
		peaks = append(peaks, mode.Probe)
	}
	return peaks, len(found)
}

// HighestFirst sorts probes, and keeps the order of equals.
func HighestFirst(probes []geom.Probe) {
	slices.SortStableFunc(probes, func(p, q geom.Probe) int { return cmp.Compare(q.Value, p.Value) })
}
