// Package export leaves logarithms behind. A finished mesh goes in; a layout of
// Fitted tiles comes out, with its heights on one scale and rounded outward.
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

// largest is nearly the logarithm of the largest float64.
const largest = 700

// Empty returns a layout with no cells, whose scale suits a density of the height e^typical.
func Empty(m *mesh.Mesh, typical float64) tiles.Layout {
	l := tiles.Layout{Min: slices.Clone(m.Whole.Lo[:m.Dim]), Max: slices.Clone(m.Whole.Hi[:m.Dim])}
	if !m.Pool.Model.Log {
		l.Noise = eval.Noise * fmath.Exp(typical)
		return l
	}
	l.LogScale = typical
	for id := range m.Leaves() {
		l.LogScale = max(l.LogScale, m.Bounds(id).High-largest)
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
	if unit < 0x1p-1000 && !c.Flat { // too few digits left to trust
		return tiles.Span{Hi: high*unit + 4*math.SmallestNonzeroFloat64}
	}
	return tiles.Span{Lo: low * unit, Hi: min(high*unit, math.MaxFloat64)}
}

// Fitted returns the leaves as Fitted tiles, less those that are empty.
func Fitted(m *mesh.Mesh, typical, logMass float64) tiles.Layout {
	l, leaves := Empty(m, typical), m.LeafIDs()
	l.Cells = make([]uint32, 0, len(leaves)*m.Dim+kernel.Width)
	l.Bounds = make([]tiles.Span, 0, len(leaves))
	sloped, anySlope := m.Bounder.Traits().Sloped, false
	if sloped {
		l.Bands = make([]float32, len(leaves)*tiles.BandWidth(m.Dim))
	}
	watched := m.Bounder.Traits().Slack * fmath.Exp(min(logMass-m.LogVolume(tree.Root)-l.LogScale, largest))
	if m.Dim == 1 { // Layers need them from left to right.
		leaves = m.Overlapping(leaves[:0], tree.Root, &m.Whole)
	}

	numbers := make([]uint32, m.Spans.Len()) // of the spans in use, from 1
	var spans uint32
	for _, id := range leaves {
		c := m.Bounds(id)
		heights := Heights(m, c, &l)
		raised := !c.Flat && heights.Hi < watched
		if raised {
			heights.Hi = watched
		}
		if heights.Hi == 0 {
			continue
		}
		if c.Flat {
			l.Flat = append(l.Flat, uint32(len(l.Bounds)))
		}
		if sloped {
			band := l.Band(len(l.Bounds))
			low, high := m.Bounder.Padded(c)
			if m.Bounder.PaddedBand(id, tiles.Span{Lo: low, Hi: high}, band); raised || !band.Suits(heights) {
				band.Set(nil, heights)
			}
			anySlope = anySlope || !band.IsLevel()
		}
		l.Bounds = append(l.Bounds, heights)
		for _, row := range m.Cell(id).Spans[:m.Dim] {
			if numbers[row] == 0 {
				spans++
				numbers[row] = spans
			}
			l.Cells = append(l.Cells, numbers[row]-1)
		}
	}

	if anySlope {
		l.Bands = l.Bands[:len(l.Bounds)*tiles.BandWidth(m.Dim)]
	} else {
		l.Bands = nil
	}
	l.Spans = make([]tiles.Span, spans)
	for row, number := range numbers {
		if s := m.Spans.At(int32(row)); number > 0 {
			l.Spans[number-1] = tiles.Span{Lo: s.Lo, Hi: s.Hi}
		}
	}
	return l
}
