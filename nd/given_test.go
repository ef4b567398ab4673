package nd_test

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/nd"
	"github.com/hypertile/hypertile/sampler"
)

// A family is a formula whose last axes have a known law given the first.
type family struct {
	name, text string
	log        bool
	box        nd.Box
	// given maps two uniform numbers to given values.
	given func(u, v float64) []float64
	// cdf is that of the last axis, given all the others.
	cdf  func(p []float64) float64
	rows int // if not the usual number
}

func between(lo, hi float64) func(u, _ float64) []float64 {
	return func(u, _ float64) []float64 { return []float64{lo + (hi-lo)*u} }
}

func logBetween(lo, hi float64) func(u, _ float64) []float64 {
	return func(u, _ float64) []float64 { return []float64{math.Exp(math.Log(lo)*(1-u) + math.Log(hi)*u)} }
}

var phi = distuv.UnitNormal.CDF

func shifted(p []float64) float64 { return phi(p[1] - p[0]) }
func scaled(p []float64) float64  { return -math.Expm1(-p[1] / p[0]) }

var families = []family{
	{name: "shift", text: "exp(-(b-a)^2/2)", box: box(-20, 20, -30, 30), given: between(-20, 20), cdf: shifted},
	{name: "shift on the plane", text: "-a^2/2-(b-a)^2/2", log: true, box: box(-inf, inf, -inf, inf), given: between(-40, 40), cdf: shifted},
	{name: "far shift", text: "exp(-(b-a)^2/2)", box: box(-inf, inf, -inf, inf), given: between(700, 800), cdf: shifted},
	{name: "faint", text: "-5e6*a^2-a*b", log: true, box: box(0.1, 1, 0, inf), given: between(0.1, 1),
		cdf: func(p []float64) float64 { return -math.Expm1(-p[0] * p[1]) }},
	{name: "narrow ridge", text: "exp(-((b-a)/1e-3)^2/2)", box: box(0, 1, -1, 2), given: between(0, 1),
		cdf: func(p []float64) float64 { return phi((p[1] - p[0]) / 1e-3) }},
	{name: "ridge on a floor", text: "1+400*exp(-((b-a)/1e-3)^2/2)", box: box(0.1, 0.9, 0, 1), given: between(0.1, 0.9),
		cdf: func(p []float64) float64 { return (p[1] + 0.4*root2Pi*phi((p[1]-p[0])/1e-3)) / (1 + 0.4*root2Pi) }},
	{name: "parting modes", text: "exp(-b^2/2)+exp(-(b-a)^2/2)", box: box(0, inf, -inf, inf), given: between(0, 300),
		cdf: func(p []float64) float64 { return (phi(p[1]) + shifted(p)) / 2 }},
	{name: "funnel", text: "-a^2/18-a/2-b^2/2/exp(a)", log: true, box: box(-inf, inf, -inf, inf), given: between(-30, 30),
		cdf: func(p []float64) float64 { return phi(p[1] / math.Exp(p[0]/2)) }},
	{name: "rate", text: "a*exp(-a*b)", box: box(0, inf, 0, inf), given: logBetween(1e-8, 1e8),
		cdf: func(p []float64) float64 { return -math.Expm1(-p[0] * p[1]) }},
	{name: "scale", text: "exp(-b/a)/a", box: box(1e-6, 1e6, 0, inf), given: logBetween(1e-6, 1e6), cdf: scaled},
	{name: "any scale", text: "exp(-b/a)", box: box(0, inf, 0, inf), given: logBetween(1e-20, 1e20), cdf: scaled},
	{name: "heavy tails", text: "1/(a^2+b^2)", box: box(1e-3, 1e3, -inf, inf), given: logBetween(1e-3, 1e3),
		cdf: func(p []float64) float64 { return 0.5 + math.Atan(p[1]/p[0])/math.Pi }},
	{name: "triangle", text: "b<a", box: box(0, 1, 0, 1), given: logBetween(1e-12, 1), cdf: func(p []float64) float64 { return p[1] / p[0] }},
	{name: "disc", text: "a^2+b^2<1", box: box(-2, 2, -2, 2), given: func(u, _ float64) []float64 { return []float64{math.Tanh(16*u - 8)} },
		cdf: func(p []float64) float64 { return 0.5 + p[1]/math.Sqrt(1-p[0]*p[0])/2 }},
	{name: "window", text: "abs(b-a)<0.01", box: box(0, 1, -1, 2), given: between(0, 1), cdf: func(p []float64) float64 { return 0.5 + 50*(p[1]-p[0]) }},
	{name: "gamma", text: "b^(a-1)*exp(-b)", box: box(0.2, 8, 0, inf), given: logBetween(0.2, 8),
		cdf: func(p []float64) float64 { return mathext.GammaIncReg(p[0], p[1]) }},
	{name: "pole at one", text: "(1-b)^(a-1)", box: box(0.05, 2, 0, 1), given: logBetween(0.05, 2),
		cdf: func(p []float64) float64 {
			// A sixth of the mass may be within one float of the pole, so that is spread out again.
			if last := math.Pow(0x1p-47, p[0]); 1-p[1] <= 0x1p-47 {
				return 1 - last*math.Mod(p[0]*1e9, 1)
			}
			return 1 - math.Pow(1-p[1], p[0])
		}},
	{name: "moving pole", text: "abs(b-a)^-0.5", box: box(0, 1, 0, 1), rows: 20_000,
		given: func(u, _ float64) []float64 { return []float64{math.Floor(u*20) / 20} },
		cdf: func(p []float64) float64 {
			return (oddPower(p[1]-p[0], 0.5) + oddPower(p[0], 0.5)) / (oddPower(1-p[0], 0.5) + oddPower(p[0], 0.5))
		}},
	{name: "mean and width", text: "exp(-((c-a)/b)^2/2)", box: box(-3, 3, 0.05, 10, -inf, inf),
		given: func(u, v float64) []float64 { return []float64{6*u - 3, 0.05 * math.Pow(200, v)} },
		cdf:   func(p []float64) float64 { return phi((p[2] - p[0]) / p[1]) }},
	{name: "two drawn", text: "exp(-(b-a)^2/2-(c-a*b)^2/2)", box: box(-2, 2, -inf, inf, -inf, inf), given: between(-2, 2),
		cdf: func(p []float64) float64 { return phi((p[2] - p[0]*p[1] + p[1] - p[0]) / math.Sqrt2) }},
}

func (c family) density(t testing.TB) density.Density {
	t.Helper()
	formula := density.Formula
	if c.log {
		formula = density.LogFormula
	}
	f, err := formula(c.text, []string{"a", "b", "c"}[:len(c.box.Min)], nil)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// givenRows returns n rows with their given columns filled, in the order of the first.
func (c family) givenRows(n int) []float64 {
	dice, dim := rand.New(rand.NewPCG(5, 6)), len(c.box.Min)
	points := make([]float64, n*dim)
	for i := range n {
		copy(points[i*dim:], c.given((float64(i)+dice.Float64())/float64(n), dice.Float64()))
	}
	return points
}

// misfit returns the largest Kolmogorov-Smirnov distance times the root of the
// count, over all rows and over each tenth of them. It passes 2.9 less than once
// in a million times.
func (c family) misfit(points []float64) (worst float64) {
	var u []float64
	for p := range slices.Chunk(points, len(c.box.Min)) {
		u = append(u, c.cdf(p))
	}
	for _, part := range append(slices.Collect(slices.Chunk(u, len(u)/10)), u) {
		n := float64(len(part))
		for i, v := range slices.Sorted(slices.Values(part)) {
			worst = max(worst, math.Sqrt(n)*max(v-float64(i)/n, float64(i+1)/n-v))
		}
	}
	return worst
}

const mostMisfit = 2.9

func TestConditionalLaws(t *testing.T) {
	skipIfHurried(t, true)
	for _, c := range families {
		bothWays(t, c.name, c.density(t), func(t *testing.T, f density.Density) {
			tiling := c.build(t, f)
			s, points := sampler.New(tiling, 1), c.givenRows(cmp.Or(c.rows, 100_000))
			if err := s.Fill(points); err != nil {
				t.Fatal(err)
			}
			if misfit := c.misfit(points); !(misfit < mostMisfit) {
				t.Errorf("the law is off: the scaled distance is %.2f", misfit)
			}
			stats := s.Stats()
			if stats.Tries > 8*stats.Points {
				t.Errorf("%d points took %d tries", stats.Points, stats.Tries)
			}
		})
	}
}
