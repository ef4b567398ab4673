package grid

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/hypertile/hypertile/internal/model"
)

// checkPlanes fails unless floor <= f <= roof on the box, and reports whether it has planes.
func checkPlanes(t *testing.T, g *Grid, random *rand.Rand, lo, hi []float64) bool {
	t.Helper()
	for k := range lo {
		if lo[k] == hi[k] {
			return false
		}
	}
	var p model.Planes
	r, sloped := g.NewSlopedBound()(lo, hi, &p)
	for i := 0; sloped && i < 100; i++ {
		x, lift := make([]float64, len(lo)), 0.0
		for k := range x {
			x[k] = min(lo[k]+[]float64{0, 1, random.Float64(), random.Float64()}[random.IntN(4)]*(hi[k]-lo[k]), hi[k])
			lift += p.Slopes[k] * ((x[k]-lo[k])/(hi[k]-lo[k]) - 0.5)
		}
		if v := evaluate(t, g, slices.Clone(x)...)[0]/r.Hi - lift; !(v >= p.Floor && v <= p.Roof) {
			t.Fatalf("the levelled value %v at %v is outside %+v on %v to %v", v, x, p, lo, hi)
		}
	}
	return sloped
}

func TestPlanesHold(t *testing.T) {
	sloped := 0
	forEachTable(t, func(t *testing.T, random *rand.Rand, tab table) {
		g := tab.grid(t)
		for _, width := range []float64{1, 0.2, 0.2, 0.01, 0.01, 1e-6} {
			if lo, hi := tab.randomBox(random, width); checkPlanes(t, g, random, lo, hi) {
				sloped++
			}
		}
	})
	if sloped < 10 {
		t.Errorf("only %d boxes had planes", sloped)
	}
}

func TestPlanesHoldOnCurvesAndJumps(t *testing.T) {
	random := rand.New(rand.NewPCG(8, 9))
	for _, interpolation := range []Interpolation{Linear, LogLog} {
		g, err := New([][]float64{{0.01, 1, 2, 2, 3, 5, 9}}, []float64{1e3, 0.1, 4, 1, 0, 2, 50}, interpolation)
		if err != nil {
			t.Fatal(err)
		}
		for range 300 {
			lo := 0.01 + 8*random.Float64()
			hi := min(lo+math.Exp(2-8*random.Float64()), 9)
			if sloped := checkPlanes(t, g, random, []float64{lo}, []float64{hi}); sloped == (lo < 2 && hi >= 2) {
				t.Errorf("on %v to %v, sloped is %v", lo, hi, sloped)
			}
		}
	}
}
