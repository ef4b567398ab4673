package fit

import (
	"cmp"
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/warp"
)

// A structure is the order of a map's axes, with the link of each. A funnel or a
// banana is straight in one order only, and a ridge through one pair of links.
type structure []linkedAxis

type linkedAxis struct {
	axis int
	link warp.Link
}

func structureOf(m warp.Map) (shape structure) {
	for _, s := range m {
		shape = append(shape, linkedAxis{s.Axis, s.Link})
	}
	return shape
}

// ends counts the finite ends of a link.
func ends(link warp.Link) (n int) {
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
func usualStructures(natural []warp.Link) (shapes []structure) {
	for _, linked := range [][3]bool{{1: true}, {1: true, 2: true}, {}} {
		var shape structure
		for axis, link := range natural {
			if !linked[ends(link)] {
				link = warp.Identity
			}
			shape = append(shape, linkedAxis{axis, link})
		}
		slices.SortStableFunc(shape, func(a, b linkedAxis) int { return cmp.Compare(ends(natural[b.axis])%2, ends(natural[a.axis])%2) })
		shapes = append(shapes, shape)
	}
	return shapes
}

// neighbours returns the structures one change away: the order reversed, an axis
// moved to either end, or its link switched on or off.
func (shape structure) neighbours(natural []warp.Link) []structure {
	reversed := slices.Clone(shape)
	slices.Reverse(reversed)
	near := []structure{reversed}
	for k, a := range shape {
		switched := slices.Clone(shape)
		if switched[k].link = natural[a.axis]; a.link != warp.Identity {
			switched[k].link = warp.Identity
		}
		near = append(near, switched, slices.Concat(shape[k:k+1], shape[:k], shape[k+1:]), slices.Concat(shape[:k], shape[k+1:], shape[k:k+1]))
	}
	return near
}

// bestMap fits the structures to a sample, and returns the best map, or nil. If
// that is poor and it may search, it goes on to their neighbours.
func bestMap(s *sample, shapes []structure, natural []warp.Link, search bool) warp.Map {
	const (
		quick, full = 8, 30 // iterations
		poor        = 0.04  // a loss that costs about a third more tries
		passes      = 3
	)
	var best structure
	var tried []structure
	least := math.Inf(1)
	for pass := 0; pass <= passes && len(shapes) > 0; pass++ {
		before := least
		for _, shape := range shapes {
			if slices.ContainsFunc(tried, func(t structure) bool { return slices.Equal(t, shape) }) {
				continue
			}
			tried = append(tried, shape)
			if len(shapes) == 1 && !search {
				best = shape
			} else if _, loss := fitMap(s, shape, quick); loss*1.05+0.004 < least { // A tie keeps the earlier.
				best, least = shape, loss
			}
		}
		if shapes = nil; search && least < before && least > poor {
			shapes = best.neighbours(natural)
		}
	}
	if best == nil {
		return nil
	}
	m, _ := fitMap(s, best, full)
	return m
}
