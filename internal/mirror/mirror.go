// Package mirror lists the places at which a symmetry would repeat a mode.
//
// A mixture's posterior has a mode for every order of its components, and many a
// model has one for each sign of a parameter. A search from random starts finds
// few of them, but given one, the others can simply be tried.
package mirror

import (
	"math"

	"github.com/hypertile/hypertile/internal/build/geom"
)

// Images returns the distinct images of p within a box, which may be infinite:
//
//   - with any pairs of axes swapped, which swaps blocks such as a mean with its width;
//   - with any axes reflected, in zero or else in the middle of their range;
//   - with pairs swapped and a weight, which is an axis from 0 to 1, replaced by
//     what it or all the weights leave of 1.
//
// Each of these undoes itself. Their products, such as every permutation, come
// of taking the images of the images that prove to be modes.
func Images(dim int, p geom.Point, box *geom.Box) []geom.Point {
	var images []geom.Point
	seen := map[geom.Point]bool{p: true}
	add := func(q geom.Point) {
		if !seen[q] && box.Contains(q) {
			seen[q] = true
			images = append(images, q)
		}
	}
	var weights []int
	for k := range dim {
		if box.Lo[k] == 0 && box.Hi[k] == 1 {
			weights = append(weights, k)
		}
	}

	swapPairs(p, 1<<dim-1, func(q geom.Point) {
		add(q)
		rest := 1.0
		for _, k := range weights {
			rest -= q[k]
		}
		for _, k := range weights {
			for _, v := range [2]float64{1 - q[k], rest} {
				reweighted := q
				reweighted[k] = v
				add(reweighted)
			}
		}
	})
	for axes := 1; axes < 1<<dim; axes++ {
		q := p
		for k := range dim {
			if axes>>k&1 == 1 {
				q[k] = reflect(p[k], box.Lo[k], box.Hi[k])
			}
		}
		add(q)
	}
	return images
}

// swapPairs visits p with every set of disjoint pairs of the free axes swapped.
func swapPairs(p geom.Point, free uint, visit func(geom.Point)) {
	for i := range p {
		if free>>i&1 == 0 {
			continue
		}
		free &^= 1 << i
		swapPairs(p, free, visit)
		for j := i + 1; j < len(p); j++ {
			if free>>j&1 == 1 {
				q := p
				q[i], q[j] = p[j], p[i]
				swapPairs(q, free&^(1<<j), visit)
			}
		}
		return
	}
	visit(p)
}

func reflect(v, lo, hi float64) float64 {
	switch {
	case lo <= -v && -v <= hi:
		return -v
	case math.IsInf(hi-lo, 0):
		return v
	}
	return lo + (hi - v)
}
