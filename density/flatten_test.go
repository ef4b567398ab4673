package density_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/special"
)

func curve(f func(float64) float64) density.Density {
	return density.Func(func(x []float64) float64 { return f(x[0]) })
}

func powerPole(at, power float64) func(float64) float64 {
	return func(x float64) float64 { return math.Pow(math.Abs(x-at), -power) }
}

// valuesAt evaluates a one-dimensional density at all of xs in one block.
func valuesAt(t *testing.T, f density.Density, xs ...float64) []float64 {
	t.Helper()
	values := make([]float64, len(xs))
	if err := model.Of(f).NewEval()(values, xs); err != nil {
		t.Fatal(err)
	}
	return values
}

func TestFlattenKeepsMass(t *testing.T) {
	const eps = 1e-5
	root := math.Sqrt
	for _, c := range []struct {
		name            string
		f               func(float64) float64
		poles           []float64
		lo, hi          float64
		mass, tolerance float64
	}{
		{"paper", func(x float64) float64 { return special.BesselK0(math.Abs(x)) / math.Pi }, []float64{0}, -eps, eps, 8.03978e-5, 1e-6},
		{"logarithm", func(x float64) float64 { return -math.Log(math.Abs(x - 3)) }, []float64{3}, 3 - eps, 3 + eps, 2 * eps * (1 - math.Log(eps)), 1e-9},
		{"NaN beyond", func(x float64) float64 { return 1 / root(x) }, []float64{0}, 0, eps, 2 * root(eps), 1e-9},
		{"zero beyond", func(x float64) float64 { return max(0, math.Copysign(powerPole(1, 0.5)(x), 1-x)) }, []float64{1}, 1 - eps, 1, 2 * root(eps), 1e-9},
		{"strong", powerPole(0, 0.9), []float64{0}, -eps, eps, 20 * math.Pow(eps, 0.1), 1e-9},
		{"very strong", powerPole(0, 0.999), []float64{0, 0}, -eps, eps, 2000 * math.Pow(eps, 0.001), 1e-8},
		{"strong and far out", powerPole(-1000.3, 0.9), []float64{-1000.3}, -1000.3 - eps, -1000.3 + eps, 20 * math.Pow(eps, 0.1), 1e-8},
		{"two powers", func(x float64) float64 { return powerPole(1, 0.9)(x) + 1000*powerPole(1, 0.5)(x) }, []float64{1}, 1 - eps, 1 + eps, 20*math.Pow(eps, 0.1) + 4000*root(eps), 1e-8},
		{"between floats", func(x float64) float64 { return 1 / root(math.Abs(math.Cos(x))) }, []float64{math.Pi / 2}, math.Pi/2 - eps, math.Pi/2 + eps, 4 * root(eps), 1e-6},
		{"cancellation", func(x float64) float64 { return 1 / root(math.Exp(x)-1) }, []float64{0}, 0, eps, 2 * math.Atan(root(math.Expm1(eps))), 1e-6},
		{"arcsine", func(x float64) float64 { return 1 / root(1-x*x) }, []float64{-1, 1}, 1 - eps, 1, math.Acos(1 - eps), 1e-7},
		{"no pole", func(float64) float64 { return 2 }, []float64{5}, 5 - eps, 5 + eps, 4 * eps, 1e-9},
		{"overlap", func(x float64) float64 { return powerPole(0, 0.5)(x) + powerPole(eps/2, 0.5)(x) }, []float64{eps / 2, 0}, -eps, 1.5 * eps, 4 * (root(eps) + root(1.5*eps)), 1e-8},
		{"support ends", func(x float64) float64 { return powerPole(eps/3, 0.5)(x) + 0*root(x) }, []float64{eps / 3}, 0, eps/3 + eps, 2 * (root(eps) + root(eps/3)), 1e-8},
	} {
		t.Run(c.name, func(t *testing.T) {
			const offset = -1e4
			logF := density.LogFunc(func(x []float64) float64 { return math.Log(c.f(x[0])) + offset })
			for _, f := range []density.Density{curve(c.f), logF} {
				flat, err := density.Flatten(f, eps, c.poles...)
				if err != nil {
					t.Fatal(err)
				}
				got := valuesAt(t, flat, c.lo-eps/99, c.lo+eps/1e6, c.poles[len(c.poles)-1], c.hi-eps/1e6, c.hi+eps/99)
				outside := valuesAt(t, f, c.lo-eps/99, c.hi+eps/99)
				if math.Float64bits(got[0]) != math.Float64bits(outside[0]) || math.Float64bits(got[4]) != math.Float64bits(outside[1]) || got[1] != got[2] || got[2] != got[3] {
					t.Errorf("values %v: want a constant between %v", got, outside)
				}
				height := got[2]
				if model.Of(f).Log {
					height = math.Exp(height - offset)
				}
				if mass := height * (c.hi - c.lo); !(math.Abs(mass/c.mass-1) < c.tolerance) {
					t.Errorf("log %v: mass %.12g, want %.12g", model.Of(f).Log, mass, c.mass)
				}
			}
		})
	}
}

func TestFlattenBounds(t *testing.T) {
	f := powerPole(0, 0.5)
	bounded := density.WithBounds(curve(f), func(lo, hi []float64) (low, high float64) {
		return min(f(lo[0]), f(hi[0])), f(max(lo[0], min(hi[0], 0)))
	})
	flat, err := density.Flatten(bounded, 0.25, 0)
	if err != nil {
		t.Fatal(err)
	}
	m := model.Of(flat)
	if !m.Proven || m.Dim != 1 || len(m.Hints) == 0 {
		t.Errorf("model %+v: want it proven, with one axis and hints", m)
	}
	for _, c := range [][4]float64{{-4, 1, 0.5, 4}, {-0.25, 0.25, 4, 4}, {0, 0, 4, 4}, {0.25, 1, 1, 4}, {1, 4, 0.5, 1}, {-4, -1, 0.5, 1}} {
		got := m.NewBound()(c[:1], c[1:2])
		if !(math.Abs(got.Lo-c[2]) < 1e-9 && math.Abs(got.Hi-c[3]) < 1e-9) || got.MaybeNaN {
			t.Errorf("bounds on %v are %+v, want %v", c[:2], got, c[2:])
		}
	}
	if probed, err := density.Flatten(curve(f), 0.25, 0); err != nil || model.Of(probed).NewBound != nil || model.Of(probed).Proven {
		t.Errorf("a probed density gained bounds, or failed: %v", err)
	}
}

func TestFlattenErrors(t *testing.T) {
	twoAxes, err := density.Formula("x*y", []string{"x", "y"}, nil)
	if err != nil {
		t.Fatal(err)
	}
	mild := curve(powerPole(0, 0.5))
	for _, c := range []struct {
		f             density.Density
		epsilon, pole float64
		want          string
	}{
		{nil, 1e-5, 0, "nil"},
		{mild, 0, 0, "epsilon is 0"},
		{mild, math.NaN(), 0, "epsilon is NaN"},
		{mild, 1e-5, math.Inf(1), "finite point"},
		{mild, 1e-5, math.NaN(), "finite point"},
		{mild, 1e-15, 1, "too fine"},
		{curve(powerPole(0, 1)), 1e-5, 0, "not integrable"},
		{curve(powerPole(0.3, 1)), 1e-5, 0.3, "not integrable"},
		{curve(powerPole(7, 1.01)), 1e-5, 7, "not integrable"},
		{curve(powerPole(0, 12)), 1e-5, 0, "not integrable"},
		{curve(func(x float64) float64 { return math.Exp(1 / x) }), 1e-5, 0, "not integrable"},
		{curve(func(x float64) float64 { return -1 / (x * math.Log(x)) }), 1e-5, 0, "not integrable"},
		{curve(math.Sqrt), 1e-5, -1, "not positive"},
		{curve(func(x float64) float64 { return x*x - 1e-12 }), 1e-5, 0, "negative"},
		{curve(func(float64) float64 { panic("out of range") }), 1e-5, 0, "panicked: out of range"},
		{density.BlockFunc(func(_, _ []float64) error { return errors.New("no data") }), 1e-5, 0, "no data"},
		{twoAxes, 1e-5, 0, "2 axes"},
	} {
		if _, err := density.Flatten(c.f, c.epsilon, c.pole); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("error %v, want %q", err, c.want)
		}
	}
}
