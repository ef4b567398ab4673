package nd_test

import (
	"math"
	"slices"
	"testing"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/lawtest"
	"github.com/hypertile/hypertile/nd"
)

var (
	inf     = math.Inf(1)
	nan     = math.NaN()
	bell    = density.Func(lawtest.Bell)
	root2Pi = math.Sqrt(2 * math.Pi)

	box, cube = lawtest.Box, lawtest.Cube
)

// A known density is a formula with its exact law and integral on a box.
type known struct {
	name string
	text string
	box  nd.Box
	law  lawtest.Law
	mass float64
}

func (k known) density(t *testing.T) density.Density {
	return lawtest.Formula(t, len(k.box.Min), k.text)
}

// check tiles f, which stands for k, and tests its points and its mass.
func (k known) check(t *testing.T, f density.Density, opts ...nd.Option) *nd.Tiling {
	t.Helper()
	tiling := lawtest.Build(t, f, k.box, opts...)
	checkLaw(t, tiling, k.law)
	checkMass(t, tiling.Stats(), math.Log(k.mass))
	return tiling
}

// bothWays runs test on f with its own bounds, and then as a plain function.
func bothWays(t *testing.T, name string, f density.Density, test func(t *testing.T, f density.Density)) {
	t.Run(name+"/bounded", func(t *testing.T) { test(t, f) })
	t.Run(name+"/probed", func(t *testing.T) { test(t, density.Probed(f)) })
}

// skipIfHurried spares the race detector builds that share no memory.
func skipIfHurried(t *testing.T, slow bool) {
	if slow && lawtest.Hurried() {
		t.Skip("slow")
	}
}

func checkLaw(t *testing.T, tiling *nd.Tiling, law lawtest.Law) {
	t.Helper()
	n, dim, b := 100_000, tiling.Dim(), tiling.Box()
	if lawtest.Hurried() || tiling.Stats().Rejection > 0.8 {
		n = 20_000
	}
	points := lawtest.Draw(t, tiling, 1, n)
	for x := range slices.Chunk(points, dim) {
		if !holds(b, x) {
			t.Fatalf("the point %v is outside the box %v", x, b)
		}
	}
	if err := lawtest.Fit(points, dim, law); err != nil {
		t.Errorf("%v\n%+v", err, tiling.Stats())
	}
}

func holds(b nd.Box, x []float64) bool {
	for k, v := range x {
		if !(v >= b.Min[k] && v <= b.Max[k]) {
			return false
		}
	}
	return true
}

// checkMass tests the integral's bounds and estimate against the truth.
func checkMass(t *testing.T, s nd.Stats, logMass float64) {
	t.Helper()
	// What was flattened or cut off is only estimated.
	slack := 1e-11*(1+math.Abs(logMass)) + 0.02*s.PoleMass + s.TailLoss
	if !(s.LogMassLow-slack <= logMass && logMass <= s.LogMassHigh+slack) {
		t.Errorf("the log mass %.12g is outside its bounds [%.12g, %.12g]", logMass, s.LogMassLow, s.LogMassHigh)
	}
	// This is four standard errors of 4096 tries, if each border tile is half full.
	near := math.Sqrt(s.Evaluation)/(1-s.Rejection)/32 + slack
	if !(math.Abs(s.LogMass-logMass) <= near) {
		t.Errorf("LogMass = %.9g, want %.9g within %.2g", s.LogMass, logMass, near)
	}
}

// normal returns the normal distribution function with the given mean and width.
func normal(mean, sigma float64) lawtest.CDF {
	return func(x float64) float64 { return lawtest.Normal((x - mean) / sigma) }
}

// knownBell is the standard normal density on a cube.
func knownBell(dim int, half float64) known {
	return known{
		name: "normal", text: lawtest.BellText(dim), box: cube(dim, -half, half),
		law:  lawtest.Product(lawtest.Between(lawtest.Normal, -half, half)),
		mass: math.Pow(root2Pi*math.Erf(half/math.Sqrt2), float64(dim)),
	}
}

// separable is a product of functions of one variable, whose antiderivatives are given.
func separable(name, text string, b nd.Box, primitives ...lawtest.CDF) known {
	k := known{name: name, text: text, box: b, mass: 1}
	var margins []lawtest.CDF
	for axis, primitive := range primitives {
		k.mass *= primitive(b.Max[axis]) - primitive(b.Min[axis])
		margins = append(margins, lawtest.Between(primitive, b.Min[axis], b.Max[axis]))
	}
	k.law = lawtest.Product(margins...)
	return k
}

// gaussian is an antiderivative of exp(-((x-mean)/sigma)^2/2).
func gaussian(mean, sigma float64) lawtest.CDF {
	return func(x float64) float64 { return sigma * root2Pi * lawtest.Normal((x-mean)/sigma) }
}

// power is an antiderivative of |x-at|^exponent.
func power(at, exponent float64) lawtest.CDF {
	return func(x float64) float64 {
		return math.Copysign(math.Pow(math.Abs(x-at), exponent+1), x-at) / (exponent + 1)
	}
}

// decay is an antiderivative of exp(-x).
func decay(x float64) float64 { return -math.Exp(-x) }
