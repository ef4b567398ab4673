package kernel

import "unsafe"

// A border tile with a sloped roof is drawn from without rejection: take a
// uniform point up to twice the roof's mean height, and if it lies above the
// roof, reflect it through the tile's centre.
//
// The pass works in whole numbers, so that nothing is rounded. The roof that it
// sees is a staircase, set by the top 15 bits of each coordinate's word, and a
// reflection is the complement of those words.
const (
	// MeanRoof is the roof's mean height above the tile's bottom.
	MeanRoof = 1 << 30
	// SlopeUnit is the rise across a cell for which a slope of 1 stands.
	SlopeUnit = 1 << 16
	// BandUnit is the unit of a band's depth.
	BandUnit = 1 << 15
	// FullBand is a band that holds every try of its tile.
	FullBand = 1<<16 - 1
)

// MaxTiltDim is the most axes that a sloped tile has, so that its Roof fits one
// word. With more axes, cells are too wide for a plane to repay its cost.
const MaxTiltDim = 3

// A Roof is the top of a cell's border tile.
type Roof struct {
	// Slopes sum, in magnitude, to less than 1<<15. Those of absent axes are 0.
	Slopes [MaxTiltDim]int16
	// Band is the depth below which tries are accepted without evaluating the density.
	Band uint16
}

// A Tilted is what the Tilt pass finds. Each list needs room for all the tries.
type Tilted struct {
	Above  []uint32 // the tries above the roof, which are to be reflected
	InBand []uint32 // the tries in the band, once reflected
	Lifts  []int32  // for each of those, how far the roof there is above its mean
}

// NewTilted returns lists with room for n tries.
func NewTilted(n int) *Tilted {
	return &Tilted{make([]uint32, n+Width), make([]uint32, n+Width), make([]int32, n+Width)}
}

// offset returns the middle of the stair that word selects, from the centre of
// the cell and in units of 1/SlopeUnit of its width. A complement negates it.
func offset(word uint64) int32 { return int32(word>>48|1) - 1<<15 }

func tiltGeneric(roofs []Roof, dim int, cells, tries []uint32, words, heights []uint64,
	out *Tilted) (above, inBand int) {
	// One loop would run out of registers. Until the second overwrites them, Lifts holds
	// the lift of every try, and InBand the depth of its band.
	lifts := out.Lifts[:len(tries)]
	bands := out.InBand[:len(tries)]
	for i, try := range tries {
		roof := at(roofs, *at(cells, try))
		first := int(try) * dim // The row is padded by the next try's words.
		lifts[i] = int32(roof.Slopes[0])*offset(*at(words, first)) +
			int32(roof.Slopes[1])*offset(*at(words, first+1)) +
			int32(roof.Slopes[2])*offset(*at(words, first+2))
		bands[i] = uint32(roof.Band) * BandUnit
	}

	aboves := out.Above
	halves := unsafe.Slice((*int32)(unsafe.Pointer(unsafe.SliceData(heights))), 2*len(heights))
	for i, try := range tries {
		// The roof above the point, and the try's height, both count from MeanRoof.
		lift := lifts[i]
		band := bands[i]
		height := *at(halves, i) >> 1
		excess := height - lift
		under := excess >> 31           // all ones if the try is under the roof, or else zero
		depth := uint32(excess ^ under) // below the roof, after any reflection

		// The try is written to both lists, and stays in those whose length then grows.
		*at(aboves, above) = try
		above += int(1 + under)
		*at(bands, inBand) = try
		*at(lifts, inBand) = under - (lift ^ under) // negated by a reflection
		inBand += count(depth < band)
	}
	return above, inBand
}

// Reflect complements the listed rows of words, which are dim wide.
func Reflect(words []uint64, dim int, tries []uint32) {
	switch dim { // A loop over so few axes would cost more than its body.
	case 1:
		for _, try := range tries {
			words[try] = ^words[try]
		}
	case 2:
		rows := view[[2]uint64](words)
		for _, try := range tries {
			w := &rows[try]
			w[0], w[1] = ^w[0], ^w[1]
		}
	case 3:
		rows := view[[3]uint64](words)
		for _, try := range tries {
			w := &rows[try]
			w[0], w[1], w[2] = ^w[0], ^w[1], ^w[2]
		}
	}
}
