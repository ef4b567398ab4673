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
// stops once the top is level to within a small part of gap, the logarithm of
// the density's variation on x. If it is still rising when float64 runs out, it
// has found a pole, and reports the value +Inf.
//
// It is a compass search, which only compares values, so jumps, cusps and poles
// do not mislead it.
func Climb(e *eval.Evaluator, x *geom.Box, start geom.Probe, gap float64) geom.Probe {
	const (
		maxHalvings = 120      // Near zero float64 runs out only after a thousand.
		calmSteps   = 2        // One may be chance: the two sides of a peak between them.
		level       = 1.0 / 64 // of the gap, well within the margin that a climb gets
		rounding    = 1e-9
	)
	if undefinedAtPole(e, x, start.At) {
		return geom.Probe{At: start.At, Value: logs.Inf}
	}
	if !risesInward(e, x, &start) {
		return start
	}
	tolerance := level
	if gap > logs.Zero {
		tolerance = max(level*min(1, fmath.Exp(gap-start.Value)), rounding)
	}
	peak, reach := start, 0.25
	for halvings, moves, calm := 0, 0, 0; calm < calmSteps && peak.Value < logs.Inf; {
		next, steep := step(e, x, &peak, reach, tolerance)
		if calm++; steep != geom.NoAxis {
			calm = 0
		}
		rose := next.Value > peak.Value
		if rose {
			peak = next
		}
		// Crawling along a slanting ridge is left to searches of smaller boxes.
		if moves++; rose && calm == 0 && moves < 2*e.Dim {
			continue
		}
		reach, moves = reach/2, 0
		if halvings++; calm == 0 && (halvings == maxHalvings || reach*x.Width(steep) < geom.Ulp(peak.At[steep])/2) {
			if growsAsPower(e, x, peak.At, steep, 2*reach*x.Width(steep)) {
				peak.Value = logs.Inf
				for k, v := range peak.At[:e.Dim] {
					if math.Abs(v) < 0x1p10*reach*x.Width(k) && v != 0 { // on its way to zero, perhaps from one side only
						peak.At[k] = x.Clamp(k, math.Copysign(geom.Narrowest(e.Dim)/4, v))
					}
				}
			}
			break
		}
	}
	return peak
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
// along each axis. It also returns the axis that is farthest from level on its
// better side, or geom.NoAxis if all are level.
func step(e *eval.Evaluator, x *geom.Box, peak *geom.Probe, reach, tolerance float64) (best geom.Probe, steep int) {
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
	values, steep := e.LogsOrZero(), geom.NoAxis
	for k := range e.Dim {
		lower, upper := values[2*k], values[2*k+1]
		switch p[k] { // A step out of the box went nowhere.
		case x.Lo[k]:
			lower = upper
		case x.Hi[k]:
			upper = lower
		}
		unlevel := math.Abs(max(lower, upper) - peak.Value)
		if reach*x.Width(k) < 4*geom.Ulp(p[k]) { // The two floats around a pole may be equally high.
			unlevel = max(unlevel, peak.Value-min(lower, upper))
		}
		if unlevel > tolerance {
			steep, tolerance = k, unlevel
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
			e.QueueMoved(p, k, x.Clamp(k, p[k]+sign*math.Ldexp(max(distance, geom.Ulp(p[k])), 3*i)), x)
		}
		values, steady := e.LogsOrZero(), true
		last := values[0] - values[1]
		for i := 1; i < scales; i++ {
			drop := values[i-1] - values[i]
			steady, last = steady && drop > leastDrop && drop < unsteady*last && last < unsteady*drop, drop
		}
		if steady {
			return true
		}
	}
	return false
}
