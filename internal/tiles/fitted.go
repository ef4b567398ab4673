package tiles

import (
	"math"
	"math/bits"

	"github.com/hypertile/hypertile/internal/kernel"
	"github.com/hypertile/hypertile/squeeze"
)

// indexFitted gives each cell a squeeze tile and a border tile, and builds
// their alias table.
//
// The table holds whole units of weight. Rounding a weight would bias the law,
// so the tiles are resized instead: a squeeze tile is lowered and a border tile
// raised until each is a whole number of units. That costs only rejections.
func (s *Set) indexFitted() {
	cells := len(s.Bounds)
	weights := make([]uint64, 1<<bits.Len(uint(2*cells-1)))
	spare := uint64(len(weights)) * kernel.SlotUnits

	base, _ := s.bases()
	total := 0.0
	for c, b := range s.Bounds {
		total += base(c).under(b.Hi)
	}
	// Leave a unit a cell for rounding up, and a little for the error in total.
	unitsPerVolume := float64(spare-uint64(cells)) * (1 - 0x1p-50*float64(cells+4)) / total

	s.Squeeze = squeeze.New(2 * cells)
	s.Border = make([]Span, cells)
	resize := func(c int, v volume, bottom, top uint64) {
		weights[2*c], weights[2*c+1] = bottom, top-bottom
		s.Border[c] = Span{Lo: v.heightOf(float64(bottom) / unitsPerVolume), Hi: v.heightOf(float64(top) / unitsPerVolume)}
	}
	widest := 0
	for c, b := range s.Bounds {
		v := base(c)
		top := uint64(max(math.Ceil(v.under(b.Hi)*unitsPerVolume), 1))
		resize(c, v, uint64(v.under(b.Lo)*unitsPerVolume), top)
		spare -= top
		if weights[2*c+1] > weights[2*widest+1] {
			widest = c
		}
		if b.Lo > 0 {
			s.Squeeze.Mark(uint32(2 * c))
		}
		if b.Hi > b.Lo {
			s.Count++
		}
	}
	resize(widest, base(widest), weights[2*widest], weights[2*widest]+weights[2*widest+1]+spare)
	s.Count += s.Squeeze.Count()
	s.Alias = kernel.NewAlias(weights)
}
