package search

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/hypertile/hypertile/internal/numeric/geom"
)

// A mixture's posterior has a mode for every order of its components, and many a model
// has one for each sign of a parameter. Random starts find few of them, but given one,
// the others can simply be tried.

// A symmetry takes a point to its mirror image, which may lie outside the box.
type symmetry func(geom.Point) geom.Point

// lowestImage is the logarithm of the least height of an image that is worth following,
// over its original's. They differ if the priors do.
const lowestImage = -20

// mirror climbs from the images of the heaviest modes, and then from those of any that it finds.
func (c *Census) mirror() {
	const heavy = -5 // the logarithm of the least mass that is mirrored, over the greatest
	c.mirroring = true
	defer func() { c.mirroring = false }()
	all := symmetries(c.e.Dim, &c.box, false)
	heaviest := math.Inf(-1)
	for _, m := range c.Modes {
		if !m.Pole() {
			heaviest = max(heaviest, m.LogMass)
		}
	}
	for i := 0; i < len(c.Modes) && c.mayClimb(); i++ {
		m := &c.Modes[i]
		if m.mirrored || m.LogMass < heaviest+heavy {
			continue
		}
		m.mirrored = true
		original := m.inBox // A climb may replace the mode.
		before := c.e.Count()
		starts, _ := c.images(all, original)
		if c.ClimbFrom(starts) > 0 && math.Abs(starts[0].Value-original.Value) < flat {
			c.spentAt += c.e.Count() - before // A true symmetry is worth its cost.
		}
	}
}

// images returns the high images of a probe of x, the highest first, each with its symmetry.
func (c *Census) images(all []symmetry, p geom.Probe) (images []Start, by []symmetry) {
	var points []geom.Point
	var used []symmetry
	seen := map[geom.Point]bool{p.At: true}
	for _, s := range all {
		q := s(p.At)
		if !seen[q] && c.inside(&q) {
			seen[q] = true
			points = append(points, q)
			used = append(used, s)
		}
	}
	values := c.Density(points)
	var order []int
	for i, v := range values {
		if v > min(p.Value, math.MaxFloat64)+lowestImage {
			order = append(order, i)
		}
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(values[j], values[i]) })
	for _, i := range order {
		images = append(images, Start{Probe: geom.Probe{At: points[i], Value: values[i]}})
		by = append(by, used[i])
	}
	return images, by
}

// symmetries lists those that are usual in a box, which may be infinite:
//
//   - any pairs of axes swapped, which swaps blocks such as a mean with its width. They
//     swap as they are, and also in units of each axis's range;
//   - pairs swapped and a weight, which is an axis from 0 to 1, replaced by what it or all
//     the weights leave of 1;
//   - any axes reflected, in zero or else in the middle of their range.
//
// If it is to be thorough, the ranges of a pair may also run opposite ways. Products, such
// as every permutation, come of taking the images of images.
func symmetries(dim int, box *geom.Box, thorough bool) (all []symmetry) {
	var weights []int
	unlike := false // Some axes differ in their ranges.
	for k := range dim {
		if box.Lo[k] == 0 && box.Hi[k] == 1 {
			weights = append(weights, k)
		}
		unlike = unlike || box.Lo[k] != box.Lo[0] || box.Hi[k] != box.Hi[0]
	}
	if dim > fewAxes && len(weights) > dim/2 { // It is a unit cube, and they are no weights.
		weights = nil
	}
	eachSwap(dim, func(pairs [][2]int) {
		swap := swapping(pairs, nil, 0)
		all = append(all, swap)
		all = append(all, reweighted(swap, weights)...)
		if unlike {
			all = append(all, swapping(pairs, box, 0))
		}
		for opposed := uint(1); thorough && dim <= fewAxes && opposed < 1<<len(pairs); opposed++ {
			all = append(all, swapping(pairs, box, opposed))
		}
	})
	for axes := uint(1); axes < 1<<dim; axes++ {
		count := bits.OnesCount(axes)
		if dim > fewAxes && count > 2 && count < dim-2 {
			continue
		}
		all = append(all, func(p geom.Point) geom.Point {
			for k := range dim {
				if axes>>k&1 == 1 {
					p[k] = reflect(p[k], box.Lo[k], box.Hi[k])
				}
			}
			return p
		})
	}
	return all
}

// fewAxes have some hundreds of symmetries. Sixteen have tens of millions, so past that only
// the likeliest are tried: swaps of blocks, and reflections of very few axes or nearly all.
const fewAxes = 8

// eachSwap visits the lists of pairs of axes to swap, the empty one too.
func eachSwap(dim int, visit func([][2]int)) {
	if dim <= fewAxes {
		eachPairing(nil, 1<<dim-1, visit)
		return
	}
	// A component's parameters lie side by side, or else each lies among those of its kind.
	visit(nil)
	for i := range dim {
		for j := i + 1; j < dim; j++ {
			visit([][2]int{{i, j}})
			for size := 2; size <= j-i && j+size <= dim; size++ {
				if (j-i)%size == 0 {
					visit(blockPairs(i, j, size, 1))
				}
			}
			for stride := j - i + 1; stride <= dim/2; stride++ {
				for size := 2; j+(size-1)*stride < dim; size++ {
					visit(blockPairs(i, j, size, stride))
				}
			}
		}
	}
}

// blockPairs pairs so many axes from i on with those from j on, each a stride after the last.
func blockPairs(i, j, size, stride int) (pairs [][2]int) {
	for n := range size {
		pairs = append(pairs, [2]int{i + n*stride, j + n*stride})
	}
	return pairs
}

// eachPairing visits every way to extend a list of pairs by disjoint pairs of free axes.
// Axis k is free if bit k is set.
func eachPairing(pairs [][2]int, free uint, visit func([][2]int)) {
	if free == 0 {
		visit(pairs)
		return
	}
	i := bits.TrailingZeros(free)
	free &^= 1 << i
	eachPairing(pairs, free, visit)
	for j := i + 1; free>>j != 0; j++ {
		if free>>j&1 == 1 {
			eachPairing(append(slices.Clip(pairs), [2]int{i, j}), free&^(1<<j), visit)
		}
	}
}

// swapping returns the symmetry that swaps pairs of axes: in units of their ranges, if
// there is a box and they are finite. Bit i of opposed turns one range of pair i round.
func swapping(pairs [][2]int, box *geom.Box, opposed uint) symmetry {
	return func(p geom.Point) geom.Point {
		q := p
		for i, pair := range pairs {
			a, b := pair[0], pair[1]
			q[a], q[b] = p[b], p[a]
			if box == nil || box.Infinite(a) || box.Infinite(b) {
				continue
			}
			turned := opposed>>i&1 == 1
			sameRange := box.Lo[a] == box.Lo[b] && box.Hi[a] == box.Hi[b]
			if sameRange && !turned {
				continue
			}
			shareA, shareB := (p[a]-box.Lo[a])/box.Width(a), (p[b]-box.Lo[b])/box.Width(b)
			if turned {
				shareA, shareB = 1-shareA, 1-shareB
			}
			q[a], q[b] = box.At(a, shareB), box.At(b, shareA)
		}
		return q
	}
}

// reweighted returns the symmetries that follow a swap by a change of one weight.
func reweighted(swap symmetry, weights []int) (all []symmetry) {
	for _, k := range weights {
		for _, others := range [][]int{{k}, weights} {
			all = append(all, func(p geom.Point) geom.Point {
				q := swap(p)
				rest := 1.0
				for _, j := range others {
					rest -= q[j]
				}
				q[k] = rest
				return q
			})
		}
	}
	return all
}

// reflect returns -v if that lies in the range, or else the image of v in the middle of a finite range.
func reflect(v, lo, hi float64) float64 {
	switch {
	case lo <= -v && -v <= hi:
		return -v
	case math.IsInf(hi-lo, 0):
		return v
	}
	return lo + (hi - v)
}
