package search

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/optimize"

	"github.com/hypertile/hypertile/internal/build/eval"
	"github.com/hypertile/hypertile/internal/build/geom"
	"github.com/hypertile/hypertile/internal/build/logs"
)

// optimise returns the highest point of x that gonum's Nelder-Mead finds on the
// log density, from a simplex at start with the given steps. It drives the method
// itself, because gonum's own driver would call the density on another goroutine.
func optimise(e *eval.Evaluator, x *geom.Box, start geom.Probe, steps geom.Point) geom.Probe {
	const (
		level     = 1e-3 // a change of the logarithm that no bound would notice
		mostSteps = 500  // for each axis; a simplex that needs more has stalled
	)
	if math.IsInf(start.Value, 0) {
		return start
	}
	method := &optimize.NelderMead{SimplexSize: 1}
	method.Init(e.Dim, 1)
	requests, replies := make(chan optimize.Task, 1), make(chan optimize.Task, 1)
	go method.Run(requests, replies, []optimize.Task{{Location: &optimize.Location{X: make([]float64, e.Dim)}}})
	defer func() {
		replies <- optimize.Task{Op: optimize.PostIteration}
		close(replies)
		for task := range requests {
			_ = task // The method closes the channel when it has stopped.
		}
	}()

	best, calm := start, 0
	for n := 0; ; {
		task := <-requests
		if task.Op == optimize.MethodDone || calm > 3*(e.Dim+1) || n > mostSteps*e.Dim || e.Err() != nil {
			return best
		}
		if task.Op == optimize.FuncEvaluation {
			var p geom.Point
			outside := 0.0 // a penalty, lest the simplex wander over the plain that clamping makes
			for k, u := range task.X {
				free := start.At[k] + u*steps[k]
				if p[k] = x.Clamp(k, free); p[k] != free {
					outside += math.Abs(p[k]-free) / steps[k]
				}
			}
			value := e.LogAt(p)
			if calm++; !(math.Abs(value-best.Value) < level) {
				calm = 0
			}
			if value > best.Value {
				best = geom.Probe{At: p, Value: value}
			}
			if value == logs.Inf {
				return best
			}
			task.F = outside - value
			n++
		}
		replies <- task
	}
}

// Summit climbs to a peak over axes of unlike scales, on which one run of the
// optimiser stalls. It measures the widths, which it updates, and starts again
// until nothing is gained. It holds one axis fixed, unless that is geom.NoAxis.
func Summit(e *eval.Evaluator, x *geom.Box, top geom.Probe, widths *geom.Point, fixed int) (_ geom.Probe, settled bool) {
	const runs, gain = 40, 0.05 // Only a pole or an endless ridge goes on gaining for so long.
	for run := 0; run < runs && !math.IsInf(top.Value, 0); run++ {
		var steps geom.Point
		for k := range e.Dim {
			if k != fixed {
				widths[k] = peakWidth(e, k, x, &top, widths[k])
				steps[k] = widths[k]
			}
		}
		next := optimise(e, x, top, steps)
		if next.Value < top.Value+gain {
			return next, true
		}
		top = next
	}
	return top, false
}

// peakWidth returns, within a factor of two, the distance along axis k at which
// the density has fallen from a peak by a factor of e. It starts from a guess.
func peakWidth(e *eval.Evaluator, k int, x *geom.Box, peak *geom.Probe, width float64) float64 {
	within := func(distance float64) bool {
		e.QueueMoved(peak.At, k, peak.At[k]-distance, x)
		e.QueueMoved(peak.At, k, peak.At[k]+distance, x)
		return slices.ContainsFunc(e.LogsOrZero(), func(v float64) bool { return v > peak.Value-1 })
	}
	const octaves = 64
	for i := 0; i < octaves && width < geom.Horizon && within(2*width); i++ {
		width *= 2
	}
	for i := 0; i < octaves && width > 1/geom.Horizon && !within(width); i++ {
		width /= 2
	}
	return width
}

// MassWidth returns the distance from p along axis k at which the mass per
// octave first comes near its greatest. Unlike the width at half height, that
// makes sense at a pole too. An octave around a point pole spans all the axes, so
// it counts as many of them as still let the mass die away.
func MassWidth(e *eval.Evaluator, k int, x *geom.Box, p geom.Point) float64 {
	const (
		octaves      = 330    // each way: 1e±100
		dead, fading = 40, 10 // falls of the log mass: below float64's digits, and past doubt
	)
	var values []float64
	for i, best := 0, logs.Zero; i <= 2*octaves; i++ {
		r := math.Ldexp(1, i-octaves)
		for _, v := range []float64{p[k] - r, p[k] + r} {
			if v != p[k] { // A step too short to leave p would read the peak itself.
				e.QueueMoved(p, k, v, x)
			}
		}
		values = append(values, logs.HighestFinite(e.LogsOrZero()))
		// Once it has died away, stop before rounding brings it back to life.
		mass := values[i] + float64(e.Dim)*math.Log(r)
		if best = max(best, mass); mass < best-dead {
			break
		}
	}

	masses := make([]float64, len(values))
	for axes := e.Dim; ; axes-- {
		for i, v := range values {
			masses[i] = v + float64(axes*i)*math.Ln2
		}
		best := slices.Max(masses)
		if best == logs.Zero {
			return max(1, math.Abs(p[k]))
		}
		if axes == 1 || masses[len(masses)-1] < best-fading {
			return math.Ldexp(1, slices.IndexFunc(masses, func(v float64) bool { return v > best-math.Ln2 })-octaves)
		}
	}
}
