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
	if g.undefinedAtPole(x, &start.at) {
		return sighting{start.at, inf}
	}
	if !g.risesInward(x, &start) {
		return start
	}
	const (
		maxHalvings = 120
		calmSteps   = 2 // one may be chance: the two sides of a peak between them
	)
	tolerance := 1.0 / 64
	if gap > logZero {
		tolerance = max(min(1, math.Exp(gap-start.value))/64, 1e-9)
	}
	peak, reach := start, 0.25
	for halvings, moves, calm := 0, 0, 0; calm < calmSteps && peak.value < inf; {
		next, steep := g.step(x, &peak, reach, tolerance)
		if calm++; steep != anyAxis {
			calm = 0
		}
		rose := next.value > peak.value
		if rose {
			peak = next
		}
		// Crawling along a slanting ridge is left to the cell's children.
		if moves++; rose && calm == 0 && moves < 2*g.dim {
			continue
		}
		reach, moves = reach/2, 0
		if halvings++; calm == 0 && (halvings == maxHalvings || reach*x.width(steep) < ulp(peak.at[steep])/2) {
			if g.growsAsPower(x, &peak.at, steep, 2*reach*x.width(steep)) {
				peak.value = inf
				for k, v := range peak.at[:g.dim] {
					if math.Abs(v) < 0x1p10*reach*x.width(k) && v != 0 { // on its way to zero, perhaps from one side only
						peak.at[k] = x.clamp(k, math.Copysign(narrowest(g.dim)/4, v))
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
func (g *gauge) undefinedAtPole(x *box, p *point) bool {
	if g.ask(p); g.glances()[0] > logZero {
		return false
	}
	for k := range g.dim {
		if g.growsAsPower(x, p, k, min(1, x.width(k))*1e-60) {
			return true
		}
	}
	return false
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

// step returns the highest of the points a share reach of x away from the peak
// along each axis. It also returns the axis that is farthest from level on its
// better side, or anyAxis if all are level.
func (g *gauge) step(x *box, peak *sighting, reach, tolerance float64) (best sighting, steep int) {
	p := &peak.at
	for k := range g.dim {
		for _, sign := range [2]float64{-1, 1} {
			q := *p
			q[k] = x.clamp(k, p[k]+sign*max(reach*x.width(k), ulp(p[k])))
			if p[k] < 0 && q[k] > 0 || p[k] > 0 && q[k] < 0 {
				q[k] = 0 // which halving would take a thousand steps to reach
			}
			g.ask(&q)
		}
	}
	values := g.glances()
	steep = anyAxis
	for k := range g.dim {
		lower, upper := values[2*k], values[2*k+1]
		switch p[k] { // A step out of the cell went nowhere.
		case x.lo[k]:
			lower = upper
		case x.hi[k]:
			upper = lower
		}
		unlevel := math.Abs(max(lower, upper) - peak.value)
		if reach*x.width(k) < 4*ulp(p[k]) { // The two floats around a pole may be equally high.
			unlevel = max(unlevel, peak.value-min(lower, upper))
		}
		if unlevel > tolerance {
			steep, tolerance = k, unlevel
		}
	}
	i := argMax(values)
	return sighting{g.asked(i), values[i]}, steep
}

// growsAsPower reports whether the density grows as a power of the distance to
// p along axis k, down to the given one. Noise, jumps and narrow peaks do not. A
// pole too weak to pass holds no mass within a rounding step.
func (g *gauge) growsAsPower(x *box, p *point, k int, distance float64) bool {
	const scales, leastDrop = 6, 0.3 // each eight times the last
	for _, sign := range [2]float64{-1, 1} {
		q := *p
		for i := 1; i <= scales; i++ {
			q[k] = x.clamp(k, p[k]+sign*math.Ldexp(max(distance, ulp(p[k])), 3*i))
			g.ask(&q)
		}
		values, steady := g.glances(), true
		last := values[0] - values[1]
		for i := 1; i < scales; i++ {
			drop := values[i-1] - values[i]
			steady = steady && drop > leastDrop && drop < 1.5*last && last < 1.5*drop
			last = drop
		}
		if steady {
			return true
		}
	}
	return false
}
