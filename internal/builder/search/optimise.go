package search

import (
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
)

// optimise returns the highest point of x that Nelder and Mead's method finds on
// the log density, from a simplex at start with the given steps. An axis with no
// step stays fixed. gonum's version runs on a goroutine of its own, and handing it
// each value costs a hundred times as much as a cheap density.
func optimise(e *eval.Evaluator, x *geom.Box, start geom.Probe, steps geom.Point) geom.Probe {
	const mostSteps = 500 // for each axis; a simplex that needs more has stalled
	if math.IsInf(start.Value, 0) {
		return start
	}
	s := simplex{e: e, x: x, steps: steps, best: start}
	s.vertices[0] = start
	for k, step := range steps[:e.Dim] {
		if step == 0 {
			continue
		}
		p := start.At
		p[k] += step
		if p[k] > x.Hi[k] {
			p[k] = start.At[k] - step
		}
		s.dim++
		s.vertices[s.dim] = s.try(p)
	}
	end := e.Count() + int64(mostSteps*s.dim)
	for !s.done() && e.Count() < end && e.Err() == nil {
		s.move()
	}
	return s.best
}

// flat is a change of the log density that no bound would notice.
const flat = 1e-3

// A simplex may stray out of its box. It is then read at the nearest point, less a
// penalty, since it would otherwise wander over the plateau that this makes.
type simplex struct {
	e        *eval.Evaluator
	x        *geom.Box
	steps    geom.Point
	dim      int
	vertices [model.MaxDim + 1]geom.Probe
	best     geom.Probe // within the box
	calm     int        // the number of values in a row that were within flat of it
}

// done reports whether the simplex has converged, or has hit a pole.
func (s *simplex) done() bool {
	const calmEach = 3 // values for each vertex
	return s.calm > calmEach*(s.dim+1) || !(s.best.Value < logs.Inf)
}

// try returns p as a vertex, and keeps the best point up to date.
func (s *simplex) try(p geom.Point) geom.Probe {
	inside := p
	penalty := 0.0
	for k, v := range p[:s.e.Dim] {
		if !(math.Abs(v) <= math.MaxFloat64) {
			inside[k] = s.best.At[k]
			penalty = logs.Inf
			continue
		}
		inside[k] = s.x.Clamp(k, v)
		if inside[k] != v {
			penalty += math.Abs(inside[k]-v) / s.steps[k]
		}
	}
	value := s.e.LogAt(inside)
	if math.Abs(value-s.best.Value) < flat {
		s.calm++
	} else {
		s.calm = 0
	}
	if value > s.best.Value {
		s.best = geom.Probe{At: inside, Value: value}
	}
	return geom.Probe{At: p, Value: value - penalty}
}

// along tries the point a share t of the way from p to q.
func (s *simplex) along(p geom.Point, q *geom.Point, t float64) geom.Probe {
	for k := range s.e.Dim {
		p[k] += t * (q[k] - p[k])
	}
	return s.try(p)
}

// move replaces the lowest vertex, or else shrinks the simplex. The coefficients
// are Gao and Han's, which keep it from flattening in many dimensions.
func (s *simplex) move() {
	n := float64(max(s.dim, 2))
	expansion, contraction, shrinkage := 1+2/n, 0.75-0.5/n, 1-1/n
	v := s.vertices[:s.dim+1]
	for i := 1; i < len(v); i++ { // The highest come first, and all but one are in order already.
		for j := i; j > 0 && v[j].Value > v[j-1].Value; j-- {
			v[j], v[j-1] = v[j-1], v[j]
		}
	}
	lowest := &v[s.dim]
	centre := v[0].At // of the other vertices
	for i := 1; i < s.dim; i++ {
		for k := range s.e.Dim {
			centre[k] += (v[i].At[k] - v[0].At[k]) / float64(s.dim)
		}
	}
	next := s.along(centre, &lowest.At, -1) // the reflection
	if next.Value > v[0].Value {
		farther := s.along(centre, &next.At, expansion)
		if farther.Value > next.Value {
			next = farther
		}
	} else if next.Value <= v[s.dim-1].Value {
		outer := *lowest
		if next.Value > outer.Value {
			outer = next
		}
		next = s.along(centre, &outer.At, contraction)
		if next.Value <= outer.Value {
			for i := 1; i < len(v); i++ {
				v[i] = s.along(v[0].At, &v[i].At, shrinkage)
			}
			return
		}
	}
	*lowest = next
}

// Summit climbs to a peak over axes of unlike scales, on which one run of the
// optimiser stalls. It measures the widths, which it updates, and starts again
// until nothing is gained. It holds one axis fixed, unless that is geom.NoAxis.
func Summit(
	e *eval.Evaluator, x *geom.Box, top geom.Probe, widths *geom.Point, fixed int,
) (_ geom.Probe, settled bool) {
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
	const fading = 10 // a fall of the log mass that leaves no doubt
	first, values := octaveHeights(e, k, x, p)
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
			nearBest := slices.IndexFunc(masses, func(v float64) bool { return v > best-math.Ln2 })
			return math.Ldexp(1, first+nearBest)
		}
	}
}

// octaveHeights returns the log density at the distances 2^first, 2^(first+1) and so on from p
// along axis k, on the higher side. They run from where it starts to change until the mass has died away.
func octaveHeights(e *eval.Evaluator, k int, x *geom.Box, p geom.Point) (first int, values []float64) {
	const (
		octaves = 330 // each way: 1e±100
		dead    = 40  // a fall of the log mass that takes it below float64's digits
		stride  = 8   // Octaves over which the density is flat are passed quickly.
	)
	at := func(octave int) float64 {
		for _, v := range []float64{p[k] - math.Ldexp(1, octave), p[k] + math.Ldexp(1, octave)} {
			if v != p[k] { // A step too short to leave p would read the peak itself.
				e.QueueMoved(p, k, v, x)
			}
		}
		return logs.HighestFinite(e.LogsOrZero())
	}
	top := e.LogAt(p)
	flatTo := func(octave int) bool {
		return math.Ldexp(1, octave) < geom.Ulp(p[k]) || math.Abs(at(octave)-top) < flat
	}
	first = -octaves
	for first+2*stride < octaves && flatTo(first+2*stride) {
		first += stride
	}
	best := logs.Zero
	for i := 0; first+i <= octaves; i++ {
		values = append(values, at(first+i))
		mass := values[i] + float64(e.Dim*i)*math.Ln2
		best = max(best, mass)
		if mass < best-dead { // Farther out, rounding might bring it back.
			break
		}
	}
	return first, values
}
