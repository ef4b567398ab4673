package search

import (
	"math"
	"slices"
	"testing"

	"github.com/hypertile/hypertile/internal/numeric/geom"
)

func cube(dim int, lo, hi float64) *geom.Box {
	var box geom.Box
	for k := range dim {
		box.Lo[k], box.Hi[k] = lo, hi
	}
	return &box
}

// imagesInBox returns those images of p that lie in the box.
func imagesInBox(all []symmetry, box *geom.Box, p geom.Point) (images []geom.Point) {
	for _, s := range all {
		if q := s(p); box.Contains(q) {
			images = append(images, q)
		}
	}
	return images
}

func TestImagesOfImagesGiveEveryOrder(t *testing.T) {
	box := cube(4, 0, math.Inf(1))
	orders := []geom.Point{{1, 2, 3, 4}}
	for i := 0; i < len(orders); i++ {
		for _, q := range imagesInBox(symmetries(4, box, false), box, orders[i]) {
			if !slices.Contains(orders, q) {
				orders = append(orders, q)
			}
		}
	}
	if len(orders) != 24 {
		t.Errorf("four values have %d orders, want 24", len(orders))
	}
}

func TestImagesHoldTheUsualSymmetries(t *testing.T) {
	inf := math.Inf(1)
	for name, c := range map[string]struct {
		dim         int
		box         *geom.Box
		mode, image geom.Point
	}{
		"signs":  {3, cube(3, -inf, inf), geom.Point{1, 2, 3}, geom.Point{-1, 2, -3}},
		"phase":  {1, cube(1, 0, 6), geom.Point{1}, geom.Point{5}},
		"blocks": {6, cube(6, 0, inf), geom.Point{1, 2, 3, 4, 5, 6}, geom.Point{4, 5, 6, 1, 2, 3}},
		"two means with widths and a weight": {
			5, &geom.Box{Lo: geom.Point{-inf, 0, -inf, 0, 0}, Hi: geom.Point{inf, inf, inf, inf, 1}},
			geom.Point{-3, 2, 7, 4, 0.25}, geom.Point{7, 4, -3, 2, 0.75},
		},
		"three means and two weights": {
			5, &geom.Box{Lo: geom.Point{-inf, -inf, -inf, 0, 0}, Hi: geom.Point{inf, inf, inf, 1, 1}},
			geom.Point{3, 5, 7, 0.5, 0.125}, geom.Point{3, 7, 5, 0.5, 0.375},
		},
		"axes of unlike ranges": {
			2, &geom.Box{Lo: geom.Point{2, 1000}, Hi: geom.Point{4, 1800}},
			geom.Point{2.25, 1600}, geom.Point{3.5, 1100},
		},
	} {
		if !slices.Contains(imagesInBox(symmetries(c.dim, c.box, false), c.box, c.mode), c.image) {
			t.Errorf("%s: %v is not among the images of %v", name, c.image, c.mode)
		}
	}
}

func TestRangesMayRunOppositeWays(t *testing.T) {
	box := &geom.Box{Lo: geom.Point{2, 1000}, Hi: geom.Point{4, 1800}}
	mode, image := geom.Point{2.25, 1600}, geom.Point{2.5, 1700}
	if !slices.Contains(imagesInBox(symmetries(2, box, true), box, mode), image) {
		t.Errorf("%v is not among the images of %v", image, mode)
	}
}
