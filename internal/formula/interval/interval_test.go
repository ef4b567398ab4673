package interval

import (
	"flag"
	"math"
	"testing"

	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"pgregory.net/rapid"
)

// Package formula holds every operation against its evaluator at all scales.
// These tests hold the package against math, and check that it is tight.

var unary = map[string]struct {
	point  func(float64) float64
	bound  func(Interval) Interval
	lo, hi float64 // where it has no pole
}{
	"exp": {fmath.Exp, Interval.Exp, -30, 30}, "expm1": {math.Expm1, Interval.Expm1, -3, 3},
	"log": {fmath.Log, Interval.Log, 0.01, 9}, "log10": {Log10, Interval.Log10, 0.01, 9}, "log1p": {fmath.Log1p, Interval.Log1p, -0.9, 9},
	"sqrt": {math.Sqrt, Interval.Sqrt, 0, 9}, "floor": {math.Floor, Interval.Floor, -9, 9},
	"sin": {math.Sin, Interval.Sin, -5, 5}, "cos": {math.Cos, Interval.Cos, 1e12, 1e12 + 10}, "tan": {math.Tan, Interval.Tan, 1.7, 4.6},
	"asin": {Asin, Interval.Asin, -1, 1}, "acos": {Acos, Interval.Acos, -1, 1}, "atan": {math.Atan, Interval.Atan, -9, 9},
	"sinh": {fmath.Sinh, Interval.Sinh, -9, 9}, "cosh": {fmath.Cosh, Interval.Cosh, -2, 2}, "tanh": {fmath.Tanh, Interval.Tanh, -50, 50},
	"erf": {fmath.Erf, Interval.Erf, -9, 9}, "erfc": {fmath.Erfc, Interval.Erfc, -9, 30},
	"gamma": {Gamma, Interval.Gamma, 0.1, 4}, "lgamma": {Lgamma, Interval.Lgamma, 0.1, 4},
}

func check(t *testing.T, name string, property func(*rapid.T)) {
	t.Helper()
	if flag.Lookup("rapid.seed").Value.String() == "0" {
		if err := flag.Set("rapid.seed", "1"); err != nil {
			t.Fatal(err)
		}
	}
	t.Run(name, rapid.MakeCheck(property))
}

// draw returns an interval whose ends come from numbers, and a value in it.
func draw(t *rapid.T, numbers *rapid.Generator[float64]) (Interval, float64) {
	a, b, v := numbers.Draw(t, "end"), numbers.Draw(t, "end"), numbers.Draw(t, "value")
	x := New(min(a, b), max(a, b))
	return x, clamp(v, x.Lo, x.Hi)
}

var anyNumber = rapid.OneOf(rapid.Float64(), rapid.Float64Range(-4, 4), rapid.SampledFrom([]float64{0, math.Copysign(0, -1), 1, -1, inf, -inf}))

func TestFunctionsEncloseAndAreTight(t *testing.T) {
	for name, f := range unary {
		check(t, name+"/encloses", func(t *rapid.T) {
			if x, v := draw(t, anyNumber); !f.bound(x).Contains(f.point(v)) {
				t.Fatalf("the value %v at %v is outside %v", f.point(v), v, f.bound(x))
			}
		})
		check(t, name+"/tight", func(t *rapid.T) {
			x, _ := draw(t, rapid.Float64Range(f.lo, f.hi))
			seen := Point(f.point(x.Hi))
			for i := range 2000 {
				seen = seen.Hull(Point(f.point(x.Lo + (x.Hi-x.Lo)*float64(i)/2000)))
			}
			// The grid passes within 0.003 of any turning point.
			if got := f.bound(x); got.MaybeNaN || max(seen.Lo-got.Lo, got.Hi-seen.Hi) > 1e-5*(1+seen.Magnitude()) {
				t.Fatalf("%v is wider than %v", got, seen)
			}
		})
	}
}

func TestOperatorsEnclose(t *testing.T) {
	for name, op := range map[string]struct {
		point func(a, b float64) float64
		bound func(a, b Interval) Interval
	}{
		"add":    {func(a, b float64) float64 { return a + b }, Interval.Add},
		"sub":    {func(a, b float64) float64 { return a - b }, Interval.Sub},
		"mul":    {func(a, b float64) float64 { return a * b }, Interval.Mul},
		"divAbs": {func(a, b float64) float64 { return a / math.Abs(b) }, Interval.DivAbs},
		"div":    {Div, Interval.Div}, "pow": {Pow, Interval.Pow}, "hypot": {Hypot, Interval.Hypot}, "atan2": {Atan2, Interval.Atan2},
	} {
		check(t, name, func(t *rapid.T) {
			x, a := draw(t, anyNumber)
			y, b := draw(t, anyNumber)
			if got := op.bound(x, y); !(got.Lo <= got.Hi) || !got.Contains(op.point(a, b)) {
				t.Fatalf("the value %v at %v, %v is outside %v", op.point(a, b), a, b, got)
			}
		})
	}
}

func TestPowEnclosesAcrossOverflow(t *testing.T) {
	exponents := New(1-1e-9, 1+1e-9)
	if got := Point(1.7e308).Pow(exponents); !got.Contains(1.7e308) {
		t.Errorf("%v misses the first power", got)
	}
}

func TestKnownValues(t *testing.T) {
	const euler, gap = 0.57721566490153286, 0x1p-40
	for name, c := range map[string]struct {
		got             Interval
		want, tolerance float64
	}{
		"digamma(1)":    {Point(1).Digamma(), -euler, 1e-8},
		"digamma(1/2)":  {Point(0.5).Digamma(), -euler - 2*math.Ln2, 1e-8},
		"gamma(-1/2)":   {Point(-0.5).Gamma(), -2 * math.SqrtPi, 1e-10},
		"gamma(-3/2)":   {Point(-1.5).Gamma(), 4 * math.SqrtPi / 3, 1e-10},
		"lgamma(least)": {Point(0x1p-1074).Lgamma(), 1074 * math.Ln2, 1e-10},
		"log(least)":    {Point(0x1p-1074).Log(), -1074 * math.Ln2, 1e-10},
		"acos(1-gap)":   {Point(1 - gap).Acos(), math.Sqrt(2*gap) * (1 + gap/12), 1e-19},
		"sin(pi)":       {Point(math.Pi).Sin(), 1.2246467991473532e-16, 1e-24},
	} {
		if !c.got.Contains(c.want) || c.got.Hi-c.got.Lo > c.tolerance {
			t.Errorf("%s is within %v, want %v", name, c.got, c.want)
		}
	}
}
