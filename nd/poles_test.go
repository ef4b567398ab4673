package nd_test

import (
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/lawtest"
	"github.com/hypertile/hypertile/nd"
)

// strongPole is a density on [lo, hi] whose pole holds much mass in a few floats.
func strongPole(name, text string, lo, hi, at float64, primitive lawtest.CDF) known {
	k := separable(name, text, box(lo, hi), primitive)
	blur := 1e-13 * math.Abs(at)
	k.law = lawtest.Product(lawtest.Blurred(lawtest.Between(primitive, lo, hi), max(lo, at-blur), min(hi, at+blur)))
	return k
}

// pointPole is r^exponent within the unit ball around centre.
func pointPole(name, text string, b nd.Box, exponent float64, centre ...float64) known {
	dim := float64(len(centre))
	law := lawtest.Isotropic(func(r float64) float64 { return math.Pow(r, dim+exponent) }, centre...)
	return known{name, text, b, law, 2 * (dim - 1) * math.Pi / (dim + exponent)}
}

func TestPoles(t *testing.T) {
	for _, k := range []known{
		separable("weak, at zero", "x^-0.5", box(0, 1), power(0, -0.5)),
		separable("strong, at zero", "x^-0.95", box(0, 2), power(0, -0.95)),
		separable("logarithmic", "-log(x)", box(0, 1), func(x float64) float64 { return x - x*math.Log(max(x, 1e-300)) }),
		separable("in the middle", "abs(x)^-0.5", box(-1, 1), power(0, -0.5)),
		separable("at zero, off the grid", "abs(x)^-0.8", box(-1, 2.3), power(0, -0.8)),
		separable("weak, off the grid", "abs(x-0.3)^-0.5", box(0, 1), power(0.3, -0.5)),
		separable("one-sided", "x>0.3 ? (x-0.3)^-0.5 : 0", box(0, 1), func(x float64) float64 { return 2 * math.Sqrt(max(x-0.3, 0)) }),
		separable("at both ends", "1/sqrt(1-x^2)", box(-1, 1), math.Asin),
		separable("of a log density", "log:-0.7*log(x)-x", box(0, 30), func(x float64) float64 {
			return math.Gamma(0.3) * distuv.Gamma{Alpha: 0.3, Beta: 1}.CDF(x)
		}),
		separable("far from zero", "abs(x-1000000.3)^-0.4", box(1e6, 1e6+1), power(1000000.3, -0.4)),
		separable("faint, on a plateau", "1+0.001*abs(x-0.3)^-0.5", box(0, 1), func(x float64) float64 { return x + 0.001*power(0.3, -0.5)(x) }),
		separable("weak, between two floats", "x/sqrt(abs(x^2-2))", box(1, 2), func(x float64) float64 { return power(2, -0.5)(x*x) / 2 }),
		strongPole("strong, at an end", "(1-x)^-0.9", 0, 1, 1, power(1, -0.9)),
		strongPole("strong, off the grid", "abs(x-0.3)^-0.9", 0, 1, 0.3, power(0.3, -0.9)),
		strongPole("strong, between two floats", "x*abs(x^2-2)^-0.9", 1, 2, math.Sqrt2, func(x float64) float64 { return power(2, -0.9)(x*x) / 2 }),

		pointPole("point in 2D", "let r = hypot(x, y); r<1 ? 1/r : 0", cube(2, -1, 1), -1, 0, 0),
		pointPole("strong point in 2D, off the grid", "let r = hypot(x-0.3, y+0.1); r<1 ? r^-1.5 : 0", cube(2, -1.5, 1.5), -1.5, 0.3, -0.1),
		pointPole("point in 3D, off the grid", "let q = (x-0.3)^2+(y+0.1)^2+(z-0.2)^2; q<1 ? 1/q : 0", cube(3, -1.5, 1.5), -2, 0.3, -0.1, 0.2),
		separable("edge", "exp(-y)/sqrt(x)", box(0, 1, 0, 3), power(0, -0.5), decay),
		separable("line inside", "x*abs(y-0.3)^-0.5", cube(2, 0, 1), power(0, 1), power(0.3, -0.5)),
		separable("two edges", "1/sqrt(x*y)", cube(2, 0, 1), power(0, -0.5), power(0, -0.5)),
		separable("face in 3D", "y*exp(-z)/sqrt(x)", cube(3, 0, 1), power(0, -0.5), power(0, 1), decay),
	} {
		bothWays(t, k.name, k.density(t), func(t *testing.T, f density.Density) {
			skipIfHurried(t, len(k.box.Min) > 1)
			s := k.check(t, f).Stats()
			if s.Certified && s.PoleCells == 0 || (s.PoleCells > 0) != (s.PoleMass > 0) {
				t.Errorf("the pole is reported as %d cells with %g of the mass", s.PoleCells, s.PoleMass)
			}
		})
	}
}

func TestPoleMassIsThatOfTheFlatCells(t *testing.T) {
	for _, c := range []struct {
		text         string
		at, exponent float64
		most         float64
	}{
		{"x^-0.5", 0, -0.5, 1e-11},
		{"(1-x)^-0.9", 1, -0.9, 0.03},
		{"abs(x-0.3)^-0.9", 0.3, -0.9, 0.03},
		{"abs(x-0.3)^-0.98", 0.3, -0.98, 0.6},
	} {
		bothWays(t, c.text, lawtest.Formula(t, 1, c.text), func(t *testing.T, f density.Density) {
			tiling := lawtest.Build(t, f, box(0, 1))
			cdf, exact := lawtest.Between(power(c.at, c.exponent), 0, 1), 0.0
			for _, cell := range cellsOf(tiling) {
				if cell.low == cell.high {
					exact += cdf(cell.Max[0]) - cdf(cell.Min[0])
				}
			}
			// A negligible remainder need only be of the right size.
			got := tiling.Stats().PoleMass
			if !(got > 0 && got <= c.most && math.Abs(got-exact) <= max(0.02*exact, 1e-12)) {
				t.Errorf("PoleMass = %g, want %g, and at most %g", got, exact, c.most)
			}
		})
	}
}

func TestRemovableSingularities(t *testing.T) {
	for _, k := range []known{
		separable("0*log(0)", "-x*log(x)", box(0, 1), func(x float64) float64 { return x * x * (0.25 - math.Log(max(x, 1e-300))/2) }),
		separable("0/0 inside", "(x^2-1)/(x-1)", box(0, 2), power(-1, 1)),
		separable("0/0 on an edge", "y*sin(2*x)/sin(x)", cube(2, 0, 1), func(x float64) float64 { return 2 * math.Sin(x) }, power(0, 1)),
	} {
		bothWays(t, k.name, k.density(t), func(t *testing.T, f density.Density) {
			skipIfHurried(t, len(k.box.Min) > 1)
			k.check(t, f)
		})
	}
}

func TestInfiniteMassIsRefused(t *testing.T) {
	for _, c := range []struct {
		text string
		box  nd.Box
	}{
		{"1/x", box(0, 1)},
		{"1/x^2", box(-1, 2)},
		{"1/(1-x)", box(0, 1)},
		{"1/abs(x-0.3)", box(0, 1)},
		{"abs(x-0.3)^-1.5", box(0, 1)},
		{"1/abs(x^2-2)", box(1, 2)},
		{"log:-log(x)", box(0, 1)},
		{"exp(1/x)", box(0, 1)},
		{"1/((x-0.3)^2+(y-0.6)^2)", cube(2, 0, 1)},
		{"(1+y)/(1-x)", cube(2, 0, 1)},

		{"1+0*x", box(0, inf)},
		{"1/x", box(1, inf)},
		{"1/sqrt(1+abs(x))", box(-inf, inf)},
		{"exp(-x)", box(-inf, inf)},
		{"log:x", box(0, inf)},
		{"sin(x)^2", box(0, inf)},
		{"exp(-x^2)+1e-30", box(-inf, inf)},
		{"exp(-x^2)+0*y", cube(2, -inf, inf)},
		{"1/(1+x^2+y^2)", cube(2, -inf, inf)},
		{"exp(-(x-y)^2)", cube(2, -inf, inf)},
	} {
		dim := len(c.box.Min)
		bothWays(t, c.text, lawtest.Formula(t, dim, c.text), func(t *testing.T, f density.Density) {
			skipIfHurried(t, dim > 1)
			if _, err := nd.Build(t.Context(), f, c.box); !errors.Is(err, nd.ErrNotIntegrable) {
				t.Errorf("on %v the error is %v, want ErrNotIntegrable", c.box, err)
			}
		})
	}
}
