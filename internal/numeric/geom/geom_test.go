package geom

import (
	"math"
	"slices"
	"testing"
)

func TestPointsFillABoxEvenly(t *testing.T) {
	const n = 8000
	x, random := Box{Lo: Point{-1, 2, 1e9}, Hi: Point{3, 2.5, 2e9}}, NewRandom(0, 1, 2)
	for name, point := range map[string]func(int) Point{"Spread": x.Spread, "In": func(int) Point { return random.In(&x, 3) }} {
		var octants [8]float64
		for i := range n {
			p, octant := point(i), 0
			if !x.Contains(p) {
				t.Fatalf("%s gave %v", name, p)
			}
			for k := range 3 {
				if p[k] > x.Middle(k) {
					octant |= 1 << k
				}
			}
			octants[octant]++
		}
		if slices.ContainsFunc(octants[:], func(count float64) bool { return math.Abs(count-n/8) > 5*math.Sqrt(n/8) }) {
			t.Errorf("%s fills the octants with %v", name, octants)
		}
	}
}

func TestBoxAtTheLimitOfFloat64(t *testing.T) {
	x := Box{Lo: Point{1, math.Inf(-1)}, Hi: Point{1 + 4*Ulp(1), 0}}
	if x.Floats(0) != 4 || x.At(0, 2) != x.Hi[0] || x.Infinite(0) || !x.Infinite(1) || x.Nearest(Point{0, -1e300}) != (Point{1, -1e300}) {
		t.Errorf("the box %v is misread", x)
	}
}
