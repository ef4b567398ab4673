package kernel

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

// vectorDim is the most axes for which a row of Tilts fills one word, as the
// assembly needs. With more, the density costs far more than this pass.
const vectorDim = 3

// Tilts holds a row for each cell: the slopes of its roof, whose magnitudes sum
// to less than 1<<15, and last the depth of its band. Tries deeper under the
// roof than that are accepted without evaluating the density.
type Tilts struct {
	rows []int16 // first, for the assembly
	dim  int
}

// NewTilts returns rows of zeros.
func NewTilts(cells, dim int) *Tilts {
	t := &Tilts{dim: dim}
	t.rows = make([]int16, cells*t.width())
	return t
}

func (t *Tilts) width() int { return max(t.dim, vectorDim) + 1 }

// Slopes returns the slopes of a cell, which may be set.
func (t *Tilts) Slopes(cell uint32) []int16 { return t.rows[int(cell)*t.width():][:t.dim] }

// Band returns the depth of a cell's band.
func (t *Tilts) Band(cell uint32) uint16 { return uint16(t.rows[int(cell+1)*t.width()-1]) }

// SetBand sets the depth of a cell's band.
func (t *Tilts) SetBand(cell uint32, depth uint16) { t.rows[int(cell+1)*t.width()-1] = int16(depth) }

// Bytes returns the memory that the rows hold.
func (t *Tilts) Bytes() int { return 2 * len(t.rows) }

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

func tiltGeneric(t *Tilts, cells, tries []uint32, words, heights []uint64, out *Tilted) (above, inBand int) {
	// A row has slopes for three axes at least, so the words of the next try may serve as padding.
	dim, width, rows, lists := t.dim, t.width(), t.rows, *out
	for i, try := range tries {
		row, w := rows[int(cells[try])*width:][:width], words[int(try)*dim:][:width-1]
		lift := int32(row[2])*offset(w[2]) + int32(row[1])*offset(w[1]) + int32(row[0])*offset(w[0])
		for k := vectorDim; k < len(w); k++ {
			lift += int32(row[k]) * offset(w[k])
		}
		excess := int32(heights[i>>1]>>(i&1*32))>>1 - lift
		under := excess >> 31 // all ones, or zero
		depth := uint32(excess ^ under)
		lists.Above[above] = try
		above += int(1 + under)
		lists.InBand[inBand], lists.Lifts[inBand] = try, under-(lift^under)
		inBand += count(depth/BandUnit < uint32(uint16(row[len(w)])))
	}
	return above, inBand
}

// Reflect complements the listed rows of words, which are dim wide.
func Reflect(words []uint64, dim int, tries []uint32) {
	switch dim { // A loop over so few axes would cost more than its body.
	case 2:
		rows := arrays[uint64, [2]uint64]{}.view(words)
		for _, try := range tries {
			w := &rows[try]
			w[0], w[1] = ^w[0], ^w[1]
		}
	case 3:
		rows := arrays[uint64, [3]uint64]{}.view(words)
		for _, try := range tries {
			w := &rows[try]
			w[0], w[1], w[2] = ^w[0], ^w[1], ^w[2]
		}
	default:
		for _, try := range tries {
			w := words[int(try)*dim:][:dim]
			for k := range w {
				w[k] = ^w[k]
			}
		}
	}
}
