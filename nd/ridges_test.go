package nd_test

import (
	"math"
	"slices"
	"testing"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/lawtest"
	"github.com/hypertile/hypertile/nd"
)

// Each density is 1 on the unit cube, plus a ridge of known mass. The ridge has no skirt
// for probes to find, and the build is shown only one point of it.
func TestAThinRidgeIsFollowedFromOnePoint(t *testing.T) {
	const n = 4000
	gauss := func(u float64) float64 { return math.Exp(-u*u/2) / root2Pi }
	sheer := func(u float64) float64 { return max(0, math.Copysign(0.5, 1-math.Abs(u))) }
	line := func(x []float64) float64 { return x[0] + 2.7*x[1] - 0.74 }
	ring := func(x []float64) float64 { return math.Hypot(x[0]-0.5, x[1]-0.5) - 0.3 }
	sheet := func(x []float64) float64 { return x[0] + 1.3*x[1] + 1.1*x[2] - 0.68 }
	for _, c := range []struct {
		name    string
		at      []float64
		offset  func(x []float64) float64 // from the ridge's middle
		profile func(u float64) float64   // of unit mass, in widths
		width   float64
		size    float64 // the volume in a unit of offset
	}{
		{"slanting", []float64{0.2, 0.2}, line, gauss, 1e-4, 0.74 / 2.7},
		{"sheer", []float64{0.2, 0.2}, line, sheer, 2e-4, 0.74 / 2.7},
		{"ring", []float64{0.68, 0.74}, ring, gauss, 1e-4, 0.6 * math.Pi},
		{"sheet", []float64{0.2, 0.2, 0.2}, sheet, gauss, 1e-4, 0.68 * 0.68 / 2 / 1.43},
		// In the square of the distance from a line, the volume is the same at every offset above zero.
		{"thread", []float64{0.5, 0.45, 0.6}, func(x []float64) float64 {
			y, z := x[1]-0.3-0.3*x[0], x[2]-0.8+0.4*x[0]
			return y*y + z*z
		}, gauss, 1e-6, math.Pi / 2},
	} {
		const ridge = 0.05 // its mass
		f := density.Func(func(x []float64) float64 { return 1 + ridge/c.size*c.profile(c.offset(x)/c.width)/c.width })
		t.Run(c.name, func(t *testing.T) {
			for seed := range uint64(3) {
				dim := len(c.at)
				tiling := lawtest.Build(t, f, cube(dim, 0, 1),
					nd.ExpectedDraws(n), nd.PointsOfInterest(c.at), nd.Seed(seed))
				got := 0.0
				for x := range slices.Chunk(lawtest.Draw(t, tiling, seed, n), dim) {
					if math.Abs(c.offset(x)) < 5*c.width {
						got++
					}
				}
				want := n * (ridge + 10*c.width*c.size) / (1 + ridge)
				if math.Abs(got-want) > 5*math.Sqrt(want) {
					t.Errorf("seed %d: %g points lie on the ridge, want %.0f", seed, got, want)
				}
			}
		})
	}
}

// A weak band beside a strong one, both between the probes of most cells along them.
func TestAWeakBandKeepsItsMass(t *testing.T) {
	const n, weak, halfWidth = 10_000, 0.6, 5e-5
	cauchy := func(s, centre, w float64) float64 { return w / math.Pi / ((s-centre)*(s-centre) + w*w) }
	f := density.Func(func(x []float64) float64 {
		s := x[0] + x[1]
		if s >= 1 {
			return 0
		}
		return 1 + 2*cauchy(s, 0.8, 1.25e-5) + 0.1*cauchy(s, weak, halfWidth)
	})
	// The line at s has a length in proportion to s.
	want := n * weak * (0.1*2/math.Pi*math.Atan(10) + 20*halfWidth) / (0.5 + 2*0.8 + 0.1*weak)
	got := 0.0
	for x := range slices.Chunk(lawtest.Draw(t, lawtest.Build(t, f, cube(2, 0, 1), nd.ExpectedDraws(n)), 1, n), 2) {
		if math.Abs(x[0]+x[1]-weak) < 10*halfWidth {
			got++
		}
	}
	if math.Abs(got-want) > 5*math.Sqrt(want) {
		t.Errorf("%g points lie in the weak band, want %.0f", got, want)
	}
}
