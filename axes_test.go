package hypertile_test

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/hypertile/hypertile"
	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/axes"
	"github.com/hypertile/hypertile/internal/lawtest"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/nd"
	"github.com/hypertile/hypertile/sampler"
)

// An axesCase is a density on axes that are no plain box, with its law and mass in closed form.
type axesCase struct {
	name    string
	formula string // in x, y, z, s and so on; a logarithm if it starts with "log:"
	box     nd.Box
	options []nd.Option
	law     func(u, x []float64, step stepper)
	mass    float64
}

// A stepper takes a value at which the CDF steps from before to after to a uniform number.
type stepper func(before, after float64) float64

// whole is a stepper's result for an integer axis. It is NaN, which no law allows, for a fraction.
func (step stepper) whole(cdf func(float64) float64, k float64) float64 {
	if k != math.Floor(k) {
		return math.NaN()
	}
	return step(cdf(k-1), cdf(k))
}

// fixed is a stepper's result for an axis that must have one value.
func (step stepper) fixed(x, want float64) float64 {
	if x != want {
		return math.NaN()
	}
	return step(0, 1)
}

func (c axesCase) fit(points []float64) error {
	random := rand.New(rand.NewPCG(5, 6))
	step := func(before, after float64) float64 { return before + random.Float64()*(after-before) }
	return lawtest.Fit(points, len(c.box.Min), func(u, x []float64) { c.law(u, x, step) })
}

// densities returns the formula, and the same as a function that has no bounds and shows no form.
func (c axesCase) densities(t *testing.T) (formula, function density.Density) {
	text, log := strings.CutPrefix(c.formula, "log:")
	compile := density.Formula
	if log {
		compile = density.LogFormula
	}
	formula, err := compile(text, lawtest.Axes(len(c.box.Min)), nil)
	if err != nil {
		t.Fatal(err)
	}
	evaluate := model.Of(formula).NewEval()
	if log {
		return formula, density.LogBlockFunc(evaluate)
	}
	return formula, density.BlockFunc(evaluate)
}

func betaCDF(a, b, x float64) float64 { return distuv.Beta{Alpha: a, Beta: b}.CDF(x) }

func gammaCDF(shape, x float64) float64 { return distuv.Gamma{Alpha: shape, Beta: 1}.CDF(x) }

func poissonCDF(mean float64) func(float64) float64 { return distuv.Poisson{Lambda: mean}.CDF }

// dirichlet returns the case of a Dirichlet density with one more shape than it has axes.
func dirichlet(name, formula string, shapes ...float64) axesCase {
	dim, total, mass := len(shapes)-1, 0.0, 1.0
	for _, shape := range shapes {
		total += shape
		mass *= math.Gamma(shape)
	}
	c := axesCase{name: name, formula: formula, box: lawtest.Cube(dim, 0, 1), mass: mass / math.Gamma(total)}
	for k := 1; k < dim; k++ {
		c.options = append(c.options, nd.UpperLimit(k, "1-"+strings.Join(lawtest.Axes(k), "-")))
	}
	c.law = func(u, x []float64, step stepper) {
		const blur = 1e-9 // Nearer to a limit, a point's distance from it is lost in rounding.
		left, rest := 1.0, total
		for k := range x {
			rest -= shapes[k]
			u[k] = betaCDF(shapes[k], rest, x[k]/left)
			if x[k] > (1-blur)*left && x[k] <= left {
				u[k] = step(betaCDF(shapes[k], rest, 1-blur), 1)
			}
			left -= x[k]
		}
	}
	return c
}

// vonMises returns the CDF, from 0, of an angle with the density exp(kappa*cos(x)), and its mass.
func vonMises(kappa float64) (cdf func(float64) float64, mass float64) {
	const nodes = 1 << 12
	f := func(x float64) float64 { return math.Exp(kappa * math.Cos(x)) }
	step, sums := 2*math.Pi/nodes, make([]float64, nodes+2)
	for i := range nodes + 1 {
		sums[i+1] = sums[i] + quad.Fixed(f, float64(i)*step, float64(i+1)*step, 4, nil, 0)
	}
	return func(x float64) float64 {
		if !(x >= 0 && x <= 2*math.Pi) {
			return math.NaN()
		}
		i, share := math.Modf(x / step)
		return (sums[int(i)] + share*(sums[int(i)+1]-sums[int(i)])) / sums[nodes]
	}, sums[nodes]
}

func limitCases() []axesCase {
	inf := math.Inf(1)
	rim := []nd.Option{nd.LowerLimit(1, "-sqrt(1-x^2)"), nd.UpperLimit(1, "sqrt(1-x^2)")}
	return []axesCase{
		dirichlet("a triangle", "x*y^2", 2, 3, 1),
		dirichlet("poles on a triangle's edges", "(x*y*(1-x-y))^-0.5", 0.5, 0.5, 0.5),
		dirichlet("strong poles, written otherwise", "log:-0.7*log(x)-0.4*log(y)-0.6*log(1-(y+x))", 0.3, 0.6, 0.4),
		dirichlet("poles on a simplex's faces", "x*y^-0.3*z^-0.4/sqrt(1-z-y-x)", 2, 0.7, 0.6, 0.5),
		{"a pole on a disc's rim", "1/sqrt(1-x^2-y^2)", lawtest.Box(-1, 1, -inf, inf), rim,
			func(u, x []float64, _ stepper) {
				u[0] = (x[0] + 1) / 2
				u[1] = 0.5 + math.Asin(x[1]/math.Sqrt(1-x[0]*x[0]))/math.Pi
			}, 2 * math.Pi},
		{"ordered parameters", "exp(-x-y)", lawtest.Box(0, inf, 0, inf), []nd.Option{nd.LowerLimit(1, "x")},
			func(u, x []float64, _ stepper) { u[0], u[1] = -math.Expm1(-2*x[0]), -math.Expm1(x[0]-x[1]) }, 0.5},
		{"no lower end", "log:-(x^2+y^2)/2", lawtest.Cube(2, -inf, inf), []nd.Option{nd.UpperLimit(1, "x")},
			func(u, x []float64, _ stepper) {
				u[0], u[1] = math.Pow(lawtest.Normal(x[0]), 2), lawtest.Normal(x[1])/lawtest.Normal(x[0])
			}, math.Pi},
		{"a range that is empty in places", "sqrt(x-y)", lawtest.Box(-1, 1, 0, inf), []nd.Option{nd.UpperLimit(1, "x")},
			func(u, x []float64, _ stepper) { u[0], u[1] = math.Pow(x[0], 2.5), math.Pow(1-x[1]/x[0], 1.5) }, 4.0 / 15},
		{"a limit that passes the box", "1", lawtest.Box(0, 2, 0, 1), []nd.Option{nd.UpperLimit(1, "x")},
			func(u, x []float64, _ stepper) {
				width := min(x[0], 1)
				u[0], u[1] = (width*width/2+x[0]-width)/1.5, x[1]/width
			}, 1.5},
	}
}

func integerCases() []axesCase {
	inf, integer := math.Inf(1), []nd.Option{nd.Integer(0)}
	discrete := func(name, formula string, lo, hi float64, cdf func(float64) float64, mass float64) axesCase {
		law := func(u, x []float64, step stepper) { u[0] = step.whole(cdf, x[0]) }
		return axesCase{name, formula, lawtest.Box(lo, hi), integer, law, mass}
	}
	zeta := mathext.Zeta(1.5, 1)
	return []axesCase{
		discrete("a die", "1", 0.5, 6.5, func(k float64) float64 { return k / 6 }, 6),
		discrete("a die far out", "1", 1e15+1, 1e15+6, func(k float64) float64 { return (k - 1e15) / 6 }, 6),
		discrete("Poisson's law", "log:x*log(3.5)-lgamma(x+1)", 0, inf, poissonCDF(3.5), math.Exp(3.5)),
		discrete("a wide Poisson law", "log:x*log(1e6)-1e6-lgamma(x+1)", 0, inf, poissonCDF(1e6), 1),
		discrete("Zipf's law", "x^-1.5", 1, inf, func(k float64) float64 { return 1 - mathext.Zeta(1.5, k+1)/zeta }, zeta),
		discrete("both signs", "2^-abs(x)", -inf, inf, func(k float64) float64 {
			if k < 0 {
				return math.Exp2(k+1) / 3
			}
			return 1 - math.Exp2(-k)/3
		}, 3),
		{"a count and its rate", "log:x*log(y)-2*y-lgamma(x+1)", lawtest.Cube(2, 0, inf), integer,
			func(u, x []float64, step stepper) {
				u[0] = step.whole(func(k float64) float64 { return 1 - math.Exp2(-k-1) }, x[0])
				u[1] = gammaCDF(x[0]+1, 2*x[1])
			}, 1},
		{"models far apart", "log:log(x+1)-((y-900*cos(2*x))^2+(z-900*sin(2*x))^2)/0.02",
			lawtest.Box(0, 3, -1000, 1000, -1000, 1000), integer,
			func(u, x []float64, step stepper) {
				u[0] = step.whole(func(k float64) float64 { return (k + 1) * (k + 2) / 20 }, x[0])
				u[1] = lawtest.Normal((x[1] - 900*math.Cos(2*x[0])) / 0.1)
				u[2] = lawtest.Normal((x[2] - 900*math.Sin(2*x[0])) / 0.1)
			}, 10 * 0.02 * math.Pi},
		{"successes in a number of trials", "log:x*log(2)-lgamma(y+1)-lgamma(x-y+1)", lawtest.Cube(2, 0, inf),
			[]nd.Option{nd.Integer(0, 1), nd.UpperLimit(1, "x")},
			func(u, x []float64, step stepper) {
				u[0] = step.whole(poissonCDF(4), x[0])
				u[1] = step.whole(distuv.Binomial{N: x[0], P: 0.5}.CDF, x[1])
			}, math.Exp(4)},
	}
}

func otherCases() []axesCase {
	inf, turn := math.Inf(1), 2*math.Pi
	angle, angleMass := vonMises(8)
	values, weights := []float64{2.5, 0.1, 2.5}, []float64{0.25, 0.5, 0.25}
	spectrum := func(continuum float64) func(u, x []float64, step stepper) {
		return func(u, x []float64, step stepper) {
			below := -continuum * math.Expm1(-x[0])
			for _, line := range []float64{0.1, 2.5} {
				if x[0] == line {
					below = step(below, below+0.5)
				} else if x[0] > line {
					below += 0.5
				}
			}
			u[0] = below / (continuum + 1)
		}
	}
	return []axesCase{
		{"angles that peak on the seam", "exp(8*cos(x)+8*cos(y))", lawtest.Cube(2, 0, turn), []nd.Option{nd.Periodic(0, 1)},
			func(u, x []float64, _ stepper) { u[0], u[1] = angle(x[0]), angle(x[1]) }, angleMass * angleMass},
		{"a fixed axis", "exp(-x*y)*z^2", lawtest.Box(2, 2, 0, inf, -3, -3), nil,
			func(u, x []float64, step stepper) {
				u[0], u[1], u[2] = step.fixed(x[0], 2), -math.Expm1(-2*x[1]), step.fixed(x[2], -3)
			}, 4.5},
		{"lines over a continuum", "3*exp(-x)", lawtest.Box(0, inf), []nd.Option{nd.Lines(values, weights)}, spectrum(3), 4},
		{"lines over a log density", "log:-x", lawtest.Box(0, inf), []nd.Option{nd.Lines(values, weights)}, spectrum(1), 2},
		{"lines alone", "0", lawtest.Box(0, 3), []nd.Option{nd.Lines(values, weights)}, spectrum(0), 1},
		{"a count, a fixed axis, a limit and an angle", "log:x*log(y)-lgamma(x+2)+8*cos(s)",
			lawtest.Box(0, inf, 3, 3, 0, inf, 0, turn), []nd.Option{nd.Integer(0), nd.UpperLimit(2, "x+1"), nd.Periodic(3)},
			func(u, x []float64, step stepper) {
				u[0] = step.whole(poissonCDF(3), x[0])
				u[1], u[2], u[3] = step.fixed(x[1], 3), x[2]/(x[0]+1), angle(x[3])
			}, math.Exp(3) * angleMass},
		{"an angle, a radius under it and a spin", "y*(2+z)", lawtest.Box(0, turn, 0, inf, -1, 1),
			[]nd.Option{nd.Periodic(0), nd.UpperLimit(1, "exp(4*cos(x))"), nd.Integer(2)},
			func(u, x []float64, step stepper) {
				u[0], u[1] = angle(x[0]), math.Pow(x[1]/math.Exp(4*math.Cos(x[0])), 2)
				u[2] = step.whole(func(k float64) float64 { return (k + 2) * (k + 3) / 12 }, x[2])
			}, 3 * angleMass},
	}
}

func axesCases() []axesCase { return slices.Concat(limitCases(), integerCases(), otherCases()) }

func (c axesCase) checkMass(t *testing.T, s nd.Stats) {
	t.Helper()
	const poleError = 1e-5 // of the mass that is nearer to a pole than float64 can look
	allowed := 1e-8 + 5*s.LogMassError + poleError*min(float64(s.PoleCells), 1)
	if miss := s.LogMass - math.Log(c.mass); !(math.Abs(miss) <= allowed) {
		t.Errorf("the log mass is off by %.3g, with a standard error of %.3g", miss, s.LogMassError)
	}
}

func TestFormulasKeepTheirCertificateOnAnyAxes(t *testing.T) {
	for _, c := range axesCases() {
		t.Run(c.name, func(t *testing.T) {
			f, _ := c.densities(t)
			tiling := lawtest.Build(t, f, c.box, c.options...)
			if !tiling.Stats().Certified {
				t.Error("the tiling is not certified")
			}
			c.checkMass(t, tiling.Stats())
			points := lawtest.Draw(t, tiling, 1, 100_000, sampler.Tolerance(0))
			if err := c.fit(points); err != nil {
				t.Error(err)
			}

			var file bytes.Buffer
			if err := tiling.Save(&file); err != nil {
				t.Fatal(err)
			}
			loaded, err := nd.Load(&file, nil)
			if err != nil {
				t.Fatal(err)
			}
			if !slices.Equal(lawtest.Draw(t, loaded, 1, 100_000, sampler.Workers(3)), points) {
				t.Error("the saved tiling gives other points")
			}
		})
	}
}

func TestFunctionsAreSampledOnAnyAxes(t *testing.T) {
	for _, c := range axesCases() {
		ways := map[string][]nd.Option{"chosen": nil, "warped": {nd.Warp()}, "plain": {nd.Rejection(0.9)}}
		if strings.HasPrefix(c.name, "lines") {
			delete(ways, "warped")
		}
		if strings.Contains(c.name, "simplex") { // Probes take 30 million evaluations to close in on its faces.
			delete(ways, "plain")
		}
		for way, options := range ways {
			t.Run(c.name+"/"+way, func(t *testing.T) {
				_, f := c.densities(t)
				named := axes.Option[nd.Option](func(r *axes.Request) { r.Names = lawtest.Axes(len(c.box.Min)) })
				all := slices.Concat(c.options, options, []nd.Option{named})
				r, err := hypertile.Sample(t.Context(), f, c.box, 20_000, 1, all...)
				if err != nil {
					t.Fatal(err)
				}
				c.checkMass(t, r.Stats)
				if err := c.fit(r.Points.RawMatrix().Data); err != nil {
					t.Error(err)
				}
			})
		}
	}
}

func TestAnglesOnTheSeamCostLittleMoreThanOffIt(t *testing.T) {
	const kappa = 20
	angle, mass := vonMises(kappa)
	for _, dim := range []int{3, 5, 6} {
		evaluations := map[float64]int64{}
		for _, peak := range []float64{0, math.Pi} {
			f := density.LogFunc(func(x []float64) (sum float64) {
				for _, v := range x {
					sum += kappa * math.Cos(v-peak)
				}
				return sum
			})
			var options []nd.Option
			for k := 0; k < dim && peak == 0; k++ {
				options = append(options, nd.Periodic(k))
			}
			r, err := hypertile.Sample(t.Context(), f, lawtest.Cube(dim, 0, 2*math.Pi), 10_000, 1, options...)
			if err != nil {
				t.Fatal(err)
			}
			evaluations[peak] = r.Stats.Evaluations
			axesCase{mass: math.Pow(mass, float64(dim))}.checkMass(t, r.Stats)
			if err := lawtest.Fit(r.Points.RawMatrix().Data, dim, lawtest.Product(angle)); err != nil && peak == 0 {
				t.Errorf("%d angles: %v", dim, err)
			}
		}
		if evaluations[0] > 2*evaluations[math.Pi] {
			t.Errorf("%d angles take %d evaluations on the seam, and %d off it", dim, evaluations[0], evaluations[math.Pi])
		}
	}
}
