package nd_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mathext"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/lawtest"
	"github.com/hypertile/hypertile/nd"
)

// A twoTails is a formula with the masses below and above x, each of which keeps its digits.
type twoTails struct {
	name, text   string
	lo, hi       float64
	below, above func(x float64) float64
}

func normalAbove(x float64) float64 { return math.Erfc(x/math.Sqrt2) / 2 }
func normalBelow(x float64) float64 { return normalAbove(-x) }

func gammaTails(name, text string, shape, hi float64) twoTails {
	return twoTails{name, text, 0, hi,
		func(x float64) float64 { return mathext.GammaIncReg(shape, x) },
		func(x float64) float64 { return mathext.GammaIncRegComp(shape, x) }}
}

func betaTails(name, text string, a, b float64) twoTails {
	return twoTails{name, text, 0, 1,
		func(x float64) float64 { return mathext.RegIncBeta(a, b, x) },
		func(x float64) float64 { return mathext.RegIncBeta(b, a, 1-x) }}
}

var lawsWithTails = []twoTails{
	{"normal", "exp(-x^2/2)", -inf, inf, normalBelow, normalAbove},
	{"normal in a box", "exp(-x^2/2)", -50, 1e3, normalBelow, normalAbove},
	{"Cauchy", "1/(1+x^2)", -inf, inf,
		func(x float64) float64 { return math.Atan2(1, -x) / math.Pi },
		func(x float64) float64 { return math.Atan2(1, x) / math.Pi }},
	{"faint hump", "exp(-x^2/2)+1e-18*exp(-(x-20)^2/2)", -inf, inf, normalBelow,
		func(x float64) float64 { return normalAbove(x) + 1e-18*normalAbove(x-20) }},
	{"faint step", "exp(-x)*(x<35.3 ? 1 : 2)", 0, inf,
		func(x float64) float64 { return -math.Expm1(-x) },
		func(x float64) float64 { return math.Exp(-x) + math.Exp(-max(x, 35.3)) }},
	gammaTails("gamma", "x^2.5*exp(-x)", 3.5, inf),
	gammaTails("gamma with a pole", "x^-0.5*exp(-x)", 0.5, inf),
	gammaTails("gamma in a box", "x^-0.5*exp(-x)", 0.5, 800),
	betaTails("uniform", "1", 1, 1),
	betaTails("beta", "x^2*(1-x)^4.5", 3, 5.5),
	betaTails("arcsine", "1/sqrt(x*(1-x))", 0.5, 0.5),
}

// places returns points across the box, and ever nearer to its ends and to zero.
func places(b nd.Box) (x []float64) {
	lo, hi := b.Min[0], b.Max[0]
	for share := 1.0; share > 1e-300; share *= 0.93 {
		x = append(x, lo+share*(hi-lo), hi-share*(hi-lo), share*lo, share*hi)
	}
	for i := range 5000 {
		x = append(x, lo+(hi-lo)*float64(i)/5000)
	}
	// Within a thousand floats of an end, the density is known at too few points.
	const margin = 1000 * 0x1p-52
	return slices.DeleteFunc(x, func(v float64) bool { return min(v-lo, hi-v) < margin*math.Abs(v) })
}

func (c twoTails) check(t *testing.T, tiling *nd.Tiling, least float64) {
	t.Helper()
	x := places(tiling.Box())
	for _, side := range []struct {
		got  []float64
		want func(float64) float64
	}{{through(t, tiling.CDF, x...), c.below}, {through(t, tiling.Survival, x...), c.above}} {
		for i, got := range side.got {
			want := side.want(x[i])
			if want > least && !(math.Abs(got/want-1) <= 1e-6) {
				t.Errorf("at %v the probability is %v, want %v", x[i], got, want)
				break
			}
		}
	}
}

func TestTailsKeepTheirDigits(t *testing.T) {
	skipIfHurried(t, true)
	for _, c := range lawsWithTails {
		bothWays(t, c.name, lawtest.Formula(t, 1, c.text), func(t *testing.T, f density.Density) {
			if !math.IsInf(c.hi, 0) {
				c.check(t, lawtest.Build(t, f, box(c.lo, c.hi)), 1e-100)
				return
			}
			for _, loss := range []float64{1e-12, 1e-30} {
				c.check(t, lawtest.Build(t, f, box(c.lo, c.hi), nd.TailLoss(loss)), 1e7*loss)
			}
		})
	}
}

func TestTailsOfATable(t *testing.T) {
	f := lawtest.Tabulated(t, density.Table{
		Axes: [][]float64{{0, 1, 700}}, Values: []float64{1, math.Exp(-1), math.Exp(-700)}, Interpolation: density.LogY,
	})
	gammaTails("", "", 1, 700).check(t, lawtest.Build(t, f, nd.Box{}), 1e-100)
}

// Next to zero this formula is noisy, and then 0/0.
func TestTailThatBreaksDownSpoilsNothingElse(t *testing.T) {
	f := density.Func(func(x []float64) float64 { return x[0] * x[0] * x[0] / (math.Exp(x[0]) - 1) })
	got := through(t, lawtest.Build(t, f, box(0, 100)).CDF, 1e-4)[0]
	want := (1e-12/3 - 1e-16/8) / (math.Pow(math.Pi, 4) / 15)
	if !(math.Abs(got/want-1) <= 1e-6) {
		t.Errorf("the probability is %v, want %v", got, want)
	}
}
