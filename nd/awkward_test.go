package nd_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/lawtest"
	"github.com/hypertile/hypertile/nd"
)

// TestNoMassIsLost holds the integral against its closed form where mass is
// easy to lose: each case hides some from a simpler builder.
func TestNoMassIsLost(t *testing.T) {
	plane, quadrant := cube(2, -inf, inf), cube(2, 0, inf)
	for _, k := range []known{
		{name: "strong one-sided pole", text: "x>0 ? x^-0.95*exp(-x) : 0", box: box(-1e-3, 50), mass: math.Gamma(0.05)},
		{name: "pole at the end of the support", text: "x<0.3 ? (0.3-x)^-0.9 : 0", box: box(0, 1), mass: 10 * math.Pow(0.3, 0.1)},
		{name: "another power on each side", text: "x>0.3 ? (x-0.3)^-0.9 : (0.3-x)^-0.3", box: box(-0.7, 1.3), mass: 10 + 1/0.7},
		{name: "pole blunted by rounding", text: "(1-cos(x))^-0.25*sin(x/2)^0.25*cos(x/2)", box: box(0, math.Pi), mass: math.Pow(2, 0.75) / 0.75},
		{name: "pole in a vast box", text: "exp(-x)/sqrt(x)+exp(-((x-5e19)/1e18)^2)/1e18", box: box(0, 1e20), mass: 2 * math.Sqrt(math.Pi)},
		{name: "0/0 that cancels", text: "(1-cos(x))/x^2*exp(-abs(x))", box: box(-40, 40), mass: math.Pi/2 - math.Ln2},
		{name: "one-sided edge", text: "x>0 ? x^-0.9*exp(-x-y^2/2) : 0", box: box(-1, 40, -8, 8), mass: math.Gamma(0.1) * root2Pi},
		{name: "edges in a vast box", text: "exp(-x-y)/sqrt(x*y)", box: cube(2, 0, 1e15), mass: math.Pi},
		{name: "edge whose power varies", text: "y*(1-x)^(y-1)", box: box(0, 1, 0.05, 2), mass: 1.95},
		{name: "point pole on the plane", text: "exp(-hypot(x,y))/hypot(x,y)", box: plane, mass: 2 * math.Pi},
		{name: "slanting jump", text: "(x<y)*exp(-y)", box: cube(2, 0, 30), mass: 1},
		{name: "horseshoe", text: "log:-log(1+x^2)-log(x)-y^2/(2*x^2)", box: box(0, inf, -inf, inf), mass: math.Pi / 2 * root2Pi},
		{name: "two far humps", text: "exp(-(x^2+y^2)/2)+exp(-((x-1000)^2+(y+300)^2)/2)", box: plane, mass: 4 * math.Pi},
		{name: "ridge that curves and thins", text: "log:-(x*y-1)^2/0.02-x/10+log(x)", box: quadrant, mass: root2Pi},
	} {
		bothWays(t, k.name, k.density(t), func(t *testing.T, f density.Density) {
			skipIfHurried(t, len(k.box.Min) > 1)
			s := lawtest.Build(t, f, k.box).Stats()
			if math.Abs(s.LogMass-math.Log(k.mass)) > 1e-3 || s.Rejection > 0.25 {
				t.Errorf("LogMass = %.6f at R = %.3f, want %.6f", s.LogMass, s.Rejection, math.Log(k.mass))
			}
		})
	}
}

func TestCutsFollowACurvedRidge(t *testing.T) {
	// x has the density exp(-x/10)/10 and y is about 1/x, so 1/(10y) lies beyond y.
	f := density.Probed(lawtest.Formula(t, 2, "log:-(x*y-1)^2/0.02-x/10+log(x)"))
	if cut := lawtest.Build(t, f, cube(2, 0, inf)).Box().Max[1]; 1/(10*cut) > 1e-12 {
		t.Errorf("the cut at y = %g loses %g", cut, 1/(10*cut))
	}
}

func TestCutsInFourDimensionsKeepAWideFaintHump(t *testing.T) {
	skipIfHurried(t, true)
	f := density.Func(func(x []float64) float64 { // ten times as wide, with 1% of the mass
		half := (x[0]*x[0] + x[1]*x[1] + x[2]*x[2] + x[3]*x[3]) / 2
		return math.Exp(-half) + 1e-6*math.Exp(-half/100)
	})
	tiling := lawtest.Build(t, f, cube(4, -inf, inf))
	lost := 0.0
	for k := range 4 {
		lost += 0.01 * (lawtest.Normal(tiling.Box().Min[k]/10) + lawtest.Normal(-tiling.Box().Max[k]/10))
	}
	if lost > 1e-12 {
		t.Errorf("the cuts %v lose %g", tiling.Box(), lost)
	}
}

func TestMassOutOfReachIsRefused(t *testing.T) {
	for _, c := range []struct {
		text string
		box  nd.Box
		word string
	}{
		{"x>0 ? 1/x : 0", box(-1, 1.3), "pole"},
		{"(1-x)^-0.9*log(1/(1-x))", box(0, 1), "shift the variable"},
		{"1e300*x^-0.9", box(0, 1), "overflows"},
		{"exp(720-x^2)", box(-1e9, 1e9), "overflows"},
		{"exp(712-x^2-y^2)", cube(2, -1e5, 1e5), "overflows"},
		{"x^29/(1+x)^30.3", box(0, inf), "overflows"},
		{"1/cosh(x)^0.01", box(-inf, inf), "overflows"},
		{"log:-(x*y-1)^2/2", cube(2, 0, inf), "died away"},
		{"log:-(x-2.3*y-1)^2/2", cube(2, -inf, inf), "died away"},
	} {
		bothWays(t, c.text, lawtest.Formula(t, len(c.box.Min), c.text), func(t *testing.T, f density.Density) {
			if _, err := nd.Build(t.Context(), f, c.box); !errors.Is(err, nd.ErrNotIntegrable) || !strings.Contains(err.Error(), c.word) {
				t.Errorf("Build returned %v, want ErrNotIntegrable with %q", err, c.word)
			}
		})
	}
}

func TestSimplexInFiveDimensionsIsProbed(t *testing.T) {
	skipIfHurried(t, true)
	simplex := density.Func(func(x []float64) float64 { return max(0, math.Copysign(1, 1-floats.Sum(x))) })
	if s := lawtest.Build(t, simplex, cube(5, 0, 1)).Stats(); math.Abs(s.LogMass+math.Log(120)) > 0.01 {
		t.Errorf("the volume is 1/%.2f, want 1/120", math.Exp(-s.LogMass))
	}
}

func TestModeAmongUnlikeScalesIsFound(t *testing.T) {
	skipIfHurried(t, true)
	const dim = 6
	f := density.LogFunc(func(x []float64) (log float64) {
		last := 0.0
		for k, v := range x {
			z := (v - 100*float64(k)) * math.Pow(5, float64(k))
			log -= (z - last/2) * (z - last/2) / 2
			last = z
		}
		return log
	})
	cut := lawtest.Build(t, f, cube(dim, -inf, inf), nd.Level(3)).Box()
	for k := range dim {
		if mean, reach := 100*float64(k), 7*math.Pow(5, -float64(k)); cut.Min[k] > mean-reach || cut.Max[k] < mean+reach {
			t.Errorf("axis %d is cut to [%g, %g], within %g of its mean %g", k, cut.Min[k], cut.Max[k], reach, mean)
		}
	}
}
