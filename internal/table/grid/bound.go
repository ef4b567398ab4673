package grid

import (
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/model"
)

const (
	// fewNodes are quicker to visit than to look up in the pyramid.
	fewNodes = 16
	// The work allowed for one box. With many axes it grows with a cell's 2^dim corners.
	nodeBudget, nodesPerCorner   = 512, 8
	blockBudget, blocksPerCorner = 128, 2
)

// NewBound returns bounds on what NewEval returns.
//
// The grid's planes cut a box into pieces on which the interpolant is monotonic
// along each axis, so its extrema lie on their corners. If those are few, all
// are visited. Otherwise the pyramid tells along which axes the values only
// rise or only fall, and there one face of the box is enough. If the corners
// are still too many, the pyramid's own extrema serve, for a slightly larger box.
//
// A surface with logarithmic rules has bounds of its own in place of the corners.
func (g *Grid) NewBound() model.Bound {
	dim := len(g.axes)
	b := &bounder{
		blender:   g.newBlender(),
		levels:    g.pyramid(),
		maxNodes:  max(nodeBudget, nodesPerCorner<<dim),
		maxBlocks: max(blockBudget, blocksPerCorner<<dim),
		spans:     make([]span, dim),
		highs:     make([]span, dim),
		lows:      make([]span, dim),
	}
	// A multilinear value is off by at most 5 roundings an axis, here as in Eval.
	b.rounding = 0x1p-45
	if g.logs != nil {
		b.rounding = 0x1p-37 // exp magnifies the rounding of logarithms up to 745
	}
	if dim > 1 && g.interpolation.isCurved() {
		b.surface = g.newSurface()
		b.rounding *= float64(dim) // Logarithms add their own on each axis.
	}
	_, peak := b.levels[len(b.levels)-1].blocks[0].extrema()
	b.underflow = 0x1p-1060 * max(1, peak) // A weight or a product may be subnormal.
	return b.bound
}

// A bounder bounds one box at a time.
type bounder struct {
	*blender
	surface             *surface // nil unless the grid is one
	levels              pyramid
	maxNodes, maxBlocks int     // the work allowed for one box
	rounding, underflow float64 // relative and absolute errors of a value

	spans       []span    // the box
	highs, lows []span    // the faces of it that hold the greatest and the least value
	offsets     []int     // scratch space for the indices of nodes or blocks
	block       []float64 // scratch space for their values
}

// A span is one side of a box.
type span struct {
	lo, hi   float64
	from, to place
}

func (s *span) isPoint() bool { return s.lo == s.hi }
func (s *span) cells() int    { return s.to.cell - s.from.cell + 1 }
func (s *span) keepLow()      { s.hi, s.to = s.lo, s.from }
func (s *span) keepHigh()     { s.lo, s.from = s.hi, s.to }

func (b *bounder) bound(lo, hi []float64) model.Range {
	mayJump := b.interpolation == Histogram || b.surface != nil // between any two cells
	for k := range b.spans {
		a, s := &b.axes[k], &b.spans[k]
		s.lo = max(lo[k], a.nodes[0])
		s.hi = min(hi[k], a.nodes[a.cells()])
		if !(s.lo <= s.hi) {
			return model.Range{}
		}
		s.from, s.to = a.place(s.lo), a.place(s.hi)
		if !mayJump && !s.isPoint() && s.hi == a.nodes[s.to.cell] && s.hi > a.nodes[s.to.cell-1] {
			s.to = place{s.to.cell - 1, 0, 1} // the same value, with one cell fewer to look at
		}
	}

	var r model.Range
	if b.interpolation == Histogram {
		r.Lo, r.Hi = b.binExtrema()
	} else {
		r.Lo, r.Hi = b.extrema()
		if r.Hi > 0 {
			r.Lo = max(0, r.Lo*(1-b.rounding)-b.underflow)
			r.Hi = r.Hi*(1+b.rounding) + b.underflow
		}
	}
	if !b.holds(lo) || !b.holds(hi) {
		r.Lo = 0
	}
	return r
}

func (b *bounder) binExtrema() (least, greatest float64) {
	if b.blocksAt(0) > b.maxBlocks {
		return b.summary().extrema()
	}
	least = math.Inf(1)
	for _, i := range b.cover(0) {
		least = min(least, b.values[i])
		greatest = max(greatest, b.values[i])
	}
	return least, greatest
}

func (b *bounder) extrema() (least, greatest float64) {
	if nodesIn(b.spans) <= fewNodes {
		return b.exact(b.spans)
	}
	all := b.summary()
	if all.greatest == 0 {
		return 0, 0
	}
	monotonic := false
	for k, s := range b.spans {
		b.lows[k], b.highs[k] = s, s
		switch {
		case s.isPoint():
		case b.surface != nil && all.least == 0: // A face with a zero is blended otherwise, and breaks the trend.
		case all.trends&falls(k) == 0:
			b.lows[k].keepLow()
			b.highs[k].keepHigh()
			monotonic = true
		case all.trends&rises(k) == 0:
			b.lows[k].keepHigh()
			b.highs[k].keepLow()
			monotonic = true
		}
	}
	switch {
	case nodesIn(b.highs) > b.maxNodes && !b.isNarrow():
		return all.extrema()
	case !monotonic:
		return b.exact(b.spans)
	}
	least, _ = b.exact(b.lows)
	_, greatest = b.exact(b.highs)
	return least, greatest
}

// isNarrow reports whether the box is so much smaller than the cells it meets
// that their extrema would not do.
func (b *bounder) isNarrow() bool {
	width := 0.0 // in cells, summed over the axes
	for _, s := range b.spans {
		width += float64(s.to.cell-s.from.cell) + s.to.upper - s.from.upper
	}
	return width < float64(len(b.spans))/2
}

func nodesIn(spans []span) int {
	n := 1
	for k := range spans {
		n *= spans[k].cells() + 1
	}
	return n
}

// summary joins the blocks that cover the box, on the finest level it can afford.
func (b *bounder) summary() summary {
	n := 0
	for b.blocksAt(n) > b.maxBlocks {
		n++
	}
	all, blocks := emptySummary, b.levels[n].blocks
	for _, i := range b.cover(n) {
		all = all.join(blocks[i])
	}
	return all
}

// blocksAt counts the blocks of a level that meet the box.
func (b *bounder) blocksAt(level int) int {
	n := 1
	for k := range b.spans {
		n *= b.spans[k].to.cell>>level - b.spans[k].from.cell>>level + 1
	}
	return n
}

// cover lists the blocks of a level that meet the box.
func (b *bounder) cover(level int) []int {
	strides := &b.levels[level].strides
	b.offsets = append(b.offsets[:0], 0)
	for k := range b.spans {
		b.offsets[0] += b.spans[k].from.cell >> level * strides[k]
	}
	for k := len(b.spans) - 1; k >= 0; k-- {
		b.offsets = repeat(b.offsets, b.spans[k].to.cell>>level-b.spans[k].from.cell>>level+1, strides[k])
	}
	return b.offsets
}

// exact returns the extrema of the interpolant on a box, but for rounding. Those of
// a surface may lie a little further out.
func (b *bounder) exact(spans []span) (least, greatest float64) {
	if len(spans) == 1 {
		s := &spans[0]
		b.block = append(b.block[:0], b.curveAt(s.lo), b.curveAt(s.hi))
		b.block = append(b.block, b.values[s.from.cell+1:s.to.cell+1]...)
		return extremaOf(b.block)
	}
	if b.surface != nil {
		return b.surface.enclose(spans, 0)
	}
	if !slices.ContainsFunc(spans, func(s span) bool { return !s.isPoint() }) {
		for k := range spans {
			b.places[k] = spans[k].from
		}
		v := b.blend()
		return v, v
	}

	return b.multilinearExtrema(spans)
}

// multilinearExtrema copies the nodes around a box into a block, moves the outer ones
// to the box's faces by interpolation, and returns the extrema of the block.
func (b *bounder) multilinearExtrema(spans []span) (least, greatest float64) {
	// An axis on which the box has no width is interpolated away. Those axes are laid out
	// slowest, so that each halves the block. The slowest of all goes as the nodes are copied.
	base := 0
	flat := make([]int, 0, model.MaxDim) // the axes of no width
	for k := range spans {
		base += spans[k].from.cell * b.axes[k].stride
	}
	b.offsets = append(b.offsets[:0], base)
	for k := range spans {
		if spans[k].isPoint() {
			flat = append(flat, k)
		} else {
			b.offsets = repeat(b.offsets, spans[k].cells()+1, b.axes[k].stride)
		}
	}
	first := place{lower: 1}
	stride := 0
	n := len(flat) - 1
	if n >= 0 {
		first = spans[flat[n]].from
		stride = b.axes[flat[n]].stride
		flat = flat[:n]
	}
	for _, k := range flat {
		b.offsets = repeat(b.offsets, 2, b.axes[k].stride)
	}
	b.block = slices.Grow(b.block[:0], len(b.offsets))
	block := b.block[:len(b.offsets)]
	values := b.values
	for i, at := range b.offsets {
		block[i] = first.mix(values[at], values[at+stride])
	}
	for _, k := range slices.Backward(flat) {
		block = fold(block, spans[k].from)
	}

	stride = 1
	for k := range spans {
		s := &spans[k]
		if !s.isPoint() {
			s.clip(block, stride)
			stride *= s.cells() + 1
		}
	}
	return extremaOf(block)
}

// clip moves the outer nodes of a block, along one axis, to the ends of s.
func (s *span) clip(block []float64, stride int) {
	last := s.cells() * stride
	for start := 0; start < len(block); start += last + stride {
		for i := start; i < start+stride; i++ {
			low := s.from.mix(block[i], block[i+stride])
			high := s.to.mix(block[i+last-stride], block[i+last])
			block[i], block[i+last] = low, high
		}
	}
}

// extremaOf returns the extrema of values that are not negative. Those sort as their bits
// do, and integers compare faster than floats, for which min and max must handle NaN.
func extremaOf(values []float64) (least, greatest float64) {
	lo, hi := uint64(math.MaxUint64), uint64(0)
	for _, v := range values {
		bits := math.Float64bits(v) &^ (1 << 63)
		lo, hi = min(lo, bits), max(hi, bits)
	}
	return math.Float64frombits(lo), math.Float64frombits(hi)
}
