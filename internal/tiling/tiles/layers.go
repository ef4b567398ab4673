package tiles

import (
	"math"

	"github.com/hypertile/hypertile/internal/tiling/kernel"
)

// In one dimension most of the squeeze tiles are regrouped into wide, flat layers
// of equal volume, as in a ziggurat. A few bits pick a layer from a small table,
// which spares most tries the alias table and a second random word.

// tiny is where float64 is about to lose digits.
const tiny = 0x1p-1000

// A hill is a run of cells that touch, and is filled from the bottom up.
type hill struct {
	from, to int32
	lowest   int32   // the cell with the least squeeze
	base     float64 // the top of the layers under it
	// needed is the height of the layer that failed to fit under the hill that it is
	// part of. Cells with no room for that are done with.
	needed float64
}

// stackLayers returns layers of the given volume, or nil, and the height that they
// leave of each cell's squeeze tile.
func (l *Layout) stackLayers(volume float64) (layers *kernel.Layers, room []float64) {
	room = l.squeezeHeights()
	if l.Dim() > 1 || volume < tiny {
		return nil, room
	}
	layers = new(kernel.Layers)
	hills, parts := l.hills()
	for len(hills) > 0 {
		h := hills[len(hills)-1]
		hills = hills[:len(hills)-1]
		layer := Span{Lo: l.Spans[h.from].Lo, Hi: l.Spans[h.to-1].Hi}
		grid, wideEnough := layer.Grid()
		left := room[h.lowest] - h.base
		height := volume / (layer.Hi - layer.Lo)
		if left >= h.needed && height >= tiny && wideEnough {
			// One slot stays for the rest, since there is always some border.
			n := min(math.Floor(left/height), float64(kernel.LayerSlots-1-layers.Count))
			for range int(n) {
				layers.Grids[layers.Count] = grid
				layers.Count++
			}
			h.needed = height
			if n > 0 {
				h.base += float64(n * height)
			}
		}
		// The lowest cell takes no more layers. Those on either side of it are new hills.
		room[h.lowest] = max(room[h.lowest]-h.base, 0)
		if h.from < h.lowest {
			hills = append(hills, hill{h.from, h.lowest, parts[h.lowest][0], h.base, h.needed})
		}
		if h.lowest+1 < h.to {
			hills = append(hills, hill{h.lowest + 1, h.to, parts[h.lowest][1], h.base, h.needed})
		}
	}
	if layers.Count < leastLayers {
		return nil, l.squeezeHeights()
	}
	return layers, room
}

// leastLayers is where layers begin to pay. A try that picks none costs more than it would without
// them, and under a jagged graph that is most tries.
const leastLayers = kernel.LayerSlots * 2 / 3

func (l *Layout) squeezeHeights() []float64 {
	heights := make([]float64, len(l.Bounds))
	for c, b := range l.Bounds {
		heights[c] = b.Lo
	}
	return heights
}

// hills returns the whole runs of cells that touch. A hill parts in two at its
// lowest cell c, and parts[c] holds the lowest of each: their Cartesian tree.
func (l *Layout) hills() (hills []hill, parts [][2]int32) {
	parts = make([][2]int32, len(l.Bounds))
	var spine []int32 // the lowest cell of the hill so far, the lowest after that, and so on
	for i, b := range l.Bounds {
		c := int32(i)
		if c == 0 || l.Spans[c].Lo != l.Spans[c-1].Hi {
			hills = append(hills, hill{from: c})
			spine = spine[:0]
		}
		for len(spine) > 0 && l.Bounds[spine[len(spine)-1]].Lo > b.Lo {
			parts[c][0] = spine[len(spine)-1]
			spine = spine[:len(spine)-1]
		}
		if len(spine) > 0 {
			parts[spine[len(spine)-1]][1] = c
		}
		spine = append(spine, c)
		hills[len(hills)-1].to = c + 1
		hills[len(hills)-1].lowest = spine[0]
	}
	return hills, parts
}
