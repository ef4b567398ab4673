package tiles

import (
	"math"
	"math/bits"

	"github.com/hypertile/hypertile/internal/tiling/kernel"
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
	weights := make([]uint64, 1<<bits.Len(uint(2*cells-1))) // two tiles a cell, up to a power of two
	spare := uint64(len(weights)) * kernel.SlotUnits        // the units that no tile has yet

	bases, exp := s.bases()
	total := 0.0
	for c := range s.Bounds {
		total += bases[c].under(s.top(c))
	}
	// A roof's stairs grow with its tile, so they take a unit more.
	var stairs uint64
	if s.Bands != nil {
		stairs = 1
	}
	// Leave a unit a cell for rounding up, and a little for the error in total.
	forRounding := float64(uint64(cells)*(1+stairs)) / float64(spare)
	forSum := 0x1p-50 * float64(cells+kernel.LayerSlots)
	total /= 1 - forRounding - forSum

	layers, room := s.stackLayers(math.Ldexp(total/kernel.LayerSlots, exp))
	layered := 0.0 // the share of the tries
	s.Layers = layers
	if layers != nil {
		layered = float64(layers.Count) / kernel.LayerSlots
	}
	unitsPerVolume := float64(spare) / (total * (1 - layered))

	s.Squeeze = squeeze.New(2 * cells)
	s.Border = make([]Span, cells)
	// resize sets the tops of a cell's two tiles, in units above its layers.
	resize := func(c int, bottom, top uint64) {
		weights[2*c] = bottom
		weights[2*c+1] = top - bottom
		floor := s.Bounds[c].Lo - room[c] // the top of the layers
		s.Border[c].Lo = floor + bases[c].heightOf(float64(bottom)/unitsPerVolume)
		s.Border[c].Hi = floor + bases[c].heightOf(float64(top)/unitsPerVolume)
	}
	widest := 0 // the cell with the largest border tile, which takes the units left over
	for c, b := range s.Bounds {
		top := uint64(max(math.Ceil(bases[c].under(s.top(c)-b.Lo+room[c])*unitsPerVolume), 1)) + stairs
		bottom := min(uint64(bases[c].under(room[c])*unitsPerVolume), top)
		resize(c, bottom, top)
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
	resize(widest, weights[2*widest], weights[2*widest]+weights[2*widest+1]+spare)
	s.Count += s.Squeeze.Count()
	s.Alias = kernel.NewAlias(weights)
}
