// Package plateau finds the constant stretches that stand in for the poles of
// a one-dimensional density.
//
// A tile cannot cover an infinite value. So within a small distance of each pole the
// density is replaced by its mean there, which keeps the mass of that stretch and so
// the law outside it. This file finds the stretches, and mass.go integrates over them.
// A pole may be capped or softened very near its top, which summit.go looks for.
package plateau

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
)

// A Plateau is the closed stretch [Lo, Hi] and the density's mean over it.
type Plateau struct {
	Lo, Hi float64
	Height float64 // a logarithm for a log density
}

// An arm runs from a pole to one end of its plateau.
type arm struct{ pole, end float64 }

func (a arm) length() float64 { return math.Abs(a.end - a.pole) }

// point returns the place on the arm at a distance from the pole.
func (a arm) point(distance float64) float64 { return a.pole + distance*math.Copysign(1, a.end-a.pole) }

// Around returns the plateaus within epsilon of the poles, in order and disjoint.
func Around(m model.Model, epsilon float64, poles []float64) (plateaus []Plateau, err error) {
	if !(epsilon > 0) || math.IsInf(epsilon, 1) {
		return nil, fmt.Errorf("epsilon is %g: it must be positive and finite, such as 1e-5", epsilon)
	}
	lowest, highest := -math.MaxFloat64, math.MaxFloat64
	if m.Min != nil {
		lowest = max(lowest, m.Min[0])
		highest = min(highest, m.Max[0])
	}
	poles = slices.Compact(slices.Sorted(slices.Values(poles)))
	for _, pole := range poles {
		if !(lowest <= pole && pole <= highest) {
			return nil, fmt.Errorf("the pole at %g is outside the density's range: give a finite point within it", pole)
		}
		least := 2 * resolution(pole)
		if epsilon < least {
			advised := 1.1 * least // still enough once it is rounded to two digits
			return nil, fmt.Errorf("epsilon is %g, too fine for float64 at the pole at %g: use at least %.2g",
				epsilon, pole, advised)
		}
	}

	defer model.Recover(&err)
	f := &function{eval: m.NewEval(), log: m.Log}
	var groups [][]arm // the arms of each plateau
	for i, pole := range poles {
		left := max(pole-epsilon, lowest)
		right := min(pole+epsilon, highest)
		if i > 0 {
			left = max(left, poles[i-1]/2+pole/2)
		}
		if i+1 < len(poles) {
			right = min(right, pole/2+poles[i+1]/2)
		}
		left = f.supportEnd(pole, left)
		right = f.supportEnd(pole, right)
		if left == right {
			return nil, cmp.Or(f.err, fmt.Errorf("the density is not positive on either side of %g: "+
				"check the position of the pole", pole))
		}
		if i == 0 || left > plateaus[len(plateaus)-1].Hi {
			plateaus = append(plateaus, Plateau{Lo: left})
			groups = append(groups, nil)
		}
		last := len(plateaus) - 1
		plateaus[last].Hi = right
		groups[last] = append(groups[last], arm{pole, left}, arm{pole, right})
	}
	for i, p := range plateaus {
		plateaus[i].Height, err = f.mean(groups[i], p.Hi-p.Lo)
		if err != nil {
			return nil, err
		}
	}
	return plateaus, nil
}

// A function evaluates a density point by point, and keeps its first error.
type function struct {
	eval     model.Eval
	log      bool
	logScale float64 // taken off a log density, lest its values underflow
	err      error
	scratch  [2]float64
}

// raw returns the value as the density gives it, which may be a logarithm.
func (f *function) raw(x float64) float64 {
	if f.err == nil {
		f.scratch[1] = x
		f.err = f.eval(f.scratch[:1], f.scratch[1:])
	}
	if f.err != nil {
		return math.NaN()
	}
	return f.scratch[0]
}

func (f *function) at(x float64) float64 {
	if f.log {
		return fmath.Exp(f.raw(x) - f.logScale)
	}
	return f.raw(x)
}

func (f *function) positive(x float64) bool {
	if f.log {
		return f.raw(x) > math.Inf(-1)
	}
	return f.raw(x) > 0
}

// supportEnd returns end, or the nearer point at which f ceases to be
// positive. That is the pole itself if f has no mass on this side.
func (f *function) supportEnd(pole, end float64) float64 {
	// Step toward the pole until f is positive, and then bisect.
	inside, outside := end, end
	for !f.positive(inside) {
		outside = inside
		inside = pole + (inside-pole)/2
		// Rounding can smear a pole a little way past the end of the support.
		if math.Abs(inside-pole) < resolution(pole) || math.IsInf(f.raw(inside), 1) {
			return pole
		}
	}
	for {
		mid := inside + (outside-inside)/2
		switch {
		case mid == inside || mid == outside:
			return inside
		case f.positive(mid):
			inside = mid
		default:
			outside = mid
		}
	}
}

// mean returns the mass on the arms divided by width.
func (f *function) mean(arms []arm, width float64) (float64, error) {
	arms = slices.DeleteFunc(arms, func(a arm) bool { return a.end == a.pole })
	if f.log {
		f.logScale = math.Inf(-1)
		for _, a := range arms {
			nearPole := a.pole + (a.end-a.pole)/1024
			f.logScale = max(f.logScale, f.raw(a.end), f.raw(nearPole))
		}
	}
	total := 0.0
	levelsOff := f.levelArms(arms)
	for i, a := range arms {
		twoSided := i > 0 && arms[i-1].pole == a.pole
		if twoSided && !levelsOff[i] && f.blunt(a) {
			return 0, fmt.Errorf("the pole at %g is softened on a scale too fine for float64 there: "+
				"soften it more or not at all, or shift the density towards zero", a.pole)
		}
		mass, err := f.mass(a, levelsOff[i])
		err = cmp.Or(f.err, err)
		if err != nil {
			return 0, err
		}
		total += mass
	}
	if f.log {
		return fmath.Log(total/width) + f.logScale, nil
	}
	return total / width, nil
}
