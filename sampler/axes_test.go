package sampler_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/lawtest"
	"github.com/hypertile/hypertile/nd"
	"github.com/hypertile/hypertile/sampler"
)

// mixedAxes has a count, a fixed axis, and a real one that the count limits.
func mixedAxes(t testing.TB, options ...nd.Option) *nd.Tiling {
	options = append(options, nd.Integer(0), nd.UpperLimit(2, "x+1"))
	return lawtest.Build(t, lawtest.Formula(t, 3, "y^-x*z^x"), lawtest.Box(0, 5, 9, 9, 0, math.Inf(1)), options...)
}

func TestMappedPointsDoNotDependOnHowTheyAreAskedFor(t *testing.T) {
	const n = 70_000
	tiling := mixedAxes(t)
	want := lawtest.Draw(t, tiling, 1, n)
	s, got := sampler.New(tiling, 1, sampler.Workers(2)), make([]float64, len(want))
	for at, rows := 0, 1; at < len(got); rows *= 3 {
		s.Rand(got[at : at+3])
		end := min(at+3+3*rows, len(got))
		if err := s.Fill(got[at+3 : end]); err != nil {
			t.Fatal(err)
		}
		at = end
	}
	if !slices.Equal(got, want) {
		t.Error("calls of other sizes give other points")
	}
	// The calls are many, since a worker may take on its helper, once, in any of them.
	if allocations := testing.AllocsPerRun(100, func() { _ = s.Fill(got[:3000]) }); allocations > 0 {
		t.Errorf("Fill allocates %g times", allocations)
	}
}

func TestDrawsGivenAnIntegerAndAFixedAxis(t *testing.T) {
	const n = 30_000
	s, points := sampler.New(mixedAxes(t, nd.Given(2)), 1), make([]float64, 3*n)
	for i := range n {
		points[3*i], points[3*i+1] = float64(i%6), 9
	}
	if err := s.Fill(points); err != nil {
		t.Fatal(err)
	}
	shares := make([]float64, n)
	for i := range shares {
		k := float64(i % 6)
		if points[3*i] != k || points[3*i+1] != 9 {
			t.Fatalf("the given values of row %d have become %v", i, points[3*i:][:2])
		}
		shares[i] = math.Pow(points[3*i+2]/(k+1), k+1)
	}
	if err := lawtest.Fit(shares, 1, lawtest.Product(distuv.UnitUniform.CDF)); err != nil {
		t.Error(err)
	}

	for _, given := range [][]float64{{2.5, 9}, {6, 9}, {2, 8}, {math.NaN(), 9}} {
		rows := []float64{1, 9, -1, given[0], given[1], -1}
		bad, ok := errors.AsType[*sampler.GivenError](s.Fill(rows))
		if !ok || bad.Row != 1 || !bad.Outside || !(rows[2] >= 0) || !math.IsNaN(rows[5]) {
			t.Errorf("given %v, the error is %v and the rows are %v", given, bad, rows)
		}
	}
}

func TestAnIntegerIsDrawnGivenItsMean(t *testing.T) {
	const n, mean = 40_000, 7.3
	f, err := density.LogFormula("k*log(m)-lgamma(k+1)", []string{"m", "k"}, nil)
	if err != nil {
		t.Fatal(err)
	}
	tiling := lawtest.Build(t, f, lawtest.Box(0.1, 100, 0, math.Inf(1)), nd.Given(1), nd.Integer(1))
	points, counts := slices.Repeat([]float64{mean, 0}, n), map[float64]int64{}
	if err := sampler.New(tiling, 1).Fill(points); err != nil {
		t.Fatal(err)
	}
	for point := range slices.Chunk(points, 2) {
		counts[point[1]]++
	}
	for k, count := range counts {
		expected := n * distuv.Poisson{Lambda: mean}.Prob(k)
		if !(lawtest.Count(count, expected) > 1e-7) {
			t.Errorf("%g is drawn %d times, and expected %.1f times", k, count, expected)
		}
	}
}

func TestABoundErrorIsInTheCallersCoordinates(t *testing.T) {
	raised := 1.0
	f := density.Func(func(x []float64) float64 { return raised * math.Exp(x[2]) })
	tiling := lawtest.Build(t, f, lawtest.Box(-3, -3, 10, 11, 0, 99), nd.LowerLimit(2, "x2"), nd.UpperLimit(2, "x2+1"))
	raised = 2
	broken, ok := errors.AsType[*sampler.BoundError](sampler.New(tiling, 1).Fill(make([]float64, 300_000)))
	if !ok || len(broken.Point) != 3 || broken.Point[0] != -3 || math.Floor(broken.Point[2]-broken.Point[1]) != 0 {
		t.Errorf("the error is %v", broken)
	}
}

func BenchmarkFillOnAxes(b *testing.B) {
	slope := density.Func(func(x []float64) float64 { return math.Exp(-x[0] - 2*x[1]) })
	jagged := density.Func(func(x []float64) float64 { return 1 + math.Mod(x[0]*x[0]*x[0], 101) })
	square := lawtest.Cube(2, 0, 1)
	for _, c := range []struct {
		name   string
		tiling *nd.Tiling
	}{
		{"square", lawtest.Build(b, slope, square)},
		{"triangle", lawtest.Build(b, slope, square, nd.UpperLimit(1, "1-x1"))},
		{"triangle by a function", lawtest.Build(b, slope, square, nd.UpperLimit(1, func(x []float64) float64 { return 1 - x[0] }))},
		{"jagged integers", lawtest.Build(b, jagged, lawtest.Box(0, 999), nd.Integer(0))},
	} {
		b.Run(c.name, func(b *testing.B) {
			const rows = 4096
			s, points := sampler.New(c.tiling, 1), make([]float64, rows*c.tiling.Dim())
			for b.Loop() {
				_ = s.Fill(points)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*rows), "ns/point")
		})
	}
}
