package seek

import (
	"math"

	"github.com/hypertile/hypertile/internal/builder/search"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
)

const (
	scanPoints = 512 // at unit effort
	// While every point reads zero a blind scan goes on, up to this many.
	mostBlindPoints = 1 << 24
	// That is cut short if some are negative, or if this many are all NaN.
	mostUndefined = 1 << 16
	blindBatch    = 1 << 12
)

// scan tries so many random points, and returns those that have a value, the highest first.
// If none has and blindly is set, it goes on until one has, or until it has tried mostBlindPoints.
func (s *Seeker) scan(points int, blindly bool) []search.Start {
	starts := s.Rank(s.scatter(nil, points))
	var blind []search.Start
	for n := 0; blindly && len(starts) == 0 && n < mostBlindPoints && s.e.Err() == nil; n += blindBatch {
		if s.Fault != nil && (s.Fault.Value < 0 || n >= mostUndefined && !s.SawZero) {
			s.e.Fail(s.Fault)
		}
		blind = s.scatter(blind[:0], blindBatch)
		starts = s.Rank(blind)
	}
	return starts
}

// A sizeRange is a range of distances from the origin, as powers of ten.
type sizeRange struct {
	lo, hi float64
	shared bool // One size serves all axes. Otherwise each draws its own.
}

// sizeRanges take turns. Most cover the sizes that are usual, and two cover nearly all.
var sizeRanges = [...]sizeRange{
	{-1, 2, true}, {-6, 12, true},
	{-1, 3, false}, {0, 5, false}, {0, 5, false}, {-8, 8, false},
}

func (r sizeRange) draw(random *geom.Random) float64 {
	return fmath.Exp(math.Ln10 * (r.lo + random.Uniform()*(r.hi-r.lo)))
}

// scatter appends n starts. Nothing tells the scale of an unknown density, so they
// lie at every scale around the origin, or its nearest point in the box, and on a
// finite axis evenly too.
func (s *Seeker) scatter(starts []search.Start, n int) []search.Start {
	const (
		step    = 0.03 // of the scale: short enough to keep to the nearest peak
		ofRange = 0.25 // the scale of a start that is uniform on its axis
		turns   = 4    // In all turns but one, a finite axis is uniform.
	)
	for i := range n {
		var p search.Start
		sizes := sizeRanges[i%len(sizeRanges)]
		even := i/len(sizeRanges)%turns != 0
		shared := sizes.draw(s.random)
		for k := range s.e.Dim {
			scale := shared
			offset := shared * (2*s.random.Uniform() - 1)
			if !sizes.shared {
				scale = sizes.draw(s.random)
				offset = math.Copysign(scale, offset)
			}
			origin := s.box.Clamp(k, 0)
			x := origin + offset
			if x != s.box.Clamp(k, x) {
				x = origin - offset
			}
			if !s.box.Infinite(k) && (even || x != s.box.Clamp(k, x)) {
				x = s.box.At(k, s.random.Uniform())
				scale = ofRange * s.box.Width(k)
			}
			p.At[k] = x
			p.Steps[k] = step * scale
		}
		starts = append(starts, p)
	}
	return starts
}
