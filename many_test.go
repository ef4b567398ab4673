package hypertile_test

import (
	"bytes"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/hypertile/hypertile"
	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/lawtest"
	"github.com/hypertile/hypertile/nd"
)

func TestSampleServesMoreAxesThanPlainTiles(t *testing.T) {
	ellipse(9, rand.New(rand.NewPCG(9, 10))).checkCost(t, 0, 200_000)
}

// The links of the finite ends would bend the ridge, which is straight without them.
func TestThinEllipsesInManyAxesCostLittle(t *testing.T) {
	random, dims := rand.New(rand.NewPCG(11, 12)), []int{12, 16, 12, 16}
	if lawtest.Hurried() {
		dims = dims[:1]
	}
	for i, dim := range dims {
		ellipse(dim, random).checkCost(t, i, 120_000)
	}
}

func TestAWarpOfSixteenAxesIsSavedAndDrawnFrom(t *testing.T) {
	const dim = 16
	f := lawtest.Formula(t, dim, lawtest.BellText(dim))
	var file bytes.Buffer
	if err := lawtest.Build(t, f, lawtest.Cube(dim, -inf, inf), nd.Warp(), nd.ExpectedDraws(2e4)).Save(&file); err != nil {
		t.Fatal(err)
	}
	tiling, err := nd.Load(&file, nil)
	if err != nil {
		t.Fatal(err)
	}
	lawtest.EachKernel(t, func(t *testing.T) {
		if err := lawtest.Fit(lawtest.Draw(t, tiling, 1, 20_000), dim, lawtest.Product(lawtest.Normal)); err != nil {
			t.Error(err)
		}
	})
}

// Two components of five parameters each may swap, and lie too far apart for chance to find both.
func TestBlocksThatMaySwapAreFoundAmongManyAxes(t *testing.T) {
	first, second := []float64{-30, 5, 70, 12, -8}, []float64{44, -60, 3, -25, 90}
	f := density.LogFunc(func(x []float64) float64 {
		misfit := func(a, b []float64) float64 {
			return square(floats.Distance(x[:5], a, 2)) + square(floats.Distance(x[5:], b, 2))
		}
		return -100 * min(misfit(first, second), misfit(second, first))
	})
	r, err := hypertile.Sample(t.Context(), f, lawtest.Cube(10, -100, 100), 4000, 1)
	if err != nil {
		t.Fatal(err)
	}
	wantShare(t, r, 0.5, func(x []float64) bool { return x[0] < 0 })
	if want := math.Ln2 + 5*math.Log(math.Pi/100); math.Abs(r.LogMass-want) > 5*r.LogMassError {
		t.Errorf("the log mass is %.4f ± %.4f, truly %.4f", r.LogMass, r.LogMassError, want)
	}
}

func TestTooManyAxesAreRefused(t *testing.T) {
	f := density.LogFunc(lawtest.LogBell)
	_, err := hypertile.Sample(t.Context(), f, lawtest.Cube(17, -5, 5), 10, 1)
	lawtest.WantError(t, err, "17 axes", "at most 16")
	_, err = hypertile.Sample(t.Context(), f, lawtest.Cube(9, -5, 5), 10, 1, nd.Level(2))
	lawtest.WantError(t, err, "9 axes", "at most 8", "a level")
	_, err = nd.Build(t.Context(), f, lawtest.Cube(9, -5, 5))
	lawtest.WantError(t, err, "9 axes", "warp it")
	_, err = nd.Build(t.Context(), f, lawtest.Cube(9, -5, 5), nd.Given(1))
	lawtest.WantError(t, err, "9 axes", "given axes")
}
