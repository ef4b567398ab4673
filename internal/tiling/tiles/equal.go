package tiles

import (
	"math"
	"math/bits"

	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/squeeze"
)

// TileHeight returns the height of the Equal tiles over [lo, hi]. Rounding
// makes some columns a little narrower than others; theirs are as much taller,
// so that all tiles have one volume.
func (l *Layout) TileHeight(lo, hi []float64) float64 {
	height := l.Step
	columns := math.Ldexp(1, l.Level-1) // along each axis
	for k := range lo {
		height *= (l.Max[k] - l.Min[k]) / columns / (hi[k] - lo[k])
	}
	return height
}

// Stack returns the numbers of squeeze tiles and of all tiles in a column of
// Equal tiles.
func (l *Layout) Stack(cell int) (under, all float64) {
	var lo, hi [model.MaxDim]float64
	l.Corners(cell, lo[:], hi[:])
	height := l.TileHeight(lo[:l.Dim()], hi[:l.Dim()])
	return math.Round(l.Bounds[cell].Lo / height), math.Round(l.Bounds[cell].Hi / height)
}

// indexEqual lists the tiles. One needs only its column and its squeeze bit: a
// uniform height in a uniform border tile is a uniform height in all of them.
func (s *Set) indexEqual() {
	for c := range s.Bounds {
		_, all := s.Stack(c)
		s.Count += int(all)
	}
	s.Squeeze = squeeze.New(s.Count)
	s.Column = make([]uint32, 0, s.Count)
	s.Border = s.Bounds
	for c := range s.Bounds {
		under, all := s.Stack(c)
		for row := range int(all) {
			if row < int(under) {
				s.Squeeze.Mark(uint32(len(s.Column)))
			}
			s.Column = append(s.Column, uint32(c))
		}
	}
}

// PickEqual is kernel.Kernel's Pick for Equal tiles: one uniform integer
// chooses the tile. A column's probability is off by less than 2^-64.
func (s *Set) PickEqual(words []uint64, cells, border []uint32) int {
	listed := 0
	for i, word := range words {
		tile, _ := bits.Mul64(word, uint64(len(s.Column)))
		cells[i] = s.Column[tile]
		border[listed] = uint32(i)
		if !s.Squeeze.Has(uint32(tile)) {
			listed++
		}
	}
	return listed
}
