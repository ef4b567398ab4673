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
func (m *draft) closeOnPoles(envelope float64, mostLeaves int) error {
	const (
		fewPoles = 32 // on one drawn axis; each further one allows sixteen times as many
		// A pole cell holds some times the mass that shows, and a draw makes many tries.
		negligible = 1e-14
		// One between two floats can be no lighter, and its mass is only roughly right.
		slight = 1e-7
		small  = 30 * math.Ln2 // Only below this share of the reach do a few points speak for a cell.
	)
	var closed []tree.ID
	for len(m.Unbounded) > 0 {
		if len(m.Unbounded)+len(closed) > fewPoles<<(4*(m.drawn()-1)) || m.Size() > mostLeaves {
			return errUnbounded
		}
		var open []tree.ID
		err := m.Pool.Do(func(e *eval.Evaluator) {
			for _, id := range slices.Compact(m.Unbounded) {
				logVolume := m.LogVolume(id)
				switch {
				case !m.IsLeaf(id):
				case logVolume < m.LogVolume(tree.Root)-small && m.poleHeight(e, id)+logVolume <= envelope+fmath.Log(negligible):
					closed = append(closed, id)
				default:
					open = append(open, id)
				}
			}
		})
		if m.Unbounded = nil; err != nil {
			return err
		}
		m.Indivisible = nil
		if err := m.Split(slices.Clone(open)); err != nil {
			return err
		}
		stuck := m.Indivisible
		err = m.Pool.Do(func(e *eval.Evaluator) {
			for _, id := range stuck {
				if _, ok := m.lastFloatTop(e, id); !ok && m.poleHeight(e, id)+m.LogVolume(id) > m.envelope()+fmath.Log(slight) {
					e.Fail(errUnbounded)
				}
			}
		})
		if closed = append(closed, stuck...); err != nil {
			return err
		}
		for _, id := range open { // What they leave behind adds to the envelope.
			if c := m.Cell(id); c.Children != 0 {
				envelope = logs.Add(envelope, min(m.Bounds(c.Children).High, m.Bounds(c.Children+1).High, envelope+1-c.LogVolume)+m.LogVolume(c.Children))
			}
		}
	}
	m.Unbounded = closed
	return nil
}

// poleHeight returns the logarithm of a height that stands for an unbounded leaf:
// the most that shows in it or in its sibling.
func (m *draft) poleHeight(e *eval.Evaluator, id tree.ID) float64 {
	x := m.Box(id)
	for i := range m.anchors {
		p := x.Spread(i)
		copy(p[:m.Given], m.anchors[i][:])
		e.Queue(&p)
	}
	values := e.LogsOrZero()
	if id != tree.Root {
		values = append(values, m.Bounds(m.Sibling(id)).High)
	}
	if height := logs.HighestFinite(values); height > logs.Zero || !slices.Contains(values, logs.Inf) {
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
			if v := e.LogsOrInf(); len(v) == 3 && v[0] == logs.Inf && v[1] < logs.Inf {
				if v[1] == logs.Zero { // The density ends at its pole.
					return lastFloat{k, beside, v[1], 1}, true
				}
				r = lastFloat{k, beside, v[1], 1 + (v[2]-v[1])/math.Ln2}
				return r, r.share > poles.LeastExponent
			}
		}
	}
	return r, false
}

// lastFloatTop returns the logarithm of a bound on the mean of such a leaf.
func (m *draft) lastFloatTop(e *eval.Evaluator, id tree.ID) (top float64, ok bool) {
	const margin = 1.25 // for the power between the corners
	x, least := m.Box(id), 1.0
	var r lastFloat
	for _, corner := range m.corners(&m.Whole) {
		centre := x.Centre()
		if r, ok = m.readLastFloat(e, &x, m.join(&corner, centre[m.Given:])); !ok {
			return 0, false
		}
		least = min(least, r.share)
	}
	x.Lo[r.axis], x.Hi[r.axis] = r.beside, r.beside
	top = m.Bounder.Box(e, &x).High + fmath.Log(margin/least)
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
	if f.builders.Put(b); !ok {
		return heights.Hi, nil
	}
	return fmath.Exp(r.height-s.LogScaleAt(x)) / r.share, nil
}
