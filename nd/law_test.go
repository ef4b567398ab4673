package nd_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/lawtest"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/nd"
)

// bothRules runs test for a default Fitted tiling and a modest Equal one.
func bothRules(t *testing.T, dim int, test func(t *testing.T, opts ...nd.Option)) {
	skipIfHurried(t, dim > 1)
	t.Run("fitted", func(t *testing.T) { test(t) })
	// The budget keeps the tree that guides the columns small.
	t.Run("equal", func(t *testing.T) { test(t, nd.Equal(), nd.Level([]int{8, 6, 5}[dim-1]), nd.MaxMemory(8<<20)) })
}

func TestLawsOfFormulas(t *testing.T) {
	for _, k := range []known{
		knownBell(1, 5),
		separable("constant", "2", box(-1, 3), func(x float64) float64 { return 2 * x }),
		separable("far tail", "exp(-x^2/2)", box(-12, -10), gaussian(0, 1)),
		separable("waves", "sin(20*x)^2", box(0, 3), func(x float64) float64 { return x/2 - math.Sin(40*x)/80 }),
		separable("jump and gap", "x<0.3 ? 1 : x<0.7 ? 0 : 3", box(0, 1), func(x float64) float64 { return min(x, 0.3) + 3*max(x-0.7, 0) }),
		separable("tiny values", "1e-300*x", box(0, 1), func(x float64) float64 { return 1e-300 * x * x / 2 }),
		separable("huge values", "1e300*x", box(0, 1), func(x float64) float64 { return 1e300 * x * x / 2 }),
		separable("logarithm", "log:2*log(x)", box(0, 2), power(0, 2)),
		{"banana", "exp(-x^2/2-2*(y-x^2/2)^2)", box(-4, 4, -4, 12), func(u, x []float64) {
			u[0], u[1] = lawtest.Between(lawtest.Normal, -4, 4)(x[0]), lawtest.Normal(2*(x[1]-x[0]*x[0]/2))
		}, math.Pi * math.Erf(4/math.Sqrt2)},
		{"disc", "x^2+y^2<1", cube(2, -1.1, 1.3), lawtest.Isotropic(func(r float64) float64 { return r * r }, 0, 0), math.Pi},
		{"triangle", "log:y<x ? 0 : log(0)", cube(2, 0, 1), func(u, x []float64) { u[0], u[1] = x[0]*x[0], x[1]/x[0] }, 0.5},
		knownBell(3, 4),
		{"ball", "x^2+y^2+z^2<1", cube(3, -1, 1), lawtest.Isotropic(func(r float64) float64 { return r * r * r }, 0, 0, 0), 4 * math.Pi / 3},
	} {
		bothWays(t, k.name, k.density(t), func(t *testing.T, f density.Density) {
			bothRules(t, len(k.box.Min), func(t *testing.T, opts ...nd.Option) {
				tiling := k.check(t, f, opts...)
				s, proven := tiling.Stats(), model.Of(f).NewBound != nil
				if s.Certified != proven || (s.Misplaced == 0) != proven || s.AuditPoints == 0 || s.Equal != (opts != nil) {
					t.Errorf("with proven bounds %t the statistics are %+v", proven, s)
				}
			})
		})
	}
}

// TestLawsInManyDimensions gives each axis a law of its own, so that a mix-up shows.
func TestLawsInManyDimensions(t *testing.T) {
	for dim := 4; dim <= 8; dim++ {
		var b nd.Box
		var primitives []lawtest.CDF
		text := "log:0"
		for k, axis := range lawtest.Axes(dim) {
			mean, sigma := float64(k), 1+float64(k)/4
			b.Min, b.Max = append(b.Min, mean-sigma/2), append(b.Max, mean+1.5*sigma)
			text += fmt.Sprintf("-((%s-%g)/%g)^2/2", axis, mean, sigma)
			primitives = append(primitives, gaussian(mean, sigma))
		}
		k := separable(fmt.Sprintf("%dD", dim), text, b, primitives...)
		bothWays(t, k.name, k.density(t), func(t *testing.T, f density.Density) {
			skipIfHurried(t, dim > 4)
			t.Run("fitted", func(t *testing.T) { k.check(t, f, nd.MaxMemory(2<<20)) })
			t.Run("equal", func(t *testing.T) { k.check(t, f, nd.MaxMemory(2<<20), nd.Equal(), nd.Level(2)) })
		})
	}
}

// TestLawAtEveryLevel relies on coarse tiles to magnify any fault in their use.
func TestLawAtEveryLevel(t *testing.T) {
	k := knownBell(1, 3)
	for level := 1; level <= 5; level++ {
		bothWays(t, fmt.Sprint(level), k.density(t), func(t *testing.T, f density.Density) {
			k.check(t, f, nd.Level(level))
			k.check(t, f, nd.Level(level), nd.Equal())
		})
	}
}

func TestLawsOfGoFunctions(t *testing.T) {
	// Spoiling the argument is allowed, and must not reach the points.
	inBlocks := func(f func([]float64) float64) func(dst, points []float64) error {
		return func(dst, points []float64) error {
			dim := len(points) / len(dst)
			for i := range dst {
				dst[i] = f(points[i*dim : (i+1)*dim])
			}
			clear(points)
			return nil
		}
	}
	logBell := density.LogFunc(lawtest.LogBell)
	logExtrema := func(lo, hi []float64) (float64, float64) {
		low, high := bellExtrema(nd.Box{Min: lo, Max: hi})
		return math.Log(low), math.Log(high)
	}
	for _, c := range []struct {
		name      string
		f         density.Density
		certified bool
	}{
		{"Func", bell, false},
		{"LogFunc", logBell, false},
		{"BlockFunc", density.BlockFunc(inBlocks(lawtest.Bell)), false},
		{"LogBlockFunc", density.LogBlockFunc(inBlocks(lawtest.LogBell)), false},
		{"own bounds", density.WithBounds(bell, func(lo, hi []float64) (float64, float64) { return bellExtrema(nd.Box{Min: lo, Max: hi}) }), true},
		{"own log bounds", density.WithBounds(logBell, logExtrema), true},
		{"Lipschitz", density.WithLipschitz(bell, math.Exp(-0.5)), true},
		{"log Lipschitz", density.WithLipschitz(logBell, 4*math.Sqrt2), true},
	} {
		for dim := 1; dim <= 2; dim++ {
			t.Run(fmt.Sprintf("%s/%dD", c.name, dim), func(t *testing.T) {
				bothRules(t, dim, func(t *testing.T, opts ...nd.Option) {
					tiling := knownBell(dim, 4).check(t, c.f, opts...)
					if tiling.Stats().Certified != c.certified || tiling.Names() != nil || tiling.Dim() != dim {
						t.Errorf("Certified = %t, Names = %q and Dim = %d", tiling.Stats().Certified, tiling.Names(), tiling.Dim())
					}
				})
			})
		}
	}
}

func TestLogDensitiesBeyondFloat64(t *testing.T) {
	k := knownBell(1, 5)
	for _, shift := range []float64{-1e8, -1e4, 1e4} {
		bothWays(t, fmt.Sprint(shift), lawtest.Formula(t, 1, fmt.Sprintf("log:%g-x^2/2", shift)), func(t *testing.T, f density.Density) {
			bothRules(t, 1, func(t *testing.T, opts ...nd.Option) {
				tiling := lawtest.Build(t, f, k.box, opts...)
				checkLaw(t, tiling, k.law)
				checkMass(t, tiling.Stats(), shift+math.Log(k.mass))
			})
		})
	}
}

func TestLawsOfGonumDistributions(t *testing.T) {
	type distribution interface {
		distuv.LogProber
		CDF(x float64) float64
	}
	for _, c := range []struct {
		dist distribution
		box  nd.Box
	}{
		{distuv.Normal{Mu: 3, Sigma: 0.1}, line},
		{distuv.Laplace{Mu: -2, Scale: 5}, line},
		{distuv.StudentsT{Sigma: 1, Nu: 2.5}, line},
		{distuv.GumbelRight{Mu: 1, Beta: 2}, line},
		{distuv.Exponential{Rate: 1e3}, line}, // zero on half of it
		{distuv.Gamma{Alpha: 0.5, Beta: 2}, halfLine},
		{distuv.Gamma{Alpha: 30, Beta: 1}, halfLine},
		{distuv.LogNormal{Mu: 1, Sigma: 1}, halfLine},
		{distuv.Weibull{K: 1.5, Lambda: 2}, halfLine},
		{distuv.Pareto{Xm: 2, Alpha: 3}, halfLine},
		{distuv.Beta{Alpha: 0.5, Beta: 0.7}, box(0, 1)},
		{distuv.Beta{Alpha: 2, Beta: 5}, box(0, 1)},
		{distuv.NewTriangle(0, 3, 1, nil), box(-1, 4)},
	} {
		t.Run(fmt.Sprintf("%T", c.dist), func(t *testing.T) {
			known{box: c.box, law: lawtest.Product(c.dist.CDF), mass: 1}.check(t, density.Univariate(c.dist))
		})
	}

	t.Run("distmv.Normal", func(t *testing.T) {
		skipIfHurried(t, true)
		dist, _ := distmv.NewNormal([]float64{1, -2}, mat.NewSymDense(2, []float64{1, 1.6, 1.6, 4}), nil)
		law := func(u, x []float64) { u[0], u[1] = normal(1, 1)(x[0]), normal(-2+1.6*(x[0]-1), 1.2)(x[1]) }
		known{box: cube(2, -inf, inf), law: law, mass: 1}.check(t, density.Multivariate(dist))
	})
}

func TestLawsOfTables(t *testing.T) {
	// Each table samples a density that its interpolation gives exactly.
	ramp := density.Table{Axes: [][]float64{{0, 0.1, 0.7, 2}}, Values: []float64{0, 0.1, 0.7, 2}}
	step := func(x float64) float64 { return min(x, 0.3) + 3*max(x-0.7, 0) }
	narrowed := separable("narrowed", "", box(0.5, 1.5), power(0, 1))
	for _, c := range []struct {
		known
		table density.Table
	}{
		{separable("linear", "", box(0, 2), power(0, 1)), ramp},
		{narrowed, ramp},
		{separable("jumps", "", box(0, 1), step), density.Table{Axes: [][]float64{{0, 0.3, 0.3, 0.7, 0.7, 1}}, Values: []float64{1, 1, 0, 0, 3, 3}}},
		{separable("histogram", "", box(0, 1), step), density.Table{Axes: [][]float64{{0, 0.3, 0.7, 1}}, Values: []float64{1, 0, 3}, Interpolation: density.Histogram}},
		{separable("log-log", "", box(1, 100), power(0, -2)), density.Table{Axes: [][]float64{{1, 10, 100}}, Values: []float64{1, 1e-2, 1e-4}, Interpolation: density.LogLog}},
		{separable("bilinear", "", box(0, 2, 1, 3), power(0, 1), power(0, 1)), density.Table{Axes: [][]float64{{0, 0.5, 2}, {1, 3}}, Values: []float64{0, 0, 0.5, 1.5, 2, 6}}},
		{separable("histogram in 3D", "", cube(3, 0, 1), step, power(0, 0), step), density.Table{
			Axes: [][]float64{{0, 0.3, 0.7, 1}, {0, 1}, {0, 0.3, 0.7, 1}}, Values: []float64{1, 0, 3, 0, 0, 0, 3, 0, 9}, Interpolation: density.Histogram,
		}},
	} {
		if c.name != narrowed.name {
			c.box = nd.Box{} // the table's own
		}
		t.Run(c.name, func(t *testing.T) {
			bothRules(t, len(c.table.Axes), func(t *testing.T, opts ...nd.Option) {
				if !c.check(t, lawtest.Tabulated(t, c.table), opts...).Stats().Certified {
					t.Error("the tiling is not certified")
				}
			})
		})
	}
}

func TestSlightlyWrongDensityFailsTheFit(t *testing.T) {
	k := knownBell(1, 5)
	for _, text := range []string{"exp(-(x/1.03)^2/2)", "exp(-x^2/2)*(1+0.05*sin(9*x))", "exp(-x^2/2)*(x<3.2)", "exp(-x^2/2)+0.001"} {
		points := lawtest.Draw(t, lawtest.Build(t, lawtest.Formula(t, 1, text), k.box), 1, 100_000)
		if lawtest.Fit(points, 1, k.law) == nil {
			t.Errorf("points of %s passed for normal", text)
		}
	}
}
