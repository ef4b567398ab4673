package plateau

import (
	"fmt"
	"math"

	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/shells"
)

const (
	maxShells = 200
	// The error in an arm's mass may be tolerable, and need not be less than negligible.
	negligible, tolerable = 1e-14, 1e-3
	// A shell that holds more than this share of the one outside it shows an infinite mass.
	slowestFall = 1 - 1e-5
	// noisyShells is how far out rounding spoils a density such as
	// 1/sqrt(exp(x)-1) before it makes it infinite.
	noisyShells = 16
)

// resolution is the shortest arm that float64 can cut into enough shells.
func resolution(pole float64) float64 { return 0x1p14 * step(pole) }

// mass integrates f along an arm, in shells that halve towards the pole. A
// strong pole has much of its mass nearer than float64 can get, so the sum is
// extrapolated, unless f levels off.
func (f *function) mass(a arm, levelsOff bool) (float64, error) {
	length := a.length()
	if length < resolution(a.pole) {
		return 0, fmt.Errorf("the pole at %g is too near another, or an end of the range, for float64: "+
			"name only one, or shift the density towards zero", a.pole)
	}
	var fault error
	at := func(distance float64) float64 {
		x := a.point(distance)
		v := f.at(x)
		if fault == nil && (!(v >= 0) || math.IsInf(v, 1)) {
			fault = model.NewValueError([]float64{x}, v)
		}
		return v
	}

	// Shells end at powers of two, so that no node is rounded.
	_, exponent := math.Frexp(length)
	inner := math.Ldexp(0.5, exponent)
	outermost := integrate(at, inner, length)
	// The pole itself is rounded, which shows in the nearest shells.
	nearest := min(resolution(a.pole), inner/(1<<shells.Least))
	nearest = max(nearest, math.Ldexp(inner, -maxShells))
	if levelsOff {
		nearest = step(a.pole)
	}
	var masses []float64
	sum := outermost
	previous := 0.0
	for ; inner > nearest && fault == nil; inner /= 2 {
		shell := integrate(at, inner/2, inner)
		sum += shell
		if fault == nil && shell < previous && previous < negligible*sum {
			return sum, nil
		}
		masses = append(masses, shell)
		previous = shell
	}
	if levelsOff && fault == nil {
		return sum + inner*at(inner), nil
	}
	if fault != nil {
		if len(masses) < shells.Least+noisyShells {
			return 0, fault
		}
		masses = masses[:len(masses)-noisyShells]
	}
	sum = outermost + total(masses)
	last := len(masses) - 1
	if masses[last] == 0 { // The density ends short of the pole.
		return sum, nil
	}
	core := shells.Extrapolate(masses, negligible*sum, tolerable*sum)
	if core.Shells == 0 || masses[last] > slowestFall*masses[last-1] {
		return 0, fmt.Errorf("the pole at %g is not integrable, or its mass converges too slowly to measure: "+
			"weaken it, or keep it out of the box", a.pole)
	}
	return outermost + total(masses[:core.Shells]) + core.Mass, nil
}

func total(masses []float64) (sum float64) {
	for _, mass := range masses {
		sum += mass
	}
	return sum
}

// integrate is the adaptive Simpson rule. Its nodes are binary fractions of
// [lo, hi] and include the ends, so that no jump goes unseen.
func integrate(f func(float64) float64, lo, hi float64) float64 {
	type panel struct{ lo, hi, atLo, atMid, atHi float64 }
	const (
		minPanels = 16    // are split whatever they show, lest a feature fall between the nodes
		maxPanels = 4096  // stop the work on a noisy f
		tolerance = 1e-11 // for each panel, as a share of the integral
	)
	newPanel := func(lo, hi, atLo, atHi float64) panel { return panel{lo, hi, atLo, f(lo + (hi-lo)/2), atHi} }
	simpson := func(p panel) float64 { return (p.hi - p.lo) / 6 * (p.atLo + 4*p.atMid + p.atHi) }

	queue := []panel{newPanel(lo, hi, f(lo), f(hi))}
	total := simpson(queue[0])
	// Breadth first, so that a noisy f cannot spend every panel in one place.
	sum := 0.0
	for i := 0; i < len(queue); i++ {
		p := queue[i]
		mid := p.lo + (p.hi-p.lo)/2
		left := newPanel(p.lo, mid, p.atLo, p.atMid)
		right := newPanel(mid, p.hi, p.atMid, p.atHi)
		change := simpson(left) + simpson(right) - simpson(p)
		total += change
		if len(queue) < maxPanels && (i < minPanels || math.Abs(change) > tolerance*total) {
			queue = append(queue, left, right)
		} else {
			sum += simpson(left) + simpson(right) + change/15 // Richardson's extrapolation
		}
	}
	return sum
}
