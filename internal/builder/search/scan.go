package search

import (
	"cmp"
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
)

// These keep the work on a density with very many peaks near that of the scan.
const (
	maxPeaks    = 256 // kept from a scan
	maxSearches = 24  // of the optimiser
)

// followHints searches from each of the caller's points, which may lie on the
// skirt of a peak of any width.
func followHints(e *eval.Evaluator, x *geom.Box, hints [][]float64) (peaks []geom.Probe) {
	firstSteps := [...]float64{1e-3, 1e-6, 1e-9, 1e-12} // as shares of the box
	for _, hint := range hints {
		p := geom.PointOf(hint)
		if len(hint) != e.Dim || !x.Contains(p) {
			continue
		}
		start := geom.Probe{At: p, Value: e.LogAt(p)}
		peaks = append(peaks, start)
		for _, share := range firstSteps {
			peaks = append(peaks, optimise(e, x, start, x.Widths(share)))
		}
	}
	return peaks
}

// Grid returns the local maxima of a regular grid of at most so many points. Where the density
// falls by a factor of e from one to a neighbour, the optimiser finds its top.
func Grid(e *eval.Evaluator, x *geom.Box, points int) []geom.Probe {
	side := max(2, int(fmath.Pow(float64(points)+0.5, 1/float64(e.Dim))))
	at := func(i int) (p geom.Point) {
		for k := range e.Dim {
			p[k] = x.At(k, (float64(i%side)+geom.Irrational[k])/float64(side))
			i /= side
		}
		return p
	}
	n := int(math.Round(fmath.Pow(float64(side), float64(e.Dim))))
	values := make([]float64, 0, n)
	for i := range n {
		p := at(i)
		e.Queue(&p)
		if e.Queued() == eval.Batch || i == n-1 {
			values = append(values, e.Checked(func(int) geom.Box { return *x })...)
		}
	}

	var peaks []int
	for i, v := range values {
		if v > e.Zero() && !math.IsNaN(lowestAround(values, i, side)) {
			peaks = append(peaks, i)
		}
		if len(peaks) == 2*maxPeaks || i == n-1 {
			slices.SortStableFunc(peaks, func(p, q int) int { return cmp.Compare(values[q], values[p]) })
			peaks = peaks[:min(len(peaks), maxPeaks)]
		}
	}
	tops := make([]geom.Probe, len(peaks))
	searches := 0
	for j, i := range peaks {
		tops[j] = geom.Probe{At: at(i), Value: e.ToLog(values[i])}
		fall := tops[j].Value - e.ToLog(lowestAround(values, i, side))
		if fall > 1 && searches < maxSearches {
			tops[j] = optimise(e, x, tops[j], x.Widths(0.5/float64(side)))
			searches++
		}
	}
	return tops
}

// lowestAround returns the lowest neighbour of grid point i, or NaN if that is no
// peak. Of a plateau only the first corner counts.
func lowestAround(values []float64, i, side int) float64 {
	v, lowest := values[i], values[i]
	for stride := 1; stride < len(values); stride *= side {
		place := i / stride % side // along this axis
		if place > 0 {
			if values[i-stride] >= v {
				return math.NaN()
			}
			lowest = min(lowest, values[i-stride])
		}
		if place < side-1 {
			if values[i+stride] > v {
				return math.NaN()
			}
			lowest = min(lowest, values[i+stride])
		}
	}
	return lowest
}

// Scales looks near the origin, at every scale. A box is often made wide for
// safety around a density that lives there.
func Scales(e *eval.Evaluator, x *geom.Box, effort Effort) (peaks []geom.Probe) {
	const (
		decades              = 30
		fullEach, fewestEach = 16, 2 // points in each decade
	)
	origin := x.Nearest(geom.Point{})
	random := e.Random(0, 0)
	highest := logs.Zero
	for decade := 1; decade <= decades; decade++ {
		steps := x.Widths(math.Pow10(-decade))
		for range effort.Of(fullEach, fewestEach) {
			p := origin
			for k := range e.Dim {
				p[k] = x.Clamp(k, p[k]+steps[k]*(2*random.Uniform()-1))
			}
			e.Queue(&p)
		}
		values := e.LogsOrZero()
		peak := e.Highest(values)
		if !(peak.Value > highest+1 && peak.Value < logs.Inf) {
			continue
		}
		// The grid has already covered the first decade.
		if decade > 1 && peak.Value-slices.Min(values) > 1 {
			peak = optimise(e, x, peak, steps)
		}
		peaks = append(peaks, peak)
		highest = peak.Value
	}
	return peaks
}

// Blindly looks for any mass at all, when nothing else has seen some. Every other
// batch keeps to a smaller box around the origin.
func Blindly(e *eval.Evaluator, whole *geom.Box) (peaks []geom.Probe) {
	const (
		mostPoints = 1 << 23 // a fraction of a second of a cheap density
		halvings   = 8       // The smaller boxes go down by so many, and then start again.
		longer     = 8       // After a find it goes on to this many times the points, to find others like it.
		ofSpacing  = 0.25    // the first step of a climb
	)
	random := e.Random(0, 1)
	origin := whole.Nearest(geom.Point{})
	limit := mostPoints
	for n := eval.Batch; n <= limit && len(peaks) < maxSearches && e.Err() == nil; n += eval.Batch {
		x := *whole
		batch := n / eval.Batch
		if batch%2 == 0 {
			share := math.Ldexp(1, -1-batch/2%halvings)
			for k := range e.Dim {
				x.Lo[k] = origin[k] + share*(x.Lo[k]-origin[k])
				x.Hi[k] = origin[k] + share*(x.Hi[k]-origin[k])
			}
		}
		for range eval.Batch {
			p := random.In(&x, e.Dim)
			e.Queue(&p)
		}
		invalid := 0
		best := e.Highest(e.Checked(func(int) geom.Box {
			invalid++
			return x
		}))
		if len(peaks) == 0 && best.Value == e.Zero() && invalid > eval.Batch/2 {
			break // It is most likely a logarithm, and the build will say that it is negative.
		}
		if best.Value > e.Zero() {
			best.Value = e.ToLog(best.Value)
			spacing := fmath.Pow(float64(n), -1/float64(e.Dim))
			peaks = append(peaks, optimise(e, whole, best, x.Widths(ofSpacing*spacing)))
			limit = min(limit, longer*n)
		}
	}
	return peaks
}
