// Package equal lays equal tiles, by the rule of Fulger and Germano's paper.
//
// Level 1 is one tile over the whole box, as high as the density's peak. Each further level
// halves every tile along every axis, height included. It drops the children that lie above
// the graph, and marks those that lie under it, whose tries need no evaluation. The tiles on
// one cell form a column, which two counts describe. A fitted mesh supplies the density's
// extrema on each cell.
package equal

import (
	"cmp"
	"fmt"
	"math"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/plain/bounds"
	"github.com/hypertile/hypertile/internal/builder/plain/export"
	"github.com/hypertile/hypertile/internal/builder/plain/mesh"
	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/builder/tree"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

const (
	// With no level or rate, Equal stops at the paper's R, or before this many tiles.
	defaultRejection, mostDefaultTiles = 0.02, 1 << 24
	maxLevel                           = 30   // beyond which a column's tiles cannot be counted
	batch                              = 2048 // columns made between two looks at the budget
	partColumns                        = 64   // made by one worker at a time
)

// A builder makes the levels of one tiling.
type builder struct {
	*mesh.Mesh
	goal       spec.Goal
	logMass    float64
	meanHeight float64 // of the density over the box, in the layout's units
}

// Tiles returns the first level that meets the goal, the logarithm of its volume,
// and the share of the mass that it leaves out.
func Tiles(
	m *mesh.Mesh, goal spec.Goal, typical, logMass float64,
) (_ tiles.Layout, logEnvelope, loss float64, err error) {
	byDefault := goal.Level == 0 && goal.Rejection == 0 && goal.Evaluation == 0
	if byDefault {
		goal.Rejection = defaultRejection
	}
	l := &level{Layout: export.Empty(m, typical), all: 1}
	meanHeight := fmath.Exp(logMass - m.LogVolume(tree.Root) - l.LogScale)
	b := &builder{Mesh: m, goal: goal, logMass: logMass, meanHeight: meanHeight}
	b.cover(l)
	for !b.meets(l) {
		if byDefault && l.all<<(m.Dim+1) > mostDefaultTiles {
			break
		}
		next, err := b.nextLevel(l)
		if err != nil {
			return tiles.Layout{}, 0, 0, err
		}
		if next == nil && byDefault {
			break
		}
		if next == nil {
			return tiles.Layout{}, 0, 0, b.ranOut(l)
		}
		l = next
		goal.Progress(int(l.columns.Len()), 1)
	}
	layout := l.layout()
	return layout, b.logVolume(l), l.lost * b.faint(l.Step) / b.meanHeight, nil
}

// ranOut is the refusal of a goal that needs a level beyond the last that could be made.
func (b *builder) ranOut(last *level) error {
	rejection, evaluation := b.rates(last)
	return fmt.Errorf("%w: %d bytes, or float64's precision, reached level %d, "+
		"with %d tiles at R = %.3g and E = %.3g; allow more memory, ask for less, or use fitted tiles",
		spec.ErrBudget, b.goal.Memory, last.Level, last.all, rejection, evaluation)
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

// split is the paper's recursion, for all the tiles of a column at once. Their cell has 2^d
// children, and on each the extrema decide the fate of the whole stack.
func (b *builder) split(e *eval.Evaluator, parent column, last, next *level, children []column) {
	var scratch [64]tree.ID
	x := last.box(parent.index)
	leaves := b.Overlapping(scratch[:0], tree.Root, &x)
	parentHeight := last.TileHeight(x.Lo[:b.Dim], x.Hi[:b.Dim])
	// Only the tiles between these two heights were in doubt.
	marked := parentHeight * float64(parent.under)
	kept := parentHeight * float64(max(parent.all, 1))
	finalLevel := cmp.Or(b.goal.Level, maxLevel)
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
		graph.Lo, graph.Hi = max(graph.Lo, marked), min(graph.Hi, kept)
		under, all := b.stack(graph, height)
		children[i] = column{index: parent.index<<b.Dim | uint64(i), under: uint32(under), all: uint32(all)}
		// A faint column stays listed only if the lower tiles of a later level may notice it.
		if graph.Hi <= b.faint(math.Ldexp(height, next.Level-finalLevel)) {
			children[i].index = unlisted
		}
	}
}

// faint returns the height below which a column gets no tile.
func (b *builder) faint(height float64) float64 { return b.goal.TailLoss * min(height, b.meanHeight) }

// stack returns the numbers of tiles that lie under the graph, and that are not above it.
func (b *builder) stack(graph tiles.Span, height float64) (under, all float64) {
	under = math.Floor(graph.Lo / height)
	if graph.Hi > b.faint(height) {
		all = max(1, math.Ceil(graph.Hi/height))
	}
	return under, all
}

// extrema bounds the density on x by the leaves that overlap it. It looks within
// a leaf only if that could change a stack of tiles of the given height.
func (b *builder) extrema(
	e *eval.Evaluator, x *geom.Box, leaves []tree.ID, height float64, l *tiles.Layout,
) tiles.Span {
	graph := tiles.Span{Lo: logs.Inf}
	for _, id := range leaves {
		leaf := b.Box(id)
		piece := leaf
		overlaps := true
		for k := range b.Dim {
			piece.Lo[k], piece.Hi[k] = x.Clamp(k, leaf.Lo[k]), x.Clamp(k, leaf.Hi[k])
			overlaps = overlaps && piece.Lo[k] < piece.Hi[k]
		}
		if !overlaps {
			continue
		}
		c := b.Bounds(id)
		h := export.Heights(b.Mesh, c, l)
		under, all := b.stack(h, height)
		undecided := all > under+1 || all == 1 && h.Lo <= b.faint(height)
		if undecided && !c.Flat && piece != leaf {
			leastUnder, mostAll := b.stack(graph, height)
			if under < leastUnder || all > mostAll {
				closer := bounds.Cell{Interval: b.Bounder.Within(e, id, &piece)}
				h = export.Heights(b.Mesh, &closer, l)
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
	)
	spare := b.Spare() + b.goal.Memory - b.Memory // The mesh had only a part of the budget.
	spare -= columnBytes*int64(last.columns.Len()+batch) + 2*spanBytes*int64(len(last.Spans))
	if spare < 0 || !b.canHalve(last) {
		return nil, nil
	}
	next := &level{Layout: last.Layout, lost: last.lost}
	next.Level++
	next.Step /= 2
	next.Spans = nil
	for _, s := range last.Spans {
		mid := geom.Middle(s.Lo, s.Hi)
		next.Spans = append(next.Spans, tiles.Span{Lo: s.Lo, Hi: mid}, tiles.Span{Lo: mid, Hi: s.Hi})
	}

	parents := int(last.columns.Len())
	each := 1 << b.Dim // children of a parent
	children := make([]column, min(batch, parents*each))
	for first := 0; first < parents; first += batch / each {
		n := min(batch/each, parents-first)
		err := b.Pool.Run(n, max(1, partColumns/each), func(e *eval.Evaluator, from, to int) {
			for i := from; i < to; i++ {
				b.split(e, *last.columns.At(int32(first + i)), last, next, children[i*each:(i+1)*each])
			}
		})
		if err != nil {
			return nil, err
		}
		next.add(children[:n*each])
		listed := int64(next.columns.Len())
		bytes := listed*int64(3*columnBytes+4*b.Dim) + next.all*tileBits/8
		if bytes > spare || next.all > tiles.MaxTiles || listed > tiles.MaxCells {
			return nil, nil
		}
	}
	return next, nil
}

// canHalve reports whether the columns of the next level could be numbered, and told apart in float64.
func (b *builder) canHalve(l *level) bool {
	const (
		indexBits = 63
		finest    = 0x1p-50 // the least width, as a share of the largest coordinate
	)
	for k := range b.Dim {
		if math.Ldexp(b.Whole.Width(k), -l.Level) < finest*max(-l.Min[k], l.Max[k]) {
			return false
		}
	}
	return l.Level < maxLevel && l.Level*b.Dim <= indexBits
}

// meets reports whether a level is the one that the goal asks for.
func (b *builder) meets(l *level) bool {
	if b.goal.Level > 0 {
		return l.Level == b.goal.Level
	}
	rejection, evaluation := b.rates(l)
	return rejection <= cmp.Or(b.goal.Rejection, 1) && evaluation <= cmp.Or(b.goal.Evaluation, 1)
}

func (b *builder) rates(l *level) (rejection, evaluation float64) {
	return max(0, -math.Expm1(b.logMass-b.logVolume(l))), 1 - float64(l.under)/float64(l.all)
}

// logVolume returns the logarithm of the volume of a level's tiles.
func (b *builder) logVolume(l *level) float64 {
	return math.Log(float64(l.all)*l.share()) + math.Log(l.Step) + l.LogScale + b.LogVolume(tree.Root)
}
