package bounds

import (
	"math"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/tree"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
)

// A cell with proven bounds is cut across the axis that, when held fixed, leaves the tightest
// bounds on that slice. Trying each cut instead would cost twice as much, and see no gain in
// a cell that is symmetric about a peak. A poor choice costs cells, and never makes a bound wrong.
//
// With many axes the slices would be most of a build's work. But a cut often changes little
// along the other axes, so there a cell starts from what its parent found, and checks that.

// NearMiddle is the share of a cell's width at which to slice it: not the very middle, where a pole often is.
const NearMiddle = 0.4857

// gains are what the slices of a cell, or of its ancestors, have shown.
type gains struct {
	change [model.MaxDim]float32 // as in a slicer
	known  bool
	turn   uint8 // the axis that is next to be sliced, however little it gained before
}

func (p *proven) keepsGains() bool {
	const fewAxes = 3 // A cell would slice them all anyway.
	return p.Dim > fewAxes
}

func (p *proven) ChooseAxes(ids []tree.ID) error {
	return p.pool.Run(len(ids), Part, func(e *eval.Evaluator, from, to int) {
		for _, id := range ids[from:to] {
			c := p.cells.At(id)
			if c.Axis == geom.NoAxis {
				c.Axis = p.tightestAxis(e, id)
			}
		}
	})
}

// A slicer bounds the slices of one cell.
type slicer struct {
	*proven
	e     *eval.Evaluator
	id    tree.ID
	box   geom.Box
	whole logs.Interval // the cell's bounds
	gap   float64       // and their Gap
	// change is how much looser the bounds are when each axis is held fixed, so it is mostly negative.
	change geom.Point
	sliced [model.MaxDim]bool // The other changes are guesses.
}

// tightestAxis returns the axis across which to cut a cell.
func (p *proven) tightestAxis(e *eval.Evaluator, id tree.ID) int {
	if p.Dim == 1 {
		return 0
	}
	c := p.cells.At(id)
	s := slicer{proven: p, e: e, id: id, whole: c.Interval, gap: c.Gap()}
	p.SetBox(&s.box, id)
	p.edges.open(&s.box)
	if p.keepsGains() && s.hasRange() {
		defer s.keepGains()
		if best, ok := s.fromParent(); ok {
			return best
		}
	}

	for k := range p.Dim {
		s.slice(k)
	}
	best := p.BestAxis(id, &s.change)
	if s.change[best] == logs.Inf {
		return p.singularAxis(id, func(k int) bool { return HighAlong(p, e, &s.box, k) == logs.Inf })
	}
	// On a slanting jump the small gains are beside the point, and an axis with an edge is better.
	if c.High < logs.Inf && s.gainsLittle(best) {
		var edgeless geom.Point
		for k := range p.Dim {
			if _, ok := p.edges.nearest(k, p.Span(id, k)); !ok {
				edgeless[k] = 1
			}
		}
		return p.BestAxis(id, &edgeless)
	}
	return best
}

// hasRange reports whether the logarithm of the density is bounded both ways on the cell.
func (s *slicer) hasRange() bool { return s.whole.High-s.whole.Low < logs.Inf }

// gainsLittle reports whether axis k takes less than 1/2d off the gap. Some axis takes
// 1/d off that of a smooth density.
func (s *slicer) gainsLittle(k int) bool { return s.change[k] > math.Log(1-0.5/float64(s.Dim)) }

// fromParent takes on the parent's gains, and slices the axes that seem best until one
// really is. It fails if those gains prove a poor guide, or if that axis gains little.
func (s *slicer) fromParent() (best int, ok bool) {
	const mostError = 0.1 // of a guess, as a share of the best gain
	parent := s.Cell(s.id).Parent
	inherited := s.gains.At(parent)
	if !inherited.known {
		return 0, false
	}
	for k := range s.Dim {
		s.change[k] = float64(inherited.change[k])
	}
	s.slice(int(s.Cell(parent).Axis))
	worstError := 0.0
	for best = int(inherited.turn); ; {
		guess := s.change[best]
		s.slice(best)
		worstError = max(worstError, math.Abs(s.change[best]-guess))
		best = s.BestAxis(s.id, &s.change)
		if s.sliced[best] {
			return best, worstError <= -mostError*s.change[best] && !s.gainsLittle(best)
		}
	}
}

// keepGains leaves the gains for the cell's children.
func (s *slicer) keepGains() {
	g := gains{known: true}
	g.turn = (s.gains.At(s.Cell(s.id).Parent).turn + 1) % uint8(s.Dim)
	for k := range s.Dim {
		g.change[k] = float32(s.change[k])
	}
	*s.gains.At(s.id) = g
}

// slice sets the change of axis k, unless it has done so.
func (s *slicer) slice(k int) {
	// A slice through a peak lowers no upper bound, however much the axis matters. So if there
	// is no lower bound to raise, a slice near the edge is tried too.
	const littleGain, nearEdge = 0.15, 0.1
	if s.sliced[k] {
		return
	}
	s.sliced[k] = true
	s.change[k] = s.changeAt(k, NearMiddle)
	if s.change[k] > -littleGain && s.whole.Low == logs.Zero && s.whole.High < logs.Inf {
		s.change[k] = min(s.change[k], s.changeAt(k, nearEdge))
	}
}

// changeAt bounds the slice a share t of the way along axis k. It returns the change in the
// logarithm of the gap, plus that in the range of the logarithm. The second foresees what
// later cuts will gain in a coarse cell, and on a slanting ridge it saves most of them.
func (s *slicer) changeAt(k int, t float64) float64 {
	const mostRange = 64 // A wider one, as by the neck of a funnel, would drown the gap.
	x := &s.box
	lo, hi := x.Lo[k], x.Hi[k]
	at := x.At(k, t)
	x.Lo[k], x.Hi[k] = at, at
	b := s.Box(s.e, x)
	x.Lo[k], x.Hi[k] = lo, hi
	switch {
	case b.High == logs.Inf:
		return logs.Inf
	case math.IsInf(s.gap, 0): // No change can be measured, so the slices are only ranked.
		return b.Gap()
	case !s.hasRange() || b.High == logs.Zero:
		return b.Gap() - s.gap
	}
	whole := s.whole.High - s.whole.Low
	narrowed := max(1-(b.High-b.Low)/whole, 0) // as a share
	return b.Gap() - s.gap - narrowed*min(whole, mostRange)
}
