package refine

import (
	"math"

	"github.com/hypertile/hypertile/internal/kernel"
	"github.com/hypertile/hypertile/internal/tiles"
)

// newLayout fixes the scale of the heights, and returns a layout with no cells.
func (b *builder) newLayout() tiles.Layout {
	l := tiles.Layout{
		Min: append([]float64(nil), b.root.lo[:b.dim]...),
		Max: append([]float64(nil), b.root.hi[:b.dim]...),
	}
	if !b.model.Log {
		l.Noise = noiseShare * math.Exp(b.typical)
		return l
	}
	const largest = 700 // logarithm of a float64, nearly
	l.LogScale = b.typical
	for _, c := range b.leaves() {
		l.LogScale = max(l.LogScale, c.high-largest)
	}
	return l
}

// heights returns the bounds of c in the layout's units, rounded outward.
func (b *builder) heights(c *cell, l *tiles.Layout) tiles.Span {
	if c.high == logZero {
		return tiles.Span{}
	}
	low, high := b.padded(c)
	unit := min(math.Exp(c.high-l.LogScale), math.MaxFloat64)
	if unit < 0x1p-1000 && !c.flat { // too few digits left to trust
		return tiles.Span{Hi: high*unit + 4*math.SmallestNonzeroFloat64}
	}
	return tiles.Span{Lo: low * unit, Hi: min(high*unit, math.MaxFloat64)}
}

// export returns the leaves as Fitted tiles, less those that are empty.
func (b *builder) export() tiles.Layout {
	l := b.newLayout()
	l.Cells = make([]uint32, 0, b.size()*b.dim+kernel.Width)
	l.Bounds = make([]tiles.Span, 0, b.size())
	watched := b.slack * math.Exp(min(b.logMass-b.cell(0).logVolume-l.LogScale, 700))

	numbers := make([]uint32, b.spans.rows) // of the spans in use, from 1
	var spans uint32
	for _, c := range b.inOrder() {
		heights := b.heights(c, &l)
		if !c.flat {
			heights.Hi = max(heights.Hi, watched)
		}
		if heights.Hi == 0 {
			continue
		}
		if c.flat {
			l.Flat = append(l.Flat, uint32(len(l.Bounds)))
		}
		l.Bounds = append(l.Bounds, heights)
		for _, id := range c.spans[:b.dim] {
			if numbers[id] == 0 {
				spans++
				numbers[id] = spans
			}
			l.Cells = append(l.Cells, numbers[id]-1)
		}
	}

	l.Spans = make([]tiles.Span, spans)
	for id, number := range numbers {
		if s := b.spans.at(int32(id)); number > 0 {
			l.Spans[number-1] = tiles.Span{Lo: s.lo, Hi: s.hi}
		}
	}
	return l
}
