// Package search finds where a density has its mass, from its values alone. Plain tiles,
// warps and conditional draws all use its [Census], and differ only in how they climb.
//
// # Words
//
// A climb is one run of a local optimiser on the log density, from a start to a peak. A
// mode is a peak that a valley parts from every other, and a hump is the mass around a mode.
// The ground is rough if it has too many peaks to climb one by one. A warp climbs on the
// whole line, in a coordinate y that a link takes to the x of the box. Without links y is x.
// A height is a value of the log density. Masses and shares of the mass are natural logarithms
// too, wherever they are compared. So a point that "reads zero" has the value logs.Zero, or -Inf,
// and one that "has a value" has a higher one. A width is a standard deviation of a hump.
//
// # Method
//
// A census has four ways to find a mode, and tries the cheapest first.
//
//  1. Multistart. It climbs from the caller's starts, and then from random ones (starts.go).
//     A few values on the line to the nearest known mode show whether a valley lies
//     between. If none does, the start needs no climb (valley.go).
//  2. Symmetry. It swaps and reflects the coordinates of the heaviest modes, and climbs
//     from any such image that is high (mirror.go).
//  3. A sweep. It measures the slope at thousands of random points, and climbs from those
//     whose slope no known hump explains (sweep.go).
//  4. Nested sampling, if the ground is rough. A population of points is confined to ever
//     higher contours, and yields a weighted sample of the whole mass (population.go).
//
// The other files serve plain tiles: a scan for first starts (scan.go), climbs in the box
// itself (peaks.go, optimise.go, climb.go), and branch and bound for a formula (sieve.go).
// A warp uses only the last of those. It gets its first starts and its climbs from package
// seek, and enters here at [NewCensus] and [Census.Search], in census.go.
package search

import (
	"cmp"
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/numeric/geom"
)

// An Effort says how thorough a search is.
type Effort struct {
	Draws  float64 // that are expected, or 0 for the full search
	Memory int64   // the budget, in bytes
	Factor float64 // by which the caller multiplies it; 0 stands for 1
}

// EffortFor returns the effort that a goal deserves.
func EffortFor(goal spec.Goal) Effort {
	return Effort{goal.Draws, goal.Memory, goal.Effort}
}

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

// Times multiplies a count by the Factor.
func (f Effort) Times(count int) int { return int(math.Ceil(float64(count) * cmp.Or(f.Factor, 1))) }

// Points is Of and Times for a scan, whose values may take a quarter of the memory.
func (f Effort) Points(full, least int) int {
	const bytesEach = 8
	wanted := f.Times(f.Of(full, least))
	return int(min(int64(wanted), f.Memory/4/bytesEach))
}

// gridPoints is the size of the first scan: some thousands, or as few as can still
// show a peak between the ends of every axis.
var gridPoints = [...]int{
	1: 2048,
	2: 64 * 64,
	3: 20 * 20 * 20,
	4: 11 * 11 * 11 * 11,
	5: 7 * 7 * 7 * 7 * 7,
	6: 5 * 5 * 5 * 5 * 5 * 5,
	7: 1 << 14,
	8: 1 << 16,
}

func scanSize(dim int, effort Effort) int {
	const leastPoints = 64 // for each axis
	return effort.Points(gridPoints[dim], leastPoints*dim)
}

// Scan returns peaks in a finite box, after those of known that lie in it. Several
// may belong to one mode.
func Scan(e *eval.Evaluator, x *geom.Box, known []geom.Probe, hints [][]float64, effort Effort) []geom.Probe {
	peaks := slices.DeleteFunc(slices.Clone(known), func(p geom.Probe) bool { return !x.Contains(p.At) })
	peaks = append(peaks, followHints(e, x, hints)...)
	peaks = append(peaks, Grid(e, x, scanSize(e.Dim, effort))...)
	peaks = append(peaks, Scales(e, x, effort)...)
	if len(peaks) == 0 {
		return Blindly(e, x)
	}
	return peaks
}

// Peaks runs Scan and then Modes. It returns the peaks of both, and the result of the latter.
func Peaks(
	e *eval.Evaluator, x *geom.Box, known []geom.Probe, hints [][]float64, effort Effort,
) ([]geom.Probe, Result) {
	peaks := Scan(e, x, known, hints, effort)
	found := Modes(e, x, peaks, scanSize(e.Dim, effort), effort)
	for _, mode := range found.Modes {
		peaks = append(peaks, mode.Probe)
	}
	return peaks, found
}

// HighestFirst sorts probes, and keeps the order of equals.
func HighestFirst(probes []geom.Probe) {
	slices.SortStableFunc(probes, func(p, q geom.Probe) int { return cmp.Compare(q.Value, p.Value) })
}

// higherStart orders starts, the highest first.
func higherStart(p, q Start) int { return cmp.Compare(q.Value, p.Value) }
