package equal

import (
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/builder/tree"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/tiling/kernel"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

// A column is a stack of tiles on one cell. The lowest lie under the graph.
type column struct {
	index      uint64 // a bit for each halving of each axis, the first halving highest
	under, all uint32 // the numbers of its tiles
}

// unlisted is the index of a column that is to be dropped.
const unlisted = math.MaxUint64

// A level is one generation of tiles. As in the paper's tables, a column far in a
// tail gets no tile; together such columns hold less than the tail loss.
type level struct {
	tiles.Layout // with every span of every axis, but no cells yet
	columns      tree.Pages[column]
	under, all   int64
	lost         float64 // the share of the box whose columns are too faint to be listed
}

// add lists new columns, or counts them as lost.
func (l *level) add(columns []column) {
	for _, c := range columns {
		if c.index == unlisted {
			l.lost += l.share()
			continue
		}
		l.columns.Push(c)
		l.under += int64(c.under)
		l.all += int64(c.all)
	}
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
	dim := l.Dim()
	listed := int(l.columns.Len())
	out := l.Layout
	out.Cells = make([]uint32, 0, listed*dim+kernel.Width)
	out.Bounds = make([]tiles.Span, 0, listed)
	var x geom.Box
	for i := range l.columns.Len() {
		c := l.columns.At(i)
		if c.all == 0 {
			l.lost += l.share()
			continue
		}
		cell := len(out.Bounds)
		for k := range dim {
			out.Cells = append(out.Cells, l.span(c.index, k))
		}
		if dim == 1 { // Cell c must have span c, though empty columns are gone.
			out.Spans[cell] = out.Spans[out.Cells[cell]]
			out.Cells[cell] = uint32(cell)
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
