package nd_test

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/lawtest"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/nd"
)

// An integral is a formula with its antiderivative.
type integral struct {
	name, text string
	lo, hi     float64
	primitive  func(x float64) float64
	marks      []float64 // its jumps and poles
}

func (c integral) mass() float64 { return c.primitive(c.hi) - c.primitive(c.lo) }

func (c integral) cdf(x float64) float64 {
	return (c.primitive(min(max(x, c.lo), c.hi)) - c.primitive(c.lo)) / c.mass()
}

func oddPower(x, p float64) float64 { return math.Copysign(math.Pow(math.Abs(x), p), x) / p }

func betaIntegral(a, b float64) func(float64) float64 {
	return func(x float64) float64 {
		if x > 0.5 {
			return mathext.Beta(a, b) * (1 - mathext.RegIncBeta(b, a, 1-x))
		}
		return mathext.Beta(a, b) * mathext.RegIncBeta(a, b, x)
	}
}

func bellIntegral(mean, width float64) func(float64) float64 {
	return func(x float64) float64 { return root2Pi * width * math.Erfc((mean-x)/width/math.Sqrt2) / 2 }
}

var integrals = []integral{
	{"uniform", "1", 2, 5, func(x float64) float64 { return x }, nil},
	{"normal", "exp(-x^2/2)", -inf, inf, bellIntegral(0, 1), nil},
	{"normal in a wide box", "exp(-x^2/2)", -1e3, 1e4, bellIntegral(0, 1), nil},
	{"normal far away", "exp(-(x-1e9)^2/2)", 1e9 - 10, 1e9 + 10, bellIntegral(1e9, 1), nil},
	{"tiny normal", "1e-200*exp(-(x*1e50)^2/2)", -1e-49, 1e-49, func(x float64) float64 { return 1e-200 * bellIntegral(0, 1e-50)(x) }, nil},
	{"Cauchy", "1/(1+x^2)", -inf, inf, math.Atan, nil},
	{"heavy tail", "x^-1.2", 1, inf, func(x float64) float64 { return -5 * math.Pow(x, -0.2) }, nil},
	{"zeros", "sin(x)^2", 0, 50, func(x float64) float64 { return x/2 - math.Sin(2*x)/4 }, []float64{math.Pi}},
	{"ripple", "1+1e-4*cos(1e4*x)", 0, 1, func(x float64) float64 { return x + 1e-8*math.Sin(1e4*x) }, nil},
	{"kink", "abs(x-0.3)", 0, 1, func(x float64) float64 { return oddPower(x-0.3, 2) }, []float64{0.3}},
	{"gap", "(x>0.1 and x<0.3)+3*(x>0.7)", 0, 1, func(x float64) float64 { return min(max(x, 0.1), 0.3) + 3*max(x, 0.7) }, []float64{0.1, 0.3, 0.7}},
	{"stairs", "floor(x)", 0, 77.7, func(x float64) float64 { n := math.Floor(x); return n*(n-1)/2 + n*(x-n) }, []float64{1, 40}},
	{"semicircle", "sqrt(1-x^2)", -1, 1, func(x float64) float64 { return (x*math.Sqrt(1-x*x) + math.Asin(x)) / 2 }, nil},
	{"0/0", "x*log(1/x)", 0, 1, func(x float64) float64 { return x * x * (1 - 2*math.Log(x+1e-300)) / 4 }, nil},
	{"log pole", "-log(abs(x-0.3))", 0, 1, func(x float64) float64 { return (x - 0.3) * (1 - math.Log(math.Abs(x-0.3)+1e-300)) }, []float64{0.3}},
	{"gamma", "x^-0.5*exp(-x)", 0, inf, func(x float64) float64 { return math.Sqrt(math.Pi) * math.Erf(math.Sqrt(x)) }, nil},
	{"strongest pole", "x^-0.98", 0, 1, func(x float64) float64 { return oddPower(x, 0.02) }, nil},
	{"arcsine", "1/sqrt(1-x^2)", -1, 1, math.Asin, nil},
	{"beta", "x^-0.9*(1-x)^-0.8", 0, 1, betaIntegral(0.1, 0.2), nil},
	{"inner pole", "abs(x-0.3)^-0.9", 0, 1, func(x float64) float64 { return oddPower(x-0.3, 0.1) }, []float64{0.3}},
	{"pole at zero", "abs(x)^-0.7", -1, 2, func(x float64) float64 { return oddPower(x, 0.3) }, []float64{0}},
	{"pole on a floor", "5+abs(x-0.3)^-0.5", 0, 1, func(x float64) float64 { return 5*x + oddPower(x-0.3, 0.5) }, []float64{0.3}},
	{"two powers", "(1-x)^-0.8+(1-x)^-0.5", 0, 1, func(x float64) float64 { return oddPower(x-1, 0.2) + oddPower(x-1, 0.5) }, nil},
	{"one-sided pole", "x>0.3 ? (x-0.3)^-0.6 : 0", 0, 1, func(x float64) float64 { return oddPower(max(x-0.3, 0), 0.4) }, []float64{0.3}},
	{"pole with a log", "-log(1-x)/sqrt(1-x)", 0, 1, func(x float64) float64 { return math.Sqrt(1-x) * (2*math.Log(1-x+1e-300) - 4) }, nil},
	{"noisy pole", "1/sqrt(exp(x)-1)", 0, 3, func(x float64) float64 { return 2 * math.Atan(math.Sqrt(math.Expm1(x))) }, nil},
	{"pole between floats", "x/sqrt(abs(x^2-2))", 0, 2, func(x float64) float64 { return oddPower(math.FMA(x, x, -2), 0.5) / 2 }, nil},
}

// through returns what one of a tiling's block methods makes of the values.
func through(t *testing.T, method func(dst, x []float64) error, values ...float64) []float64 {
	t.Helper()
	dst := make([]float64, len(values))
	if err := method(dst, values); err != nil {
		t.Fatal(err)
	}
	return dst
}

// probabilities returns many in order: even ones, the far tails, the given ones,
// and runs of neighbouring floats.
func probabilities(around []float64) []float64 {
	dice := rand.New(rand.NewPCG(1, 2))
	p := []float64{0, 1}
	for range 4000 {
		tail := math.Pow(10, -17*dice.Float64())
		p = append(p, dice.Float64(), tail, 1-tail)
		for _, u := range around {
			p = append(p, min(u+tail, 1), max(u-tail, 0))
		}
	}
	for _, u := range p[:500] {
		for range 8 {
			u = math.Nextafter(u, 0.5)
			p = append(p, u)
		}
	}
	slices.Sort(p)
	return p
}

func (c integral) check(t *testing.T, tiling *nd.Tiling) {
	t.Helper()
	var atMarks []float64
	for _, x := range c.marks {
		atMarks = append(atMarks, c.cdf(x))
	}
	p := probabilities(atMarks)
	x := through(t, tiling.Quantile, p...)
	if !slices.IsSorted(x) {
		t.Error("the quantile decreases")
	}
	below, above := through(t, tiling.CDF, x...), through(t, tiling.Survival, x...)
	var inverse, forward float64
	for i, v := range x {
		if v != 0 && math.Abs(v) < 1e-280 || v == 0 && c.cdf(1e-280)-c.cdf(0) > 1e-11 {
			continue // A pole at zero is level this near it.
		}
		inverse = max(inverse, c.cdf(math.Nextafter(v, -inf))-p[i], p[i]-c.cdf(math.Nextafter(v, inf)))
		// No one can say on which side of a float a pole between two has its mass.
		if c.name != "pole between floats" || math.Abs(v-math.Sqrt2) > 1e-11 {
			forward = max(forward, math.Abs(below[i]-c.cdf(v)), math.Abs(1-above[i]-c.cdf(v)))
		}
	}
	t.Logf("errors: quantile %.1e, cdf %.1e", inverse, forward)
	if !(inverse <= 1e-10 && forward <= 1e-10) {
		t.Errorf("the quantile is off by %.2g and the cdf by %.2g", inverse, forward)
	}
}

func TestDistributionMatchesClosedForms(t *testing.T) {
	skipIfHurried(t, true)
	for _, c := range integrals {
		bothWays(t, c.name, lawtest.Formula(t, 1, c.text), func(t *testing.T, f density.Density) {
			tiling := lawtest.Build(t, f, box(c.lo, c.hi))
			c.check(t, tiling)

			x := through(t, tiling.Quantile, 0.77)
			height := make([]float64, 1)
			if err := model.Of(f).NewEval()(height, slices.Clone(x)); err != nil {
				t.Fatal(err)
			}
			if got, want := through(t, tiling.PDF, x...)[0], height[0]/c.mass(); got != want && !(math.Abs(got/want-1) < 1e-10) {
				t.Errorf("the density at %v is %v, want %v", x, got, want)
			}
		})
	}
}

func TestDistributionDoesNotDependOnTheTiles(t *testing.T) {
	skipIfHurried(t, true)
	for _, c := range integrals {
		if c.name != "gap" && c.name != "gamma" && c.name != "normal" {
			continue
		}
		for name, opt := range map[string]nd.Option{"coarse": nd.Level(2), "equal": nd.Equal(), "few draws": nd.ExpectedDraws(10), "warped": nd.Warp()} {
			if name == "equal" && c.name == "gamma" {
				continue // Equal tiles cannot hold a pole.
			}
			bothWays(t, c.name+"/"+name, lawtest.Formula(t, 1, c.text), func(t *testing.T, f density.Density) {
				c.check(t, lawtest.Build(t, f, box(c.lo, c.hi), opt))
			})
		}
	}
}

func TestDistributionSeesANeedleTooLightForTheTiling(t *testing.T) {
	c := integral{text: "1+x+0.01*exp(-((x-0.3137)/1e-7)^2/2)", hi: 1, marks: []float64{0.3137}}
	c.primitive = func(x float64) float64 { return x + x*x/2 + 0.01*bellIntegral(0.3137, 1e-7)(x) }
	c.check(t, lawtest.Build(t, lawtest.Formula(t, 1, c.text), box(0, 1)))
}

func TestDistributionOfAHistogram(t *testing.T) {
	const bins = 5000
	dice := rand.New(rand.NewPCG(3, 4))
	edges, heights, sums := make([]float64, bins+1), make([]float64, bins), make([]float64, bins+1)
	for i := range heights {
		edges[i+1], heights[i] = edges[i]+0.1+dice.Float64(), float64(dice.IntN(4))
		sums[i+1] = sums[i] + heights[i]*(edges[i+1]-edges[i])
	}
	f, err := density.Tabulated(density.Table{Axes: [][]float64{edges}, Values: heights, Interpolation: density.Histogram})
	if err != nil {
		t.Fatal(err)
	}
	tiling := lawtest.Build(t, f, nd.Box{})
	integral{hi: edges[bins], primitive: func(x float64) float64 {
		i, _ := slices.BinarySearch(edges[1:], x)
		return sums[i] + heights[i]*(x-edges[i])
	}}.check(t, tiling)
	if pdf := through(t, tiling.PDF, through(t, tiling.Quantile, probabilities(nil)[6000:9000]...)...); slices.Min(pdf) == 0 {
		t.Error("a quantile lies in an empty bin")
	}
}

func TestDistributionAtAndPastItsEnds(t *testing.T) {
	tiling := lawtest.Build(t, lawtest.Formula(t, 1, "x>=0.1 and x<=0.7"), box(0, 1))
	same := func(got []float64, want ...float64) {
		t.Helper()
		if !slices.EqualFunc(got, want, func(a, b float64) bool { return a == b || math.IsNaN(a) && math.IsNaN(b) }) {
			t.Errorf("got %v, want %v", got, want)
		}
	}
	same(through(t, tiling.Quantile, 0, math.Copysign(0, -1), 1, -0.1, 1.1, nan, inf), 0.1, 0.1, 0.7, nan, nan, nan, nan)
	same(through(t, tiling.CDF, -inf, 0.05, 0.8, 2, inf, nan), 0, 0, 1, 1, 1, nan)
	same(through(t, tiling.Survival, -inf, 0.05, 0.8, 2, inf, nan), 1, 1, 0, 0, 0, nan)
	same(through(t, tiling.PDF, -inf, 0.05, 2, nan), 0, 0, 0, nan)
}

func TestLogPDFGoesOnPastACut(t *testing.T) {
	f, err := density.LogFormula("-5000-x", []string{"x"}, nil)
	if err != nil {
		t.Fatal(err)
	}
	var file bytes.Buffer
	if err := lawtest.Build(t, f, box(0, inf)).Save(&file); err != nil {
		t.Fatal(err)
	}
	loaded, err := nd.Load(&file, nil)
	if err != nil {
		t.Fatal(err)
	}
	got := through(t, loaded.LogPDF, -1, 2, 1000)
	if got[0] != -inf || !(math.Abs(got[1]+2) < 1e-10) || !(math.Abs(got[2]+1000) < 1e-10) {
		t.Errorf("got %v, want -Inf, -2 and -1000", got)
	}
	if got := through(t, loaded.Survival, 15)[0]; !(math.Abs(got/math.Exp(-15)-1) < 1e-5) {
		t.Errorf("the survival function at 15 is %v, want %v", got, math.Exp(-15))
	}
}

func TestLogPDFInSeveralDimensions(t *testing.T) {
	for dim := 2; dim <= 3; dim++ {
		tiling := lawtest.Build(t, bell, cube(dim, -7, 7))
		x := []float64{0.3, -1, 2}[:dim]
		want := 0.0
		for _, v := range x {
			want += distuv.UnitNormal.LogProb(v)
		}
		got := make([]float64, 2)
		if err := tiling.LogPDF(got, slices.Concat(x, []float64{0, 8, 0}[:dim])); err != nil || !(math.Abs(got[0]-want) < 1e-3) || got[1] != -inf {
			t.Errorf("in %dD got %v, %v, want %v and -Inf", dim, got, err, want)
		}
		if err := tiling.CDF(got, got); err == nil || !strings.Contains(err.Error(), "single axis") || !math.IsNaN(got[0]) {
			t.Errorf("a cdf in %dD gave %v, %v", dim, got, err)
		}
		if err := tiling.PDF(got, x); err == nil {
			t.Error("one row gave two results")
		}
	}
}

func TestTableIsMadeOnceOnFirstUse(t *testing.T) {
	var calls atomic.Int64
	var fault atomic.Pointer[error]
	f := density.BlockFunc(func(dst, x []float64) error {
		calls.Add(int64(len(dst)))
		copy(dst, x)
		if err := fault.Load(); err != nil {
			return *err
		}
		return nil
	})
	alone, shared := lawtest.Build(t, f, box(0, 1)), lawtest.Build(t, f, box(0, 1))
	if calls.Swap(0) != 2*alone.Stats().Evaluations {
		t.Error("the build evaluated more than it reports")
	}

	broken := errors.New("broken")
	fault.Store(&broken)
	if v := []float64{0.5}; !errors.Is(alone.Quantile(v, v), broken) || !math.IsNaN(v[0]) {
		t.Error("the density's error was lost")
	}
	fault.Store(nil)
	calls.Store(0)
	through(t, alone.Quantile, 0.5)
	once := calls.Swap(0)

	var group sync.WaitGroup
	for range 8 {
		group.Go(func() {
			if v := []float64{0.25}; shared.Quantile(v, v) != nil || !(math.Abs(v[0]-0.5) < 1e-10) {
				t.Errorf("the quantile is %v, want 0.5", v[0])
			}
		})
	}
	if group.Wait(); once == 0 || calls.Load() != once {
		t.Errorf("eight goroutines made %d evaluations, and one %d", calls.Load(), once)
	}
}

func TestNoisyDensityHasNoQuantile(t *testing.T) {
	skipIfHurried(t, true)
	f := density.Func(func(x []float64) float64 { return 1 + 1e-5*math.Sin(1e13*x[0]) })
	tiling := lawtest.Build(t, f, box(0, 1))
	if v := []float64{0.5}; !strings.Contains(fmt.Sprint(tiling.Quantile(v, v)), "too noisy") {
		t.Errorf("got %v and no word of the noise", v)
	}
	if got := through(t, tiling.PDF, 0.5)[0]; !(math.Abs(got-1) < 1e-4) {
		t.Errorf("the density is %v, want 1", got)
	}
}

func BenchmarkQuantile(b *testing.B) {
	tiling := lawtest.Build(b, bell, box(-inf, inf))
	p, x := make([]float64, 1<<16), make([]float64, 1<<16)
	for i := range p {
		p[i] = rand.Float64()
	}
	for b.Loop() {
		if err := tiling.Quantile(x, p); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(p)), "ns/point")
}
