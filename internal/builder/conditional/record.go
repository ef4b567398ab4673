package conditional

import (
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/builder/spotcheck"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

func newFamily(record tiles.Family, m model.Model, lo, hi []float64) *Family {
	m.Dim = len(lo)
	whole := geom.Box{Lo: geom.PointOf(lo), Hi: geom.PointOf(hi)}
	return &Family{Family: record, Model: m, Whole: whole, singles: map[geom.Point]*Slab{}}
}

func (f *Family) newRoot() *Slab {
	return &Slab{box: geom.Box{Lo: geom.PointOf(f.Whole.Lo[:f.Given]), Hi: geom.PointOf(f.Whole.Hi[:f.Given])}}
}

// New makes a saved family of m on the box [lo, hi] ready for drawing. The caller
// has checked it.
func New(saved tiles.Family, m model.Model, lo, hi []float64) *Family {
	f := newFamily(saved, m, lo, hi)
	rest := saved.Slabs
	var restore func(s *Slab) *Slab
	restore = func(s *Slab) *Slab {
		s.Slab = rest[0]
		rest = rest[1:]
		if len(s.Layout.Bounds) > 0 {
			s.index(s.Layout, f.drawn())
		}
		if s.Halved {
			for side := range s.halves {
				s.halves[side].Store(restore(s.half(side)))
			}
		}
		return s
	}
	f.root = restore(f.newRoot())
	f.finish()
	return f
}

// SpotCheck tests on a few slabs whether a saved family is of its Model.
func (f *Family) SpotCheck(report spec.Report) error {
	const checked = 16
	tiled := slices.DeleteFunc(slices.Clone(f.leaves), func(s *Slab) bool { return s.Alias == nil })
	b := f.borrow()
	for i := 0; i < len(tiled); i += 1 + len(tiled)/checked {
		b.slab = tiled[i]
		if err := spotcheck.Check(&b.slab.Layout, b.joint, report); err != nil {
			return err
		}
	}
	return nil
}

// finish lists the tree, and makes its guide.
func (f *Family) finish() {
	f.Slabs, f.leaves = nil, nil
	var list func(s *Slab)
	list = func(s *Slab) {
		f.Slabs = append(f.Slabs, s.Slab)
		if !s.Halved {
			f.leaves = append(f.leaves, s)
			return
		}
		list(s.halves[0].Load())
		list(s.halves[1].Load())
	}
	list(f.root)
	f.guide = f.newGuide()
}

// A Summary describes the slabs that were built beforehand.
type Summary struct {
	Cells, Tiles, PoleCells int
	Bytes                   int64
	// The rates are means over the slabs that have tiles, each half of a slab
	// counting as much as the other.
	Rejection, Evaluation float64
}

// Summary adds up the slabs that were built beforehand.
func (f *Family) Summary() (sum Summary) {
	const pointerBytes = 8
	sum.Bytes = pointerBytes * int64(len(f.guide.slots))
	weights := 0.0
	for _, s := range f.leaves {
		sum.Bytes += s.bytes()
		if s.Alias == nil {
			continue
		}
		sum.Cells += len(s.Layout.Bounds)
		sum.PoleCells += len(s.Layout.Flat)
		for _, b := range s.Layout.Bounds {
			for _, height := range []float64{b.Lo, b.Hi - b.Lo} {
				if height > 0 {
					sum.Tiles++
				}
			}
		}
		weight := math.Ldexp(1, -s.depth)
		low, high := s.Layout.LogVolumes()
		sum.Rejection += weight * (1 - s.Accepted)
		sum.Evaluation += weight * (1 - fmath.Exp(low-high))
		weights += weight
	}
	if weights > 0 {
		sum.Rejection /= weights
		sum.Evaluation /= weights
	}
	return sum
}
