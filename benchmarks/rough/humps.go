package main

// These families are sums of normal humps.

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

// margin is how many widths a hump keeps from the faces of the box, so that it loses no mass to speak of.
const margin = 5

// hump is a normal law in which each axis leans on those before it. With no lean it is round.
// No axis has a standard deviation above width.
func hump(r random, centre []float64, width, lean float64) chain {
	dim := len(centre)
	slopes, widths := make([][]float64, dim), make([]float64, dim)
	for i := range dim {
		slopes[i] = r.list(i, -1, 1)
		share := lean * r.between(0.8, 1)
		if i > 0 {
			floats.Scale(share/floats.Norm(slopes[i], 1), slopes[i])
		} else {
			share = 0
		}
		widths[i] = width * math.Sqrt(1-square(share)) * (1 - lean*r.between(0, 0.7))
	}
	return func(given []float64) law {
		i := len(given)
		mean := centre[i]
		for j, x := range given {
			mean += slopes[i][j] * (x - centre[j])
		}
		return normal(mean, widths[i])
	}
}

func humpInCube(r random, dim int, width, lean float64) chain {
	return hump(r, r.list(dim, margin*width, 1-margin*width), width, lean)
}

// scatteredHumps has 2 to 5 humps in the unit cube, each with at least 5% of the mass.
func scatteredHumps(r random, dim int, narrow, wide, lean float64) problem {
	parts := make([]chain, 2+r.IntN(4))
	for k := range parts {
		parts[k] = humpInCube(r, dim, r.logBetween(narrow, wide), lean)
	}
	return mixture(cube(dim, 0, 1), r.list(len(parts), 1, 4), parts)
}

func roundHumps(dim int) func(random) problem {
	return func(r random) problem {
		narrow := 0.0025 * float64(dim)
		p := scatteredHumps(r, dim, narrow, 0.06, 0)
		p.plain = true
		return p
	}
}

func ellipticalHumps(r random) problem { return scatteredHumps(r, 5, 0.02, 0.06, 0.98) }

// spike is a wide hump that holds one 10 to 30 times narrower, off its centre.
func spike(r random) problem {
	const dim = 4
	wide := hump(r, make([]float64, dim), 1, 0)
	narrow := hump(r, r.list(dim, -0.7, 0.7), r.logBetween(0.03, 0.1), 0)
	return mixture(cube(dim, -8, 8), []float64{1, r.between(0.2, 2)}, []chain{wide, narrow})
}

// modelIndex casts its first axis to one of three models, whose humps differ in place and in width.
func modelIndex(r random) problem {
	const parameters = 3
	widths := []float64{r.between(0.005, 0.01), r.between(0.015, 0.03), r.between(0.05, 0.08)}
	var models []chain
	for k, w := range r.Perm(len(widths)) {
		fit := humpInCube(r, parameters, widths[w], 0.5)
		models = append(models, func(given []float64) law {
			if len(given) == 0 {
				return distuv.Uniform{Min: float64(k), Max: float64(k + 1)}
			}
			return fit(given[1:])
		})
	}
	box := cube(1+parameters, 0, 1)
	box.Max[0] = float64(len(models))
	return mixture(box, r.list(len(models), 1, 4), models)
}

// correlatedNormal is a control: one smooth hump on infinite axes.
func correlatedNormal(r random) problem {
	const dim = 6
	return single(cube(dim, -inf, inf), hump(r, r.list(dim, -3, 3), 1, 0.95))
}
