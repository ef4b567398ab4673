package nd_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/lawtest"
	"github.com/hypertile/hypertile/nd"
)

var randomDensities = flag.Int("densities", 2, "random densities in 3D; there are twice as many in 2D, and eight times in 1D")

// A shape is a standard distribution. In its text, # stands for the variable.
type shape struct {
	text     string
	pdf, cdf func(z float64) float64
}

var shapes = []shape{
	{"exp(-#^2/2)/sqrt(2*pi)", func(z float64) float64 { return math.Exp(-z*z/2) / root2Pi }, lawtest.Normal},
	{"1/(pi*(1+#^2))", func(z float64) float64 { return 1 / (math.Pi * (1 + z*z)) }, lawtest.Cauchy},
	{
		"exp(-abs(#))/2", // a kink
		func(z float64) float64 { return math.Exp(-math.Abs(z)) / 2 },
		func(z float64) float64 { return 0.5 + math.Copysign(math.Expm1(-math.Abs(z)), z)/2 },
	},
	{
		"(#<0 ? 0 : exp(-#))", // a jump
		func(z float64) float64 { return indicator(z >= 0) * math.Exp(-math.Abs(z)) },
		func(z float64) float64 { return -math.Expm1(-max(z, 0)) },
	},
	{
		"(abs(#)<2)/4", // a plateau
		func(z float64) float64 { return indicator(math.Abs(z) < 2) / 4 },
		func(z float64) float64 { return min(max(z+2, 0), 4) / 4 },
	},
}

func indicator(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

// A placed shape is moved and stretched.
type placed struct {
	shape
	centre, width float64
}

func (p placed) Prob(x float64) float64 { return p.pdf((x-p.centre)/p.width) / p.width }
func (p placed) CDF(x float64) float64  { return p.cdf((x - p.centre) / p.width) }

func (p placed) formula(axis string) string {
	return strings.ReplaceAll(p.text, "#", fmt.Sprintf("((%s-(%g))/%g)", axis, p.centre, p.width)) + fmt.Sprintf("/%g", p.width)
}

// randomMixture returns up to three components, cut by their box, as a formula
// and as a Go function. Each axis has a scale from 1e-12 to 1e12, and half of
// the axes lie up to 1e9 scales from zero.
func randomMixture(dim int, seed uint64) (known, density.Func) {
	random := rand.New(rand.NewPCG(seed, uint64(dim)))
	between := func(lo, hi float64) float64 { return lo + (hi-lo)*random.Float64() }
	decades := func(lo, hi float64) float64 { return math.Pow(10, between(lo, hi)) }

	var b nd.Box
	scales := make([]float64, dim)
	for k := range scales {
		scales[k] = decades(-12, 12)
		offset := scales[k] * decades(0, 9) * [...]float64{-1, 0, 0, 1}[random.IntN(4)]
		b.Min, b.Max = append(b.Min, offset-scales[k]*between(1, 8)), append(b.Max, offset+scales[k]*between(1, 8))
	}
	components, height := make([]lawtest.Component, 1+random.IntN(3)), decades(-12, 12)
	var terms []string
	for j := range components {
		c := &components[j]
		c.Weight = height * decades(-1, 0)
		term := fmt.Sprint(c.Weight)
		for k, axis := range lawtest.Axes(dim) {
			p := placed{shapes[random.IntN(len(shapes))], between(b.Min[k], b.Max[k]), scales[k] * decades(-0.7, 0.3)}
			c.Axes = append(c.Axes, p)
			term += "*(" + p.formula(axis) + ")"
		}
		terms = append(terms, term)
	}

	law, mass := lawtest.Mixture(components, b.Min, b.Max)
	return known{text: strings.Join(terms, " + "), box: b, law: law, mass: mass}, func(x []float64) (sum float64) {
		for _, c := range components {
			term := c.Weight
			for k, axis := range c.Axes {
				term *= axis.Prob(x[k])
			}
			sum += term
		}
		return sum
	}
}

func TestRandomDensities(t *testing.T) {
	for i, multiple := range []int{8, 2, 1} {
		dim := i + 1
		for seed := range uint64(multiple * *randomDensities) {
			k, plain := randomMixture(dim, seed)
			for name, f := range map[string]density.Density{"formula": k.density(t), "function": plain} {
				t.Run(fmt.Sprintf("%dD/%d/%s", dim, seed, name), func(t *testing.T) {
					skipIfHurried(t, seed >= uint64(multiple))
					defer func() {
						if t.Failed() {
							t.Logf("%s on %v", k.text, k.box)
						}
					}()
					k.check(t, f)
				})
			}
		}
	}
}

// TestNarrowPosteriors hides a correlated normal, whose three-sigma range fills
// a millionth of the box, at random places.
func TestNarrowPosteriors(t *testing.T) {
	const logPeak, slope = -1e4, 0.8
	for dim := 1; dim <= 3; dim++ {
		for seed := range uint64(2) {
			random := rand.New(rand.NewPCG(seed, uint64(dim)))
			sigma := math.Pow(1e-6, 1/float64(dim)) / 6
			mode := make([]float64, dim)
			for k := range mode {
				mode[k] = 0.1 + 0.8*random.Float64()
			}
			residual := func(x []float64, k int) float64 {
				if k == 0 {
					return (x[0] - mode[0]) / sigma
				}
				return (x[k] - mode[k] - slope*(x[k-1]-mode[k-1])) / sigma
			}
			logLikelihood := func(x []float64) float64 {
				sum := logPeak
				for k := range x {
					sum -= residual(x, k) * residual(x, k) / 2
				}
				return sum
			}
			t.Run(fmt.Sprintf("%dD/%d", dim, seed), func(t *testing.T) {
				skipIfHurried(t, dim > 2)
				tiling := lawtest.Build(t, density.LogFunc(logLikelihood), cube(dim, 0, 1))
				checkLaw(t, tiling, func(u, x []float64) {
					for k := range x {
						u[k] = lawtest.Normal(residual(x, k))
					}
				})
				checkMass(t, tiling.Stats(), logPeak+float64(dim)*math.Log(sigma*root2Pi))
			})
		}
	}
}

func TestNarrowPeaks(t *testing.T) {
	for _, k := range []known{
		separable("zero nearly everywhere", "exp(-((x-0.7137)/1.6e-7)^2/2)", box(0, 1), gaussian(0.7137, 1.6e-7)),
		separable("box 1e9 times too wide", "log:-(x-17)^2/2", box(-1e9, 3e9), gaussian(17, 1)),
		separable("two modes", "exp(-((x-0.21)/1e-5)^2/2)+exp(-((x-0.83)/2e-5)^2/2)", box(0, 1), func(x float64) float64 {
			return gaussian(0.21, 1e-5)(x) + gaussian(0.83, 2e-5)(x)
		}),
		separable("a millionth of a square", "exp(-(((x-0.31)/1.6e-4)^2+((y-0.77)/1.6e-4)^2)/2)", cube(2, 0, 1), gaussian(0.31, 1.6e-4), gaussian(0.77, 1.6e-4)),
		separable("narrow on one axis", "log:-((x-0.31)/1e-7)^2/2-y", cube(2, 0, 1), gaussian(0.31, 1e-7), decay),
		separable("in a corner", "log:-1e4*(x+y)", cube(2, 0, 1),
			func(x float64) float64 { return decay(1e4*x) / 1e4 }, func(y float64) float64 { return decay(1e4*y) / 1e4 }),
	} {
		bothWays(t, k.name, k.density(t), func(t *testing.T, f density.Density) {
			skipIfHurried(t, len(k.box.Min) > 1)
			k.check(t, f)
		})
	}
}
