package refine

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/optimize"
)

// optimise returns the highest point of x that gonum's Nelder-Mead finds on the
// log density, from a simplex at start with the given steps.
//
// It drives the method itself, because gonum's own driver would call the density
// on another goroutine.
func (j *job) optimise(g *gauge, x *box, start sighting, steps point) sighting {
	if math.IsInf(start.value, 0) {
		return start
	}
	method := &optimize.NelderMead{SimplexSize: 1}
	method.Init(g.dim, 1)
	requests, replies := make(chan optimize.Task, 1), make(chan optimize.Task, 1)
	go method.Run(requests, replies, []optimize.Task{{Location: &optimize.Location{X: make([]float64, g.dim)}}})
	defer func() {
		replies <- optimize.Task{Op: optimize.PostIteration}
		close(replies)
		for task := range requests {
			_ = task // The method closes the channel when it has stopped.
		}
	}()

	const level = 1e-3
	best, calm := start, 0
	for n := 0; ; {
		task := <-requests
		if task.Op == optimize.MethodDone || calm > 3*(g.dim+1) || n > 500*g.dim || !j.alive(g) {
			return best
		}
		if task.Op == optimize.FuncEvaluation {
			var p point
			outside := 0.0 // a penalty, lest the simplex wander over the plain that clamping makes
			for k, u := range task.X {
				free := start.at[k] + u*steps[k]
				if p[k] = x.clamp(k, free); p[k] != free {
					outside += math.Abs(p[k]-free) / steps[k]
				}
			}
			g.ask(&p)
			value := g.glances()[0]
			if calm++; !(math.Abs(value-best.value) < level) {
				calm = 0
			}
			if value > best.value {
				best = sighting{p, value}
			}
			if value == inf {
				return best
			}
			task.F = outside - value
			n++
		}
		replies <- task
	}
}

// summit is optimise for axes of unlike scales, on which one run stalls. It
// measures the widths, which it updates, and starts again until nothing is
// gained. It holds one axis fixed, unless that is anyAxis.
func (j *job) summit(g *gauge, x *box, top sighting, widths *point, fixed int) (_ sighting, settled bool) {
	const runs, gain = 40, 0.05
	for range runs {
		if math.IsInf(top.value, 0) || !j.alive(g) {
			break
		}
		var steps point
		for k := range g.dim {
			if k != fixed {
				widths[k] = g.peakWidth(k, x, &top, widths[k])
				steps[k] = widths[k]
			}
		}
		next := j.optimise(g, x, top, steps)
		if next.value < top.value+gain {
			return next, true
		}
		top = next
	}
	return top, false
}

// peakWidth returns, within a factor of two, the distance along axis k at which
// the density has fallen from a peak by a factor of e. It starts from a guess.
func (g *gauge) peakWidth(k int, whole *box, peak *sighting, width float64) float64 {
	within := func(distance float64) bool {
		g.askAt(peak.at, k, peak.at[k]-distance, whole)
		g.askAt(peak.at, k, peak.at[k]+distance, whole)
		return slices.ContainsFunc(g.glances(), func(v float64) bool { return v > peak.value-1 })
	}
	const octaves = 64
	for i := 0; i < octaves && width < horizon && within(2*width); i++ {
		width *= 2
	}
	for i := 0; i < octaves && width > 1/horizon && !within(width); i++ {
		width /= 2
	}
	return width
}
