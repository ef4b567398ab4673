package bounds

import (
	"math"

	"github.com/hypertile/hypertile/internal/builder/tree"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
)

// Reconcile visits every pair of leaves that share a face, of which one has
// changed since the last call.
//
// A function can poke into a cell between all its probes, but it must then come
// from somewhere. So each rough cell lends its bounds to its neighbours, and two
// neighbours whose bounds do not even overlap cannot both be right. A cell that
// is widened soon gets split, and its children see for themselves.
func (p *probed) Reconcile(widened func(tree.ID)) {
	reconciler{p, widened}.within(tree.Root)
	p.epoch++
}

// touch marks the path to a cell that has changed.
func (p *probed) touch(id tree.ID) {
	for ; p.notes.At(id).epoch != p.epoch; id = p.Cell(id).Parent {
		p.notes.At(id).epoch = p.epoch
	}
}

// noteEvents marks the path to a leaf whose neighbours may have missed something.
func (p *probed) noteEvents(id tree.ID) {
	// Bounds that pass the parent's by this share of its range are no event, but only a wider
	// margin. The upper bound may pass by no more than mostAbove, in the logarithm.
	const ofRange, mostAbove = 1.0 / 16, 0.1
	own, outer := p.cells.At(id).Own, p.cells.At(p.Cell(id).Parent).Own
	allowed := ofRange * (outer.High - outer.Low)
	if p.notes.At(id).rough || own.High > outer.High+min(allowed, mostAbove) || own.Low < outer.Low-allowed {
		for ; !p.notes.At(id).eventful; id = p.Cell(id).Parent {
			p.notes.At(id).eventful = true
		}
	}
}

// A reconciler is one pass of Reconcile.
type reconciler struct {
	*probed
	widened func(tree.ID)
}

// within visits the pairs of leaves under one cell.
func (r reconciler) within(id tree.ID) {
	c, n := r.Cell(id), r.notes.At(id)
	if n.epoch == r.epoch && n.eventful && c.Children != 0 {
		r.within(c.Children)
		r.within(c.Children + 1)
		r.across([2]tree.ID{c.Children, c.Children + 1}, c.Axis)
	}
}

// across pairs off the leaves of two subtrees that touch across an axis, the lower first.
func (r reconciler) across(pair [2]tree.ID, axis int8) {
	const alike = 1.5 // in log volume: within two halvings
	m, n := r.notes.At(pair[0]), r.notes.At(pair[1])
	if m.epoch != r.epoch && n.epoch != r.epoch {
		return
	}
	lower, upper := r.Cell(pair[0]), r.Cell(pair[1])
	a, b := r.cells.At(pair[0]), r.cells.At(pair[1])
	switch {
	case !m.eventful && !n.eventful && math.Abs(lower.LogVolume-upper.LogVolume) < alike && !a.Own.Apart(b.Own):
		// Both were smooth at this size, and all that splitting showed bore that out.
	case lower.Children == 0 && upper.Children == 0:
		if m.rough || n.rough || a.Own.Apart(b.Interval) || b.Own.Apart(a.Interval) {
			r.inform(pair[0], pair[1])
			r.inform(pair[1], pair[0])
		}
	case upper.Children == 0 || lower.Children != 0 && lower.LogVolume >= upper.LogVolume:
		r.descend(pair, 0, axis)
	default:
		r.descend(pair, 1, axis)
	}
}

// descend replaces pair[i] by each of its children that touches the other.
func (r reconciler) descend(pair [2]tree.ID, i int, axis int8) {
	c := r.Cell(pair[i])
	cut := r.Span(c.Children, int(c.Axis)).Hi
	other := r.Span(pair[1-i], int(c.Axis))
	touches := [2]bool{other.Lo < cut, other.Hi > cut}
	if c.Axis == axis { // Only the child next to the shared face does.
		touches = [2]bool{i == 1, i == 0}
	}
	for side := range tree.ID(2) {
		if touches[side] {
			pair[i] = c.Children + side
			r.across(pair, axis)
		}
	}
}

// inform widens the bounds of a leaf by those of its neighbour, if need be.
func (r reconciler) inform(id, neighbour tree.ID) {
	c := r.cells.At(id)
	theirs := r.cells.At(neighbour).Own
	if c.Own.High == logs.Inf || theirs.High == logs.Inf { // Poles have their own treatment.
		return
	}
	// Of two cells that contradict each other, the smaller is believed.
	contradicted := c.Apart(theirs) && r.LogVolume(id) >= r.LogVolume(neighbour)
	if !r.notes.At(neighbour).rough && !contradicted {
		return
	}
	hadPlanes := r.waivePlanes(id)
	wider := c.Hull(theirs)
	if !hadPlanes && wider == c.Interval {
		return
	}
	c.Interval = wider
	if wider.Gap() > c.Own.Gap()+math.Ln2 { // Most of its border is now the neighbour's.
		c.Axis = r.longerAxis(id, neighbour)
	}
	r.widened(id)
}

// longerAxis returns the axis along which a leaf most exceeds its neighbour in length. If it
// is nowhere longer, that is the axis across which the neighbour is to be cut.
func (r reconciler) longerAxis(id, neighbour tree.ID) int {
	var moreCuts geom.Point
	for k := range r.Dim {
		moreCuts[k] = float64(r.Span(id, k).Depth - r.Span(neighbour, k).Depth)
	}
	axis := r.BestAxis(id, &moreCuts)
	if moreCuts[axis] >= 0 {
		return r.cells.At(neighbour).Axis
	}
	return axis
}
