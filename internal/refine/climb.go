package refine

import "math"

// climb searches x for a peak, from a start that is the best of its probes. It
// stops once the top is level to within a small part of gap, the logarithm of
// the cell's variation. If it is still rising when float64 runs out, it has
// found a pole, and reports the value +Inf.
//
// It is a compass search, which only compares values, so jumps, cusps and poles
// do not mislead it.
func (g *gauge) climb(x *box, start sighting, gap float64) sighting {
	if !g.risesInward(x, &start) {
		return start
	}
	const (
		maxSteps   = 400
		calmSteps  = 2  // one may be chance: the two sides of a peak between them
		poleRounds = 16 // halvings that a pole must outlast
	)
	tolerance := 1.0 / 64
	if gap > logZero {
		tolerance = max(min(1, math.Exp(gap-start.value))/64, 1e-9)
	}
	peak, reach, calm, halvings := start, 0.25, 0, 0
	for range maxSteps {
		next, moved := g.bestStep(x, &peak.at, reach)
		if !moved {
			break
		}
		if calm++; !(math.Abs(next.value-peak.value) < tolerance) {
			calm = 0
		}
		rose := next.value > peak.value
		if rose {
			peak = next
		}
		if calm == calmSteps || peak.value == inf {
			return peak
		}
		if !rose || calm > 0 {
			reach /= 2
			halvings++
		}
	}
	// Around an isolated point the density is level, and far below it. Around a
	// pole it falls away step by step.
	if halvings >= poleRounds && g.fallsAway(x, &peak, reach) {
		peak.value = inf
	}
	return peak
}

// risesInward reports whether a peak may lie within x, and not at its corner.
func (g *gauge) risesInward(x *box, from *sighting) bool {
	for k := range g.dim {
		if from.at[k] != x.lo[k] && from.at[k] != x.hi[k] {
			return true
		}
	}
	for k := range g.dim {
		p, far := from.at, x.farEnd(k, from.at[k])
		p[k] = math.Nextafter(p[k]+(far-p[k])*0x1p-20, far)
		g.ask(&p)
	}
	for _, v := range g.glances() {
		if v > from.value {
			return true
		}
	}
	return false
}

// bestStep returns the highest of the points a share reach of x away from p
// along each axis, and whether float64 has any such point.
func (g *gauge) bestStep(x *box, p *point, reach float64) (best sighting, moved bool) {
	for k := range g.dim {
		for _, sign := range [2]float64{-1, 1} {
			q := *p
			q[k] = x.clamp(k, p[k]+sign*reach*x.width(k))
			if p[k] < 0 && q[k] > 0 || p[k] > 0 && q[k] < 0 {
				q[k] = 0 // which halving would take a thousand steps to reach
			}
			if q[k] != p[k] {
				g.ask(&q)
			}
		}
	}
	for i, v := range g.glances() {
		if !moved || v > best.value {
			best, moved = sighting{g.asked(i), v}, true
		}
	}
	return best, moved
}

// fallsAway reports whether the density drops at each of two steps back from a
// peak, on scales just above reach.
func (g *gauge) fallsAway(x *box, peak *sighting, reach float64) bool {
	near, _ := g.bestStep(x, &peak.at, reach*0x1p4)
	far, _ := g.bestStep(x, &peak.at, reach*0x1p12)
	return peak.value > near.value && near.value > far.value+0.05
}
