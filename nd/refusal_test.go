package nd_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/lawtest"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/nd"
)

func wantRefusal(t *testing.T, f density.Density, b nd.Box, phrase string, opts ...nd.Option) error {
	t.Helper()
	tiling, err := nd.Build(t.Context(), f, b, opts...)
	if tiling != nil {
		t.Fatalf("a tiling was built: %+v", tiling.Stats())
	}
	lawtest.WantError(t, err, phrase)
	return err
}

func TestBadArgumentsAreRefused(t *testing.T) {
	table := lawtest.Tabulated(t, density.Table{Names: []string{"energy"}, Axes: [][]float64{{1, 2}}, Values: []float64{1, 1}})
	unit := box(0, 1)
	for _, c := range []struct {
		f      density.Density
		box    nd.Box
		phrase string
	}{
		{nil, unit, "density is nil"},
		{density.Func(nil), unit, "density is nil"},
		{density.LogBlockFunc(nil), unit, "density is nil"},
		{density.Univariate(nil), unit, "density is nil"},
		{density.Probed(nil), unit, "density is nil"},
		{density.WithBounds(bell, nil), unit, "bounds function is nil"},
		{density.WithLipschitz(bell, -1), unit, "Lipschitz"},
		{density.WithLipschitz(bell, nan), unit, "Lipschitz"},

		{bell, nd.Box{}, "box is empty"},
		{bell, nd.Box{Min: []float64{0, 0}, Max: []float64{1}}, "2 lower ends and 1 upper"},
		{bell, cube(9, 0, 1), "at most 8"},
		{bell, box(0, 1, 3, 2), "axis 2 is reversed"},
		{bell, box(inf, -inf), "reversed"},
		{bell, box(1, 1), "is empty"},
		{bell, box(inf, inf), "is empty"},
		{bell, box(0, nan), "not a number"},
		{bell, box(-math.MaxFloat64, math.MaxFloat64), "infinite end"},
		{lawtest.Formula(t, 2, "x+y"), unit, "the density 2"},
		{lawtest.Formula(t, 2, "x+y"), box(0, 1, 1, 0), "y is reversed"},
		{table, box(0, 2), "energy goes beyond the table's"},
		{table, box(1, inf), "beyond the table's"},
	} {
		t.Run(c.phrase, func(t *testing.T) { _ = wantRefusal(t, c.f, c.box, c.phrase) })
	}

	var none context.Context
	_, err := nd.Build(none, bell, unit)
	lawtest.WantError(t, err, "context is nil")
}

func TestBadOptionsAreRefused(t *testing.T) {
	for phrase, options := range map[string][]nd.Option{
		"level":             {nd.Level(0), nd.Level(-1), nd.Level(33)},
		"rejection rate":    {nd.Rejection(0), nd.Rejection(1), nd.Rejection(-0.1), nd.Rejection(nan)},
		"evaluation rate":   {nd.Evaluation(0), nd.Evaluation(5), nd.Evaluation(nan)},
		"tail loss":         {nd.TailLoss(0), nd.TailLoss(1), nd.TailLoss(nan)},
		"number of draws":   {nd.ExpectedDraws(0), nd.ExpectedDraws(inf), nd.ExpectedDraws(nan)},
		"memory budget":     {nd.MaxMemory(0), nd.MaxMemory(-1), nd.MaxMemory(100)},
		"workers":           {nd.Workers(0), nd.Workers(-1)},
		"point of interest": {nd.PointsOfInterest(nil), nd.PointsOfInterest([]float64{1, 1}), nd.PointsOfInterest([]float64{-1}), nd.PointsOfInterest([]float64{nan}), nd.PointsOfInterest([]float64{inf})},
	} {
		for _, option := range options {
			t.Run(phrase, func(t *testing.T) { _ = wantRefusal(t, bell, halfLine, phrase, option) })
		}
	}
	for _, other := range []nd.Option{nd.Rejection(0.1), nd.Evaluation(0.1), nd.ExpectedDraws(10)} {
		_ = wantRefusal(t, bell, halfLine, "either a level", other, nd.Level(3))
	}
	_ = wantRefusal(t, bell, halfLine, "only fitted", nd.Equal(), nd.ExpectedDraws(10))
}

func TestBadValuesAreRefusedWithTheirPoint(t *testing.T) {
	for _, c := range []struct {
		text   string
		box    nd.Box
		phrase string
	}{
		{"-1", box(0, 1), "negative"},
		{"x", box(-0.01, 1), "negative"},
		{"sin(x)", box(0, 3.2), "negative"},
		{"exp(-x^2)-1e-6", box(-5, 5), "negative"},
		{"1e-200*(x-0.1)", box(0, 1), "negative"},
		{"(x-0.3)^2-1e-6", box(0, 1), "negative"},
		{"x*exp(-x^2)", line, "negative"},
		{"1-x^2-y^2", cube(2, -0.75, 0.75), "negative"},
		{"sqrt(x)", box(-0.01, 1), "NaN"},
		{"sqrt(x)*exp(-abs(x))", line, "NaN"},
		{"log:log(x-0.1)", box(0, 1), "NaN"},
		{"sqrt(1-x^2-y^2)", cube(2, -1, 1), "NaN"},
		{"exp(1000*x)", box(0, 1), "infinite"},
	} {
		bothWays(t, c.text, lawtest.Formula(t, len(c.box.Min), c.text), func(t *testing.T, f density.Density) {
			skipIfHurried(t, model.Of(f).NewBound == nil)
			for _, rule := range []nd.Option{nil, nd.Equal()} {
				var bad *density.ValueError
				if err := wantRefusal(t, f, c.box, c.phrase, rule); !errors.As(err, &bad) {
					t.Fatalf("the error %q is not a *ValueError", err)
				}
				value := make([]float64, 1)
				if !holds(c.box, bad.Point) || model.Of(f).NewEval()(value, bad.Point) != nil || fmt.Sprint(value[0]) != fmt.Sprint(bad.Value) {
					t.Errorf("the error is %+v, and the density there is %g", *bad, value[0])
				}
			}
		})
	}
}

func TestRoundingNoiseIsNotNegative(t *testing.T) {
	k := separable("expanded square", "x^2-0.6*x+0.09", box(0, 1), power(0.3, 2))
	bothWays(t, k.name, k.density(t), func(t *testing.T, f density.Density) { k.check(t, f) })
}

func TestZeroMassIsRefused(t *testing.T) {
	for text, b := range map[string]nd.Box{
		"0": box(0, 1), "x>2": box(0, 1), "exp(-x^2)": box(100, 101), "log:log(0*x)": box(0, 1), "0*x": line, "x+y>3": cube(2, 0, 1),
	} {
		bothWays(t, text, lawtest.Formula(t, len(b.Min), text), func(t *testing.T, f density.Density) {
			skipIfHurried(t, model.Of(f).NewBound == nil) // Probes search long before they give up.
			if err := wantRefusal(t, f, b, "zero mass"); !errors.Is(err, nd.ErrZeroMass) {
				t.Errorf("the error %q is not ErrZeroMass", err)
			}
		})
	}
}

func TestFailingDensityEndsTheBuild(t *testing.T) {
	broken := errors.New("broken")
	for _, b := range []nd.Box{box(-5, 5), line} {
		whole := lawtest.Build(t, bell, b).Stats().Evaluations
		for _, workers := range []int{1, 3} {
			for tenths := range int64(10) {
				at := 1 + whole*tenths/10
				panics, _ := counted(bell, func(n int64) {
					if n == at {
						panic(broken)
					}
				})
				plain, calls := counted(bell, func(int64) {})
				fails := density.BlockFunc(func(dst, points []float64) error {
					for i := range dst {
						dst[i] = plain(points[i : i+1])
					}
					if calls.Load() >= at {
						return broken
					}
					return nil
				})
				for _, f := range []density.Density{panics, fails} {
					if _, err := nd.Build(t.Context(), f, b, nd.Workers(workers)); !errors.Is(err, broken) {
						t.Errorf("a %T that fails at evaluation %d of %d on %v gave %v", f, at, whole, b, err)
					}
				}
			}
		}
	}
	bounds := func(_, _ []float64) (float64, float64) { panic("no bounds") }
	_ = wantRefusal(t, density.WithBounds(bell, bounds), box(0, 1), "no bounds", nd.Workers(2))
}

func TestWrongBoundsAreCaughtByTheBuild(t *testing.T) {
	planted := func(lowFactor, highFactor float64) density.Density {
		return density.WithBounds(bell, func(lo, hi []float64) (float64, float64) {
			low, high := bellExtrema(nd.Box{Min: lo, Max: hi})
			if lo[0] > 1 && hi[0] < 1.2 {
				return low * lowFactor, high * highFactor
			}
			return low, high
		})
	}
	for name, f := range map[string]density.Density{
		"upper bound 5% low":  planted(0.5, 0.95),
		"lower bound 5% high": planted(1.05, 2),
		"thought empty":       planted(0, 0),
		"Lipschitz too small": density.WithLipschitz(bell, 0.3),
	} {
		for dim := 1; dim <= 2; dim++ {
			t.Run(fmt.Sprintf("%s/%dD", name, dim), func(t *testing.T) { _ = wantRefusal(t, f, cube(dim, -4, 4), "outside the bounds") })
		}
	}
}

func TestRandomValuesAreNeverTiledSilently(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	noisy := density.Func(func([]float64) float64 { return math.Exp(5 * random.NormFloat64()) })
	if tiling, err := nd.Build(t.Context(), noisy, box(0, 1), nd.MaxMemory(1<<20)); err == nil {
		t.Errorf("a tiling was built: %+v", tiling.Stats())
	}
}
