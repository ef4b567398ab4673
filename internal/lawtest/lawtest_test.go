package lawtest

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

func normals(seed uint64, n int) []float64 {
	random, x := rand.New(rand.NewPCG(seed, 0)), make([]float64, n)
	for i := range x {
		x[i] = random.NormFloat64()
	}
	return x
}

// TestFitRefusesSlightFaults shows that each test of the battery has teeth, at
// the size of sample that the engine's tests use.
func TestFitRefusesSlightFaults(t *testing.T) {
	const n = 100_000
	if err := Fit(normals(1, 2*n), 2, Product(Normal)); err != nil {
		t.Fatalf("right points were refused: %v", err)
	}
	for _, c := range []struct {
		name, test string
		spoil      func(x []float64, i int) float64 // returns coordinate i
	}{
		{"shifted by 0.03", "Kolmogorov-Smirnov", func(x []float64, i int) float64 { return x[i] + 0.03 }},
		{"3% too wide", "chi-square", func(x []float64, i int) float64 { return 1.03 * x[i] }},
		{"on a grid of 0.002", "chi-square", func(x []float64, i int) float64 { return math.Round(500*x[i]) / 500 }},
		{"no tail past 3", "tail count", func(x []float64, i int) float64 { return math.Mod(x[i], 3) }},
		{"one point in 5000 far out", "tail count", func(x []float64, i int) float64 { return x[i] + 9*float64(1/(1+i%5000)) }},
		{"axes correlated by 0.06", "serial", func(x []float64, i int) float64 { return blend(x[i], x[i&^1], 0.06*float64(i&1)) }},
		{"axes correlated by 0.1", "joint chi-square", func(x []float64, i int) float64 { return blend(x[i], x[i&^1], 0.1*float64(i&1)) }},
		{"points correlated by 0.04", "serial", func(x []float64, i int) float64 { return blend(x[i], x[max(i-2, 0)], 0.04) }},
		{"one block in 30 repeated", "serial", func(x []float64, i int) float64 { return x[i-1024*(i/1024%30/29)] }},
	} {
		t.Run(c.name, func(t *testing.T) {
			x := normals(1, 2*n)
			for i := range x {
				x[i] = c.spoil(x, i)
			}
			tally := NewTally(Product(Normal), 2, n)
			tally.Add(x)
			WantError(t, tally.Err(), "fail")
			if !slices.ContainsFunc(tally.Results(), func(r Result) bool { return r.Test == c.test && r.P < Alpha }) {
				t.Errorf("the %s test saw nothing: %v", c.test, tally.Results())
			}
		})
	}
}

// blend returns a standard normal that has the given correlation with other.
func blend(own, other, correlation float64) float64 {
	return own*math.Sqrt(1-correlation*correlation) + other*correlation
}

func TestFitRefusesOneStrayPoint(t *testing.T) {
	for _, stray := range []float64{math.NaN(), 5.1} {
		x := normals(2, 10_000)
		x[77] = stray
		WantError(t, Fit(x, 1, Product(Between(Normal, -5, 5))), "support")
	}
}

func TestPValuesAreUniform(t *testing.T) {
	const samples, n = 200, 10_000
	small, all := map[string]int64{}, map[string]float64{}
	for seed := range uint64(samples) {
		tally := NewTally(Product(Normal), 2, n)
		tally.Add(normals(seed, 2*n))
		for _, r := range tally.Results() {
			if all[r.Test]++; r.P < 0.2 {
				small[r.Test]++
			}
		}
	}
	for test, tried := range all {
		// Small counts are discrete, so their p-values err on the high side.
		timid := test == "tail count" && float64(small[test]) < 0.2*tried
		if !timid && Count(small[test], 0.2*tried) < Alpha {
			t.Errorf("%d of %g p-values of the %s test are below 0.2", small[test], tried, test)
		}
	}
}

func TestMixture(t *testing.T) {
	law, mass := Mixture([]Component{
		{1, []Margin{distuv.Normal{Mu: 0, Sigma: 1}, distuv.Normal{Mu: 0, Sigma: 1}}},
		{2, []Margin{distuv.Normal{Mu: 1, Sigma: 1}, distuv.Normal{Mu: 1, Sigma: 1}}},
	}, []float64{-1, 0}, []float64{2, 3})

	const tries = 100_000
	var points []float64
	x := normals(3, 2*tries)
	for i := range tries {
		shift := float64(min(i%3, 1))
		if a, b := x[2*i]+shift, x[2*i+1]+shift; a > -1 && a < 2 && b > 0 && b < 3 {
			points = append(points, a, b)
		}
	}
	rand.New(rand.NewPCG(4, 0)).Shuffle(len(points)/2, func(i, j int) {
		points[2*i], points[2*i+1], points[2*j], points[2*j+1] = points[2*j], points[2*j+1], points[2*i], points[2*i+1]
	})
	if err := Fit(points, 2, law); err != nil {
		t.Error(err)
	}
	if kept := int64(len(points) / 2); Count(kept, tries*mass/3) < Alpha {
		t.Errorf("the mass is %g of 3, and %d of %d tries fell in the box", mass, kept, tries)
	}
}
