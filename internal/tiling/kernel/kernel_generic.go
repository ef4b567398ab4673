package kernel

import (
	"math"
	"math/bits"
)

var generic = Kernel{
	Name:   "go",
	Random: randomGeneric,
	Pick:   pickGeneric,
	Expand: expandGeneric,
	Tilt:   tiltGeneric,
	Place:  placeGeneric,
	Judge:  judgeGeneric,
	Layer:  layerGeneric,
}

// Uniform maps the top 52 bits of word to [0, 1).
func Uniform(word uint64) float64 {
	const one = 0x3ff << 52
	return math.Float64frombits(word>>12|one) - 1
}

// At returns the point of s that word selects. It never exceeds s.Hi.
func (s Span) At(word uint64) float64 {
	// The conversion forbids a fused multiply-add, which would round otherwise.
	return s.Lo + float64((s.Hi-s.Lo)*Uniform(word))
}

func randomGeneric(g *Generator, words []uint64) {
	s := &g.state
	for lane := range lanes { // one at a time, so that its state stays in registers
		s0 := s[0][lane]
		s1 := s[1][lane]
		s2 := s[2][lane]
		s3 := s[3][lane]
		for i := uint(lane); i < uint(len(words)); i += lanes {
			words[i] = bits.RotateLeft64(s0+s3, 23) + s0
			t := s1 << 17
			s2 ^= s0
			s3 ^= s1
			s1 ^= s2
			s0 ^= s3
			s2 ^= t
			s3 = bits.RotateLeft64(s3, 45)
		}
		s[0][lane] = s0
		s[1][lane] = s1
		s[2][lane] = s2
		s[3][lane] = s3
	}
}

func pickGeneric(table Alias, words []uint64, cells, border []uint32) int {
	listed := 0
	cells = cells[:len(words)]
	for i, word := range words {
		tile := table.Tile(word)
		cells[i] = tile >> 1
		border[listed] = uint32(i)
		listed += int(tile & 1) // Border tiles are odd. Any other entry is overwritten by the next.
	}
	return listed
}

func expandGeneric(rows []uint32, dim int, cells, ids []uint32) {
	RowsOf[uint32](dim).Gather(ids, rows, cells)
}

func placeGeneric(spans []Span, ids []uint32, words []uint64, dst []float64) {
	ids, dst = ids[:len(words)], dst[:len(words)]
	for i, word := range words {
		dst[i] = spans[ids[i]].At(word)
	}
}

func judgeGeneric(heights []Span, cells, tries []uint32, words []uint64, values []float64,
	rejected []uint32) (int, bool) {
	words, values = words[:len(tries)], values[:len(tries)]
	listed, within := 0, 1
	for i, try := range tries {
		h, v := heights[cells[try]], values[i]
		within &= count(v >= h.Lo) & count(v <= h.Hi)
		rejected[listed] = try
		listed += 1 - count(h.At(words[i]) < v)
	}
	return listed, within == 1
}

// count returns 1 or 0. It compiles without a branch, which would often be mispredicted.
func count(yes bool) int {
	if yes {
		return 1
	}
	return 0
}

func layerGeneric(layers *Layers, words []uint64, dst []float64, rest []uint32) int {
	dst = dst[:len(words)]
	listed := 0
	for i, word := range words {
		slot := uint8(word) // Uniform leaves these bits out.
		dst[i] = layers.Spans[slot].At(word)
		rest[listed] = uint32(i)
		listed += count(int(slot) >= layers.Count)
	}
	return listed
}
