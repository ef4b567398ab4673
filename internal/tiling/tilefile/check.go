package tilefile

import (
	"cmp"
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

// fault says what makes f unfit to sample from, or "". A checksum shows only that
// the file is as it was written, and the kernels do not check their indices.
func (f *File) fault() string {
	dim := f.Dim()
	cells := len(f.Bounds)
	switch {
	case dim < 1 || dim > model.MaxWarpDim || len(f.Max) != dim || len(f.Names) != 0 && len(f.Names) != f.columns():
		return "its axes do not agree"
	case dim > model.MaxDim && f.Warp == nil:
		return "it has too many axes for plain tiles"
	case f.Family != nil:
		return f.familyFault()
	case cells < 1 || cells > tiles.MaxCells || len(f.Cells) != cells*dim:
		return "its cells do not agree with their bounds"
	case !finite(f.Min...) || !finite(f.Max...):
		return "its box is not finite"
	case !finite(f.LogScale, f.Noise, f.Step, f.Report.LogMass) || f.Noise < 0:
		return "its scale is not valid"
	case f.LogScale != 0 && !f.Log && f.Warp == nil:
		return "its scale is not valid for a plain density"
	case !slices.IsSorted(f.Flat) || len(f.Flat) > 0 && f.Flat[len(f.Flat)-1] >= uint32(cells):
		return "its list of pole cells is not valid"
	}
	for i, id := range f.Cells {
		if id >= uint32(len(f.Spans)) || dim == 1 && id != uint32(i) {
			return "a cell has a wrong span"
		}
		s := f.Spans[id]
		k := i % dim
		if !(f.Min[k] <= s.Lo && s.Lo < s.Hi && s.Hi <= f.Max[k] && finite(s.Hi-s.Lo)) {
			return "a cell is empty or outside the box"
		}
	}
	for _, b := range f.Bounds {
		if !(0 <= b.Lo && b.Lo <= b.Hi && b.Hi > 0 && finite(b.Hi)) {
			return "a cell's bounds are not valid"
		}
	}
	return cmp.Or(f.equalFault(), f.slopesFault(), f.warpFault(), f.givenFault())
}

func (f *File) equalFault() string {
	const highestLevel = 32
	if f.Level == 0 {
		return ""
	}
	if f.Level < 1 || f.Level > highestLevel || f.Step <= 0 {
		return "its level is not valid"
	}
	total := 0.0
	for c := range f.Bounds {
		// Rounding makes columns uneven, but not by a factor of two.
		for k, id := range f.Row(c) {
			s := f.Spans[id]
			ratio := math.Ldexp((s.Hi-s.Lo)/(f.Max[k]-f.Min[k]), f.Level-1)
			if !(ratio > 0.5 && ratio < 2) {
				return "its columns are not of its level"
			}
		}
		_, all := f.Stack(c)
		total += all
		if !(all >= 1 && all <= math.Ldexp(1, f.Level) && total <= tiles.MaxTiles) {
			return "its columns are not stacks of equal tiles"
		}
	}
	return ""
}

func finite(values ...float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) })
}
