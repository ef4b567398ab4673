package refine

import (
	"cmp"
	"iter"
	"slices"

	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/special"
)

// A span is an interval of one axis. Cells share spans, and so their edges.
type span struct {
	lo, hi   float64
	logWidth float64
	halves   int32 // the first of its two halves, or 0 if never cut
	depth    int32 // halvings from the box
}

// An enclosure bounds the logarithm of the density.
type enclosure struct{ low, high float64 }

func (e enclosure) hull(f enclosure) enclosure {
	return enclosure{min(e.low, f.low), max(e.high, f.high)}
}

// meet returns what e and f agree on, or e if they contradict each other.
func (e enclosure) meet(f enclosure) enclosure {
	if e.low > f.high || f.low > e.high {
		return e
	}
	return enclosure{max(e.low, f.low), min(e.high, f.high)}
}

// gap is the logarithm of the border tile's height.
func (e enclosure) gap() float64 { return logDiff(e.high, e.low) }

// A cell is a node of the tree. Its leaves are the cells of the tiling.
type cell struct {
	enclosure               // its bounds
	own           enclosure // its bounds before its neighbours had their say
	logVolume     float64
	leastEnvelope float64 // if it is flat: see reopenPoles

	spans     [model.MaxDim]int32
	parent    int32
	children  int32 // the first of two, or 0 for a leaf
	lattice   int32 // its row of probes
	witnesses int32 // the head of its list, or 0
	epoch     int32 // of the last change in its subtree
	axis      int8  // where it was, or is to be, cut
	rough     bool  // its probes suggest a jump, a spike or a pole
	eventful  bool  // it or a cell below it is rough, or broke its parent's bounds
	doubtful  bool  // its bounds allow a negative value or NaN
	flat      bool  // it is at a pole, and holds the density's mean
}

// anyAxis leaves the choice of axis until the cell is split.
const anyAxis = -1

// A witness is a sighting that the bounds of every cell around it must respect.
type witness struct {
	sighting
	next int32
}

type tree struct {
	dim       int
	cells     pages[cell]
	spans     pages[span]
	witnesses pages[witness]
	epoch     int32
}

func newTree(dim int, root box) tree {
	t := tree{dim: dim, epoch: 1}
	t.witnesses.add() // so that 0 can end a list
	c := t.cell(t.cells.push(cell{epoch: t.epoch}))
	for k := range dim {
		c.spans[k] = t.newSpan(root.lo[k], root.hi[k], 0)
		c.logVolume += t.span(c, k).logWidth
	}
	return t
}

func (t *tree) newSpan(lo, hi float64, depth int32) int32 {
	return t.spans.push(span{lo: lo, hi: hi, logWidth: special.Log(hi - lo), depth: depth})
}

func (t *tree) cell(id int32) *cell       { return t.cells.at(id) }
func (t *tree) span(c *cell, k int) *span { return t.spans.at(c.spans[k]) }

// sibling returns the other half of a cell's parent.
func (t *tree) sibling(id int32) *cell {
	if first := t.cell(t.cell(id).parent).children; id != first {
		return t.cell(first)
	}
	return t.cell(id + 1)
}

// size is the number of leaves.
func (t *tree) size() int { return int(t.cells.rows+1) / 2 }

func (t *tree) box(c *cell) (x box) {
	for k := range t.dim {
		s := t.span(c, k)
		x.lo[k], x.hi[k] = s.lo, s.hi
	}
	return x
}

func (t *tree) leaves() iter.Seq2[int32, *cell] {
	return func(yield func(int32, *cell) bool) {
		for id := range t.cells.rows {
			if c := t.cell(id); c.children == 0 && !yield(id, c) {
				return
			}
		}
	}
}

// numberedLeaves yields the leaves in the same order, numbered from 0.
func (t *tree) numberedLeaves() iter.Seq2[int, *cell] {
	return func(yield func(int, *cell) bool) {
		i := 0
		for _, c := range t.leaves() {
			if !yield(i, c) {
				return
			}
			i++
		}
	}
}

// inOrder returns the leaves from left to right in one dimension, where layers
// need that, and otherwise as they lie in memory.
func (t *tree) inOrder() []*cell {
	leaves := make([]*cell, 0, t.size())
	for _, c := range t.leaves() {
		leaves = append(leaves, c)
	}
	if t.dim == 1 {
		slices.SortFunc(leaves, func(a, b *cell) int { return cmp.Compare(t.span(a, 0).lo, t.span(b, 0).lo) })
	}
	return leaves
}

// narrowest is the width at which halving stops near zero, while the widths can
// still be multiplied together.
func narrowest(dim int) float64 {
	if dim > 1 {
		return 0x1p-500
	}
	return 0x1p-1000
}

// canCut reports whether float64 has room to halve c on axis k.
func (t *tree) canCut(c *cell, k int) bool {
	s := t.span(c, k)
	mid := middle(s.lo, s.hi)
	return s.lo < mid && mid < s.hi && (s.hi-s.lo > narrowest(t.dim) || s.depth < 64)
}

// lowest returns the axis of the lowest score, and of equals the least cut.
func (t *tree) lowest(c *cell, score *point) int8 {
	best := 0
	for k := 1; k < t.dim; k++ {
		if score[k] < score[best] || score[k] == score[best] && t.span(c, k).depth < t.span(c, best).depth {
			best = k
		}
	}
	return int8(best)
}

func (t *tree) leastCut(c *cell) int8 { return t.lowest(c, &point{}) }

// cut gives a leaf two children, which have no bounds yet.
func (t *tree) cut(id int32) {
	c := t.cell(id)
	k := int(c.axis)
	s := t.span(c, k)
	mid := middle(s.lo, s.hi)
	if s.halves == 0 {
		s.halves = t.newSpan(s.lo, mid, s.depth+1)
		t.newSpan(mid, s.hi, s.depth+1)
	}
	c.children = t.cells.rows
	for side := range int32(2) {
		child := cell{spans: c.spans, parent: id, epoch: t.epoch}
		child.spans[k] = s.halves + side
		child.logVolume = c.logVolume - s.logWidth + t.span(&child, k).logWidth
		t.cells.push(child)
	}
	t.touch(id)

	lower, upper := t.cell(c.children), t.cell(c.children+1)
	for i := c.witnesses; i != 0; {
		w, heir := t.witnesses.at(i), lower
		if w.at[k] > mid {
			heir = upper
		} else if w.at[k] == mid {
			t.addWitness(upper, w.sighting)
		}
		i, w.next, heir.witnesses = w.next, heir.witnesses, i
	}
}

// touch marks the path to a cell that has changed.
func (t *tree) touch(id int32) {
	for c := t.cell(id); c.epoch != t.epoch; c = t.cell(c.parent) {
		c.epoch = t.epoch
	}
}

func (t *tree) addWitness(c *cell, s sighting) {
	c.witnesses = t.witnesses.push(witness{s, c.witnesses})
}

// extremeWitnesses returns the lowest and the highest of a cell that has some.
func (t *tree) extremeWitnesses(c *cell) (lowest, highest *sighting) {
	for i := c.witnesses; i != 0; i = t.witnesses.at(i).next {
		s := &t.witnesses.at(i).sighting
		if lowest == nil || s.value < lowest.value {
			lowest = s
		}
		if highest == nil || s.value > highest.value {
			highest = s
		}
	}
	return lowest, highest
}
