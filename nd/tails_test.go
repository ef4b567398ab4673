package nd_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/lawtest"
	"github.com/hypertile/hypertile/nd"
)

// A tailed law has a distribution function and its complement, each exact where it is small.
type tailed struct{ below, above lawtest.CDF }

func symmetric(centre, scale float64, cdf lawtest.CDF) tailed {
	return tailed{
		func(x float64) float64 { return cdf((x - centre) / scale) },
		func(x float64) float64 { return cdf((centre - x) / scale) },
	}
}

func surviving(above lawtest.CDF) tailed {
	return tailed{func(x float64) float64 { return 1 - above(x) }, above}
}

func evenMix(a, b tailed) tailed {
	return tailed{
		func(x float64) float64 { return (a.below(x) + b.below(x)) / 2 },
		func(x float64) float64 { return (a.above(x) + b.above(x)) / 2 },
	}
}

// An unbounded density is a product of tailed laws.
type unbounded struct {
	name, text string
	box        nd.Box
	mass       float64
	axes       []tailed
}

func (u unbounded) check(t *testing.T, f density.Density, allowed float64, opts ...nd.Option) {
	tiling := lawtest.Build(t, f, u.box, opts...)
	cut, lost := tiling.Box(), 0.0
	var margins []lawtest.CDF
	for k, axis := range u.axes {
		lost += axis.below(cut.Min[k]) + axis.above(cut.Max[k])
		margins = append(margins, lawtest.Between(axis.below, cut.Min[k], cut.Max[k]))
		for _, ends := range [][2]float64{{u.box.Min[k], cut.Min[k]}, {u.box.Max[k], cut.Max[k]}} {
			if given, got := ends[0], ends[1]; math.IsInf(got, 0) || !math.IsInf(given, 0) && got != given {
				t.Errorf("the end %g of axis %d became %g", given, k+1, got)
			}
		}
	}
	if got := tiling.Stats().TailLoss; !(lost <= got && got <= allowed) {
		t.Errorf("the cut %v loses %.3g, and TailLoss = %.3g; want that between the loss and %g", cut, lost, got, allowed)
	}
	checkLaw(t, tiling, lawtest.Product(margins...))
	checkMass(t, tiling.Stats(), math.Log(u.mass))
}

var (
	line, halfLine = box(-inf, inf), box(0, inf)

	normalTails      = symmetric(0, 1, lawtest.Normal)
	cauchyTails      = symmetric(0, 1, lawtest.Cauchy)
	exponentialTails = surviving(func(x float64) float64 { return math.Exp(-x) })
)

func TestInfiniteAxes(t *testing.T) {
	normalAt := func(mean, sigma float64) tailed { return symmetric(mean, sigma, lawtest.Normal) }
	pareto := func(index float64) tailed { return surviving(func(x float64) float64 { return math.Pow(x, -index) }) }
	for _, u := range []unbounded{
		{"normal", "exp(-x^2/2)", line, root2Pi, []tailed{normalTails}},
		{"exponential", "exp(-x)", halfLine, 1, []tailed{exponentialTails}},
		{"to the left", "exp(x-3)", box(-inf, 3), 1, []tailed{{
			func(x float64) float64 { return math.Exp(x - 3) }, func(x float64) float64 { return -math.Expm1(x - 3) },
		}}},
		{"gamma", "x^2*exp(-x)", halfLine, 2, []tailed{surviving(func(x float64) float64 { return (1 + x + x*x/2) * math.Exp(-x) })}},
		{"logistic, which overflows", "exp(-x)/(1+exp(-x))^2", line, 1, []tailed{symmetric(0, 1, func(x float64) float64 { return 1 / (1 + math.Exp(-x)) })}},
		{"pole and tail", "exp(-x)/sqrt(x)", halfLine, math.SqrtPi, []tailed{surviving(func(x float64) float64 { return math.Erfc(math.Sqrt(x)) })}},
		{"Cauchy", "1/(1+x^2)", line, math.Pi, []tailed{cauchyTails}},
		{"Pareto", "x^-1.5", box(1, inf), 2, []tailed{pareto(0.5)}},
		{"very heavy Pareto", "x^-1.1", box(1, inf), 10, []tailed{pareto(0.1)}},
		{"log-normal", "exp(-log(x)^2/18)/x", halfLine, 3 * root2Pi, []tailed{surviving(func(x float64) float64 { return lawtest.Normal(-math.Log(x) / 3) })}},
		{"tiny", "exp(-(x/1e-12)^2/2)", line, 1e-12 * root2Pi, []tailed{normalAt(0, 1e-12)}},
		{"huge", "exp(-(x/1e12)^2/2)", line, 1e12 * root2Pi, []tailed{normalAt(0, 1e12)}},
		{"far mode", "exp(-(x-1234.5)^2/2)", line, root2Pi, []tailed{normalAt(1234.5, 1)}},
		{"very far mode", "log:-(x+7.7e8)^2/2", line, root2Pi, []tailed{normalAt(-7.7e8, 1)}},
		{"far second mode", "exp(-x^2/2)+exp(-(x-321)^2/2)", line, 2 * root2Pi, []tailed{evenMix(normalTails, normalAt(321, 1))}},
		{"far heavy mode", "1/(1+(x-1e6)^2)", line, math.Pi, []tailed{symmetric(1e6, 1, lawtest.Cauchy)}},

		{"plane", "exp(-(x^2+y^2)/2)", cube(2, -inf, inf), 2 * math.Pi, []tailed{normalTails, normalTails}},
		{"light by heavy", "exp(-x)/(1+y^2)", box(0, inf, -inf, inf), math.Pi, []tailed{exponentialTails, cauchyTails}},
		{"far mode in 2D", "log:-((x-5e4)^2+((y+300)/0.01)^2)/2", cube(2, -inf, inf), 0.02 * math.Pi, []tailed{normalAt(5e4, 1), normalAt(-300, 0.01)}},
		{"finite, half and whole", "2*x*exp(-y-z^2/2)", box(0, 1, 0, inf, -inf, inf), root2Pi, []tailed{
			surviving(func(x float64) float64 { return 1 - x*x }), exponentialTails, normalTails,
		}},
	} {
		bothWays(t, u.name, lawtest.Formula(t, len(u.axes), u.text), func(t *testing.T, f density.Density) {
			skipIfHurried(t, len(u.axes) > 1)
			u.check(t, f, 1e-12)
		})
	}
}

func TestTailLossMovesTheCut(t *testing.T) {
	u := unbounded{"Cauchy", "1/(1+x^2)", line, math.Pi, []tailed{cauchyTails}}
	for _, share := range []float64{1e-2, 1e-6, 1e-30} {
		bothWays(t, fmt.Sprint(share), lawtest.Formula(t, 1, u.text), func(t *testing.T, f density.Density) {
			u.check(t, f, share, nd.TailLoss(share))
			if cut := lawtest.Build(t, f, line, nd.TailLoss(share)).Box(); cut.Max[0] > 1000/share {
				t.Errorf("the cut is at %g, though %g would do", cut.Max[0], 1/share)
			}
		})
	}
}

func TestFiniteBoxIsNotCut(t *testing.T) {
	tiling := lawtest.Build(t, bell, box(-1e6, 1e9))
	if b, loss := tiling.Box(), tiling.Stats().TailLoss; b.Min[0] != -1e6 || b.Max[0] != 1e9 || loss != 0 {
		t.Errorf("the box is %v and TailLoss %g, want it whole", b, loss)
	}
}
