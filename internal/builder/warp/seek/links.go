package seek

import (
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/builder/search"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/tiling/transport"
)

// naturalLink returns the link of a range. It passes over an end that is only there for safety,
// far on one side of zero. Measured from it, a point near zero would lose its digits.
func naturalLink(lo, hi float64) transport.Link {
	const far = 1e4
	link := transport.Link{Lo: lo, Hi: hi}
	if lo < -far && hi >= 0 {
		link.Lo = math.Inf(-1)
	}
	if hi > far && lo < 0 {
		link.Hi = math.Inf(1)
	}
	return link
}

// restoreEnds gives back to the links any ends that naturalLink passed over and the
// mass comes near. It reports whether there were any, and then the search starts anew.
func (s *Seeker) restoreEnds() (restored bool) {
	const near = 10 // widths
	for _, m := range s.Modes {
		for k, link := range s.Natural {
			whole := transport.Link{Lo: s.box.Lo[k], Hi: s.box.Hi[k]}
			reach := near * m.Frame.Width(k)
			nearLo := link.Lo != whole.Lo && s.Links[k].To(m.At[k]-reach) < whole.Lo
			nearHi := link.Hi != whole.Hi && s.Links[k].To(m.At[k]+reach) > whole.Hi
			if nearLo || nearHi {
				s.Natural[k] = whole
				restored = true
			}
		}
	}
	if restored {
		s.Links = slices.Clone(s.Natural)
		s.Restart()
	}
	return restored
}

// chooseLinks climbs part of the way from a first start, and returns where to go on from.
//
// Links bend a thin ridge that is straight without them, and a search then crawls along
// it. So if the axes of a ridge have links, it climbs without those too, and keeps
// whichever finds more mass.
func (s *Seeker) chooseLinks(first start) start {
	const (
		thin   = 0.1  // an axis's width with the others held, over its whole width
		narrow = 0.02 // a whole width so small that the search may have stalled on a ridge unseen
		gain   = 0.3  // in the logarithm of the mass
	)
	if !slices.ContainsFunc(s.Links, func(l transport.Link) bool { return l != transport.Identity }) {
		return first
	}
	next, mode := s.scout(first, false)
	x := s.InBox(mode.Probe).At
	straight := start{Probe: mode.Probe}
	for k, link := range s.Natural {
		width := mode.Frame.Width(k)
		moved := mode.At
		moved[k] += width
		held := width / math.Sqrt(s.Distance(&mode, &moved))
		straight.steps[k] = held
		onRidge := held < thin*width || width < narrow
		if onRidge && !mode.Funnel {
			_, logSlope := link.From(x[k])
			s.Links[k] = transport.Identity
			straight.At[k] = x[k]
			straight.steps[k] *= fmath.Exp(logSlope)
			straight.Value -= logSlope
		}
	}
	if slices.Equal(s.Links, s.Natural) {
		return next
	}
	other, found := s.scout(straight, true)
	if found.LogMass > mode.LogMass+gain {
		return other
	}
	copy(s.Links, s.Natural)
	return next
}

// scout runs one search, and returns the mode at its end with a start
// that goes on from it.
func (s *Seeker) scout(from start, persist bool) (start, search.Mode) {
	c := s.ascend([]start{from}, persist)[0]
	mode := s.measure(c.Search)
	mode.Funnel = c.dived
	if c.dived { // The dive must be seen again.
		return from, mode
	}
	return start{Probe: c.Best, frame: &c.Frame}, mode
}
