package formula

import (
	"math"

	"github.com/hypertile/hypertile/internal/formula/interval"
	"github.com/hypertile/hypertile/internal/model"
)

// A bounder runs a program on intervals. One box often differs from the last on only an
// axis or two, so it keeps the results that do not depend on those.
type bounder struct {
	program program
	results []enclosure // one for each instruction

	last    [model.MaxDim][2]uint64 // the bits of the last box's ends
	started bool                    // There was a last box.
}

// An enclosure is what is known about an instruction's result on a box.
type enclosure struct {
	interval.Interval
	variation
	skipped bool       // its branch is taken nowhere in the box
	probes  [2]float64 // its values at the two points from which bounds are tightened
}

func newBounder(f *Formula) *bounder {
	return &bounder{program: f.boxes, results: make([]enclosure, len(f.boxes))}
}

// moveTo notes a new box, and returns a bit for each axis on which it differs from the last.
func (b *bounder) moveTo(lo, hi []float64) (moved uint8) {
	for k := range lo {
		ends := [2]uint64{math.Float64bits(lo[k]), math.Float64bits(hi[k])}
		moved |= bit(ends != b.last[k]) << k
		b.last[k] = ends
	}
	return moved
}

func (b *bounder) bound(lo, hi []float64) model.Range {
	results := b.results
	moved := b.moveTo(lo, hi)
	for i := range b.program {
		in := &b.program[i]
		if in.reads&moved == 0 && b.started {
			continue
		}
		y := &results[i]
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
	b.started = true
	return model.Range(results[len(results)-1].Interval)
}
