package seek

import (
	"math"

	"github.com/hypertile/hypertile/internal/fmath"
	"github.com/hypertile/hypertile/internal/warp/evolve"
)

const (
	scanPoints = 512 // for each unit of effort
	// While every point reads zero a blind scan goes on, up to this many.
	mostBlindPoints = 1 << 24
	// That is cut short if some are negative, or if this many are all NaN.
	mostUndefined = 1 << 16
	blindBatch    = 1 << 12
)

// scan returns random starts that have a value, the highest first.
func (s *Seeker) scan(effort int, blindly bool) []start {
	starts := s.rank(s.scatter(nil, scanPoints*effort))
	var blind []start
	for n := 0; blindly && len(starts) == 0 && n < mostBlindPoints && s.e.Err() == nil; n += blindBatch {
		if s.fault != nil && (s.fault.Value < 0 || n >= mostUndefined && !s.zero) {
			s.e.Fail(s.fault)
		}
		blind = s.scatter(blind[:0], blindBatch)
		starts = s.rank(blind)
	}
	return starts
}

// around returns about n starts at several to hundreds of widths from some modes,
// which is where others tend to lie. Half are moved on a few axes only, as when a fit
// has its background right and its peak in the wrong place.
func (s *Seeker) around(modes []Mode, n int) []start {
	const nearest, span, step, moved = 3, 100, 0.3, 0.35
	starts := make([]start, n)
	for i := range starts {
		mode, z := &modes[i/2%len(modes)], evolve.Normal(s.e.Dim, s.random)
		starts[i].At = mode.Frame.Step(s.e.Dim, mode.At, nearest*fmath.Pow(span, s.random.Uniform()), &z)
		for k := range s.Links {
			if starts[i].steps[k] = step * mode.Frame[k][k]; i%2 == 1 && s.random.Uniform() > moved {
				starts[i].At[k] = mode.At[k]
			}
		}
	}
	return s.rank(starts)
}

// scatter appends n starts. Nothing tells the scale of an unknown density, so they
// lie at every scale around the origin, or its nearest point in the box, and on a
// finite axis evenly too.
func (s *Seeker) scatter(starts []start, n int) []start {
	// The ranges of powers of ten. The first two serve all axes at once, the others each by itself.
	decades := [...][2]float64{{-1, 2}, {-6, 12}, {-1, 3}, {0, 5}, {0, 5}, {-8, 8}}
	const step = 0.03 // of the scale: short enough to keep to the nearest peak
	uniform := s.random.Uniform
	for i := range n {
		var p start
		kind, even := i%len(decades), i/len(decades)%4 != 0
		size := func() float64 {
			return fmath.Exp(math.Ln10 * (decades[kind][0] + uniform()*(decades[kind][1]-decades[kind][0])))
		}
		common := size()
		for k, link := range s.Links {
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
			y, logSlope := link.From(x)
			if p.At[k], p.steps[k] = y, step*scale; logSlope != 0 {
				p.steps[k] = step * min(scale*fmath.Exp(-logSlope), 4)
			}
		}
		starts = append(starts, p)
	}
	return starts
}
