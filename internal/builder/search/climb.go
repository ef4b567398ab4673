package search

import (
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
)

// Climb searches x for a peak, from a start that is the best of its probes. It
// stops once the top is flat to within a small part of gap, the logarithm of
// the density's variation on x. If it is still rising when float64 runs out, it
// has found a pole, and reports the value +Inf.
//
// It is a compass search, which only compares values, so jumps, cusps and poles
// do not mislead it.
func Climb(e *eval.Evaluator, x *geom.Box, start geom.Probe, gap float64) geom.Probe {
	const (
		maxHalvings = 120      // Near zero float64 runs out only after a thousand.
		calmSteps   = 2        // One may be chance: the two sides of a peak between them.
		ofGap       = 1.0 / 64 // The tolerance is well within the margin that a climb gets.
		rounding    = 1e-9
		firstReach  = 0.25 // of the box
	)
	if undefinedAtPole(e, x, start.At) {
		return geom.Probe{At: start.At, Value: logs.Inf}
	}
	if !risesInward(e, x, &start) {
		return start
	}
	tolerance := ofGap
	if gap > logs.Zero {
		tolerance = max(ofGap*min(1, fmath.Exp(gap-start.Value)), rounding)
	}

	peak := start
	reach := firstReach
	var halvings, moves, calm int // so far; at this reach; steps in a row that were flat
	for calm < calmSteps && peak.Value < logs.Inf {
		next, steep := step(e, x, &peak, reach, tolerance)
		moves++
		calm++
		if steep != geom.NoAxis {
			calm = 0
		}
		if next.Value > peak.Value {
			peak = next
			// Crawling along a slanting ridge is left to searches of smaller boxes.
			if calm == 0 && moves < 2*e.Dim {
				continue
			}
		}
		reach /= 2
		halvings++
		moves = 0
		if calm > 0 {
			continue
		}
		if halvings == maxHalvings || reach*x.Width(steep) < geom.Ulp(peak.At[steep])/2 {
			if growsAsPower(e, x, peak.At, steep, 2*reach*x.Width(steep)) {
				return poleNear(e.Dim, x, peak.At, reach)
			}
			break
		}
	}
	return peak
}

// poleNear returns the pole that a climb had all but reached when its steps were a share
// reach of x. A coordinate that was on its way to zero keeps its sign, since the pole may
// lie on one side only.
func poleNear(dim int, x *geom.Box, p geom.Point, reach float64) geom.Probe {
	const fewSteps = 0x1p10
	for k, v := range p[:dim] {
		if v != 0 && math.Abs(v) < fewSteps*reach*x.Width(k) {
			p[k] = x.Clamp(k, math.Copysign(geom.Narrowest(dim)/4, v))
		}
	}
	return geom.Probe{At: p, Value: logs.Inf}
}

// undefinedAtPole reports whether p is a pole at which the density gives NaN, so
// that its probe holds only a value from nearby.
func undefinedAtPole(e *eval.Evaluator, x *geom.Box, p geom.Point) bool {
	const near = 1e-60 // within any smooth feature, yet its powers do not overflow
	if e.LogAt(p) > logs.Zero {
		return false
	}
	for k := range e.Dim {
		if growsAsPower(e, x, p, k, min(1, x.Width(k))*near) {
			return true
		}
	}
	return false
}

// risesInward reports whether a peak may lie within x, and not at its corner.
func risesInward(e *eval.Evaluator, x *geom.Box, from *geom.Probe) bool {
	const inward = 0x1p-20 // of the box: short enough to show the slope, too long for rounding
	for k := range e.Dim {
		if from.At[k] != x.Lo[k] && from.At[k] != x.Hi[k] {
			return true
		}
	}
	for k, v := range from.At[:e.Dim] {
		far := x.FarEnd(k, v)
		e.QueueMoved(from.At, k, math.Nextafter(v+(far-v)*inward, far), x)
	}
	return slices.ContainsFunc(e.LogsOrZero(), func(v float64) bool { return v > from.Value })
}

// step returns the highest of the points a share reach of x away from the peak
// along each axis. It also returns the axis that is farthest from flat on its
// better side, or geom.NoAxis if all are flat.
func step(e *eval.Evaluator, x *geom.Box, peak *geom.Probe, reach, tolerance float64) (best geom.Probe, steep int) {
	const fewFloats = 4
	p := &peak.At
	for k := range e.Dim {
		for _, sign := range [2]float64{-1, 1} {
			v := x.Clamp(k, p[k]+sign*max(reach*x.Width(k), geom.Ulp(p[k])))
			if p[k] < 0 && v > 0 || p[k] > 0 && v < 0 {
				v = 0 // which halving would take a thousand steps to reach
			}
			e.QueueMoved(*p, k, v, x)
		}
	}
	values := e.LogsOrZero()
	steep = geom.NoAxis
	for k := range e.Dim {
		lower, upper := values[2*k], values[2*k+1]
		switch p[k] { // A step out of the box went nowhere.
		case x.Lo[k]:
			lower = upper
		case x.Hi[k]:
			upper = lower
		}
		change := math.Abs(max(lower, upper) - peak.Value)
		// The two floats around a pole may be equally high, so there the worse side counts too.
		if reach*x.Width(k) < fewFloats*geom.Ulp(p[k]) {
			change = max(change, peak.Value-min(lower, upper))
		}
		if change > tolerance {
			steep, tolerance = k, change
		}
	}
	return e.Highest(values), steep
}

// growsAsPower reports whether the density grows as a power of the distance to
// p along axis k, down to the given one. Noise, jumps and narrow peaks do not. A
// pole too weak to pass holds no mass within a rounding step.
func growsAsPower(e *eval.Evaluator, x *geom.Box, p geom.Point, k int, distance float64) bool {
	const (
		scales    = 6   // each eight times the last
		leastDrop = 0.3 // from one to the next, which is a power of 0.15
		unsteady  = 1.5 // the ratio of two drops that is no longer one power
	)
	for _, sign := range [2]float64{-1, 1} {
		for i := 1; i <= scales; i++ {
			offset := math.Ldexp(max(distance, geom.Ulp(p[k])), 3*i)
			e.QueueMoved(p, k, x.Clamp(k, p[k]+sign*offset), x)
		}
		values := e.LogsOrZero()
		steady := true
		last := values[0] - values[1]
		for i := 1; i < scales; i++ {
			drop := values[i-1] - values[i]
			alike := drop < unsteady*last && last < unsteady*drop
			steady = steady && drop > leastDrop && alike
			last = drop
		}
		if steady {
			return true
		}
	}
	return false
}
