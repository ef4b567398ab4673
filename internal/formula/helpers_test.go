package formula

import (
	"math"
	"testing"

	"github.com/hypertile/hypertile/internal/formula/interval"
)

var (
	xyz      = []string{"x", "y", "z"}
	inf, nan = math.Inf(1), math.NaN()
)

type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

// compile compiles a formula in the first dim of x, y and z.
func compile(t failer, text string, dim int) *Formula {
	t.Helper()
	f, err := Compile(text, xyz[:dim], nil)
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return f
}

func valuesAt(t failer, f *Formula, points []float64) []float64 {
	t.Helper()
	values := make([]float64, len(points)/f.dim)
	if err := f.NewEval()(values, points); err != nil {
		t.Fatalf("%v", err)
	}
	return values
}

func valueAt(t *testing.T, text string, point ...float64) float64 {
	t.Helper()
	return valuesAt(t, compile(t, text, len(point)), point)[0]
}

func boundOn(f *Formula, lo, hi []float64) interval.Interval {
	return interval.Interval(f.NewBound()(lo, hi))
}

// near reports whether got is within a relative tolerance of want, or both are NaN.
func near(got, want, tolerance float64) bool {
	if math.IsNaN(want) || math.IsInf(want, 0) {
		return got == want || math.IsNaN(got) && math.IsNaN(want)
	}
	return math.Abs(got-want) <= tolerance*math.Abs(want)
}

// A sample is a density that users write, beside the same in Go.
type sample struct {
	name, text string
	lo, hi     []float64 // a box that holds most of its mass
	closure    func(p []float64) float64
}

func sq(v float64) float64 { return v * v }

var samples = []sample{
	{"normal1", "exp(-(x^2)/2)", []float64{-5}, []float64{5},
		func(p []float64) float64 { return math.Exp(-sq(p[0]) / 2) }},
	{"normal3", "exp(-(x^2+y^2+z^2)/2)", []float64{-5, -5, -5}, []float64{5, 5, 5},
		func(p []float64) float64 { return math.Exp(-(sq(p[0]) + sq(p[1]) + sq(p[2])) / 2) }},
	{"bimodal", "exp(-(x+2)^2/2)+0.5*exp(-2*(x-3)^2)", []float64{-8}, []float64{8},
		func(p []float64) float64 { return math.Exp(-sq(p[0]+2)/2) + 0.5*math.Exp(-2*sq(p[0]-3)) }},
	{"camel2", "exp(-100*((x-1/3)^2+(y-1/3)^2))+exp(-100*((x-2/3)^2+(y-2/3)^2))", []float64{0, 0}, []float64{1, 1},
		func(p []float64) float64 {
			return math.Exp(-100*(sq(p[0]-1.0/3)+sq(p[1]-1.0/3))) + math.Exp(-100*(sq(p[0]-2.0/3)+sq(p[1]-2.0/3)))
		}},
	{"cauchy", "1/(1+x^2)", []float64{-50}, []float64{50},
		func(p []float64) float64 { return 1 / (1 + sq(p[0])) }},
	{"fringes", "sin(40*x)^2*exp(-x)", []float64{0}, []float64{6},
		func(p []float64) float64 { return sq(math.Sin(40*p[0])) * math.Exp(-p[0]) }},
	{"banana", "exp(-x^2/2-2*(y-x^2/2)^2)", []float64{-3, -2}, []float64{3, 6},
		func(p []float64) float64 { return math.Exp(-sq(p[0])/2 - 2*sq(p[1]-sq(p[0])/2)) }},
	{"ridge", "exp(-(x^2-1.98*x*y+y^2)/(2*0.0199))", []float64{-2, -2}, []float64{2, 2},
		func(p []float64) float64 { return math.Exp(-(sq(p[0]) - 1.98*p[0]*p[1] + sq(p[1])) / (2 * 0.0199)) }},
	{"ring", "exp(-((hypot(x,y)-2)/0.1)^2/2)", []float64{-3, -3}, []float64{3, 3},
		func(p []float64) float64 { return math.Exp(-sq((math.Hypot(p[0], p[1])-2)/0.1) / 2) }},
	{"disc", "x^2+y^2<1", []float64{-1.3, -1.2}, []float64{1.1, 1.7},
		func(p []float64) float64 { return float64(bit(sq(p[0])+sq(p[1]) < 1)) }},
	{"orbital", "(2*z^2-x^2-y^2)^2*exp(-2/3*sqrt(x^2+y^2+z^2))", []float64{-20, -20, -20}, []float64{20, 20, 20},
		func(p []float64) float64 {
			return sq(2*sq(p[2])-sq(p[0])-sq(p[1])) * math.Exp(-2.0/3*math.Sqrt(sq(p[0])+sq(p[1])+sq(p[2])))
		}},
	{"posterior", "-5001*log(y)-2500*(4+(x-3)^2)/y^2", []float64{2.9, 1.9}, []float64{3.1, 2.1},
		func(p []float64) float64 { return -5001*math.Log(p[1]) - 2500*(4+sq(p[0]-3))/sq(p[1]) }},
}
