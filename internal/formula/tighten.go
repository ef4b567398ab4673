package formula

import (
	"math/bits"
	"slices"

	"github.com/hypertile/hypertile/internal/model"
)

// planTightening chooses the results whose bounds are tightened. Plain
// intervals are loose only where two operands share an axis. Sums pass that
// looseness on unchanged, so tightening waits for the end of the sum.
func (p program) planTightening() {
	loose := make([]bool, len(p))
	wanted := make([]bool, len(p)) // by something other than a sum
	for i, in := range p {
		linear := in.op == opAdd || in.op == opSub || in.op == opAffine
		loose[i] = in.arity == 2 && in.op < opSelect && p[in.args[0]].axes&p[in.args[1]].axes != 0
		for _, arg := range in.args[:in.arity] {
			loose[i] = loose[i] || linear && loose[arg]
			wanted[arg] = wanted[arg] || !linear
		}
	}
	wanted[len(p)-1] = true

	// Each tightening evaluates its cone again. The budget keeps the work linear
	// in the length of the program, and goes to the outermost results first.
	const perInstruction, forShortPrograms = 4, 256
	budget := perInstruction*len(p) + forShortPrograms
	visitor := make([]int, len(p)) // the last result whose cone took in each instruction
	for i := len(p) - 1; i > 0 && budget > 0; i-- {
		if !loose[i] || !wanted[i] {
			continue
		}
		cone := []int{i}
		for next := 0; next < len(cone); next++ {
			in := &p[cone[next]]
			in.slope = true
			for _, arg := range in.args[:in.arity] {
				if visitor[arg] != i {
					visitor[arg] = i
					cone = append(cone, arg)
				}
			}
		}
		slices.Sort(cone)
		p[i].cone = cone
		budget -= len(cone)
	}
}

// tighten narrows y, the result of in, by the mean-value form. It expands about
// the best point for each end (Baumann's centres). On an axis along which y is
// monotone that point is on a face of the box, and the form loses nothing.
func (b *bounder) tighten(in *instruction, y *enclosure, lo, hi []float64) {
	var probes [model.MaxDim][2]float64 // for the lower and the upper bound
	slack := y.noise + y.carried(1)
	below, above := slack, slack
	for axes := in.axes; axes != 0; axes &= axes - 1 {
		k := bits.TrailingZeros8(axes)
		s := y.slopes[k]
		switch {
		case s.lo >= 0 || lo[k] == hi[k]:
			probes[k] = [2]float64{lo[k], hi[k]}
		case s.hi <= 0:
			probes[k] = [2]float64{hi[k], lo[k]}
		default:
			var fall, rise float64
			probes[k][0], fall = bestCentre(span{-s.hi, -s.lo}, lo[k], hi[k])
			probes[k][1], rise = bestCentre(s, lo[k], hi[k])
			below, above = below+fall, above+rise
		}
	}

	results := b.results
	for _, i := range in.cone {
		step, out := &b.program[i], &results[i]
		switch {
		case out.skipped:
		case step.op == opAxis:
			out.probes = probes[step.n]
		default:
			u := &results[step.args[0]]
			v := &results[step.args[1]]
			w := &results[step.args[2]]
			step.run(out.probes[:], u.probes[:], v.probes[:], w.probes[:])
		}
	}
	// A NaN from an overflow above fails these tests.
	low := y.probes[0] - below
	if low > y.Lo {
		y.Lo = low
	}
	high := y.probes[1] + above
	if high < y.Hi {
		y.Hi = high
	}
}

// bestCentre returns the point of [lo, hi] from which a function with slopes s, of
// both signs, can rise least, and how far it can rise from there.
func bestCentre(s span, lo, hi float64) (at, rise float64) {
	width := hi - lo
	at = min(lo+width*(s.hi/(s.hi-s.lo)), hi)
	return at, max(s.hi*((hi-at)/width), -s.lo*((at-lo)/width))
}
