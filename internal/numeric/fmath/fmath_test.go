package fmath

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"
)

var edges = []float64{0, math.Copysign(0, -1), 1, -1, 0.5, -0.5, 2, -3, -40, 5e-324, 1e-310, 700, -700, -720, -746, -747,
	711, 1e300, -1e300, math.MaxFloat64, math.Inf(1), math.Inf(-1), math.NaN()}

func uniform(lo, hi float64, n int) []float64 {
	rng, x := rand.New(rand.NewPCG(1, 2)), make([]float64, n)
	for i := range x {
		x[i] = lo + (hi-lo)*rng.Float64()
	}
	return x
}

func same(a, b float64) bool {
	return math.Float64bits(a) == math.Float64bits(b) || math.IsNaN(a) && math.IsNaN(b)
}

func near(got, want, share float64) bool {
	return same(got, want) || !math.IsInf(want, 0) && math.Abs(got-want) <= share*math.Abs(want)+1e-323
}

// exactExp sums the series of exp(x/2^20) and squares it 20 times.
func exactExp(x float64) *big.Float {
	wide := func(v float64) *big.Float { return big.NewFloat(v).SetPrec(160) }
	sum, term := wide(1), wide(1)
	for n := 1.0; n < 12; n++ {
		sum.Add(sum, term.Quo(term.Mul(term, wide(x*0x1p-20)), wide(n)))
	}
	for range 20 {
		sum.Mul(sum, sum)
	}
	return sum
}

// offBy returns the relative error of got.
func offBy(got float64, want *big.Float) float64 {
	ratio := new(big.Float).Quo(big.NewFloat(got), want)
	off, _ := ratio.Sub(ratio, big.NewFloat(1)).Float64()
	return math.Abs(off)
}

func TestExpIsAccurate(t *testing.T) {
	for _, x := range slices.Concat(uniform(-708, 709.78, 5000), uniform(-0.01, 0.01, 1000), uniform(709, 709.782, 100)) {
		if off := offBy(Exp(x), exactExp(x)); off > 2*0x1p-52 {
			t.Fatalf("Exp(%v) is off by a share of %g", x, off)
		}
	}
	for _, x := range uniform(-750, -708, 1000) {
		if want, _ := exactExp(x).Float64(); !near(Exp(x), want, 0x1p-51) {
			t.Fatalf("Exp(%v) = %v, want %v", x, Exp(x), want)
		}
	}
}

// The logarithm is within 2 ulps if exp(log(x)) is that close to x.
func TestLogIsAccurate(t *testing.T) {
	points := slices.Concat(uniform(0.5, 2, 3000), uniform(1-1e-9, 1+1e-9, 500))
	for _, y := range uniform(-744, 709, 2000) {
		points = append(points, Exp(y))
	}
	for _, x := range points {
		if off := offBy(x, exactExp(Log(x))); off > 2*0x1p-52*math.Abs(Log(x)) {
			t.Fatalf("Log(%v) is off by %g", x, off)
		}
	}
}

func TestFunctionsMatchMath(t *testing.T) {
	for name, c := range map[string]struct {
		got, want    func(float64) float64
		reach, share float64
	}{
		"Exp": {Exp, math.Exp, 700, 1e-15}, "Sinh": {Sinh, math.Sinh, 709, 1e-15}, "Cosh": {Cosh, math.Cosh, 709, 1e-15},
		"Tanh": {Tanh, math.Tanh, 30, 1e-15}, "Erf": {Erf, math.Erf, 7, 1e-15}, "Erfc": {Erfc, math.Erfc, 29, 1.5e-15},
		"Gamma": {Gamma, math.Gamma, 190, 3e-14},
	} {
		for _, x := range slices.Concat(edges, uniform(-c.reach, c.reach, 20000), uniform(-3, 3, 5000), uniform(-1e-9, 1e-9, 100)) {
			if got, want := c.got(x), c.want(x); !near(got, want, c.share) {
				t.Errorf("%s(%v) = %v, want %v", name, x, got, want)
				break
			}
		}
	}
}

func TestPowMatchesMath(t *testing.T) {
	for _, x := range slices.Concat(edges, uniform(-1, 30, 100)) {
		for _, y := range slices.Concat(edges, uniform(-40, 40, 100)) {
			if x > 0 && x < 0x1p-1022 {
				continue // math.Pow rests on math.Log, which is wrong there.
			}
			if got, want := Pow(x, y), math.Pow(x, y); !near(got, want, 0x1p-51*(8+math.Abs(y)+min(math.Abs(Log(math.Abs(x))), 745))) {
				t.Fatalf("Pow(%v, %v) = %v, want %v", x, y, got, want)
			}
		}
	}
}

func TestColumnsMatchScalars(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for name, c := range map[string]struct {
		column func(dst, x []float64)
		scalar func(float64) float64
		lo, hi float64
	}{"Exp": {ExpColumn, Exp, -800, 720}, "Log": {LogColumn, Log, 0, 9}} {
		for trial := range 3000 {
			x := make([]float64, trial%41)
			for i := range x {
				if x[i] = c.lo + (c.hi-c.lo)*rng.Float64(); rng.IntN(12) == 0 {
					x[i] = edges[rng.IntN(len(edges))]
				}
			}
			const fence = 42
			got := append(slices.Clone(x), fence)
			c.column(got, got[:len(x)])
			for i, v := range x {
				if !same(got[i], c.scalar(v)) {
					t.Fatalf("%sColumn gives %v for %v, want %v", name, got[i], v, c.scalar(v))
				}
			}
			if got[len(x)] != fence {
				t.Fatalf("%sColumn wrote past %d values", name, len(x))
			}
		}
	}
}

func TestLog1p(t *testing.T) {
	x := slices.Concat(edges, uniform(-1, 3, 3000), uniform(-1e-15, 1e-15, 1000))
	for _, y := range uniform(-60, 60, 2000) {
		x = append(x, Exp(y), -Exp(y), Exp(y)-1)
	}
	column := slices.Clone(x)
	Log1pColumn(column, column)
	for i, v := range x {
		if !near(Log1p(v), math.Log1p(v), 4*0x1p-52) || !same(column[i], Log1p(v)) {
			t.Fatalf("Log1p(%v) = %v, and %v in a column; want %v", v, Log1p(v), column[i], math.Log1p(v))
		}
	}
}

func BenchmarkColumns(b *testing.B) {
	x, dst := uniform(0.1, 30, 256), make([]float64, 256)
	each := func(f func(float64) float64) func(dst, x []float64) {
		return func(dst, x []float64) {
			for i, v := range x {
				dst[i] = f(v)
			}
		}
	}
	for name, column := range map[string]func(dst, x []float64){
		"ExpColumn": ExpColumn, "Exp": each(Exp), "math.Exp": each(math.Exp),
		"LogColumn": LogColumn, "Log": each(Log), "math.Log": each(math.Log),
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				column(dst, x)
			}
		})
	}
}
