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
func followHints(e *eval.Evaluator, x *geom.Box, hints [][]float64) (modes []geom.Probe) {
	for _, hint := range hints {
		if p := geom.PointOf(hint); len(hint) == e.Dim && x.Contains(p) {
			start := geom.Probe{At: p, Value: e.LogAt(p)}
			modes = append(modes, start)
			for _, share := range []float64{1e-3, 1e-6, 1e-9, 1e-12} {
				modes = append(modes, optimise(e, x, start, x.Widths(share)))
			}
		}
	}
	return modes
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
		if e.Queue(&p); e.Queued() == eval.Batch || i == n-1 {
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
	modes, searches := make([]geom.Probe, len(peaks)), 0
	for j, i := range peaks {
		modes[j] = geom.Probe{At: at(i), Value: e.ToLog(values[i])}
		if modes[j].Value-e.ToLog(lowestAround(values, i, side)) > 1 && searches < maxSearches {
			modes[j] = optimise(e, x, modes[j], x.Widths(0.5/float64(side)))
			searches++
		}
	}
	return modes
}

// lowestAround returns the lowest neighbour of grid point i, or NaN if that is no
// peak. Of a plateau only the first corner counts.
func lowestAround(values []float64, i, side int) float64 {
	v, lowest := values[i], values[i]
	for stride := 1; stride < len(values); stride *= side {
		digit := i / stride % side
		if digit > 0 && values[i-stride] >= v || digit < side-1 && values[i+stride] > v {
			return math.NaN()
		}
		lowest = min(lowest, values[i-stride*min(digit, 1)], values[i+stride*min(side-1-digit, 1)])
	}
	return lowest
}

// Scales looks near the origin, at every scale. A box is often made wide for
// safety around a density that lives there.
func Scales(e *eval.Evaluator, x *geom.Box, effort Effort) (modes []geom.Probe) {
	const decades = 30
	each := effort.Of(16, 2)
	origin, random, highest := x.Nearest(geom.Point{}), e.Random(0, 0), logs.Zero
	for decade := 1; decade <= decades; decade++ {
		steps := x.Widths(math.Pow10(-decade))
		for range each {
			p := origin
			for k := range e.Dim {
				p[k] = x.Clamp(k, p[k]+steps[k]*(2*random.Uniform()-1))
			}
			e.Queue(&p)
		}
		values := e.LogsOrZero()
		if mode := e.Highest(values); mode.Value > highest+1 && mode.Value < logs.Inf {
			if mode.Value-slices.Min(values) > 1 && decade > 1 {
				mode = optimise(e, x, mode, steps)
			}
			modes, highest = append(modes, mode), mode.Value
		}
	}
	return modes
}

// Blindly looks for any mass at all, when nothing else has seen some. Every other
// batch keeps to a smaller box around the origin.
func Blindly(e *eval.Evaluator, whole *geom.Box) (modes []geom.Probe) {
	const limit, halvings = 1 << 23, 8 // a fraction of a second of a cheap density
	random, stop, origin := e.Random(0, 1), limit, whole.Nearest(geom.Point{})
	for n := eval.Batch; n <= stop && len(modes) < maxSearches && e.Err() == nil; n += eval.Batch {
		x := *whole
		if batch := n / eval.Batch; batch%2 == 0 {
			for k, share := 0, math.Ldexp(1, -1-batch/2%halvings); k < e.Dim; k++ {
				x.Lo[k], x.Hi[k] = origin[k]+share*(x.Lo[k]-origin[k]), origin[k]+share*(x.Hi[k]-origin[k])
			}
		}
		for range eval.Batch {
			p := random.In(&x, e.Dim)
			e.Queue(&p)
		}
		if best := e.Highest(e.Checked(func(int) geom.Box { return x })); best.Value > e.Zero() {
			best.Value = e.ToLog(best.Value)
			spacing := fmath.Pow(float64(n), -1/float64(e.Dim))
			modes = append(modes, optimise(e, whole, best, x.Widths(spacing/4)))
			stop = min(stop, 8*n) // long enough to find others like it
		}
	}
	return modes
}
