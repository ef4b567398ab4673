// Package checks refuses a density that cannot be sampled, with the reason and a remedy.
//
// While a mesh grows, a Pilot forecasts whether enough tries will ever be accepted. Once it
// is grown, Values looks for a density that is negative, undefined, zero or beyond float64,
// and Acceptance judges the finished tiles.
package checks

import (
	"fmt"
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/plain/mesh"
	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/builder/tree"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

// Values refuses a density that is negative, undefined, zero or too small for
// float64. It returns the logarithm of the density's typical height.
func Values(m *mesh.Mesh, logMass, logEnvelope, tailLoss float64) (typical float64, err error) {
	const (
		underflow = 1e-310 // where fewer than 14 digits are left
		vast      = 1e13   // a logarithm whose rounding step is 0.002
	)
	f := m.Pool.Model
	typical = typicalHeight(m, logEnvelope)
	if logMass == logs.Zero { // Then no negative value is small beside the rest.
		typical = logs.Zero
	}
	if err := faults(m, typical, logMass+math.Log(tailLoss)); err != nil {
		return 0, err
	}
	coarse, found := unresolved(m, logEnvelope)
	switch {
	case logMass == logs.Zero && !m.Exhausted():
		err = fmt.Errorf("%w: the density is zero at every point of the audit, "+
			"though its bounds on %d cells allow some mass; check that it is not zero everywhere, or %s",
			spec.ErrTooLoose, m.Size(), looseRemedy(f))
	case logMass == logs.Zero:
		err = ZeroMass(f)
	case found && logMass < logEnvelope+math.Log(tiles.MinAcceptance):
		err = fmt.Errorf("%w: cells one float64 wide do not close in on it at %s, "+
			"as at a pole along a slanting line; warp it",
			spec.ErrTooLoose, model.FormatPoint(coarse[:m.Dim]))
	case found:
		err = fmt.Errorf("%w to speak of, or a pole that is not integrable: "+
			"all of it lies within a rounding step of %s; "+
			"leave such a pole out of the box, or shift the variable so that float64 can resolve it",
			spec.ErrZeroMass, model.FormatPoint(coarse[:m.Dim]))
	case !f.Log && typical < math.Log(underflow):
		err = fmt.Errorf("%w to speak of: its values underflow float64; give it as a log density",
			spec.ErrZeroMass)
	case math.Abs(typical) > vast:
		err = fmt.Errorf("%w: the log density is about %.3g at its peak, where float64 cannot resolve its shape; "+
			"if that stands for zero, use -inf in its place; if not, subtract a constant from it",
			spec.ErrTooLoose, typical)
	}
	return typical, err
}

// faults refuses a density that is undefined, or negative by more than the noise
// that goes with its typical height. Louder rounding error passes only if, spread
// over the whole box, it would hold less than e^logLoss.
func faults(m *mesh.Mesh, typical, logLoss float64) error {
	if err := m.Bounder.HuntFaults(); err != nil {
		return err
	}
	negative := m.Pool.Negative()
	if negative.Value == 0 || math.Log(-negative.Value/eval.Noise) <= typical {
		return nil
	}
	return m.Pool.Do(func(e *eval.Evaluator) {
		if math.Log(-negative.Value)+m.LogVolume(tree.Root) > logLoss || !e.Noisy(negative.At, &m.Whole) {
			e.FailInvalid(negative, &m.Whole)
		}
	})
}

// Noise returns how far below zero sampling may find the density, given that Values
// has passed it: the usual, unless louder rounding error has been seen.
func Noise(m *mesh.Mesh, usual float64) float64 {
	const unseen = 16 // The draws will meet worse than the build did.
	seen := -m.Pool.Negative().Value
	if seen > usual {
		return unseen * seen
	}
	return usual
}

// typicalHeight returns the mean of the logarithm of the upper bound, over the
// cells that hold the envelope. Unlike the highest value, a pole does not throw it.
func typicalHeight(m *mesh.Mesh, logEnvelope float64) float64 {
	const slight = 5 // Cells with less than e^-5 of the mean volume hold under 1% together.
	least := logEnvelope - math.Log(float64(m.Size())) - slight
	sum, weights := 0.0, 0.0
	for id, c := range m.Leaves() {
		high := m.Bounds(id).High
		weight := high + c.LogVolume - least
		if weight > 0 {
			sum += weight * high
			weights += weight
		}
	}
	if weights == 0 { // no mass, or logarithms too large to tell cells apart
		return logEnvelope - m.LogVolume(tree.Root)
	}
	return sum / weights
}

// unresolved looks at the cells that are one float64 wide and far from level. It returns the
// place of the highest, and whether they hold most of the envelope.
func unresolved(m *mesh.Mesh, logEnvelope float64) (at geom.Point, found bool) {
	var coarse logs.Sum
	highest := logs.Zero
	for _, id := range slices.Compact(slices.Sorted(slices.Values(m.Indivisible))) {
		c := m.Bounds(id)
		if !m.IsLeaf(id) || c.Low >= c.High-math.Ln2 {
			continue
		}
		coarse.Add(c.High + m.LogVolume(id))
		if c.High > highest {
			highest = c.High
			at = m.Box(id).Lo
		}
	}
	return at, coarse.Log() > logEnvelope-math.Ln2
}

// leastAcceptance returns the share of accepted tries below which a tiling is refused.
func leastAcceptance(goal spec.Goal) float64 {
	if goal.Level > 0 { // The caller has named the tiling.
		return 0
	}
	return max(tiles.MinAcceptance, goal.LeastAcceptance)
}

// Acceptance refuses a tiling that would take too long to sample.
func Acceptance(f model.Model, goal spec.Goal, accepted float64, cells int) error {
	if !(accepted < leastAcceptance(goal)) {
		return nil
	}
	remedy := looseRemedy(f)
	if goal.Equal {
		remedy = "use fitted tiles, narrow the box, or flatten any pole"
	}
	return fmt.Errorf("%w: only %.2g of the tries on its %d cells would be accepted; %s",
		spec.ErrTooLoose, accepted, cells, remedy)
}

func looseRemedy(f model.Model) string {
	if f.NewBound != nil {
		return "narrow the box, allow more memory, use probed bounds, or warp it"
	}
	return "narrow the box, allow more memory, or warp it"
}

// ZeroMass is the refusal of a density that is zero wherever it was tried.
func ZeroMass(f model.Model) error {
	remedy := "check the box"
	if f.NewBound == nil {
		remedy += "; if its mass is in a tiny region, name a point of interest there"
	}
	if !f.Log {
		remedy += "; if it underflows, give it as a log density"
	}
	return fmt.Errorf("%w: it is zero at every point tried; %s", spec.ErrZeroMass, remedy)
}
