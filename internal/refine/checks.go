package refine

import (
	"fmt"
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/model"
)

// noiseShare is how far below zero rounding may take a density, as a share of
// its typical height.
const noiseShare = 1e-12

// typicalHeight returns the mean of the logarithm of the upper bound, over the
// cells that hold the envelope. Unlike the highest value, a pole does not throw it.
func (b *builder) typicalHeight(envelope float64) float64 {
	least := envelope - math.Log(float64(b.size())) - 5
	sum, weights := 0.0, 0.0
	for _, c := range b.leaves() {
		if w := c.high + c.logVolume - least; w > 0 {
			sum += w * c.high
			weights += w
		}
	}
	if weights == 0 { // no mass, or logarithms too large to tell cells apart
		return envelope - b.cell(0).logVolume
	}
	return sum / weights
}

// checkValues refuses a density that is negative, undefined, zero or too small.
func (b *builder) checkValues() error {
	logMass, envelope := b.logMass, b.logEnvelope
	if err := b.huntFaults(); err != nil {
		return err
	}
	b.typical = b.typicalHeight(envelope)
	first := b.gauges[0]
	for _, g := range b.gauges[1:] {
		first.noteNegative(g.negative)
	}
	if s := first.negative; s.value < 0 && (logMass == logZero || math.Log(-s.value/noiseShare) > b.typical) {
		return model.NewValueError(s.at[:b.dim], s.value)
	}

	switch coarse := b.unresolved(envelope); {
	case logMass == logZero && !b.probed() && !b.exhausted():
		return fmt.Errorf("%w: the density is zero at every point tried, though its bounds on %d cells allow some mass; "+
			"check that it is not zero everywhere, or %s", ErrTooLoose, b.size(), b.job.looseRemedy(b.model))
	case logMass == logZero:
		return zeroMass(b.model)
	case coarse != nil:
		x := b.box(coarse)
		return fmt.Errorf("%w to speak of, or a pole that is not integrable: all of it lies within a rounding step of %s; "+
			"leave such a pole out of the box, or shift the variable so that float64 can resolve it",
			ErrZeroMass, model.FormatPoint(x.lo[:b.dim]))
	case !b.model.Log && b.typical < math.Log(1e-310):
		return fmt.Errorf("%w to speak of: its values underflow float64; give it as a log density", ErrZeroMass)
	case math.Abs(b.typical) > 1e13:
		return fmt.Errorf("%w: the log density is about %.3g at its peak, where float64 cannot resolve its shape; subtract a constant from it", ErrTooLoose, b.typical)
	}
	return b.checkDoubts()
}

// unresolved returns a cell that is one float64 wide and far from level, if such
// cells hold most of the envelope.
func (b *builder) unresolved(envelope float64) (example *cell) {
	var coarse logSum
	slices.Sort(b.indivisible)
	for _, id := range slices.Compact(b.indivisible) {
		if c := b.cell(id); c.children == 0 && c.low < c.high-math.Ln2 {
			coarse.add(c.high + c.logVolume)
			if example == nil || c.high > example.high {
				example = c
			}
		}
	}
	if coarse.log() < envelope-math.Ln2 {
		return nil
	}
	return example
}

func zeroMass(m model.Model) error {
	remedy := "check the box"
	if m.NewBound == nil {
		remedy += "; if its mass is in a tiny region, name a point of interest there"
	}
	if !m.Log {
		remedy += "; if it underflows, give it as a log density"
	}
	return fmt.Errorf("%w: it is zero at every point tried; %s", ErrZeroMass, remedy)
}
