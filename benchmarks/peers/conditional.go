package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/nd"
	"github.com/hypertile/hypertile/sampler"
)

// A point of Compton scattering is a photon's energy, in keV, and the cosine of its angle.
const (
	lowestEnergy, decades = 1.0, 6 // so up to 1 GeV
	electronMass          = 510.99895
)

const teamKahn team = "Kahn"

// conditional races draws of an angle given an energy that changes with every event.
func (s *bench) conditional(ctx context.Context) ([]target, error) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	l := compton()
	energies := strata()
	for i, u := range energies {
		energies[i] = lowestEnergy * math.Pow(10, decades*u)
	}
	given := func(name string, draw drawing, t team) *entry {
		build := (&tiler{describe: l.plain, box: l.box, option: nd.Given(1)}).build
		return ourEntry(l, name, build, func(t *nd.Tiling) (fillFunc, error) {
			fill, err := draw(t)
			if err != nil {
				return nil, err
			}
			// A tiling refines itself on first use, which is set-up too.
			fill = atEnergies(energies, fill)
			return fill, fill(make([]float64, 2*len(energies)))
		}, t)
	}
	byHand := func(name string, angle func(*rand.PCG, float64) float64) *entry {
		return onPCG(name, l, func(src *rand.PCG) (fillFunc, error) {
			return atEnergies(energies, func(points []float64) error {
				for i := 0; i < len(points); i += 2 {
					points[i+1] = angle(src, points[i]/electronMass)
				}
				return nil
			}), nil
		}, teamSpecial)
	}
	f := field{
		given("`Fill`", plainly, teamOurs), given("`Fill` of one row at a time", rowByRow, teamSingle),
		byHand("Kahn's method", kahn), byHand("Butcher and Messel's method", butcherMessel),
	}
	f[2].teams = append(f[2].teams, teamKahn)
	if err := f.race(ctx, s.effort); err != nil {
		return nil, err
	}

	s.heading(2, "Conditional draws")
	s.printField("Klein-Nishina angles", fmt.Sprintf(`Every event has its own energy, spread evenly in the logarithm from 1 keV to 1 GeV. All samplers are in Go, on one core.
hypertile's set-up includes its first %s events. The check puts each angle through its exact cdf, decade by decade.`, grouped(poolSize)), f)
	for _, peer := range f.right(teamSpecial) {
		s.manual.addWork("A Klein-Nishina angle, 1 keV to 1 GeV", f.leader(teamOurs).points(), peer.name, peer.points())
	}
	return []target{
		atLeast("Conditional `Fill`: speed over Kahn's", l.name, f.speedUp(teamOurs, teamKahn), 2),
		atLeast("Goal for conditional `Fill`: speed over the faster hand-written sampler's", l.name, f.speedUp(teamOurs, teamSpecial), 2),
	}, nil
}

// atEnergies writes the next energies into the first column, and has fill draw the second.
func atEnergies(energies []float64, fill fillFunc) fillFunc {
	next := 0
	return func(points []float64) error {
		for i := range len(points) / 2 {
			points[2*i] = energies[(next+i)%poolSize]
		}
		next += len(points) / 2
		return fill(points)
	}
}

func rowByRow(t *nd.Tiling) (fillFunc, error) {
	s := sampler.New(t, seed)
	return func(points []float64) error {
		for ; len(points) > 0; points = points[2:] {
			if err := s.Fill(points[:2]); err != nil {
				return err
			}
		}
		return nil
	}, nil
}

// compton is the Klein-Nishina law. If the angles are right, their conditional cdf is
// uniform in every decade of energy.
func compton() *law {
	l := &law{
		name: "compton",
		box:  nd.Box{Min: []float64{lowestEnergy, -1}, Max: []float64{lowestEnergy * math.Pow(10, decades), 1}},
		f: density.Func(func(x []float64) float64 {
			loss := 1 + x[0]/electronMass*(1-x[1])
			kept := 1 / loss
			return kept * kept * (kept + loss - 1 + x[1]*x[1])
		}),
	}
	for decade := range decades {
		for power := 1.0; power <= 2; power++ {
			l.exact = append(l.exact, expectation{
				name: fmt.Sprintf("the cdf's Legendre polynomial %g in decade %d", power, decade+1),
				of: func(x []float64) float64 {
					if int(math.Log10(x[0]/lowestEnergy)) != decade {
						return 0
					}
					u := 2*comptonCDF(x[0]/electronMass, x[1]) - 1
					if power == 1 {
						return u
					}
					return (3*u*u - 1) / 2
				},
				variance: 1 / (2*power + 1) / decades,
			})
		}
	}
	return l
}

// In the functions below, k is the energy in electron masses, and the loss is the
// energy before over that after: 1 + k(1-cosine).

func comptonCDF(k, cosine float64) float64 {
	integral := func(loss float64) float64 {
		log := math.Log(loss)
		return log - 1/(2*loss*loss) - 2*(log+1/loss)/k + (loss-2*log-1/loss)/(k*k)
	}
	back := integral(1 + 2*k)
	return (back - integral(1+k*(1-cosine))) / (back - integral(1))
}

// uniform calls the generator directly, as one would who cared for speed.
func uniform(src *rand.PCG) float64 { return float64(src.Uint64()>>11) * 0x1p-53 }

// kahn draws the loss from a mixture of a uniform law and one in 1/loss², and rejects.
// Its acceptance falls as log(k)/k.
func kahn(src *rand.PCG, k float64) (cosine float64) {
	for {
		if uniform(src)*(2*k+9) <= 2*k+1 {
			u := uniform(src)
			if loss := 1 + 2*k*u; uniform(src)*loss*loss <= 4*(loss-1) {
				return 1 - 2*u
			}
			continue
		}
		loss := (1 + 2*k) / (1 + 2*k*uniform(src))
		if cosine = 1 - (loss-1)/k; 2*uniform(src) <= cosine*cosine+1/loss {
			return cosine
		}
	}
}

// butcherMessel draws the share of the energy that is kept from a mixture of laws in
// 1/kept and in kept, and rejects. It accepts most tries at any energy.
func butcherMessel(src *rand.PCG, k float64) (cosine float64) {
	least := 1 / (1 + 2*k)
	first, second := -math.Log(least), (1-least*least)/2
	for {
		var kept float64
		if uniform(src)*(first+second) < first {
			kept = math.Exp(-first * uniform(src))
		} else {
			kept = math.Sqrt(1 - 2*second*uniform(src))
		}
		versine := (1 - kept) / (kept * k)
		if uniform(src)*(1+kept*kept) >= kept*versine*(2-versine) {
			return 1 - versine
		}
	}
}
