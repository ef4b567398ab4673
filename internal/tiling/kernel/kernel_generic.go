package kernel

import "math/bits"

var generic = Kernel{
	Name:   "go",
	Random: randomGeneric,
	Pick:   pickGeneric,
	Tilt:   tiltGeneric,
	Place:  placeGeneric,
	Judge:  judgeGeneric,
	Layer:  layerGeneric,
}

// A xoshiro is the state of one lane.
type xoshiro struct{ s0, s1, s2, s3 uint64 }

// step stores the lane's next word, and returns the state that follows.
func (x xoshiro) step(word *uint64) xoshiro {
	*word = bits.RotateLeft64(x.s0+x.s3, 23) + x.s0
	t := x.s1 << 17
	x.s2 ^= x.s0
	x.s3 ^= x.s1
	x.s1 ^= x.s2
	x.s0 ^= x.s3
	x.s2 ^= t
	x.s3 = bits.RotateLeft64(x.s3, 45)
	return x
}

func randomGeneric(g *Generator, words []uint64) {
	s := &g.state
	lastRound := len(words) - lanes
	for lane := range lanes { // one at a time, so that its state stays in registers
		x := xoshiro{s[0][lane], s[1][lane], s[2][lane], s[3][lane]}
		i := lane
		for ; i < lastRound; i += 2 * lanes {
			x = x.step(at(words, i))
			x = x.step(at(words, i+lanes))
		}
		if i < len(words) {
			x = x.step(&words[i])
		}
		s[0][lane], s[1][lane], s[2][lane], s[3][lane] = x.s0, x.s1, x.s2, x.s3
	}
}

func pickGeneric(table Alias, words []uint64, cells, border []uint32) int {
	listed := 0
	cells = cells[:len(words)]
	mask := uint64(len(table) - 1)
	for i, word := range words {
		own := word & mask
		tile := chooseTile(*at(table, own), own, word)
		cells[i] = tile >> 1
		*at(border, listed) = uint32(i)
		listed += int(tile & 1) // Border tiles are odd. Any other entry is overwritten by the next.
	}
	return listed
}

func placeGeneric(boxes *Boxes, cells []uint32, words []uint64, dst []float64, ids []uint32) {
	switch {
	case boxes.rectangles != nil:
		placeRectangles(boxes.rectangles, cells, view[[2]uint64](words), view[[2]float64](dst))
	case boxes.grids != nil:
		placeCuboids(boxes.grids, view[[3]uint32](boxes.Rows), cells, view[[3]uint64](words), view[[3]float64](dst))
	case boxes.Dim == 1:
		placeSpans(boxes.Spans, cells, words, dst)
	default:
		RowsOf[uint32](boxes.Dim).Gather(ids, boxes.Rows, cells)
		placeSpans(boxes.Spans, ids, words, dst)
	}
}

func placeSpans(spans []Span, ids []uint32, words []uint64, dst []float64) {
	ids, dst = ids[:len(words)], dst[:len(words)]
	for i, word := range words {
		dst[i] = spans[ids[i]].At(word)
	}
}

func placeRectangles(rectangles []rectangle, cells []uint32, words [][2]uint64, dst [][2]float64) {
	words = words[:len(cells)]
	dst = dst[:len(cells)]
	for i, cell := range cells {
		r := &rectangles[cell]
		dst[i][0] = Grid{r.lo[0], r.step[0]}.At(words[i][0])
		dst[i][1] = Grid{r.lo[1], r.step[1]}.At(words[i][1])
	}
}

func placeCuboids(grids []Grid, rows [][3]uint32, cells []uint32, words [][3]uint64, dst [][3]float64) {
	words = words[:len(cells)]
	dst = dst[:len(cells)]
	for i, cell := range cells {
		row := &rows[cell]
		dst[i][0] = at(grids, row[0]).At(words[i][0])
		dst[i][1] = at(grids, row[1]).At(words[i][1])
		dst[i][2] = at(grids, row[2]).At(words[i][2])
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
	end := uint64(layers.Count) << slotShift
	for i, word := range words {
		slot := word & slotBits
		dst[i] = layers.grid(slot).At(word)
		if slot >= end { // so rarely that a branch is cheapest
			rest[listed] = uint32(i)
			listed++
		}
	}
	return listed
}
