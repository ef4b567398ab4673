package sampler

import (
	"github.com/hypertile/hypertile/internal/tiling/kernel"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

// slopes is an engine's scratch space for a tiling with sloped tiles.
type slopes struct {
	words   []uint64 // random; half of one gives the height of a border try
	tilted  *kernel.Tilted
	heights []tiles.Span // of each try that is in a band
}

// everyTry maps each try to itself.
var everyTry = func() (tries [blockTries]uint32) {
	for i := range tries {
		tries[i] = uint32(i)
	}
	return tries
}()

func newSlopes(tries int) *slopes {
	return &slopes{
		words:   make([]uint64, tries/2+kernel.Width),
		tilted:  kernel.NewTilted(tries),
		heights: make([]tiles.Span, tries),
	}
}

// foldUnderRoofs brings each border try under its tile's sloped roof, by reflecting
// the words of its coordinates if it is above; kernel.Roof explains why that is exact.
// It lists the tries that end in the band just under the roof, through which the
// graph passes. The others are under the graph, and so are accepted.
func (e *jointEngine) foldUnderRoofs(words []uint64, border []uint32) (inBand []uint32) {
	s := e.slopes
	heightWords := e.randomIn(s.words, (len(border)+1)/2)
	above, n := e.kernel.Tilt(e.set.Roofs, e.dim, e.cells, border, words, heightWords, s.tilted)
	kernel.Reflect(words, e.dim, s.tilted.Above[:above])
	inBand = s.tilted.InBand[:n]
	e.set.Heights(s.heights, e.cells, inBand, s.tilted.Lifts)
	return inBand
}

// heights returns the heights within which each border try of the last block is
// drawn, as spans[index[try]].
func (e *jointEngine) heights() (spans []tiles.Span, index []uint32) {
	if e.slopes != nil {
		return e.slopes.heights, everyTry[:]
	}
	return e.set.Border, e.cells
}
