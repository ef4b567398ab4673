// Package tree is a k-d tree: it parts a box into cells by cutting one cell across one
// axis at a time. It holds only their geometry. A stage that knows more of each cell keeps
// that in Pages of its own, under the cell's number.
package tree

import (
	"iter"

	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
)

// An ID numbers a cell. They count up from Root in the order of their making.
type ID = int32

// Root is the whole box. It is its own parent.
const Root ID = 0

// A Span is an interval of one axis. Cells share spans, and so their edges.
type Span struct {
	Lo, Hi   float64
	LogWidth float64
	Depth    int32 // cuts from the box
	parts    int32 // the first of the two into which it was last cut, or 0
}

// A Cell is a node of the tree. Its leaves are the cells of the tiling.
type Cell struct {
	LogVolume float64
	Spans     [model.MaxDim]int32 // rows of Tree.Spans
	Parent    ID
	Children  ID   // the lower of two, or 0 for a leaf
	Axis      int8 // on which it was cut
}

// A Tree is a k-d tree. It may be read by many goroutines while none cuts it.
type Tree struct {
	Dim   int
	Whole geom.Box
	Spans Pages[Span]
	cells Pages[Cell]
}

// New returns a tree whose one cell is a finite box.
func New(dim int, whole geom.Box) *Tree {
	t := &Tree{Dim: dim, Whole: whole}
	var root Cell
	for k := range dim {
		root.Spans[k] = t.newSpan(whole.Lo[k], whole.Hi[k], 0)
		root.LogVolume += t.Spans.At(root.Spans[k]).LogWidth
	}
	t.cells.Push(root)
	return t
}

func (t *Tree) newSpan(lo, hi float64, depth int32) int32 {
	return t.Spans.Push(Span{Lo: lo, Hi: hi, LogWidth: fmath.Log(hi - lo), Depth: depth})
}

// Cell returns a cell, which never moves.
func (t *Tree) Cell(id ID) *Cell { return t.cells.At(id) }

// Span returns a cell's extent on axis k.
func (t *Tree) Span(id ID, k int) *Span { return t.Spans.At(t.Cell(id).Spans[k]) }

// LogVolume returns the logarithm of a cell's volume.
func (t *Tree) LogVolume(id ID) float64 { return t.Cell(id).LogVolume }

// IsLeaf reports whether a cell is uncut.
func (t *Tree) IsLeaf(id ID) bool { return t.Cell(id).Children == 0 }

// Sibling returns the other child of a cell's parent.
func (t *Tree) Sibling(id ID) ID {
	if id%2 == 1 { // Children are numbered in pairs, from 1.
		return id + 1
	}
	return id - 1
}

// Size is the number of leaves.
func (t *Tree) Size() int { return int(t.cells.Len()+1) / 2 }

// Box returns a cell's extent.
func (t *Tree) Box(id ID) (x geom.Box) {
	t.SetBox(&x, id)
	return x
}

// SetBox is Box without the copying, for loops in which that shows. It sets only the tree's axes.
func (t *Tree) SetBox(x *geom.Box, id ID) {
	for k, row := range t.Cell(id).Spans[:t.Dim] {
		s := t.Spans.At(row)
		x.Lo[k], x.Hi[k] = s.Lo, s.Hi
	}
}

// Leaves yields the leaves in the order of their numbers.
func (t *Tree) Leaves() iter.Seq2[ID, *Cell] {
	return func(yield func(ID, *Cell) bool) {
		for id := range t.cells.Len() {
			c := t.Cell(id)
			if c.Children == 0 && !yield(id, c) {
				return
			}
		}
	}
}

// Overlapping appends the leaves under a cell that share some volume with x,
// which must overlap that cell. Lower parts come first.
func (t *Tree) Overlapping(leaves []ID, id ID, x *geom.Box) []ID {
	for c := t.Cell(id); c.Children != 0; c = t.Cell(id) {
		lower := c.Children
		cut := t.Span(lower, int(c.Axis)).Hi
		switch {
		case x.Hi[c.Axis] <= cut:
			id = lower
		case x.Lo[c.Axis] < cut:
			leaves = t.Overlapping(leaves, lower, x)
			id = lower + 1
		default:
			id = lower + 1
		}
	}
	return append(leaves, id)
}

// LeafAt returns a leaf that holds p.
func (t *Tree) LeafAt(p *geom.Point) ID {
	id := Root
	for c := t.Cell(id); c.Children != 0; c = t.Cell(id) {
		id = c.Children
		if p[c.Axis] > t.Span(id, int(c.Axis)).Hi {
			id++
		}
	}
	return id
}

// CanHalve reports whether float64 has room to halve a cell on axis k.
func (t *Tree) CanHalve(id ID, k int) bool {
	const always = 64 // halvings that even a box narrower than geom.Narrowest gets
	s := t.Span(id, k)
	mid := geom.Middle(s.Lo, s.Hi)
	return s.Lo < mid && mid < s.Hi && (s.Hi-s.Lo > geom.Narrowest(t.Dim) || s.Depth < always)
}

// BestAxis returns the axis with the lowest score. A tie goes to the axis on which the
// cell has been cut least often.
func (t *Tree) BestAxis(id ID, score *geom.Point) int {
	best := 0
	for k := 1; k < t.Dim; k++ {
		if score[k] < score[best] || score[k] == score[best] && t.Span(id, k).Depth < t.Span(id, best).Depth {
			best = k
		}
	}
	return best
}

// CutAt cuts a leaf across axis k, at a position strictly within it. It returns
// the lower child; the upper has the next number.
func (t *Tree) CutAt(id ID, k int, position float64) ID {
	c, s := t.Cell(id), t.Span(id, k)
	// If another cell with this span was cut at the same place, its parts are shared.
	if s.parts == 0 || t.Spans.At(s.parts).Hi != position {
		s.parts = t.newSpan(s.Lo, position, s.Depth+1)
		t.newSpan(position, s.Hi, s.Depth+1)
	}
	c.Children = t.cells.Len()
	c.Axis = int8(k)
	for row := s.parts; row < s.parts+2; row++ {
		child := t.Cell(t.cells.Add())
		child.Parent = id
		child.Spans = c.Spans
		child.Spans[k] = row
		child.LogVolume = c.LogVolume - s.LogWidth + t.Spans.At(row).LogWidth
	}
	return c.Children
}
