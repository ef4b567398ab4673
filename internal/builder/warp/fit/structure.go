package fit

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hypertile/hypertile/internal/tiling/transport"
)

// A structure is the order of a map's axes, with the link of each. A funnel or a
// banana is straight in one order only, and a ridge through one pair of links.
type structure []linkedAxis

type linkedAxis struct {
	axis int
	link transport.Link
}

func structureOf(m transport.Map) (shape structure) {
	for _, s := range m.Steps {
		shape = append(shape, linkedAxis{s.Axis, s.Link})
	}
	return shape
}

// ends counts the finite ends of a link.
func ends(link transport.Link) (n int) {
	for _, end := range []float64{link.Lo, link.Hi} {
		if !math.IsInf(end, 0) {
			n++
		}
	}
	return n
}

// usualStructures are those that serve most densities, the likeliest first. An axis
// with one end comes first, since it is often the scale of the others. One with two
// is often only a safe range, whose link would bend what is straight.
func usualStructures(natural []transport.Link) (shapes []structure) {
	halfLine := func(a linkedAxis) int { return count(ends(natural[a.axis]) == 1) }
	for _, mostEnds := range [...]int{1, 2, 0} { // of an axis that keeps its link
		var shape structure
		for axis, link := range natural {
			if ends(link) > mostEnds {
				link = transport.Identity
			}
			shape = append(shape, linkedAxis{axis, link})
		}
		slices.SortStableFunc(shape, func(a, b linkedAxis) int { return cmp.Compare(halfLine(b), halfLine(a)) })
		shapes = append(shapes, shape)
	}
	return shapes
}

// neighbours returns the structures one change away: the order reversed, an axis
// moved to either end or just behind the half lines, or its link switched on or off.
func (shape structure) neighbours(natural []transport.Link) []structure {
	reversed := slices.Clone(shape)
	slices.Reverse(reversed)
	near := []structure{reversed}
	notHalfLine := func(a linkedAxis) bool { return ends(natural[a.axis]) != 1 }
	behindHalfLines := max(slices.IndexFunc(shape, notHalfLine), 0)
	for k, a := range shape {
		switched := slices.Clone(shape)
		switched[k].link = transport.Identity
		if a.link == transport.Identity {
			switched[k].link = natural[a.axis]
		}
		near = append(near, switched)
		for _, place := range []int{behindHalfLines, 0, len(shape) - 1} {
			near = append(near, slices.Insert(slices.Concat(shape[:k], shape[k+1:]), place, a))
		}
	}
	return near
}

// handicap counts against a half line that goes without its link, or after the other
// axes. The bulk may fit as well, but what depends on a scale is a power of it, and
// shows that only far out.
func (shape structure) handicap(natural []transport.Link) (loss float64) {
	const unlinked, late = 0.06, 0.03 // in units of the loss
	others := false                   // Some other axis has come already.
	for _, a := range shape {
		switch {
		case ends(natural[a.axis]) != 1:
			others = true
		case a.link == transport.Identity:
			loss += unlinked
		case others:
			loss += late
		}
	}
	return loss
}

// Iterations of a regression: to compare structures, and for the one that is chosen.
const quickIterations, fullIterations = 12, 30

// bestMap returns the map that fits a sample best, or one with no steps. It is the old one
// improved, or has one of these structures. If that is poor and it may search, it goes on to
// their neighbours.
func bestMap(
	ctx context.Context, whole *sample, old transport.Map, shapes []structure, natural []transport.Link, search bool,
) transport.Map {
	const (
		poor     = 0.04  // a loss that costs about a third more tries
		passes   = 2     // over the neighbours
		enough   = 1200  // points, to compare structures by
		leastTie = 0.003 // a difference of losses that does not matter, however large the sample
	)
	s := whole.first(enough)
	// A later map must win by more than the noise of the sample.
	tie := leastTie + 2*s.redundancy*floats.Dot(s.weight, s.weight)
	best, least := regress(s, old, quickIterations)
	least += structureOf(old).handicap(natural)
	var tried []structure
	for pass := 0; pass <= passes; pass++ {
		before := least
		for _, shape := range shapes {
			known := slices.ContainsFunc(tried, func(t structure) bool { return slices.Equal(t, shape) })
			hopeless := !s.fromEnsemble() && least <= shape.handicap(natural)+tie // since no loss is negative
			if known || hopeless || ctx.Err() != nil {
				continue
			}
			tried = append(tried, shape)
			m, loss := regressBelow(s, whiten(s, shape, old.Base), quickIterations, least)
			loss += shape.handicap(natural)
			if loss+tie < least {
				best, least = m, loss
			}
		}
		gaining := pass == 0 || least < before
		// The loss on an ensemble's sample has no known floor, so it never shows that a map is good.
		mayBePoor := least > poor+tie*float64(len(natural)) || s.fromEnsemble()
		// A map with hardly a bend is as good in any order.
		if !search || !gaining || !mayBePoor || bends(best) <= 1 {
			break
		}
		shapes = structureOf(best).neighbours(natural)
	}
	if best.Steps != nil && heavyTailed(best) {
		best = bestBase(s, best, least-structureOf(best).handicap(natural)+tie)
	}
	best, _ = regress(whole, best, fullIterations)
	return best
}

// heavyTailed reports whether m has heavy tails, in its base or in most of its steps, so that a
// Student base might serve.
func heavyTailed(m transport.Map) bool {
	const heavy = 0.93 // a Lightness that is clearly below the normal law's
	steps := 0
	for _, s := range m.Steps {
		steps += count(s.Lightness < heavy)
	}
	return m.Base != transport.Normal || steps > max(1, len(m.Steps)/2)
}

// bestBase returns the best map of the structure of m under any base, if its loss is
// less than that given, or else m.
func bestBase(s *sample, m transport.Map, least float64) transport.Map {
	const pastBest = 0.02           // a rise of the loss from one base to the next lighter
	if m.Base != transport.Normal { // Heavy tails may only have stood in for bends that it now has.
		start := m
		start.Base = transport.Normal
		other, loss := regress(s, start, quickIterations)
		if loss < least {
			return other
		}
	}
	start := whiten(s, structureOf(m), transport.Normal)
	last := math.Inf(1)
	for _, base := range []transport.Base{1, 2, 3, 4, 6, 9, transport.MostDegrees, transport.Normal} {
		start.Base = base
		other, loss := regress(s, start, quickIterations)
		if loss < least {
			m, least = other, loss
		}
		if loss > last+pastBest {
			break
		}
		last = loss
	}
	return m
}
