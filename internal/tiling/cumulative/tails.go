package cumulative

import (
	"errors"
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

// An error of 1e-12 leaves no digit of a probability of 1e-15. So the panels of each
// tail are split further, until each errs by only a small share of the mass beyond it.

const (
	// aimedShare is that share. The promise is 1e-6.
	aimedShare = 1e-7
	// readingError is the share of a panel's mass by which coarsen and rounding may move a part of it.
	readingError = 1e-12
	// losslessFloor is the least probability that keeps its digits if no tail was cut.
	// Every factor of ten below it would cost up to some hundreds of evaluations.
	losslessFloor = 1e-100
	// leastFloor is that for any tail loss, short of where float64 loses digits.
	leastFloor = 1e-280
	// mostTailSplits stops the work on a noisy tail at some 300,000 evaluations.
	mostTailSplits = 1 << 14
)

// floorFor returns the least probability that keeps its digits.
func floorFor(tailLoss float64) float64 {
	if tailLoss == 0 {
		return losslessFloor
	}
	return max(min(tailLoss, aimedError), leastFloor)
}

// A tail is one end of the distribution, whose panels are being refined.
type tail struct {
	*integrand
	arms    []arm
	isUpper bool
	splits  int // that are left

	stage  float64 // the least probability that needs its digits, for now
	beyond float64 // the mass of done
	done   []panel // from the end inward
}

// refineTail returns the panels, in order, with those of one tail split.
func (f *integrand) refineTail(panels []panel, arms []arm, isUpper bool) []panel {
	t := &tail{integrand: f, arms: arms, isUpper: isUpper, splits: mostTailSplits}
	if isUpper {
		slices.Reverse(panels)
	}
	// It goes outward in stages, so that noise far out cannot use up the splits that are needed further in.
	for t.stage = math.Sqrt(aimedError); t.stage > f.floor && t.splits > 0; {
		t.stage = max(t.stage*t.stage, f.floor)
		t.beyond = 0
		t.done = make([]panel, 0, len(panels))
		for _, p := range panels {
			t.add(p)
		}
		panels = t.done
	}
	if isUpper {
		slices.Reverse(panels)
	}
	return panels
}

// add appends the next panel inward, or its parts.
func (t *tail) add(p panel) {
	if p.maxError > aimedShare*(t.beyond+t.stage) {
		if outer, inner, ok := t.split(p); ok {
			t.add(outer)
			t.add(inner)
			return
		}
	}
	t.beyond += p.mass
	t.done = append(t.done, p)
}

// split fits two panels in place of one. It fails where the density breaks down, as
// x^3/(exp(x)-1) does next to zero: the panel is good enough for all else, and stays.
func (t *tail) split(p panel) (outer, inner panel, ok bool) {
	cut, divisible := middle(p.lo, p.hi)
	if !divisible || t.splits == 0 || t.err != nil {
		return outer, inner, false
	}
	t.splits--
	parts := t.appendDrafts(nil, []tiles.Span{{Lo: p.lo, Hi: cut}, {Lo: cut, Hi: p.hi}}, t.arms)
	_, isValue := errors.AsType[*model.ValueError](t.err)
	if isValue {
		t.err = nil
		return outer, inner, false
	}
	outer, inner = parts[0].panel, parts[1].panel
	if t.isUpper {
		outer, inner = inner, outer
	}
	return outer, inner, math.Abs(outer.mass+inner.mass-p.mass) <= p.maxError+aimedError
}
