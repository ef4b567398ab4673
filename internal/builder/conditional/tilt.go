package conditional

import (
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/geom"
)

// A factor that depends only on the given values leaves the conditional law as it
// is. A log density may fall by millions across the given range, which would take
// millions of level slabs. So each slab takes a plane off it: the tilt, which its
// parent has measured.

// tiltAt returns what the slab takes off the log density at the given values of x.
func (s *Slab) tiltAt(x []float64) (height float64) {
	for k, slope := range s.tilt {
		height += slope * (x[k] - s.box.Middle(k))
	}
	return height
}

// LogScaleAt returns the logarithm of the unit of the slab's heights at x.
func (s *Slab) LogScaleAt(x []float64) float64 { return s.Layout.LogScale + s.tiltAt(x) }

// tiltOf returns the tilt of a half of s, or nil if it would be too slight to pay.
func (s *Slab) tiltOf(half *geom.Box) []float64 {
	const slight = 1 // a rise of the logarithm
	tilt := slices.Clone(s.Slopes)
	steepest := 0.0
	for k := range tilt {
		tilt[k] += s.Bends[k] * (half.Middle(k) - s.box.Middle(k))
		steepest = max(steepest, math.Abs(tilt[k]*half.Width(k)))
	}
	if !(slight < steepest && steepest < geom.Horizon) {
		return nil
	}
	return tilt
}

// measureTilt fits a parabola along each given axis to the logarithms of the
// tilted density's size at the anchors. Without them the slab hands on its own tilt.
func (b *builder) measureTilt(s *Slab, seen *estimate) {
	const cancelled = 1e-6 // What is left of a tilt that was this far off is rounding.
	s.Slopes, s.Bends = slices.Clone(s.tilt), make([]float64, len(s.tilt))
	canTilt := b.joint.Log && (b.joint.NewBound == nil || b.tiltedBound != nil)
	if !canTilt || seen.sizes == nil || seen.unreliable {
		return
	}
	if s.tilt == nil {
		s.Slopes, s.Bends = make([]float64, b.Given), make([]float64, b.Given)
	}
	for k := range b.Given {
		lower, upper := endAnchors(k)
		step := (0.5 - inset) * s.box.Width(k)
		down, up := (seen.sizes[0]-seen.sizes[lower])/step, (seen.sizes[upper]-seen.sizes[0])/step
		slope := s.Slopes[k] + down/2 + up/2
		bend := (up - down) / step
		if math.Abs(slope) < cancelled*math.Abs(s.Slopes[k]) {
			s.Slopes[k] = 0
		} else if math.Abs(slope)+math.Abs(bend) < geom.Horizon {
			s.Slopes[k], s.Bends[k] = slope, bend
		}
	}
}

// tiltedEval returns evaluate less the tilt of the slab that b has at hand.
func (b *builder) tiltedEval(evaluate model.Eval) model.Eval {
	var heights []float64
	return func(dst, points []float64) error {
		if b.slab == nil || b.slab.tilt == nil {
			return evaluate(dst, points)
		}
		heights = heights[:0]
		for i := range dst { // first, since the density may overwrite the points
			heights = append(heights, b.slab.tiltAt(points[i*b.Model.Dim:]))
		}
		err := evaluate(dst, points)
		for i, height := range heights {
			dst[i] -= height
		}
		return err
	}
}

// tilted does the same for a bound.
func (b *builder) tilted(bound model.Bound) model.Bound {
	const relativeError = 0x1p-50 // of the tilt's terms: a few rounding steps
	var rises geom.Point
	return func(lo, hi []float64) model.Range {
		if b.slab == nil || b.slab.tilt == nil {
			return bound(lo, hi)
		}
		rounding := 0.0
		for k, slope := range b.slab.tilt {
			rises[k] = slope * (hi[k] - lo[k])
			rounding += relativeError * math.Abs(slope) * (math.Abs(lo[k]) + math.Abs(hi[k]) + b.slab.box.Width(k))
		}
		var r model.Range
		if b.tiltedBound != nil {
			r = b.tiltedBound(lo, hi, rises[:b.Given])
		} else { // as when a saved tiling is given other bounds
			r = bound(lo, hi).Tilted(rises[:b.Given])
		}
		middle := b.slab.tiltAt(lo)/2 + b.slab.tiltAt(hi)/2
		r.Lo, r.Hi = r.Lo-middle-rounding, r.Hi-middle+rounding
		return r
	}
}
