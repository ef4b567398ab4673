package hypertile_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/hypertile/hypertile"
	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/lawtest"
	"github.com/hypertile/hypertile/nd"
)

var (
	inf     = math.Inf(1)
	logRoot = math.Log(2*math.Pi) / 2
)

func square(x float64) float64 { return x * x }

// A problem is a log density with its exact law and integral.
type problem struct {
	f       density.LogFunc
	box     nd.Box
	law     lawtest.Law
	logMass float64
}

func (p problem) check(t *testing.T, n int, opts ...nd.Option) *hypertile.Result {
	t.Helper()
	r, err := hypertile.Sample(t.Context(), p.f, p.box, n, 1, opts...)
	if err != nil {
		t.Fatal(err)
	}
	if err := lawtest.Fit(r.Points.RawMatrix().Data, len(p.box.Min), p.law); err != nil {
		t.Error(err)
	}
	if !(r.LogMassError < 0.02 && math.Abs(r.LogMass-p.logMass) < 5*r.LogMassError) {
		t.Errorf("the log mass is %.4f ± %.4f, truly %.4f", r.LogMass, r.LogMassError, p.logMass)
	}
	return r
}

// checkCost checks case i of a problem with one mode, and that it takes at most so many evaluations.
func (p problem) checkCost(t *testing.T, i int, most int64) {
	t.Run(fmt.Sprint(i, " in ", len(p.box.Min), "D"), func(t *testing.T) {
		if r := p.check(t, 10_000); r.Stats.Evaluations > most || r.Stats.Modes != 1 {
			t.Errorf("it took %d evaluations and found %d modes", r.Stats.Evaluations, r.Stats.Modes)
		}
	})
}

// ellipse returns a normal law with a random rotation, widths over four powers of ten
// and an offset of up to a thousand.
func ellipse(dim int, random *rand.Rand) problem {
	raw := mat.NewDense(dim, dim, nil)
	raw.Apply(func(_, _ int, _ float64) float64 { return random.NormFloat64() }, raw)
	var qr mat.QR
	var rotation mat.Dense
	qr.Factorize(raw)
	qr.QTo(&rotation)
	p := problem{box: lawtest.Cube(dim, -inf, inf)}
	centre, widths := make([]float64, dim), make([]float64, dim)
	for k := range dim {
		centre[k], widths[k] = random.NormFloat64()*math.Pow(10, 3*random.Float64()), math.Pow(10, 4*random.Float64()-2)
		p.logMass += logRoot + math.Log(widths[k])
	}
	for k, reach := 0, 9*floats.Norm(widths, 2); k < dim; k++ { // Some ends are finite, and only there for safety.
		if kind := random.IntN(3); kind > 0 {
			p.box.Min[k] = centre[k] - reach*(1+random.Float64())
			p.box.Max[k] = []float64{inf, centre[k] + reach*(1+random.Float64())}[kind-1]
		}
	}
	deviate := func(k int, x []float64) float64 {
		row := rotation.RawRowView(k)
		return (floats.Dot(row, x) - floats.Dot(row, centre)) / widths[k]
	}
	p.f = func(x []float64) (sum float64) {
		for k := range dim {
			sum -= square(deviate(k, x)) / 2
		}
		return sum
	}
	p.law = func(u, x []float64) {
		for k := range dim {
			u[k] = lawtest.Normal(deviate(k, x))
		}
	}
	return p
}

func TestRotationsScalesAndOffsetsCostLittle(t *testing.T) {
	random, cases := rand.New(rand.NewPCG(1, 2)), 21
	if lawtest.Hurried() {
		cases = 4
	}
	for i := range cases {
		const sweep = 14_000 // for a second hump as narrow as this one
		ellipse(2+i%7, random).checkCost(t, i, 60_000+sweep)
	}
}

// line is the posterior of a straight line and its scatter, with the prior 1/s.
func line() problem {
	xs, ys := []float64{2001, 2002, 2003, 2004, 2005, 2006, 2007}, []float64{3.1, 3.9, 3.4, 4.6, 4.1, 5.4, 5.3}
	a, b := stat.LinearRegression(xs, ys, nil, false)
	squares := func(a, b float64) (sum float64) {
		for i, x := range xs {
			sum += square(ys[i] - a - b*x)
		}
		return sum
	}
	n, least, mean := float64(len(xs)), squares(a, b), stat.Mean(xs, nil)
	spread := math.Sqrt(stat.Variance(xs, nil) * (n - 1))
	logGamma, _ := math.Lgamma(n/2 - 1)
	return problem{
		f:   func(p []float64) float64 { return -(n+1)*math.Log(p[2]) - squares(p[0], p[1])/(2*square(p[2])) },
		box: lawtest.Box(-inf, inf, -inf, inf, 0, inf),
		law: func(u, p []float64) {
			u[0] = distuv.ChiSquared{K: n - 2}.CDF(least / square(p[2]))
			u[1] = lawtest.Normal((p[1] - b) * spread / p[2])
			u[2] = lawtest.Normal((p[0] - a + (p[1]-b)*mean) * math.Sqrt(n) / p[2])
		},
		logMass: 2*logRoot - math.Log(spread*math.Sqrt(n)) + logGamma - math.Ln2 - (n/2-1)*math.Log(least/2),
	}
}

func TestShapesThatPlainTilesCannotAfford(t *testing.T) {
	problems := map[string]problem{
		"a regression on seven points": line(),
		"Neal's funnel": {
			f: func(x []float64) float64 {
				return -floats.Dot(x[:3], x[:3])*math.Exp(-x[3])/2 - 1.5*x[3] - square(x[3])/18
			},
			box: lawtest.Cube(4, -inf, inf), logMass: 4*logRoot + math.Log(3),
			law: func(u, x []float64) {
				for k := range 3 {
					u[k] = lawtest.Normal(x[k] * math.Exp(-x[3]/2))
				}
				u[3] = lawtest.Normal(x[3] / 3)
			},
		},
		"a centred hierarchy": {
			f: func(x []float64) float64 {
				return -(square(x[0])+square(x[1]))/2 - 2*math.Log(x[1]) - (square(x[2]-x[0])+square(x[3]-x[0]))/(2*square(x[1]))
			},
			box: lawtest.Box(-inf, inf, 0, inf, -inf, inf, -inf, inf), logMass: 4*logRoot - math.Ln2,
			law: func(u, x []float64) {
				u[0], u[1] = lawtest.Normal(x[0]), 2*lawtest.Normal(x[1])-1
				u[2], u[3] = lawtest.Normal((x[2]-x[0])/x[1]), lawtest.Normal((x[3]-x[0])/x[1])
			},
		},
		"Cauchy's law, with no mean": {
			f:   func(x []float64) float64 { return -2 * math.Log1p(floats.Dot(x, x)) },
			box: lawtest.Cube(3, -inf, inf), logMass: 2 * math.Log(math.Pi),
			law: lawtest.Isotropic(func(r float64) float64 { return 2 / math.Pi * (math.Atan(r) - r/(1+r*r)) }, 0, 0, 0),
		},
		"four ordered normals": {
			f: func(x []float64) float64 {
				if !slices.IsSorted(x) {
					return -inf
				}
				return lawtest.LogBell(x)
			},
			box: lawtest.Cube(4, -inf, inf), logMass: 4*logRoot - math.Log(24),
			law: func(u, x []float64) {
				left := 1.0
				for k := range x { // Each is the least of those that remain.
					above := lawtest.Normal(-x[k])
					u[k], left = math.Pow(above/left, float64(4-k)), above
				}
			},
		},
		"poles at the ends": {
			f: func(x []float64) float64 {
				return -0.7*math.Log(x[0]) - x[0] - math.Log(x[1]*(1-x[1]))/2 - square(x[2]-x[0])/2
			},
			box: lawtest.Box(0, inf, 0, 1, -inf, inf), logMass: math.Log(math.Gamma(0.3)*math.Pi) + logRoot,
			law: func(u, x []float64) {
				u[0], u[1] = distuv.Gamma{Alpha: 0.3, Beta: 1}.CDF(x[0]), 2/math.Pi*math.Asin(math.Sqrt(x[1]))
				u[2] = lawtest.Normal(x[2] - x[0])
			},
		},
		// Each chance has 12 successes and 9 failures, and rounds to 1 far out.
		"a likelihood that is NaN far from its mass": {
			f: func(x []float64) (sum float64) {
				for _, odds := range []float64{x[0], x[0] + x[1]} {
					for _, y := range slices.Concat(slices.Repeat([]float64{1}, 12), make([]float64, 9)) {
						p := 1 / (1 + math.Exp(-odds))
						sum += y*math.Log(p) + (1-y)*math.Log(1-p)
					}
				}
				return sum
			},
			box: lawtest.Cube(2, -inf, inf), logMass: 2 * math.Log(math.Gamma(12)*math.Gamma(9)/math.Gamma(21)),
			law: func(u, x []float64) {
				for k, odds := range []float64{x[0], x[0] + x[1]} {
					u[k] = distuv.Beta{Alpha: 12, Beta: 9}.CDF(1 / (1 + math.Exp(-odds)))
				}
			},
		},
	}
	for name, p := range problems {
		t.Run(name, func(t *testing.T) {
			if lawtest.Hurried() && len(p.box.Min) > 3 {
				t.Skip("slow under the race detector")
			}
			p.check(t, 30_000, nd.Warp())
		})
	}
}

// hierarchy returns a random centred one: a normal mean, a half-normal scale at any place
// among the axes, and groups drawn from those.
func hierarchy(groups int, random *rand.Rand) problem {
	centre, width, spread, at := 20*random.NormFloat64(), math.Exp(random.NormFloat64()), math.Exp(random.NormFloat64()), random.IntN(groups+2)
	deviates := func(z, x []float64) {
		mean := math.NaN()
		for k, v := range x {
			switch {
			case k == at:
				z[k] = v / spread
			case math.IsNaN(mean):
				z[k], mean = (v-centre)/width, v
			default:
				z[k] = (v - mean) / x[at]
			}
		}
	}
	p := problem{box: lawtest.Cube(groups+2, -inf, inf), logMass: float64(groups+2)*logRoot + math.Log(width*spread/2)}
	p.box.Min[at] = 0
	p.f = func(x []float64) float64 {
		var z [8]float64
		deviates(z[:], x)
		return lawtest.LogBell(z[:]) - float64(groups)*math.Log(x[at])
	}
	p.law = func(u, x []float64) {
		deviates(u, x)
		for k := range x {
			u[k] = lawtest.Normal(u[k])
		}
		u[at] = 2*u[at] - 1
	}
	return p
}

func TestCentredHierarchiesCostLittle(t *testing.T) {
	random, cases := rand.New(rand.NewPCG(7, 8)), 12
	if lawtest.Hurried() {
		cases = 2
	}
	for i := range cases {
		hierarchy(1+i%6, random).checkCost(t, i, 200_000)
	}
}

func TestTheTestOfALawCanFail(t *testing.T) {
	right, wrong := line(), line()
	wrong.f = func(p []float64) float64 { return right.f(p) + 0.3*math.Log(p[2]) } // a slightly other prior
	r, err := hypertile.Sample(t.Context(), wrong.f, wrong.box, 30_000, 1)
	if err != nil || lawtest.Fit(r.Points.RawMatrix().Data, 3, right.law) == nil {
		t.Errorf("another prior goes unnoticed (%v)", err)
	}
}

// The means of a mixture, given one datum near each, have a mode for every order.
func TestEveryOrderOfAMixtureIsFound(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for dim, orders := 2, 2; dim <= 4; dim, orders = dim+1, orders*(dim+1) {
		data := []float64{200 * random.NormFloat64()}
		for len(data) < dim {
			data = append(data, data[len(data)-1]+20+100*random.Float64())
		}
		f := density.LogFunc(func(means []float64) (sum float64) {
			var terms [4]float64
			for _, y := range data {
				for k, mean := range means {
					terms[k] = -square(y-mean) / 2
				}
				sum += floats.LogSumExp(terms[:dim])
			}
			return sum
		})
		const n = 12_000
		r, err := hypertile.Sample(t.Context(), f, lawtest.Cube(dim, -2000, 2000), n, 1, nd.Warp())
		if err != nil {
			t.Fatal(err)
		}
		counts := map[[4]int]int64{}
		for i := range n {
			var order [4]int
			floats.Argsort(slices.Clone(r.Points.RawRowView(i)), order[:dim])
			counts[order]++
		}
		for order, count := range counts {
			if lawtest.Count(count, float64(n/orders)) < lawtest.Alpha {
				t.Errorf("in %dD the order %v has %d of the points", dim, order[:dim], count)
			}
		}
		want := math.Log(float64(orders)) + float64(dim)*logRoot
		if len(counts) != orders || r.Stats.Modes != orders || math.Abs(r.LogMass-want) > 5*r.LogMassError {
			t.Errorf("in %dD there are %d orders, %d modes and the log mass %v, want %d and %v", dim, len(counts), r.Stats.Modes, r.LogMass, orders, want)
		}
	}
}

func TestTheStandardErrorCoversTheTruthAsOftenAsItClaims(t *testing.T) {
	const builds = 120
	if lawtest.Hurried() {
		t.Skip("slow under the race detector")
	}
	random, sum, covered := rand.New(rand.NewPCG(5, 6)), 0.0, int64(0)
	for range builds {
		shape, tilt, cut := 0.5+4*random.Float64(), 3*random.NormFloat64(), 2*random.Float64()-0.5
		f := density.LogFunc(func(x []float64) float64 {
			if z := x[1] - tilt*x[0]; z < cut {
				return (shape-1)*math.Log(x[0]) - x[0] - z*z/2
			}
			return -inf
		})
		tiling := lawtest.Build(t, f, lawtest.Box(0, inf, -inf, inf), nd.Warp(), nd.Seed(random.Uint64()),
			nd.ExpectedDraws(3000+2e4*random.Float64()))
		s := tiling.Stats()
		z := (s.LogMass - math.Log(math.Gamma(shape)*lawtest.Normal(cut)) - logRoot) / s.LogMassError
		if sum += z * z; math.Abs(z) < 1 {
			covered++
		}
	}
	within := distuv.Binomial{N: builds, P: 2*lawtest.Normal(1) - 1}
	for what, p := range map[string]float64{"squares": distuv.ChiSquared{K: builds}.CDF(sum), "cover": within.CDF(float64(covered))} {
		if min(p, 1-p) < 1e-4 {
			t.Errorf("by their %s the errors are not as claimed: mean square %.2f, and %d of %d within one", what, sum/builds, covered, builds)
		}
	}
}
