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
	loose, wanted := make([]bool, len(p)), make([]bool, len(p))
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
	budget := 4*len(p) + 256
	visitor := make([]int, len(p))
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
					visitor[arg], cone = i, append(cone, arg)
				}
			}
		}
		slices.Sort(cone)
		p[i].cone, budget = cone, budget-len(cone)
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
		switch s := y.slopes[k]; {
		case s.lo >= 0 || lo[k] == hi[k]:
			probes[k] = [2]float64{lo[k], hi[k]}
		case s.hi <= 0:
			probes[k] = [2]float64{hi[k], lo[k]}
		default:
			var fall, rise float64
			probes[k][0], fall = summit(span{-s.hi, -s.lo}, lo[k], hi[k])
			probes[k][1], rise = summit(s, lo[k], hi[k])
			below, above = below+fall, above+rise
		}
	}

	results := b.results
	for _, i := range in.cone {
		switch step, out := &b.program[i], &results[i]; {
		case out.skipped:
		case step.op == opAxis:
			out.probes = probes[step.n]
		default:
			step.run(out.probes[:], results[step.args[0]].probes[:], results[step.args[1]].probes[:], results[step.args[2]].probes[:])
		}
	}
	// A NaN from an overflow above fails these tests.
	if low := y.probes[0] - below; low > y.Lo {
		y.Lo = low
	}
	if high := y.probes[1] + above; high < y.Hi {
		y.Hi = high
	}
}

// summit returns the point of [lo, hi] from which a function with slopes s, of
// both signs, can rise least, and how far it can rise from there.
func summit(s span, lo, hi float64) (at, rise float64) {
	width := hi - lo
	at = min(lo+width*(s.hi/(s.hi-s.lo)), hi)
	return at, max(s.hi*((hi-at)/width), -s.lo*((at-lo)/width))
}
