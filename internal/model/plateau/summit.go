package plateau

import (
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/numeric/fmath"
)

// A summit is what the density does at the near end of an arm.
type summit int

const (
	rising    summit = iota // as far as float64 goes, so the rest of its mass must be extrapolated
	level                   // as under a cap, so all of its mass can be integrated
	misplaced               // It is higher some way along the arm, so that is where the pole lies.
)

// step is the least distance from a pole at which the density is evaluated.
func step(pole float64) float64 {
	pole = math.Abs(pole)
	return max(math.Nextafter(pole, math.Inf(1))-pole, 0x1p-1000)
}

// summit reads the density at distances from the pole that double.
func (f *function) summit(a arm) summit {
	const (
		// A power that is rounded by up to four steps keeps more than this share of its
		// exponent over the last step.
		ofExponent = 0.25
		// One of the distances is within a third of a misplaced pole's. The density there is
		// so many times higher, unless the pole is too weak to matter.
		higher = 1.1
	)
	var values []float64
	for distance := step(a.pole); distance <= a.length(); distance *= 2 {
		values = append(values, f.at(a.point(distance)))
	}
	if len(values) < 2 || !(values[0] < math.Inf(1)) {
		return rising
	}
	if values[0] == 0 { // The density ends short of the pole.
		return level
	}
	steepest := 1.0 // of its falls over a doubling
	for i, v := range values[1:] {
		if v > 0 {
			steepest = max(steepest, values[i]/v)
		}
	}
	switch {
	case slices.Max(values) > higher*values[0]:
		return misplaced
	case values[0] <= values[1]*fmath.Pow(steepest, ofExponent):
		return level
	}
	return rising
}

// levelArms reports for each arm whether the density levels off on it. On the far side
// of a misplaced pole it only seems to.
func (f *function) levelArms(arms []arm) []bool {
	summits := make([]summit, len(arms))
	isMisplaced := map[float64]bool{}
	for i, a := range arms {
		summits[i] = f.summit(a)
		if summits[i] == misplaced {
			isMisplaced[a.pole] = true
		}
	}
	isLevel := make([]bool, len(arms))
	for i, a := range arms {
		isLevel[i] = summits[i] == level && !isMisplaced[a.pole]
	}
	return isLevel
}

// blunt reports whether a pole that rises as far as float64 goes is softened within the last
// step or so, by enough to take a share of its mass that cannot be measured. The arm is one
// of two. A pole between two floats has a finite top too, but it is higher on one side.
func (f *function) blunt(a arm) bool {
	const distant = 1024 // steps, at which the density follows its power law
	near := step(a.pole)
	top := f.at(a.pole)
	beside := f.at(a.point(near))
	far := f.at(a.point(distant * near))
	power := math.Log2(far / f.at(a.point(2*distant*near)))
	if !(beside < top && top < math.Inf(1) && power > 0) {
		return false
	}
	core := distant * fmath.Pow(far/top, 1/power) // the steps at which that law would reach the top
	lopsided := math.Abs(math.Log(beside/f.at(a.point(-near)))) > power*min(core, 1)/4
	return !lopsided && fmath.Pow(core*near/a.length(), 1-power) > tolerable
}
