package formula

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/hypertile/hypertile/internal/numeric/special"
)

func uniformPoints(lo, hi []float64, n int) []float64 {
	rng := rand.New(rand.NewPCG(1, 2))
	points := make([]float64, n*len(lo))
	for i := range points {
		k := i % len(lo)
		points[i] = lo[k] + (hi[k]-lo[k])*rng.Float64()
	}
	return points
}

func TestSamplesMatchGo(t *testing.T) {
	for _, s := range samples {
		dim, points := len(s.lo), uniformPoints(s.lo, s.hi, 1000)
		for i, got := range valuesAt(t, compile(t, s.text, dim), points) {
			// A fused or reordered step is magnified by cancellation and by exp.
			if p := points[i*dim:][:dim]; !near(got, s.closure(p), 1e-11) {
				t.Fatalf("%s at %v is %g, want %g", s.name, p, got, s.closure(p))
			}
		}
	}
}

func TestFunctionsMatchMath(t *testing.T) {
	law, err := special.NewStable(1.5, -0.3)
	if err != nil {
		t.Fatal(err)
	}
	power := func(p float64) func(float64) float64 { return func(x float64) float64 { return math.Pow(x, p) } }
	for text, want := range map[string]func(float64) float64{
		"exp(x)": math.Exp, "e^x": math.Exp, "expm1(x)": math.Expm1, "exp(x)-1": math.Expm1,
		"log(x)": math.Log, "log1p(x)": math.Log1p, "log(1+x)": math.Log1p, "log10(x)": math.Log10,
		"sqrt(x)": math.Sqrt, "abs(x)": math.Abs, "floor(x)": math.Floor,
		"sin(x)": math.Sin, "cos(x)": math.Cos, "tan(x)": math.Tan,
		"asin(x)": math.Asin, "acos(x)": math.Acos, "atan(x)": math.Atan,
		"sinh(x)": math.Sinh, "cosh(x)": math.Cosh, "tanh(x)": math.Tanh,
		"erf(x)": math.Erf, "erfc(x)": math.Erfc, "gamma(x)": math.Gamma,
		"besselk0(x)": special.BesselK0, "stable(x,1.5,-0.3)": law.PDF,
		"besselj0(x)": math.J0, "besselj1(x)": math.J1, "besseli0(x)": special.BesselI0, "besseli1(x)": special.BesselI1,
		"besselk1(x)": special.BesselK1, "pow(x,3)": power(3), "pow(x,-0.9)": power(-0.9),
		"x^0": power(0), "x^1": power(1), "x^2": power(2), "x**3": power(3), "x^10": power(10),
		"x^-1": power(-1), "x^-2": power(-2), "x^-3": power(-3), "x^0.5": power(0.5), "x^-0.5": power(-0.5),
		"x^1.5": power(1.5), "x^-2.5": power(-2.5), "x^0.3": power(0.3), "x^-0.9": power(-0.9),
		"lgamma(x)":     func(x float64) float64 { y, _ := math.Lgamma(x); return y },
		"2^x":           math.Exp2,
		"x^x":           func(x float64) float64 { return math.Pow(x, x) },
		"(-2)^floor(x)": func(x float64) float64 { return math.Pow(-2, math.Floor(x)) },
		"atan2(x,-2)":   func(x float64) float64 { return math.Atan2(x, -2) },
		"atan2(-2,x)":   func(x float64) float64 { return math.Atan2(-2, x) },
		"hypot(x,2,x)":  func(x float64) float64 { return math.Sqrt(2*x*x + 4) },
		"min(2,x,-x)":   func(x float64) float64 { return min(2, x, -x) },
		"max(x,1)":      func(x float64) float64 { return max(x, 1) },
		"3-(2-x)*4/-2":  func(x float64) float64 { return 3 - (2-x)*4/-2 },
		"-3*x*x":        func(x float64) float64 { return -3 * x * x },
	} {
		points := uniformPoints([]float64{-4}, []float64{4}, 300)
		for i, got := range valuesAt(t, compile(t, text, 1), points) {
			if x := points[i]; !near(got, want(x), 1e-13) {
				t.Errorf("%s at %v is %v, want %v", text, x, got, want(x))
				break
			}
		}
	}
}

func TestEdgeValues(t *testing.T) {
	for _, c := range []struct {
		text    string
		x, want float64
	}{
		// An indicator or a choice hides what it switches off.
		{"(x>0)*sqrt(x)", -1, 0}, {"sqrt(x)*(x>0)", -1, 0}, {"(x>0)*x^-0.5", 0, 0}, {"(x>0)*sqrt(x)", 4, 2},
		{"(x>0)/sqrt(x)", -1, 0}, {"-2*(x>0)/3*x*log(x)", -1, 0}, {"(x>0)*(log(x)<1)*log(x)", -1, 0},
		{"(1-(x<0))*sqrt(x)", -1, 0}, {"((x<-1)+(x>1))*sqrt(x^2-1)", 0, 0}, {"(x<0 ? 0 : 3)*sqrt(x)", -1, 0},
		{"(1>2)*2*sqrt(x)", -1, 0}, {"(1>2)*x*sqrt(x)", -1, 0}, {"(x>1)*exp(1000)", 0, 0},
		{"x>0 ? sqrt(x) : 7", -1, 7}, {"x>0 and log(x)<1", -1, 0}, {"x<0 or log(x)<1", -1, 1},
		// Nothing else hides NaN.
		{"sqrt(x)<1", -1, nan}, {"sqrt(x)>=1", -1, nan}, {"sqrt(x)==1", -1, nan}, {"sqrt(x)!=1", -1, nan},
		{"sqrt(x)<1 ? 1 : 2", -1, nan}, {"not sqrt(x)", -1, nan}, {"(sqrt(x)<1)*0", -1, nan}, {"x<0 and log(x)<1", -1, nan},
		{"0*sqrt(x)", -1, nan}, {"sqrt(x)^0", -1, nan}, {"1^sqrt(x)", -1, nan}, {"max(sqrt(x),1)", -1, nan},
		{"hypot(inf,sqrt(x))", -1, nan}, {"x^(1/3)", -8, nan},
		// Zero divisors, and the ends of the range.
		{"1/x", 0, nan}, {"1/x^2", 0, inf}, {"1/sqrt(-x)", 0, inf}, {"-1/abs(x)", 0, -inf}, {"x^-0.9", 0, inf}, {"x^0.3", 0, 0},
		{"x^-3", -1e-200, -inf}, {"x^0", 0, 1}, {"x/(exp(x)-1)", 1e-30, 1}, {"x/(1-exp(-x))", 1e-30, 1},
		{"log(x)", 0x1p-1074, -1074 * math.Ln2}, {"exp(x)", -800, 0}, {"exp(x)", 800, inf}, {"exp(x)", 0, 1},
		{"floor(log10(x))", 1000, 3}, {"2^x == 8", 3, 1}, {"atan2(-x,-1)", 0, math.Pi}, {"3*(x-1e12)", 1e12 + 0.125, 0.375},
		{"log(besseli0(x))", -3000, 2995.0779193565836}, {"log(besseli0(x))", 3, 1.585307621813421},
		{"x>0 ? -x : -inf", -1, -inf}, {"hypot(x,x)", 1e300, math.Sqrt2 * 1e300},
	} {
		if got := valueAt(t, c.text, c.x); !near(got, c.want, 1e-15) {
			t.Errorf("%s at %v is %v, want %v", c.text, c.x, got, c.want)
		}
	}
}

func TestCostlyFunctionsRunOnlyWhereNeeded(t *testing.T) {
	points := []float64{-3, -2, -1, 1, 2, 3, 4}
	for text, want := range map[string]int{
		"x<0 ? gamma(x) : 1":                        3,
		"gamma(x)*(x>0)":                            4,
		"let g = gamma(x); x>0 ? (x<3 ? g : 0) : 1": 2,
		"x<0 ? gamma(x) : 2*gamma(x)":               7,
		"x>9 ? gamma(x) : 1":                        0,
	} {
		f, calls := compile(t, text, 1), 0
		for i, in := range f.points {
			if in.fn == gammaFunction {
				f.points[i].fn = &function{point: func(x float64) float64 { calls++; return x }}
			}
		}
		if valuesAt(t, f, points); calls != want {
			t.Errorf("%s made %d calls, want %d", text, calls, want)
		}
	}
}

func TestNoAllocation(t *testing.T) {
	for _, s := range samples {
		f := compile(t, s.text, len(s.lo))
		eval, bound := f.NewEval(), f.NewBound()
		points, values := uniformPoints(s.lo, s.hi, 1000), make([]float64, 1000)
		if n := testing.AllocsPerRun(5, func() { _ = eval(values, points); bound(s.lo, s.hi) }); n != 0 {
			t.Errorf("%s allocates %v times", s.name, n)
		}
	}
}
