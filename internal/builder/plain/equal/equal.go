// Package equal is the paper's rule. A fitted mesh goes in, which knows the
// density's extrema closely; a layout of equal tiles comes out, made by the
// recursion in split. It does not know how bounds are found.
package equal

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/plain/bounds"
	"github.com/hypertile/hypertile/internal/builder/plain/export"
	"github.com/hypertile/hypertile/internal/builder/plain/mesh"
	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/builder/tree"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
	"github.com/hypertile/hypertile/internal/tiling/kernel"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

const (
	// With no level or rate, Equal stops at the paper's R, or before this many tiles.
	defaultRejection, mostDefaultTiles = 0.02, 1 << 24
	maxLevel                           = 30   // beyond which a column's tiles cannot be counted
	batch                              = 2048 // columns made between two looks at the budget
)

// A column is a stack of tiles on one cell. The lowest lie under the graph.
type column struct {
	index      uint64 // from the top, a bit for each halving of each axis
	under, all uint32
}

// A level is one generation of tiles. As in the paper's tables, a column far in a
// tail gets no tile; together such columns hold less than the tail loss.
type level struct {
	tiles.Layout // with every span of every axis, but no cells yet
	columns      tree.Pages[column]
	under, all   int64
	lost         float64 // the share of the box whose columns are too faint to be listed
}

type builder struct {
	*mesh.Mesh
	goal       spec.Goal
	logMass    float64
	meanHeight float64
}

// Tiles returns the first level that meets the goal, the logarithm of its volume,
// and the share of the mass that it leaves out.
func Tiles(m *mesh.Mesh, goal spec.Goal, typical, logMass float64) (_ tiles.Layout, logEnvelope, loss float64, err error) {
	byDefault := goal.Level == 0 && goal.Rejection == 0 && goal.Evaluation == 0
	if byDefault {
		goal.Rejection = defaultRejection
	}
	l := &level{Layout: export.Empty(m, typical), all: 1}
	b := &builder{m, goal, logMass, fmath.Exp(logMass - m.LogVolume(tree.Root) - l.LogScale)}
	b.cover(l)
	for !b.meets(l) && (!byDefault || l.all<<(m.Dim+1) <= mostDefaultTiles) {
		next, err := b.nextLevel(l)
		if err != nil {
			return tiles.Layout{}, 0, 0, err
		}
		if next == nil && byDefault {
			break
		}
		if next == nil {
			rejection, evaluation := b.rates(l)
			return tiles.Layout{}, 0, 0, fmt.Errorf("%w: %d bytes, or float64's precision, reached level %d, with %d tiles at R = %.3g and E = %.3g; "+
				"allow more memory, ask for less, or use fitted tiles", spec.ErrBudget, goal.Memory, l.Level, l.all, rejection, evaluation)
		}
		l = next
		goal.Progress(int(l.columns.Len()), 1)
	}
	layout := l.layout()
	return layout, b.logVolume(l), l.lost * b.faint(l.Step) / b.meanHeight, nil
}

// cover makes level 1: one tile over the whole box, as high as the density's peak.
func (b *builder) cover(l *level) {
	const rounding = 1 + 1e-12 // so that the peak's column needs no further tile
	for id := range b.Leaves() {
		l.Step = max(l.Step, rounding*export.Heights(b.Mesh, b.Bounds(id), &l.Layout).Hi)
	}
	for k := range b.Dim {
		l.Spans = append(l.Spans, tiles.Span{Lo: l.Min[k], Hi: l.Max[k]})
	}
	l.Level = 1
	l.columns.Push(column{all: 1})
}

// split is the paper's recursion. Every tile is halved on each of its d+1 axes,
// height included. Children above the graph are dropped, and those below it are
// marked. The tiles of a column share their cell, so they are split at once: the
// cell has 2^d children, and on each the extrema decide the fate of the whole stack.
func (b *builder) split(e *eval.Evaluator, parent column, last, next *level, children []column) {
	var scratch [64]tree.ID
	x := last.box(parent.index)
	leaves, tall := b.Overlapping(scratch[:0], tree.Root, &x), last.TileHeight(x.Lo[:b.Dim], x.Hi[:b.Dim])
	marked, kept := tall*float64(parent.under), tall*float64(max(parent.all, 1))
	for i := range children {
		cell := x
		for k := range b.Dim {
			if i>>(b.Dim-1-k)&1 == 0 {
				cell.Hi[k] = x.Middle(k)
			} else {
				cell.Lo[k] = x.Middle(k)
			}
		}
		height := next.TileHeight(cell.Lo[:b.Dim], cell.Hi[:b.Dim])
		graph := b.extrema(e, &cell, leaves, height, &next.Layout)
		graph.Lo, graph.Hi = max(graph.Lo, marked), min(graph.Hi, kept) // Only border tiles were in doubt.
		under, all := b.stack(graph, height)
		children[i] = column{parent.index<<b.Dim | uint64(i), uint32(under), uint32(all)}
		// A faint column stays listed only if the lower tiles of a later level may notice it.
		if graph.Hi <= b.faint(math.Ldexp(height, next.Level-cmp.Or(b.goal.Level, maxLevel))) {
			children[i].index = unlisted
		}
	}
}

const unlisted = math.MaxUint64

// faint returns the height below which a column gets no tile.
func (b *builder) faint(height float64) float64 { return b.goal.TailLoss * min(height, b.meanHeight) }

// stack returns the numbers of tiles that lie under the graph, and that are not above it.
func (b *builder) stack(graph tiles.Span, height float64) (under, all float64) {
	if under = math.Floor(graph.Lo / height); graph.Hi > b.faint(height) {
		all = max(1, math.Ceil(graph.Hi/height))
	}
	return under, all
}

// extrema bounds the density on x by the leaves that overlap it. It looks within
// a leaf only if that could change a stack of tiles of the given height.
func (b *builder) extrema(e *eval.Evaluator, x *geom.Box, leaves []tree.ID, height float64, l *tiles.Layout) tiles.Span {
	graph := tiles.Span{Lo: logs.Inf}
	for _, id := range leaves {
		leaf, c := b.Box(id), b.Bounds(id)
		piece, overlaps := leaf, true
		for k := range b.Dim {
			piece.Lo[k], piece.Hi[k] = x.Clamp(k, leaf.Lo[k]), x.Clamp(k, leaf.Hi[k])
			overlaps = overlaps && piece.Lo[k] < piece.Hi[k]
		}
		if !overlaps {
			continue
		}
		h := export.Heights(b.Mesh, c, l)
		under, all := b.stack(h, height)
		if undecided := all > under+1 || all == 1 && h.Lo <= b.faint(height); undecided && !c.Flat && piece != leaf {
			if leastUnder, mostAll := b.stack(graph, height); under < leastUnder || all > mostAll {
				h = export.Heights(b.Mesh, &bounds.Cell{Interval: b.Bounder.Within(e, id, &piece)}, l)
			}
		}
		graph = tiles.Span{Lo: min(graph.Lo, h.Lo), Hi: max(graph.Hi, h.Hi)}
	}
	return graph
}

// nextLevel splits every column of a level. It returns nil if memory or float64 runs out.
func (b *builder) nextLevel(last *level) (*level, error) {
	const (
		columnBytes, spanBytes = 16, 48 // a span is held by two levels and the tiling
		tileBits               = 32 + 1 // its column, and its squeeze bit
		finest                 = 0x1p-50
	)
	next := &level{Layout: last.Layout, lost: last.lost}
	next.Level, next.Step, next.Spans = last.Level+1, last.Step/2, nil
	spare := b.Spare() + b.goal.Memory - b.Memory - columnBytes*int64(last.columns.Len()+batch) - 2*spanBytes*int64(len(last.Spans))
	for k := range b.Dim {
		if spare < 0 || last.Level == maxLevel || last.Level*b.Dim > 63 || math.Ldexp(b.Whole.Width(k), -last.Level) < finest*max(-last.Min[k], last.Max[k]) {
			return nil, nil
		}
	}
	for _, s := range last.Spans {
		mid := geom.Middle(s.Lo, s.Hi)
		next.Spans = append(next.Spans, tiles.Span{Lo: s.Lo, Hi: mid}, tiles.Span{Lo: mid, Hi: s.Hi})
	}

	parents, each := int(last.columns.Len()), 1<<b.Dim
	children := make([]column, min(batch, parents*each))
	for first := 0; first < parents; first += batch / each {
		n := min(batch/each, parents-first)
		err := b.Pool.Run(n, max(1, 64/each), func(e *eval.Evaluator, from, to int) {
			for i := from; i < to; i++ {
				b.split(e, *last.columns.At(int32(first + i)), last, next, children[i*each:(i+1)*each])
			}
		})
		for _, c := range children[:n*each] {
			if c.index == unlisted {
				next.lost += next.share()
			} else {
				next.columns.Push(c)
				next.under, next.all = next.under+int64(c.under), next.all+int64(c.all)
			}
		}
		listed := int64(next.columns.Len())
		if err != nil || listed*int64(3*columnBytes+4*b.Dim)+next.all*tileBits/8 > spare || next.all > tiles.MaxTiles || listed > tiles.MaxCells {
			return nil, err
		}
	}
	return next, nil
}

func (b *builder) meets(l *level) bool {
	rejection, evaluation := b.rates(l)
	return l.Level == b.goal.Level || b.goal.Level == 0 && rejection <= cmp.Or(b.goal.Rejection, 1) && evaluation <= cmp.Or(b.goal.Evaluation, 1)
}

func (b *builder) rates(l *level) (rejection, evaluation float64) {
	return max(0, -math.Expm1(b.logMass-b.logVolume(l))), 1 - float64(l.under)/float64(l.all)
}

func (b *builder) logVolume(l *level) float64 {
	return math.Log(float64(l.all)*l.share()) + math.Log(l.Step) + l.LogScale + b.LogVolume(tree.Root)
}

// share is the part of the box that one column covers.
func (l *level) share() float64 { return math.Ldexp(1, -(l.Level-1)*l.Dim()) }

// span returns the row in Spans of a column's extent on axis k.
func (l *level) span(index uint64, k int) uint32 {
	row, dim := uint32(k), l.Dim()
	for bit := (l.Level-1)*dim - 1 - k; bit >= 0; bit -= dim {
		row = row<<1 | uint32(index>>bit&1)
	}
	return row
}

func (l *level) box(index uint64) (x geom.Box) {
	for k := range l.Dim() {
		s := l.Spans[l.span(index, k)]
		x.Lo[k], x.Hi[k] = s.Lo, s.Hi
	}
	return x
}

// layout returns the columns that have tiles, and adds the rest to what is lost.
func (l *level) layout() tiles.Layout {
	out, dim, n := l.Layout, l.Dim(), int(l.columns.Len())
	out.Cells, out.Bounds = make([]uint32, 0, n*dim+kernel.Width), make([]tiles.Span, 0, n)
	var x geom.Box
	for i := range l.columns.Len() {
		c, cell := l.columns.At(i), len(out.Bounds)
		if c.all == 0 {
			l.lost += l.share()
			continue
		}
		for k := range dim {
			out.Cells = append(out.Cells, l.span(c.index, k))
		}
		if dim == 1 { // where cell c has span c, though empty columns are gone
			out.Spans[cell], out.Cells[cell] = out.Spans[out.Cells[cell]], uint32(cell)
		}
		out.Corners(cell, x.Lo[:], x.Hi[:])
		height := l.TileHeight(x.Lo[:dim], x.Hi[:dim])
		out.Bounds = append(out.Bounds, tiles.Span{Lo: float64(c.under) * height, Hi: float64(c.all) * height})
	}
	if dim == 1 {
		out.Spans = slices.Clone(out.Spans[:len(out.Bounds)])
	}
	return out
}
