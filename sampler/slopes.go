package sampler

import (
	"github.com/hypertile/hypertile/internal/tiling/kernel"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

// slopes is an engine's scratch space for a tiling with sloped tiles.
type slopes struct {
	words   []uint64 // half of one for each border try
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
	return &slopes{make([]uint64, tries/2+kernel.Width), kernel.NewTilted(tries), make([]tiles.Span, tries)}
}

// tilt brings the border tries under their roofs, by reflecting the words of
// their coordinates. It lists those that are not also under the floor.
func (e *jointEngine) tilt(words []uint64, border []uint32) (inBand []uint32) {
	s := e.slopes
	above, n := e.kernel.Tilt(e.set.Roofs, e.dim, e.cells, border, words, e.randomIn(s.words, (len(border)+1)/2), s.tilted)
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
