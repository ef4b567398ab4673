package main

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/hypertile/hypertile/sampler"
)

// share returns the probability of a cosine above c. With x = 1/r the law is a
// sum of powers of x.
func share(energy, c float64) float64 {
	k := energy / electron
	integral := func(c float64) float64 {
		d := k * (1 - c) // x - 1
		x, log := 1+d, math.Log1p(d)
		return (1-1/(x*x))/2 + log - 2/k*(log-d/x) + (d+d/x-2*log)/(k*k)
	}
	return integral(c) / integral(-1)
}

// spread returns rows whose energies are spread evenly in their logarithm.
func spread(n int) []float64 {
	dice, events := rand.New(rand.NewPCG(1, 2)), make([]float64, 2*n)
	for i := range n {
		events[2*i] = lowest * math.Pow(highest/lowest, dice.Float64())
	}
	return events
}

func newSampler(t testing.TB) *sampler.Sampler {
	t.Helper()
	tiling, err := angles()
	if err != nil {
		t.Fatal(err)
	}
	return sampler.New(tiling, 1)
}

func TestAgainstTheIntegratedLaw(t *testing.T) {
	const n, bands, bins = 1_000_000, 12, 32
	events := spread(n)
	if err := newSampler(t).Fill(events); err != nil {
		t.Fatal(err)
	}
	// The law is held against that at the energy times a factor.
	pValue := func(factor float64) float64 {
		counts := make([]float64, bands*bins)
		for e := range slices.Chunk(events, 2) {
			band := int(bands * math.Log(e[0]/lowest) / math.Log(highest/lowest))
			counts[band*bins+min(int(bins*share(factor*e[0], e[1])), bins-1)]++
		}
		expected := slices.Repeat([]float64{n / float64(len(counts))}, len(counts))
		return distuv.ChiSquared{K: float64(len(counts) - 1)}.Survival(stat.ChiSquare(counts, expected))
	}
	if right, wrong := pValue(1), pValue(1.1); !(right >= 1e-4 && wrong < 1e-4) {
		t.Errorf("p = %g for the law, and %g for that of an energy a tenth higher", right, wrong)
	}
}

func TestEventLoop(t *testing.T) {
	s := newSampler(t)
	// No scattering takes more than 2/m from 1/E.
	if n, err := scatterings(s, 1, 0.05); err != nil || float64(n) < (1/0.05-1)*electron/2 {
		t.Errorf("got %d scatterings and the error %v", n, err)
	}
	if _, err := scatterings(s, 1, 0); !errors.As(err, new(*sampler.GivenError)) {
		t.Errorf("a photon below the range gave %v", err)
	}
	// Thomson's limit is symmetric, with a deviation of 0.63.
	if mean, err := meanCosine(s, lowest, 100_000); err != nil || math.Abs(mean) > 0.01 {
		t.Errorf("the mean cosine at 1 keV is %g, with the error %v", mean, err)
	}
	if event := []float64{1, 0}; testing.AllocsPerRun(100, func() { _ = s.Fill(event) }) > 0 {
		t.Error("a single draw allocates")
	}
}

func BenchmarkAngles(b *testing.B) {
	s, events := newSampler(b), spread(1<<14)
	for name, rows := range map[string]int{"block": 4096, "single": 1} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				for i := 0; i < len(events); i += 2 * rows {
					if err := s.Fill(events[i : i+2*rows]); err != nil {
						b.Fatal(err)
					}
				}
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(events)/2), "ns/point")
		})
	}
}
