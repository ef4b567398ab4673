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
		if p := start.At; step != 0 {
			if p[k] += step; p[k] > x.Hi[k] {
				p[k] = start.At[k] - step
			}
			s.dim++
			s.vertices[s.dim] = s.try(p)
		}
	}
	for end := e.Count() + int64(mostSteps*s.dim); s.calm <= 3*(s.dim+1) && e.Count() < end && s.best.Value < logs.Inf && e.Err() == nil; {
		s.move()
	}
	return s.best
}

// level is a change of the log density that no bound would notice.
const level = 1e-3

// A simplex may stray out of its box. It is then read at the nearest point, less a
// penalty, lest it wander over the plain that this makes.
type simplex struct {
	e        *eval.Evaluator
	x        *geom.Box
	steps    geom.Point
	dim      int
	vertices [model.MaxDim + 1]geom.Probe
	best     geom.Probe // within the box
	calm     int        // the number of values in a row that were level with it
}

func (s *simplex) try(p geom.Point) geom.Probe {
	inside, penalty := p, 0.0
	for k, v := range p[:s.e.Dim] {
		if !(math.Abs(v) <= math.MaxFloat64) {
			inside[k], penalty = s.best.At[k], logs.Inf
		} else if inside[k] = s.x.Clamp(k, v); inside[k] != v {
			penalty += math.Abs(inside[k]-v) / s.steps[k]
		}
	}
	value := s.e.LogAt(inside)
	if s.calm++; !(math.Abs(value-s.best.Value) < level) {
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
	v, n := s.vertices[:s.dim+1], float64(max(s.dim, 2))
	for i := 1; i < len(v); i++ { // The highest come first, and all but one are in order already.
		for j := i; j > 0 && v[j].Value > v[j-1].Value; j-- {
			v[j], v[j-1] = v[j-1], v[j]
		}
	}
	centre, lowest := v[0].At, &v[s.dim]
	for i := 1; i < s.dim; i++ {
		for k := range s.e.Dim {
			centre[k] += (v[i].At[k] - v[0].At[k]) / float64(s.dim)
		}
	}
	next := s.along(centre, &lowest.At, -1)
	if next.Value > v[0].Value {
		if farther := s.along(centre, &next.At, 1+2/n); farther.Value > next.Value {
			next = farther
		}
	} else if next.Value <= v[s.dim-1].Value {
		outer := *lowest
		if next.Value > outer.Value {
			outer = next
		}
		if next = s.along(centre, &outer.At, 0.75-0.5/n); next.Value <= outer.Value {
			for i := 1; i < len(v); i++ {
				v[i] = s.along(v[0].At, &v[i].At, 1-1/n)
			}
			return
		}
	}
	*lowest = next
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
		stride       = 8      // Octaves over which the density is level are passed quickly.
	)
	at := func(octave int) float64 {
		for _, v := range []float64{p[k] - math.Ldexp(1, octave), p[k] + math.Ldexp(1, octave)} {
			if v != p[k] { // A step too short to leave p would read the peak itself.
				e.QueueMoved(p, k, v, x)
			}
		}
		return logs.HighestFinite(e.LogsOrZero())
	}
	first, top := -octaves, e.LogAt(p)
	for first+2*stride < octaves && (math.Ldexp(1, first+2*stride) < geom.Ulp(p[k]) || math.Abs(at(first+2*stride)-top) < level) {
		first += stride
	}
	var values []float64
	for i, best := 0, logs.Zero; first+i <= octaves; i++ {
		values = append(values, at(first+i))
		// Once it has died away, stop before rounding brings it back to life.
		mass := values[i] + float64(e.Dim*i)*math.Ln2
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
			return math.Ldexp(1, slices.IndexFunc(masses, func(v float64) bool { return v > best-math.Ln2 })+first)
		}
	}
}
