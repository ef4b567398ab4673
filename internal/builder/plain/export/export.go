// Package export turns a finished mesh into a layout of Fitted tiles: a squeeze and a border
// on each leaf. A mesh holds its bounds as logarithms. A layout holds plain heights on one
// scale, which are rounded outward.
package export

import (
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/plain/bounds"
	"github.com/hypertile/hypertile/internal/builder/plain/mesh"
	"github.com/hypertile/hypertile/internal/builder/tree"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/logs"
	"github.com/hypertile/hypertile/internal/tiling/kernel"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

const (
	// logLargest is nearly the logarithm of the largest float64.
	logLargest = 700
	// A height below tiny has too few digits left to trust, and may be out by tinyError.
	tiny, tinyError = 0x1p-1000, 4 * math.SmallestNonzeroFloat64
)

// Empty returns a layout with no cells, whose scale suits a density of the height e^typical.
func Empty(m *mesh.Mesh, typical float64) tiles.Layout {
	l := tiles.Layout{Min: slices.Clone(m.Whole.Lo[:m.Dim]), Max: slices.Clone(m.Whole.Hi[:m.Dim])}
	if !m.Pool.Model.Log {
		l.Noise = eval.Noise * fmath.Exp(typical)
		return l
	}
	l.LogScale = typical
	for id := range m.Leaves() {
		l.LogScale = max(l.LogScale, m.Bounds(id).High-logLargest)
	}
	return l
}

// Heights returns the padded bounds of c in the layout's units.
func Heights(m *mesh.Mesh, c *bounds.Cell, l *tiles.Layout) tiles.Span {
	if c.High == logs.Zero {
		return tiles.Span{}
	}
	low, high := m.Bounder.Padded(c)
	unit := min(fmath.Exp(c.High-l.LogScale), math.MaxFloat64)
	if unit < tiny && !c.Flat {
		return tiles.Span{Hi: high*unit + tinyError}
	}
	return tiles.Span{Lo: low * unit, Hi: min(high*unit, math.MaxFloat64)}
}

// Fitted returns the leaves as Fitted tiles, less those that are empty.
func Fitted(m *mesh.Mesh, typical, logMass float64) tiles.Layout {
	traits := m.Bounder.Traits()
	leaves := m.LeafIDs()
	if m.Dim == 1 { // The sampler regroups these into layers, and needs them from left to right.
		leaves = m.Overlapping(leaves[:0], tree.Root, &m.Whole)
	}
	l := Empty(m, typical)
	l.Cells = make([]uint32, 0, len(leaves)*m.Dim+kernel.Width)
	l.Bounds = make([]tiles.Span, 0, len(leaves))
	if traits.Sloped {
		l.Bands = make([]float32, len(leaves)*tiles.BandWidth(m.Dim))
	}
	// Even a cell that seems empty is made this high, so that some tries go on checking it.
	meanHeight := fmath.Exp(min(logMass-m.LogVolume(tree.Root)-l.LogScale, logLargest))
	leastHeight := traits.Slack * meanHeight

	spans := spanNumbers{numbers: make([]uint32, m.Spans.Len())}
	anySlope := false
	for _, id := range leaves {
		c := m.Bounds(id)
		heights := Heights(m, c, &l)
		raised := !c.Flat && heights.Hi < leastHeight
		if raised {
			heights.Hi = leastHeight
		}
		if heights.Hi == 0 {
			continue
		}
		if c.Flat {
			l.Flat = append(l.Flat, uint32(len(l.Bounds)))
		}
		if traits.Sloped {
			band := l.Band(len(l.Bounds))
			low, high := m.Bounder.Padded(c)
			m.Bounder.PaddedBand(id, tiles.Span{Lo: low, Hi: high}, band)
			if raised || !band.Suits(heights) {
				band.Set(nil, heights)
			}
			anySlope = anySlope || !band.IsLevel()
		}
		l.Bounds = append(l.Bounds, heights)
		for _, row := range m.Cell(id).Spans[:m.Dim] {
			l.Cells = append(l.Cells, spans.number(row))
		}
	}

	if anySlope {
		l.Bands = l.Bands[:len(l.Bounds)*tiles.BandWidth(m.Dim)]
	} else {
		l.Bands = nil
	}
	l.Spans = spans.list(m.Tree)
	return l
}

// spanNumbers numbers the spans of a tree that a layout uses, in the order of their first use.
type spanNumbers struct {
	numbers []uint32 // for each of the tree's spans: one more than its number, or 0 if it is unused
	used    uint32
}

func (s *spanNumbers) number(row int32) uint32 {
	if s.numbers[row] == 0 {
		s.used++
		s.numbers[row] = s.used
	}
	return s.numbers[row] - 1
}

func (s *spanNumbers) list(t *tree.Tree) []tiles.Span {
	spans := make([]tiles.Span, s.used)
	for row, number := range s.numbers {
		if number > 0 {
			span := t.Spans.At(int32(row))
			spans[number-1] = tiles.Span{Lo: span.Lo, Hi: span.Hi}
		}
	}
	return spans
}
