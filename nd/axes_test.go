package nd_test

import (
	"bytes"
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/lawtest"
	"github.com/hypertile/hypertile/nd"
)

// apply returns one of a tiling's functions at some values, or ends the test.
func apply(t *testing.T, function func(dst, x []float64) error, rows int, x ...float64) []float64 {
	t.Helper()
	dst := make([]float64, rows)
	if err := function(dst, x); err != nil {
		t.Fatal(err)
	}
	return dst
}

func TestTheDistributionOfAnIntegerAxis(t *testing.T) {
	zipf := func(s float64) func(float64) float64 {
		return func(k float64) float64 { return mathext.Zeta(s, k+1) / mathext.Zeta(s, 1) }
	}
	for _, c := range []struct {
		name, formula string
		box           nd.Box
		survival      func(k float64) float64
		at            []float64
		option        nd.Option
	}{
		{"Poisson", "exp(x*log(4)-lgamma(x+1))", box(0, inf), distuv.Poisson{Lambda: 4}.Survival, []float64{0, 3, 9, 14}, nil},
		{"warped", "exp(x*log(4)-lgamma(x+1))", box(0, inf), distuv.Poisson{Lambda: 4}.Survival, []float64{0, 9}, nd.Warp()},
		{"Zipf", "x^-2", box(1, inf), zipf(2), []float64{1, 2, 17, 1000, 31_415}, nil},
		{"a heavy Zipf", "x^-1.2", box(1, inf), zipf(1.2), []float64{1, 100, 1e6, 2e7 + 1}, nil},
		{"a long ramp", "x", box(1, 1e9), func(k float64) float64 { return 1 - k*(k+1)/1e9/(1e9+1) }, []float64{1e5, 5e8}, nil},
		{"far out", "1", box(-1e12, -1e12+9), func(k float64) float64 { return (9 - (k + 1e12)) / 10 }, []float64{-1e12 + 4}, nil},
	} {
		t.Run(c.name, func(t *testing.T) {
			tiling := lawtest.Build(t, lawtest.Formula(t, 1, c.formula), c.box, nd.Integer(0), c.option)
			for _, k := range c.at {
				above, mass := c.survival(k), c.survival(k-1)-c.survival(k)
				cdf := apply(t, tiling.CDF, 3, k-0.5, k, k+0.5)
				if math.Abs(cdf[1]-(1-above)) > 1e-10 || math.Abs(cdf[0]-(1-above-mass)) > 1e-10 || cdf[2] != cdf[1] {
					t.Errorf("the CDF around %g is %v, want a step from %g to %g", k, cdf, 1-above-mass, 1-above)
				}
				if got := apply(t, tiling.Survival, 1, k)[0]; math.Abs(got/above-1) > 1e-6 {
					t.Errorf("the survival function at %g is %g, want %g", k, got, above)
				}
				if got := apply(t, tiling.PDF, 2, k, k+0.5); math.Abs(got[0]-mass) > 1e-10*mass+1e-15 || got[1] != 0 {
					t.Errorf("the probabilities of %g and a half more are %v, want %g and 0", k, got, mass)
				}
				got := apply(t, tiling.Quantile, 3, (cdf[0]+cdf[1])/2, cdf[1], math.Nextafter(cdf[1], 1))
				if !slices.Equal(got, []float64{k, k, k + 1}) {
					t.Errorf("the quantiles within, at and past the step of %g are %v", k, got)
				}
			}
		})
	}
}

func TestTheDistributionStepsAtLines(t *testing.T) {
	// The lines have 3/4 of the mass. One is beyond the table's range, and a fixed axis changes nothing.
	lines := nd.Lines([]float64{0.1, 5, 0.7}, []float64{1, 1, 1})
	level := lawtest.Tabulated(t, density.Table{Axes: [][]float64{{0, 1}}, Values: []float64{1, 1}})
	for _, tiling := range []*nd.Tiling{
		lawtest.Build(t, level, nd.Box{}, lines),
		lawtest.Build(t, lawtest.Formula(t, 2, "x*(y<1)/2"), box(2, 2, 0, 6), lines),
	} {
		before := math.Nextafter(0.7, 0)
		got := slices.Concat(
			apply(t, tiling.CDF, 5, 0.05, 0.1, before, 0.7, 5),
			apply(t, tiling.Survival, 2, 0.7, 2),
			apply(t, tiling.Quantile, 3, 0, 0.01, 0.375))
		want := []float64{0.0125, 0.275, 0.425, 0.675, 1, 0.325, 0.25, 0, 0.04, 0.5}
		if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-9 }) {
			t.Errorf("the distribution gives %v, want %v", got, want)
		}
		got = apply(t, tiling.Quantile, 5, 0.03, 0.43, apply(t, tiling.CDF, 1, 0.7)[0], 0.76, 1)
		if !slices.Equal(got, []float64{0.1, 0.7, 0.7, 5, 5}) {
			t.Errorf("the quantiles at the lines are %v", got)
		}
	}
	tiling := lawtest.Build(t, level, box(0.5, 9), lines)
	if got := apply(t, tiling.PDF, 4, 0.1, 0.6, 3, 5); math.Abs(got[1]-0.4)+math.Abs(got[3]-0.4)+got[0]+got[2] > 1e-9 {
		t.Errorf("with a line left out the densities are %v, want 0, 0.4, 0 and 0.4", got)
	}
}

func TestTheDensityIsZeroBeyondALimit(t *testing.T) {
	tiling := lawtest.Build(t, lawtest.Formula(t, 3, "x"), box(0, 1, 0, inf, 4, 4), nd.UpperLimit(1, "1-x"))
	got := apply(t, tiling.PDF, 4, 0.5, 0.4, 4, 0.5, 0.6, 4, 0.5, 0.4, 5, 0.5, nan, 4)
	if math.Abs(got[0]-3) > 1e-3 || got[1] != 0 || got[2] != 0 || !math.IsNaN(got[3]) {
		t.Errorf("the densities are %v, want 3, 0, 0 and NaN", got)
	}
	whole := tiling.Box()
	if !slices.Equal(whole.Min, []float64{0, 0, 4}) || !slices.Equal(whole.Max, []float64{1, 1, 4}) {
		t.Errorf("the box is %v", whole)
	}
}

func TestFixedAxesCountAsNoDimension(t *testing.T) {
	const columns = 20
	wide := cube(columns, 3, 3)
	wide.Min[17], wide.Max[17] = 0, inf
	decay := density.LogFunc(func(x []float64) float64 { return -x[17] * x[19] })
	var free []float64
	for point := range slices.Chunk(lawtest.Draw(t, lawtest.Build(t, decay, wide), 1, 20_000), columns) {
		free = append(free, point[17])
		point[17] = 3
		if slices.Min(point) != 3 || slices.Max(point) != 3 {
			t.Fatalf("a fixed axis has moved in %v", point)
		}
	}
	if err := lawtest.Fit(free, 1, lawtest.Product(distuv.Exponential{Rate: 3}.CDF)); err != nil {
		t.Error(err)
	}
}

func TestALimitThatIsAFunctionIsGivenAgainOnLoading(t *testing.T) {
	limit := nd.UpperLimit(1, func(x []float64) float64 { return 1 - x[0] })
	tiling := lawtest.Build(t, lawtest.Formula(t, 2, "x+y"), cube(2, 0, 1), limit)
	var file bytes.Buffer
	if err := tiling.Save(&file); err != nil || tiling.Stats().Certified {
		t.Fatalf("Save gives %v, and the tiling is certified: %v", err, tiling.Stats().Certified)
	}
	_, err := nd.Load(bytes.NewReader(file.Bytes()), nil)
	lawtest.WantError(t, err, "upper limit of y was a function")
	_, err = nd.LoadWith(bytes.NewReader(file.Bytes()), nil, nd.UpperLimit(1, func(x []float64) float64 { return x[0] }))
	lawtest.WantError(t, err, "not of this density")
	again, err := nd.LoadWith(&file, nil, limit)
	if err != nil || !slices.Equal(lawtest.Draw(t, again, 1, 1000), lawtest.Draw(t, tiling, 1, 1000)) {
		t.Errorf("the loaded tiling gives other points (%v)", err)
	}
}

func TestBadAxesAreRefused(t *testing.T) {
	line := nd.Lines([]float64{0.5}, []float64{1})
	var none func([]float64) float64
	for _, c := range []struct {
		phrase  string
		box     nd.Box
		options []nd.Option
	}{
		{"names y, which is a later axis", cube(2, 0, 1), []nd.Option{nd.UpperLimit(0, "1-y")}},
		{"names y itself", cube(2, 0, 1), []nd.Option{nd.UpperLimit(1, "y/2")}},
		{`limit of y: unknown name "q"`, cube(2, 0, 1), []nd.Option{nd.UpperLimit(1, "q")}},
		{"upper limit of y is NaN", cube(2, 0, 2), []nd.Option{nd.UpperLimit(1, "sqrt(1-x)")}},
		{"upper limit of y is NaN", cube(2, 0, 2), []nd.Option{nd.UpperLimit(1, "sqrt(1-x)"), nd.Warp()}},
		{"lower limit of y is NaN", cube(2, 0, 1), []nd.Option{nd.LowerLimit(1, "0/0")}},
		{"lower limit of y is NaN", cube(2, 0, 1), []nd.Option{nd.LowerLimit(1, func([]float64) float64 { return nan })}},
		{"limit of y is infinite", box(0, 1, 0, inf), []nd.Option{nd.UpperLimit(1, "x < 0.5 ? 1 : inf")}},
		{"limit of y panicked", cube(2, 0, 1), []nd.Option{nd.UpperLimit(1, func(x []float64) float64 { return x[1] })}},
		{"empty or nil", cube(2, 0, 1), []nd.Option{nd.UpperLimit(1, none)}},
		{"empty or nil", cube(2, 0, 1), []nd.Option{nd.UpperLimit(1, " ")}},
		{"the empty range", cube(2, 0, 1), []nd.Option{nd.UpperLimit(1, "-1")}},
		{"zero mass", cube(2, 0, 1), []nd.Option{nd.UpperLimit(1, "x-2")}},
		{"has a limit too", box(0, 1, 1, 1), []nd.Option{nd.UpperLimit(1, "x")}},
		{"0.2:0.8 of x has no integer", box(0.2, 0.8), []nd.Option{nd.Integer(0)}},
		{"no axis 1", box(0, 1), []nd.Option{nd.Integer(1)}},
		{"no axis -1", box(0, 1), []nd.Option{nd.Periodic(-1)}},
		{"both integer and periodic", box(0, 1), []nd.Option{nd.Periodic(0), nd.Integer(0)}},
		{"give it one period", box(0, inf), []nd.Option{nd.Periodic(0)}},
		{"a period must be constant", cube(2, 0, 1), []nd.Option{nd.Periodic(1), nd.UpperLimit(1, "x")}},
		{"every given axis is fixed", box(1, 1, 0, 1), []nd.Option{nd.Given(1)}},
		{"given or fixed", box(0, 1, 1, 1), []nd.Option{nd.Given(1)}},
		{"a spectrum of one axis", cube(2, 0, 1), []nd.Option{line}},
		{"cannot have lines", box(0, 1), []nd.Option{line, nd.Integer(0)}},
		{"lines cannot be had with a warp", box(0, 1), []nd.Option{line, nd.Warp()}},
		{"lines cannot be had with equal", box(0, 1), []nd.Option{line, nd.Equal()}},
		{"1 values and 0 weights", box(0, 1), []nd.Option{nd.Lines([]float64{1}, nil)}},
		{"has the weight -1", box(0, 1), []nd.Option{nd.Lines([]float64{1}, []float64{-1})}},
		{"line at NaN", box(0, 1), []nd.Option{nd.Lines([]float64{nan}, []float64{1})}},
		{"not integrable", box(1, inf), []nd.Option{nd.Integer(0)}},
	} {
		t.Run(c.phrase, func(t *testing.T) {
			_, err := nd.Build(t.Context(), lawtest.Formula(t, len(c.box.Min), "1"), c.box, c.options...)
			lawtest.WantError(t, err, c.phrase)
		})
	}
}

func TestABadValueIsReportedInTheCallersCoordinates(t *testing.T) {
	f := lawtest.Formula(t, 3, "z < 20.5 ? 1 : -3")
	_, err := nd.Build(t.Context(), f, box(7, 7, 10, 11, 0, inf), nd.LowerLimit(2, "y"), nd.UpperLimit(2, "2*y"))
	bad, ok := errors.AsType[*density.ValueError](err)
	if !ok || bad.Value != -3 || len(bad.Point) != 3 || bad.Point[0] != 7 || bad.Point[2] < 20.5 {
		t.Fatalf("the error is %v", err)
	}
	lawtest.WantError(t, err, bad.Error())
}
