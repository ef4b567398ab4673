package tilefile

import (
	"math"

	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

func (c *codec) slopes(f *File) {
	list(c, &f.Bands, anyLength, func(v *float32) {
		bits := math.Float32bits(*v)
		c.uint32(&bits)
		store(c, v, math.Float32frombits(bits))
	})
}

func (f *File) slopesFault() string {
	switch {
	case f.Bands == nil:
		return ""
	case f.Level != 0 || f.Dim() > tiles.MaxSlopedDim:
		return "it has slopes that its tiles cannot have"
	case len(f.Bands) != len(f.Bounds)*tiles.BandWidth(f.Dim()):
		return "its cells do not agree with their slopes"
	}
	for c, bounds := range f.Bounds {
		if !f.Band(c).Suits(bounds) {
			return "a cell's slopes are not valid"
		}
	}
	return ""
}
