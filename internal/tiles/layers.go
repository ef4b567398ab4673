package tiles

import (
	"math"

	"github.com/hypertile/hypertile/internal/kernel"
)

// In one dimension most of the squeeze tiles are regrouped into wide, flat layers
// of equal volume, as in a ziggurat. A few bits pick a layer from a small table,
// which spares most tries the alias table and a second random word.

// tiny is where float64 is about to lose digits.
const tiny = 0x1p-1000

// A stacker lays layers under the squeeze of a 1D layout.
type stacker struct {
	spans  []Span
	room   []float64 // the height left under each cell's squeeze
	volume float64   // of a layer
	layers *kernel.Layers
}

// stackLayers returns layers of the given volume, or nil, and the height that they
// leave of each cell's squeeze tile.
func (l *Layout) stackLayers(volume float64) (layers *kernel.Layers, room []float64) {
	s := stacker{spans: l.Spans, room: make([]float64, len(l.Bounds)), volume: volume}
	for c, b := range l.Bounds {
		s.room[c] = b.Lo
	}
	if l.Dim() > 1 || volume < tiny {
		return nil, s.room
	}
	s.layers = new(kernel.Layers)
	// Hills, which are runs of cells that touch, are filled from the bottom up.
	var hills [][2]int
	for c := range s.room {
		if c == 0 || s.spans[c].Lo != s.spans[c-1].Hi {
			hills = append(hills, [2]int{c, c})
		}
		hills[len(hills)-1][1] = c + 1
	}
	// One slot stays for the rest, since there is always some border.
	patience := 4 * kernel.LayerSlots * int64(len(s.room)) // visits to cells
	for len(hills) > 0 && s.layers.Count < kernel.LayerSlots-1 && patience > 0 {
		hill := hills[len(hills)-1]
		patience -= int64(hill[1] - hill[0])
		hills = s.lay(hill[0], hill[1], hills[:len(hills)-1])
	}
	if s.layers.Count == 0 {
		return nil, s.room
	}
	return s.layers, s.room
}

// lay puts as many layers under the cells [from, to) as they all have room for.
// It adds to hills what is still to be tried: the same cells, or else the runs
// between those that lack the room.
func (s *stacker) lay(from, to int, hills [][2]int) [][2]int {
	layer := Span{Lo: s.spans[from].Lo, Hi: s.spans[to-1].Hi}
	height := s.volume / (layer.Hi - layer.Lo)
	if height < tiny {
		return hills
	}
	start, least := from, s.room[from]
	for c := from; c < to; c++ {
		if least = min(least, s.room[c]); !(s.room[c] >= height) {
			if c > start {
				hills = append(hills, [2]int{start, c})
			}
			start = c + 1
		}
	}
	if start == from {
		n := min(math.Floor(least/height), float64(kernel.LayerSlots-1-s.layers.Count))
		for c := from; c < to; c++ {
			s.room[c] = max(s.room[c]-float64(n*height), 0)
		}
		for range int(n) {
			s.layers.Spans[s.layers.Count] = layer
			s.layers.Count++
		}
	}
	if start < to {
		hills = append(hills, [2]int{start, to})
	}
	return hills
}
