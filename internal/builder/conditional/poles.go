package conditional

import (
	"fmt"
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/plain/poles"
	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/builder/tree"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

// A plain tiling replaces the density by its mean on the last cell at a pole. Here
// that mean changes with the given values. So a slab's pole cell is either too
// light to matter, or one float wide, and then its mean is found at each try.

var errUnbounded = fmt.Errorf("%w: the density has no bound on a slab", spec.ErrTooLoose)

// closeOnPoles splits unbounded leaves until they hold next to nothing of the
// envelope. They stay listed, since the envelope may yet shrink. A pole that moves
// with the given values leaves ever more of them, and is errUnbounded.
func (d *draft) closeOnPoles(envelope float64, mostLeaves int) error {
	// So many leaves may be unbounded with one drawn axis. Each further axis doubles that so many times.
	const fewPoles, doublings = 32, 4
	mostPoles := fewPoles << (doublings * (d.drawn() - 1))
	var closed []tree.ID
	for len(d.Unbounded) > 0 {
		if len(d.Unbounded)+len(closed) > mostPoles || d.Size() > mostLeaves {
			return errUnbounded
		}
		var open []tree.ID
		err := d.Pool.Do(func(e *eval.Evaluator) {
			for _, id := range slices.Compact(d.Unbounded) {
				switch {
				case !d.IsLeaf(id):
				case d.negligible(e, id, envelope):
					closed = append(closed, id)
				default:
					open = append(open, id)
				}
			}
		})
		if err != nil {
			return err
		}
		d.Unbounded, d.Indivisible = nil, nil // The split fills them again.
		if err := d.Split(slices.Clone(open)); err != nil {
			return err
		}
		if err := d.Pool.Do(d.checkIndivisible); err != nil {
			return err
		}
		closed = append(closed, d.Indivisible...)
		for _, id := range open {
			envelope = logs.Add(envelope, d.boundedHalf(id, envelope))
		}
	}
	d.Unbounded = closed
	return nil
}

// negligible reports whether an unbounded leaf holds too little of the envelope to matter.
func (d *draft) negligible(e *eval.Evaluator, id tree.ID, envelope float64) bool {
	const (
		share = 1e-14         // A pole cell holds some times the mass that shows, and a draw makes many tries.
		small = 30 * math.Ln2 // Only after 30 halvings of the reach do a few points speak for a cell.
	)
	logVolume := d.LogVolume(id)
	return logVolume < d.LogVolume(tree.Root)-small && d.poleHeight(e, id)+logVolume <= envelope+fmath.Log(share)
}

// checkIndivisible fails if an unbounded leaf that cannot be split is heavy, and has no mean to be found at each try.
func (d *draft) checkIndivisible(e *eval.Evaluator) {
	const slight = 1e-7 // A pole between two floats can be no lighter, and its mass is only roughly right.
	for _, id := range d.Indivisible {
		_, hasMean := d.lastFloatTop(e, id)
		if !hasMean && d.poleHeight(e, id)+d.LogVolume(id) > d.envelope()+fmath.Log(slight) {
			e.Fail(errUnbounded)
		}
	}
}

// boundedHalf returns what the split of an unbounded cell has added to the envelope: the volume
// under the lower of its children's bounds. That is capped near the envelope, since both may be infinite.
func (d *draft) boundedHalf(id tree.ID, envelope float64) float64 {
	c := d.Cell(id)
	if c.Children == 0 {
		return logs.Zero
	}
	high := min(d.Bounds(c.Children).High, d.Bounds(c.Children+1).High, envelope+1-c.LogVolume)
	return high + d.LogVolume(c.Children)
}

// poleHeight returns the logarithm of a height that stands for an unbounded leaf:
// the most that shows in it or in its sibling.
func (d *draft) poleHeight(e *eval.Evaluator, id tree.ID) float64 {
	x := d.Box(id)
	for i := range d.anchors {
		p := x.Spread(i)
		copy(p[:d.Given], d.anchors[i][:])
		e.Queue(&p)
	}
	values := e.LogsOrZero()
	if id != tree.Root {
		values = append(values, d.Bounds(d.Sibling(id)).High)
	}
	height := logs.HighestFinite(values)
	if height > logs.Zero || !slices.Contains(values, logs.Inf) {
		return height
	}
	return logs.Inf
}

// A lastFloat is what the two floats next to a pole show of the step to it.
type lastFloat struct {
	axis   int
	beside float64 // the other end of that step
	height float64 // the logarithm of the density there
	// share is that density over the mean of the step: 1-a for a pole of the power -a.
	share float64
}

// readLastFloat fails unless x is one float wide on a drawn axis, and has a pole at
// one end of that. It reads the line through p.
func (f *Family) readLastFloat(e *eval.Evaluator, x *geom.Box, p geom.Point) (r lastFloat, ok bool) {
	for k := f.Given; k < e.Dim; k++ {
		if x.Lo[k] != below(x.Hi[k]) {
			continue
		}
		for _, ends := range [][2]float64{{x.Lo[k], x.Hi[k]}, {x.Hi[k], x.Lo[k]}} {
			pole, beside := ends[0], ends[1]
			for _, v := range []float64{pole, beside, beside + (beside - pole)} {
				e.QueueMoved(p, k, v, &f.Whole)
			}
			v := e.LogsOrInf()
			if len(v) < 3 || v[0] != logs.Inf || v[1] == logs.Inf {
				continue
			}
			r = lastFloat{axis: k, beside: beside, height: v[1], share: 1}
			if r.height > logs.Zero { // Otherwise the density ends at its pole.
				r.share += (v[2] - v[1]) / math.Ln2
			}
			return r, r.share > poles.LeastExponent
		}
	}
	return r, false
}

// lastFloatTop returns the logarithm of a bound on the mean of a leaf that is one float wide at a pole.
func (d *draft) lastFloatTop(e *eval.Evaluator, id tree.ID) (top float64, ok bool) {
	const margin = 1.25 // for the power between the corners
	x := d.Box(id)
	least := 1.0 // of the shares
	var r lastFloat
	for _, corner := range d.corners(&d.box) {
		centre := x.Centre()
		r, ok = d.readLastFloat(e, &x, d.join(&corner, centre[d.Given:]))
		if !ok {
			return 0, false
		}
		least = min(least, r.share)
	}
	x.Lo[r.axis], x.Hi[r.axis] = r.beside, r.beside
	top = d.Bounder.Box(e, &x).High + fmath.Log(margin/least)
	return top, top < logs.Inf
}

// PoleValue returns the height by which to judge a try at x in a pole cell of s.
func (f *Family) PoleValue(s *Slab, x []float64, heights tiles.Span, spans []tiles.Span) (value float64, err error) {
	if s.single {
		return heights.Hi, nil
	}
	defer model.Recover(&err)
	var cell geom.Box
	for k, span := range spans {
		cell.Lo[f.Given+k], cell.Hi[f.Given+k] = span.Lo, span.Hi
	}
	b := f.borrow()
	r, ok := f.readLastFloat(b.reader, &cell, geom.PointOf(x))
	if err := b.reader.Err(); err != nil {
		return 0, err
	}
	f.builders.Put(b)
	if !ok {
		return heights.Hi, nil
	}
	return fmath.Exp(r.height-s.LogScaleAt(x)) / r.share, nil
}
