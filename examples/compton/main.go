// Compton follows photons as they scatter off free electrons. Each scattering needs
// an angle from the Klein-Nishina law at a new energy, and one tiling serves them
// all. Energies are in MeV.
package main

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/nd"
	"github.com/hypertile/hypertile/sampler"
)

const (
	electron = 0.51099895 // its rest energy

	// kleinNishina is the density of c, the cosine of the angle, for a photon of
	// energy E, which keeps the share r of that.
	kleinNishina = "let r = 1/(1 + E/m*(1-c)); r^3 + r - r^2*(1-c^2)"

	lowest, highest = 1e-3, 1e3
)

// angles tiles the law for every energy, which is its first axis.
func angles() (*nd.Tiling, error) {
	f, err := density.Formula(kleinNishina, []string{"E", "c"}, map[string]float64{"m": electron})
	if err != nil {
		return nil, err
	}
	box := nd.Box{Min: []float64{lowest, -1}, Max: []float64{highest, 1}}
	return nd.Build(context.Background(), f, box, nd.Given(1))
}

// scattered returns the energy that a photon keeps.
func scattered(energy, cosine float64) float64 { return energy / (1 + energy/electron*(1-cosine)) }

// scatterings is an event loop: it follows one photon until it is below the cutoff.
func scatterings(s *sampler.Sampler, energy, cutoff float64) (n int, err error) {
	for event := []float64{energy, 0}; event[0] >= cutoff; n++ {
		if err := s.Fill(event); err != nil { // reads the energy, and draws the cosine
			return n, err
		}
		event[0] = scattered(event[0], event[1])
	}
	return n, nil
}

// meanCosine scatters a whole beam once. A block is the faster way.
func meanCosine(s *sampler.Sampler, energy float64, photons int) (mean float64, err error) {
	events := make([]float64, 2*photons)
	for i := range photons {
		events[2*i] = energy
	}
	err = s.Fill(events)
	for i := range photons {
		mean += events[2*i+1] / float64(photons)
	}
	return mean, err
}

func main() {
	const photons, cutoff = 100_000, 0.05
	t, err := angles()
	if err != nil {
		log.Fatal(err)
	}
	s := sampler.New(t, 1)
	fmt.Println("energy  mean cosine  scatterings to 50 keV")
	for decade := -1; decade <= 3; decade++ {
		energy, total := math.Pow10(decade), 0
		mean, err := meanCosine(s, energy, photons)
		for i := 0; i < photons && err == nil; i++ {
			var n int
			n, err = scatterings(s, energy, cutoff)
			total += n
		}
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%6g  %11.3f  %21.1f\n", energy, mean, float64(total)/photons)
	}
}
