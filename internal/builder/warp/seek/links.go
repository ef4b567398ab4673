package seek

import (
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/builder/search"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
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
	c := newClimber(first, false)
	if s.byNewton([]*climber{c}) {
		peak, ok := s.withoutLinks(c)
		if ok {
			return peak
		}
	}
	if !c.dived {
		first = start{Probe: c.Best, frame: &c.Frame}
	}

	next, mode := s.scout(first, false)
	straight := s.startAt(mode.Probe, mode.Frame)
	for k := range s.Links {
		width := mode.Frame.Width(k)
		onRidge := straight.steps[k] < thin*width || width < narrow
		if onRidge && !mode.Funnel {
			s.dropLink(k, &straight)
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

// withoutLinks drops every link, if Newton's method then takes a climber that was crawling
// straight to a peak. It returns a start there.
func (s *Seeker) withoutLinks(crawler *climber) (_ start, ok bool) {
	from := s.startAt(crawler.Best, crawler.Frame.Triangular(s.e.Dim, 1))
	for k := range s.Links {
		s.dropLink(k, &from)
	}
	c := newClimber(from, false)
	s.byNewton([]*climber{c})
	if c.settled && !c.dived {
		return start{Probe: c.Best, frame: &c.Frame}, true
	}
	copy(s.Links, s.Natural)
	return start{}, false
}

// startAt returns a start whose step on each axis is the width of a triangular frame with the other axes held.
func (s *Seeker) startAt(p geom.Probe, frame geom.Frame) start {
	from := start{Probe: p}
	for k := range s.Links {
		var origin, moved geom.Point
		moved[k] = frame.Width(k)
		from.steps[k] = moved[k] / math.Sqrt(frame.Distance(s.e.Dim, &origin, &moved))
	}
	return from
}

// dropLink makes the link of axis k the identity, and keeps a start at the same x.
func (s *Seeker) dropLink(k int, from *start) {
	x := s.Links[k].To(from.At[k])
	_, logSlope := s.Links[k].From(x)
	s.Links[k] = transport.Identity
	from.At[k] = x
	from.steps[k] *= fmath.Exp(logSlope)
	from.Value -= logSlope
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
