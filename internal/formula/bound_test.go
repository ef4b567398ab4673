package formula

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/hypertile/hypertile/internal/formula/interval"
)

func TestExactBounds(t *testing.T) {
	beside := math.Nextafter(0.3, 1)
	for _, c := range []struct {
		text           string
		lo, hi         float64
		least, largest float64
		maybeNaN       bool
	}{
		{"0*x", -1e300, 1e300, 0, 0, false},
		{"exp(-x^2)", 30, 1e300, 0, 0, false},
		{"exp(-x*x)", -1e300, 1e300, 0, 1, false},
		{"x*x", -1, 2, 0, 4, false},
		{"x^3", -1, 2, -1, 8, false},
		{"x^4", -2, 1, 0, 16, false},
		{"sqrt(1-x)", 0.75, 1, 0, 0.5, false},
		{"sqrt(x)", -1, 4, 0, 2, true},
		{"x-0.3", 0.3, beside, 0, beside - 0.3, false},
		{"abs(x-1e12)", 1e12 - 1, 1e12 + 2, 0, 2, false},
		{"1/x", 0, 0.5, 2, inf, true},
		{"1/x", -0.5, 0, -inf, -2, true},
		{"x^-0.5", 0, 4, 0.5, inf, false},
		{"x^0.3", 0, 1, 0, 1, false},
		{"hypot(x,0)", -1, 0, 0, 1 + interval.Tolerance, false},
		{"sin(x)", 0, 7, -1, 1, false},
		{"1-erf(x)", 7, 9, 0, 0, false},
		{"(x<0.3)*2+(x>0.7)*0.5", 0.3, 0.7, 0, 0, false},
		{"(x>0)*sqrt(x)", -1, 4, 0, 2, false},
		{"(0<x<1)*sqrt(1-x)", -3, 4, 0, 1, false},
		{"x<1 ? x : 2-x", 0, 1.5, 0, 1, false},
		{"let r = x^2; r>=1 ? 0 : sqrt(1-r)", -2, 2, 0, 1, false},
		{"x<0 ? sqrt(-1) : 2", 0, 1, 2, 2, false},
		{"sqrt(x)<5", -1, 1, 1, 1, true},
	} {
		want := interval.Interval{Lo: c.least, Hi: c.largest, MaybeNaN: c.maybeNaN}
		if got := boundOn(compile(t, c.text, 1), []float64{c.lo}, []float64{c.hi}); got != want {
			t.Errorf("%s on [%v, %v] is within %v, want %v", c.text, c.lo, c.hi, got, want)
		}
	}
}

// spread returns the range of f on a grid of 5 points an axis.
func spread(t *testing.T, f *Formula, lo, hi []float64) float64 {
	t.Helper()
	var points []float64
	for i := range int(math.Pow(5, float64(f.dim))) {
		for k := range lo {
			points, i = append(points, lo[k]+(hi[k]-lo[k])*float64(i%5)/4), i/5
		}
	}
	values := valuesAt(t, f, points)
	return slices.Max(values) - slices.Min(values)
}

// The builder pays for the total width of the bounds, so that is compared with
// the total of the true ranges, on cells a thousandth as wide as the box. Plain
// intervals would be too wide by a factor that does not shrink with the cells.
func TestBoundsAreTight(t *testing.T) {
	cases := slices.Clone(samples)
	for _, text := range []string{
		"x*(1-x)", "x^2*exp(-9*x)", "sin(9*x)/x", "x^2/(exp(9*x)-1)", "x^x", "lgamma(9*x)-9*x*log(9*x)+9*x", "x>0.5 ? x-x^2 : x^3-x^2",
	} {
		cases = append(cases, sample{name: text, text: text, lo: []float64{0.1}, hi: []float64{1}})
	}
	for _, s := range cases {
		dim := len(s.lo)
		f, bounded, actual := compile(t, s.text, dim), 0.0, 0.0
		for lo := range slices.Chunk(uniformPoints(s.lo, s.hi, 500), dim) {
			hi := slices.Clone(lo)
			for k := range hi {
				hi[k] += (s.hi[k] - s.lo[k]) / 1000
			}
			r := boundOn(f, lo, hi)
			bounded, actual = bounded+r.Hi-r.Lo, actual+spread(t, f, lo, hi)
		}
		if !(bounded <= 1.05*actual) {
			t.Errorf("%s: the bounds are %.2f times as wide as the range", s.name, bounded/actual)
		}
	}
}

func TestMonotoneBoundsAreSharpAtAnyScale(t *testing.T) {
	for _, c := range []struct {
		text   string
		lo, hi float64
	}{
		{"x*(1-x)", 0.1, 0.4},
		{"(x-1e12)*(1-(x-1e12))", 1e12 + 0.125, 1e12 + 0.375},
		{"x*(1-x*1e100)", 1e-101, 4e-101},
		{"x*(1-x/1e290)", 1e289, 4e289},
	} {
		f := compile(t, c.text, 1)
		r, ends := boundOn(f, []float64{c.lo}, []float64{c.hi}), valuesAt(t, f, []float64{c.lo, c.hi})
		if !near(r.Lo, ends[0], 1e-8) || !near(r.Hi, ends[1], 1e-8) {
			t.Errorf("%s is within %v, want %v", c.text, r, ends)
		}
	}
}

// A bounder keeps what it can of the last box, also where a branch was skipped there.
func TestBoundsDoNotDependOnEarlierBoxes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, text := range []string{
		"exp(-x^2-(y-x)^2)*(2+sin(z*z-z))+3",
		"x<0 ? (y>0 ? log(z^2+1)*z : 2) : exp(y)-y",
		"(x>0)*(1+sqrt(y*y-y+1))+(z<x)*gamma(3+y)",
	} {
		f := compile(t, text, 3)
		bound := f.NewBound()
		lo, hi := make([]float64, 3), make([]float64, 3)
		for range 2000 {
			if got, want := interval.Interval(bound(lo, hi)), boundOn(f, lo, hi); got != want {
				t.Fatalf("%s from %v to %v is within %v, and %v for a new bounder", text, lo, hi, got, want)
			}
			k := random.IntN(3)
			lo[k] = 3*random.Float64() - 2
			hi[k] = lo[k] + random.Float64()*float64(random.IntN(2))
		}
	}
}
