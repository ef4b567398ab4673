package axes

import (
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/geom"
)

// Snapping is the first half of the way from u to x. It takes the floor on each integer axis,
// and brings each periodic one back into its range.

// whole returns the value of an integer axis at u. The top of the last stretch belongs to it.
func (a *Axis) whole(u float64) float64 { return min(math.Floor(u)+a.Origin(), a.Max) }

// wrapped returns the value of a periodic axis at a u that is not below Max.
func (a *Axis) wrapped(u float64) float64 { return a.Min + (u - a.Max) }

func (a *Axis) hasMovedSeam() bool { return a.Kind == Periodic && a.Seam != a.Min }

// snap snaps rows of u in place.
func (l *Layer) snap(points []float64) {
	dim := len(l.free)
	for j, k := range l.free {
		a := &l.Axes[k]
		if a.Kind == Integer {
			floorColumn(points, j, dim, a.Origin(), a.Max)
		}
		if a.hasMovedSeam() {
			for i := j; i < len(points); i += dim {
				u := points[i]
				points[i] = [2]float64{u, a.wrapped(u)}[bit(u >= a.Max)]
			}
		}
	}
}

// floorColumn is Axis.whole for one column of rows that are dim wide.
func floorColumn(points []float64, column, dim int, origin, top float64) {
	done := floorVectors(points, column, dim, origin, top)
	for i := done + column; i < len(points); i += dim {
		x := math.Floor(points[i]) + origin
		if x > top {
			x = top
		}
		points[i] = x
	}
}

// snapped returns the model of u, given that of the snapped coordinates.
func (l *Layer) snapped(relaxed model.Model) model.Model {
	snaps := func(k int) bool { return l.Axes[k].Kind == Integer || l.Axes[k].hasMovedSeam() }
	if !slices.ContainsFunc(l.free, snaps) {
		return relaxed
	}
	m := relaxed
	m.Edges = l.snappedEdges(relaxed.Edges)
	m.NewTiltedBound = nil
	m.NewEval = func() model.Eval {
		eval := relaxed.NewEval()
		return func(dst, points []float64) error {
			l.snap(points)
			return eval(dst, points)
		}
	}
	if relaxed.NewBound != nil {
		m.NewBound = func() model.Bound { return (&snapper{Layer: l, bound: relaxed.NewBound()}).enclose }
	}
	if relaxed.NewSlopedBound != nil {
		m.NewSlopedBound = func() model.SlopedBound {
			return (&snapper{Layer: l, bound: relaxed.NewBound(), sloped: relaxed.NewSlopedBound()}).enclosePlanes
		}
	}
	return m
}

// snappedEdges returns where the density of u jumps or kinks, so that cells can end there.
func (l *Layer) snappedEdges(own [][]float64) [][]float64 {
	const reach = 1 << 14 // A law that lies farther out is seldom so narrow that single steps matter.
	edges := make([][]float64, len(l.free))
	copy(edges, own)
	for j, k := range l.free {
		a := &l.Axes[k]
		if a.Kind == Integer {
			lo, hi := l.tiledRange(k)
			edges[j] = nil
			for u := max(lo, -reach); u <= min(hi, reach); u++ {
				edges[j] = append(edges[j], u)
			}
		}
		if a.hasMovedSeam() {
			moved := []float64{a.Max}
			for _, x := range edges[j] {
				moved = append(moved, x, a.Max+(x-a.Min))
			}
			slices.Sort(moved)
			edges[j] = slices.Compact(moved)
		}
	}
	return edges
}

// A snapper bounds the density of u by its bounds on the snapped box. Between whole numbers
// those treat an integer axis as real, which keeps them tight on a cell of many values.
type snapper struct {
	*Layer
	bound  model.Bound
	sloped model.SlopedBound
	box    geom.Box
}

// snapBox sets s.box to the image of [lo, hi]. On an axis where that is in two parts, since
// it crosses the end of a period, it sets a bit of the result and takes the first part.
func (s *snapper) snapBox(lo, hi []float64) (crossing uint) {
	for j, k := range s.free {
		a := &s.Axes[k]
		from, to := lo[j], hi[j]
		switch {
		case a.Kind == Integer:
			from, to = a.whole(from), a.whole(to)
		case a.hasMovedSeam() && from >= a.Max:
			from, to = a.wrapped(from), a.wrapped(to)
		case a.hasMovedSeam() && to >= a.Max:
			to = a.Max
			crossing |= 1 << j
		}
		s.box.Lo[j], s.box.Hi[j] = from, to
	}
	return crossing
}

func (s *snapper) enclose(lo, hi []float64) model.Range {
	dim := len(lo)
	crossing := s.snapBox(lo, hi)
	first := s.box
	all := s.bound(s.box.Lo[:dim], s.box.Hi[:dim])
	for part := crossing; part != 0; part = (part - 1) & crossing { // each subset of those axes
		s.box = first
		for j, k := range s.free {
			if part>>j&1 != 0 {
				s.box.Lo[j], s.box.Hi[j] = s.Axes[k].Min, s.Axes[k].wrapped(hi[j])
			}
		}
		r := s.bound(s.box.Lo[:dim], s.box.Hi[:dim])
		all = model.Range{Lo: min(all.Lo, r.Lo), Hi: max(all.Hi, r.Hi), MaybeNaN: all.MaybeNaN || r.MaybeNaN}
	}
	return all
}

// enclosePlanes moves the planes of the snapped box to the box of u. A snapped coordinate is
// u plus a constant, give or take a slack, and the planes part by what they rise over that.
func (s *snapper) enclosePlanes(lo, hi []float64, p *model.Planes) (model.Range, bool) {
	const roundings = 8 // in units of the last place: more than the few sums below and in wrapped can err
	dim := len(lo)
	if s.snapBox(lo, hi) != 0 {
		return s.enclose(lo, hi), false
	}
	r, sloped := s.sloped(s.box.Lo[:dim], s.box.Hi[:dim], p)
	if !sloped {
		return r, false
	}
	for j, k := range s.free {
		a := &s.Axes[k]
		width := s.box.Width(j)
		if width == 0 || a.Kind != Integer && !a.hasMovedSeam() {
			continue
		}
		slope := p.Slopes[j] / width
		slack := roundings * geom.Ulp(max(-lo[j], hi[j], -s.box.Lo[j], s.box.Hi[j]))
		shift := 0.0
		if a.Kind == Integer { // The floor of u is u - 1/2, give or take 1/2.
			slack += 0.5
			shift = geom.Middle(lo[j], hi[j]) - 0.5 + a.Origin() - s.box.Middle(j)
		}
		p.Floor += float64(slope*shift) - float64(math.Abs(slope)*slack)
		p.Roof += float64(slope*shift) + float64(math.Abs(slope)*slack)
		p.Bends[j] += float64(2 * math.Abs(slope) * slack)
		p.Slopes[j] = slope * (hi[j] - lo[j])
	}
	return r, p.Roof-p.Floor <= math.MaxFloat64
}
