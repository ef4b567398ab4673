// Package tiles stores a finished tiling as a struct of arrays, with the
// tables that pick its tiles.
//
// The box is cut into cells, on each of which the density has a lower and an upper
// bound. The column above a cell is cut at the lower bound. The squeeze tile below
// lies wholly under the density's graph, so a try in it is accepted at once. The
// border tile above holds the graph, so a try in it needs the density's value.
//
// A builder hands over a [Layout], which is just the cells and their bounds. [New]
// adds what is needed to pick a tile in proportion to its volume: for Fitted tiles
// an alias table (fitted.go), helped in one dimension by layers (layers.go), and for
// Equal tiles a plain list (equal.go). A border tile may also have a sloping floor
// and roof, which fit the graph more closely (bands.go). Package sampler then draws
// from the [Set].
package tiles

import (
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/tiling/kernel"
	"github.com/hypertile/hypertile/internal/tiling/transport"
	"github.com/hypertile/hypertile/squeeze"
)

// These limits keep every index within an int32.
const (
	MaxCells = 1 << 27
	MaxTiles = math.MaxInt32 - 64
)

// MinAcceptance is the share of tries that must be accepted for sampling to
// finish in a time that anyone would wait.
const MinAcceptance = 1e-4

// A Span is a cell's extent along one axis, or a range of heights.
type Span = kernel.Span

// A Layout is all that defines a tiling: its cells and their bounds.
type Layout struct {
	Min, Max []float64 // the box

	// Cells holds a row for each cell: the index in Spans of each of its axes.
	// Cells share few distinct spans, so these stay in the cache. In one
	// dimension cell c has span c.
	Cells []uint32
	Spans []Span

	// Bounds encloses the density on each cell, in units of exp(LogScale).
	// LogScale is 0 unless the density is given by its logarithm.
	Bounds   []Span
	LogScale float64

	// Bands holds a Band for each cell, or is nil if all tiles are flat, as they are
	// with more than MaxSlopedDim axes. Bounds hold with or without them.
	Bands []float32

	// If Warp is set, the box is its cube, each cell has one of its channels, and
	// the bounds are those of that channel's residual.
	Warp     *transport.Warp
	Channels []uint16

	// Noise is how far below zero rounding may take the density.
	Noise float64

	// Flat lists, in order, the cells at a pole. There the density is replaced
	// by its mean, which is both of their bounds.
	Flat []uint32

	// Level is that of Equal tiles, and Step their height; both are 0 if Fitted.
	Level int
	Step  float64
}

// Dim returns the number of axes.
func (l *Layout) Dim() int { return len(l.Min) }

// Row returns the indices in Spans of the cell's axes.
func (l *Layout) Row(cell int) []uint32 { return l.Cells[cell*l.Dim() : (cell+1)*l.Dim()] }

// Corners sets lo and hi to the cell's extent.
func (l *Layout) Corners(cell int, lo, hi []float64) {
	for k, id := range l.Row(cell) {
		lo[k], hi[k] = l.Spans[id].Lo, l.Spans[id].Hi
	}
}

// IsFlat reports whether the density is replaced by its mean on cell.
func (l *Layout) IsFlat(cell uint32) bool {
	_, found := slices.BinarySearch(l.Flat, cell)
	return found
}

// A Set is a Layout made ready for drawing.
type Set struct {
	Layout
	Model model.Model

	// Squeeze marks the tiles under the graph. Fitted tiles are numbered as in
	// kernel.Alias; Equal tiles column by column, from the bottom.
	Squeeze squeeze.Index
	// Count is the number of tiles that are not empty.
	Count int
	// Border holds the heights of each cell's border tiles as they are drawn.
	// Where one slopes, Hi is the mean height of its roof.
	Border []Span
	Roofs  []kernel.Roof // nil if Bands is

	Boxes kernel.Boxes // the cells in the kernel's terms

	Layers *kernel.Layers // take most of the squeeze of a 1D Fitted tiling; may be nil
	Alias  kernel.Alias   // picks among what is left of the Fitted tiles
	Column []uint32       // the cell of each Equal tile
}

// New builds the tables for a layout that has some volume.
func New(l Layout, m model.Model) *Set {
	s := &Set{Layout: l, Model: m}
	if cap(l.Cells)-len(l.Cells) < kernel.Width { // Place reads past the last row.
		s.Cells = append(make([]uint32, 0, len(l.Cells)+kernel.Width), l.Cells...)
	}
	s.Boxes = kernel.Boxes{Dim: l.Dim(), Rows: s.Cells, Spans: l.Spans}
	if l.Level > 0 {
		s.indexEqual()
	} else {
		s.indexFitted()
		s.Boxes.AddShortcut() // in the memory that the alias table's work lists have left
	}
	if l.Bands != nil {
		s.indexBands()
	}
	return s
}

// Bytes returns the memory that the arrays and tables hold.
func (s *Set) Bytes() int64 {
	n := int64(s.Squeeze.Bytes())
	n += 4 * int64(len(s.Cells)+len(s.Flat)+len(s.Column)+len(s.Bands))
	n += 8 * int64(len(s.Alias)+len(s.Roofs))
	n += 16 * int64(len(s.Spans)+len(s.Bounds))
	n += int64(s.Boxes.ShortcutBytes())
	if s.Level == 0 { // Equal tiles share Border with Bounds.
		n += 16 * int64(len(s.Border))
	}
	if s.Warp != nil {
		n += s.Warp.Bytes() + 2*int64(len(s.Channels))
	}
	if s.Layers != nil {
		n += 16 * kernel.LayerSlots
	}
	return n
}

// A Handle is embedded in a public type, so that hypertile's other packages can
// reach the Set through Of without its being exported.
type Handle struct{ set *Set }

// Wrap returns the handle of s.
func Wrap(s *Set) Handle { return Handle{s} }

func (h Handle) unwrap() *Set { return h.set }

// Of returns the Set of a value that embeds a Handle.
func Of(holder interface{ unwrap() *Set }) *Set { return holder.unwrap() }
