package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/hypertile/hypertile/density"
)

// A right sampler has a p-value below significance once in 10,000 seeds.
const significance = 1e-4

// A reference holds the draws of an independent method, counted in bins.
type reference struct {
	edges  []float64
	counts []float64
}

// newReference draws from method, truncated to [lo, hi]. The bins are the
// percentiles of a separate sample.
func newReference(method func() float64, lo, hi float64) reference {
	sample := func(n int) []float64 {
		values := make([]float64, 0, n)
		for len(values) < n {
			if x := method(); lo <= x && x <= hi {
				values = append(values, x)
			}
		}
		return values
	}
	pilot := sample(20_000)
	slices.Sort(pilot)
	var r reference
	for i := 1; i < 100; i++ {
		r.edges = append(r.edges, pilot[i*len(pilot)/100])
	}
	r.counts = r.count(sample(draws))
	return r
}

func (r reference) count(values []float64) []float64 {
	counts := make([]float64, len(r.edges)+1)
	for _, x := range values {
		bin, _ := slices.BinarySearch(r.edges, x)
		counts[bin]++
	}
	return counts
}

// pValue is that of the chi-square test that two samples of one size share a law.
func (r reference) pValue(values []float64) float64 {
	sum := 0.0
	for bin, n := range r.count(values) {
		sum += (n - r.counts[bin]) * (n - r.counts[bin]) / (n + r.counts[bin])
	}
	return distuv.ChiSquared{K: float64(len(r.edges))}.Survival(sum)
}

func (r reference) accepts(t *testing.T, what string, values []float64) {
	t.Helper()
	if p := r.pValue(values); !(p >= significance) {
		t.Errorf("%s differs from the reference: p = %g", what, p)
	}
}

func (r reference) rejects(t *testing.T, what string, values []float64) {
	t.Helper()
	if p := r.pValue(values); !(p < significance) {
		t.Errorf("%s passes for the reference: p = %g", what, p)
	}
}

func draw(t *testing.T, f density.Density, lo, hi float64, level int) []float64 {
	t.Helper()
	s, err := equalTiles(f, lo, hi, level)
	if err != nil {
		t.Fatal(err)
	}
	values := make([]float64, draws)
	if err := s.Fill(values); err != nil {
		t.Fatal(err)
	}
	return values
}

func TestPoleAgainstProductsOfNormals(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	products := newReference(func() float64 { return rng.NormFloat64() * rng.NormFloat64() }, -poleCut, poleCut)
	flattened := func(epsilon float64) []float64 {
		f, err := flattenedPole(epsilon)
		if err != nil {
			t.Fatal(err)
		}
		return draw(t, f, -poleCut, poleCut, 13)
	}

	values := flattened(poleEpsilon)
	products.accepts(t, "the paper's density", values)
	products.rejects(t, "a pole flattened within 0.02", flattened(0.02))

	// Percentiles are too coarse to see the flattened stretch.
	const want = 8.03978e-5
	if got := share(values, -poleEpsilon, poleEpsilon); math.Abs(got-want) > 4*math.Sqrt(want/draws) {
		t.Errorf("%g of the samples are within epsilon of the pole, want %g", got, want)
	}
}

// chambersMallowsStuck draws from the stable law in S0. Gonum's is in S1, which
// at unit scale is S0 shifted by beta tan(pi alpha/2), unless alpha is 1.
func chambersMallowsStuck(alpha, beta float64) func() float64 {
	law := distuv.AlphaStable{Alpha: alpha, Beta: beta, C: 1, Src: rand.NewPCG(1, 2)}
	if alpha != 1 {
		law.Mu = -beta * math.Tan(math.Pi*alpha/2)
	}
	return law.Rand
}

func drawStable(t *testing.T, alpha, beta float64) []float64 {
	t.Helper()
	f, err := density.Stable(alpha, beta)
	if err != nil {
		t.Fatal(err)
	}
	return draw(t, f, table1.lo, table1.hi, 12)
}

func TestStableAgainstChambersMallowsStuck(t *testing.T) {
	for _, law := range []struct{ alpha, beta float64 }{{1, 0.7}, {1.5, -0.5}, {0.7, 0.3}} {
		t.Run(fmt.Sprintf("alpha=%g,beta=%g", law.alpha, law.beta), func(t *testing.T) {
			t.Parallel()
			transformed := newReference(chambersMallowsStuck(law.alpha, law.beta), table1.lo, table1.hi)
			transformed.accepts(t, "the stable density", drawStable(t, law.alpha, law.beta))
			transformed.rejects(t, "alpha too large by 0.05", drawStable(t, law.alpha+0.05, law.beta))
		})
	}
}
