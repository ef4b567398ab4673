package formula

import (
	"github.com/hypertile/hypertile/internal/formula/interval"
	"github.com/hypertile/hypertile/internal/model"
)

// A bounder runs a program on intervals.
type bounder struct {
	program program
	results []enclosure // one for each instruction
}

// An enclosure is what is known about an instruction's result on a box.
type enclosure struct {
	interval.Interval
	variation
	skipped bool       // its branch is taken nowhere in the box
	probes  [2]float64 // its values at the two points from which bounds are tightened
}

func newBounder(f *Formula) *bounder {
	return &bounder{f.boxes, make([]enclosure, len(f.boxes))}
}

func (b *bounder) bound(lo, hi []float64) model.Range {
	results := b.results
	for i := range b.program {
		in, y := &b.program[i], &results[i]
		y.skipped = in.guard != noGuard && results[in.guard].Hi == 0
		if y.skipped {
			continue
		}
		if in.op == opAxis {
			y.Interval = interval.New(lo[in.n], hi[in.n])
			y.setAxis(in.n, hi[in.n]-lo[in.n])
			continue
		}
		u := &results[in.args[0]]
		v := &results[in.args[1]]
		w := &results[in.args[2]]
		y.Interval = in.enclose(&u.Interval, &v.Interval, &w.Interval)
		if in.slope {
			y.differentiate(in, u, v, w)
			if in.cone != nil && y.isKnown() && y.Lo < y.Hi {
				b.tighten(in, y, lo, hi)
			}
		}
	}
	return model.Range(results[len(results)-1].Interval)
}
