package kernel

import "unsafe"

// Boxes are the extents of a tiling's cells, in which tries are placed.
type Boxes struct {
	Dim int

	// Rows holds a row for each cell: the index in Spans of each of its axes. It needs
	// Width elements of spare capacity. In one dimension cell c has span c.
	Rows  []uint32
	Spans []Span

	// AddShortcut may set one of these. They give the same points, and sooner.
	rectangles []rectangle // with two axes: one for each cell
	grids      []Grid      // with three axes: one for each span
}

// A rectangle holds the grids of a cell's two axes, in the order that vectors load them.
type rectangle struct{ lo, step [2]float64 }

// shortcutBytes is half of a small second-level cache. A larger table would miss that
// cache so often that it would save nothing.
const shortcutBytes = 256 << 10

const (
	gridBytes      = int(unsafe.Sizeof(Grid{}))
	rectangleBytes = int(unsafe.Sizeof(rectangle{}))
)

// AddShortcut adds a table that speeds up two or three axes, if it is small enough and
// every span has a grid.
func (b *Boxes) AddShortcut() {
	switch {
	case b.Dim == 2 && len(b.Rows)/2*rectangleBytes <= shortcutBytes:
		b.rectangles = rectanglesOf(b.Spans, view[[2]uint32](b.Rows))
	case b.Dim == 3 && len(b.Spans)*gridBytes <= shortcutBytes:
		b.grids = gridsOf(b.Spans)
	}
}

// ShortcutBytes returns the memory that AddShortcut took.
func (b *Boxes) ShortcutBytes() int {
	return len(b.rectangles)*rectangleBytes + len(b.grids)*gridBytes
}

// rectanglesOf returns the rectangle of each row, or nil if a span has no grid.
func rectanglesOf(spans []Span, rows [][2]uint32) []rectangle {
	rectangles := make([]rectangle, len(rows))
	for cell, row := range rows {
		for axis, id := range row {
			grid, ok := spans[id].Grid()
			if !ok {
				return nil
			}
			rectangles[cell].lo[axis] = grid.Lo
			rectangles[cell].step[axis] = grid.Step
		}
	}
	return rectangles
}

// gridsOf returns the grid of each span, or nil if one has none.
func gridsOf(spans []Span) []Grid {
	grids := make([]Grid, len(spans))
	for i, span := range spans {
		grid, ok := span.Grid()
		if !ok {
			return nil
		}
		grids[i] = grid
	}
	return grids
}
