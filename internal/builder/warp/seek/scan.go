package seek

import (
	"math"

	"github.com/hypertile/hypertile/internal/builder/search"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
)

const (
	scanPoints = 512 // at unit effort
	// While every point reads zero a blind scan goes on, up to this many.
	mostBlindPoints = 1 << 24
	// That is cut short if some are negative, or if this many are all NaN.
	mostUndefined = 1 << 16
	blindBatch    = 1 << 12
)

// scan returns random starts that have a value, the highest first.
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

// scatter appends n starts. Nothing tells the scale of an unknown density, so they
// lie at every scale around the origin, or its nearest point in the box, and on a
// finite axis evenly too.
func (s *Seeker) scatter(starts []search.Start, n int) []search.Start {
	// The ranges of powers of ten. The first two serve all axes at once, the others each by itself.
	decades := [...][2]float64{{-1, 2}, {-6, 12}, {-1, 3}, {0, 5}, {0, 5}, {-8, 8}}
	const step = 0.03 // of the scale: short enough to keep to the nearest peak
	uniform := s.random.Uniform
	for i := range n {
		var p search.Start
		kind, even := i%len(decades), i/len(decades)%4 != 0
		size := func() float64 {
			return fmath.Exp(math.Ln10 * (decades[kind][0] + uniform()*(decades[kind][1]-decades[kind][0])))
		}
		common := size()
		for k := range s.e.Dim {
			scale, offset := common, common*(2*uniform()-1)
			if kind >= 2 {
				scale = size()
				offset = math.Copysign(scale, offset)
			}
			origin := s.box.Clamp(k, 0)
			x := origin + offset
			if x != s.box.Clamp(k, x) {
				x = origin - offset
			}
			if !s.box.Infinite(k) && (even || x != s.box.Clamp(k, x)) {
				x, scale = s.box.At(k, uniform()), s.box.Width(k)/4
			}
			p.At[k], p.Steps[k] = x, step*scale
		}
		starts = append(starts, p)
	}
	return starts
}
