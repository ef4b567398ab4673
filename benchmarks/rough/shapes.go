package main

// These families are shapes that samplers are commonly tried on.

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

// eggbox has a dozen or two sharp peaks, and a slope that makes their masses differ.
func eggbox(r random) problem {
	waves, phase, slope := r.list(2, 4*math.Pi, 6*math.Pi), r.list(2, 0, 2*math.Pi), r.list(2, -3, 3)
	power := r.between(4, 5)
	return integrate(func(x []float64) float64 {
		eggs := math.Cos(waves[0]*x[0]+phase[0]) * math.Cos(waves[1]*x[1]+phase[1])
		return math.Pow(2+eggs, power) + floats.Dot(slope, x)
	}, cube(2, 0, 1))
}

// ripples is like Rastrigin's function: a bowl with a peak at every point of a lattice.
func ripples(dim int) func(random) problem {
	return func(r random) problem {
		factors := make([]func(float64) float64, dim)
		for i := range factors {
			centre, width, depth := r.between(-1, 1), r.between(0.6, 0.9), r.between(5, 10)
			factors[i] = func(x float64) float64 {
				return depth*math.Cos(2*math.Pi*x) - square((x-centre)/width)/2
			}
		}
		return product(-5, 5, factors)
	}
}

// skewedProduct has Gumbel laws on its axes. Three axes have two of them each, which makes eight modes.
func skewedProduct(r random) problem {
	const dim, split = 6, 3
	factors := make([]func(float64) float64, dim)
	for i := range factors {
		left := distuv.GumbelRight{Mu: r.between(-15, -5), Beta: r.between(0.5, 1.5)}
		right := distuv.GumbelRight{Mu: r.between(5, 15), Beta: r.between(0.5, 1.5)}
		logOdds := r.between(-1, 1)
		factors[i] = left.LogProb
		if i < split {
			factors[i] = func(x float64) float64 {
				return floats.LogSumExp([]float64{left.LogProb(x), logOdds + right.LogProb(x)})
			}
		}
	}
	return product(-30, 30, factors)
}

// curvedChain is like Rosenbrock's function: each axis follows a parabola in the one before.
// The parabolas straighten far out, or seven squarings would overflow.
func curvedChain(r random) problem {
	const dim = 8
	bend, width := r.list(dim, 0.9, 1.3), r.list(dim, 0.1, 0.25)
	return single(cube(dim, -inf, inf), func(given []float64) law {
		i := len(given)
		if i == 0 {
			return normal(0.5, 0.8)
		}
		last := given[i-1]
		return normal(bend[i]*square(last)/math.Hypot(1, last), width[i])
	})
}

// funnel is Neal's: the first axis is the log variance of the others.
func funnel(r random) problem {
	const dim = 5
	spread, centre := r.between(2, 3), r.list(dim, -1, 1)
	return single(cube(dim, -inf, inf), func(given []float64) law {
		if len(given) == 0 {
			return normal(0, spread)
		}
		const least = 1e-150 // keeps the width from underflowing to 0
		return normal(centre[len(given)], max(math.Exp(given[0]/2), least))
	})
}

// steps is a stack of ever smaller blocks, so it is level wherever it does not jump.
func steps(r random) problem {
	const dim, levels = 3, 4
	var blocks []chain
	corner, side := make([]float64, dim), 1.0
	for range levels {
		low, width := append([]float64(nil), corner...), side
		blocks = append(blocks, func(given []float64) law {
			return distuv.Uniform{Min: low[len(given)], Max: low[len(given)] + width}
		})
		side *= r.between(0.25, 0.5)
		floats.Add(corner, r.list(dim, 0, width-side))
	}
	return mixture(cube(dim, 0, 1), r.list(levels, 1, 3), blocks)
}

// bands has level ground, crossed by a strong thin band and a weak one. Each has a Cauchy profile.
func bands(r random) problem {
	type band struct{ weight, start, slope, width float64 }
	all := []band{
		{r.between(1, 2), r.between(0.1, 0.4), r.between(0.2, 0.5), r.logBetween(1e-4, 1e-3)},
		{r.between(0.15, 0.4), r.between(0.6, 0.9), r.between(-0.5, -0.2), r.logBetween(1e-4, 1e-3)},
	}
	logDensity := func(x []float64) float64 {
		sum := 1.0
		for _, b := range all {
			sum += b.weight / (math.Pi * b.width * (1 + square((x[1]-b.start-b.slope*x[0])/b.width)))
		}
		return math.Log(sum)
	}
	massBelow := func(x, y float64) float64 {
		sum := y
		for _, b := range all {
			centre := b.start + b.slope*x
			sum += b.weight / math.Pi * (math.Atan((y-centre)/b.width) + math.Atan(centre/b.width))
		}
		return sum
	}
	first := integrateLine(func(x float64) float64 { return math.Log(massBelow(x, 1)) }, 0, 1)
	uniform := func(i int, x []float64) float64 {
		if i == 0 {
			return first.cdf(x[0])
		}
		return massBelow(x[0], x[1]) / massBelow(x[0], 1)
	}
	return problem{box: cube(2, 0, 1), logDensity: logDensity, plain: true, logMass: first.logMass, uniform: uniform}
}

// shells has a hollow sphere with a normal profile on each side of the plane x[0] = 0. Its density is at most 1.
// Its uniform coordinates are polar: first the radius, negative in the left shell, and then the direction.
func shells(dim int) func(random) problem {
	const offset = 3.5 // of each centre from the plane
	return func(r random) problem {
		radius, width := r.list(2, 1.6, 2.2), r.list(2, 0.05, 0.12)
		profile := func(signed float64) float64 {
			return max(-square((signed+radius[0])/width[0]), -square((signed-radius[1])/width[1])) / 2
		}
		v := make([]float64, dim)
		polar := func(x []float64) (signed float64, fromCentre []float64) {
			copy(v, x)
			v[0] -= math.Copysign(offset, x[0])
			return math.Copysign(floats.Norm(v, 2), x[0]), v
		}
		radial := integrateLine(func(signed float64) float64 {
			return profile(signed) + float64(dim-1)*math.Log(math.Abs(signed))
		}, -offset, offset)
		half := float64(dim) / 2
		unitSphere := 2 * math.Pow(math.Pi, half) / math.Gamma(half)

		p := problem{box: cube(dim, -3, 3), logMass: radial.logMass + math.Log(unitSphere)}
		p.box.Min[0], p.box.Max[0] = -2*offset, 2*offset
		p.logDensity = func(x []float64) float64 {
			signed, _ := polar(x)
			return profile(signed)
		}
		p.uniform = func(i int, x []float64) float64 {
			signed, fromCentre := polar(x)
			if i == 0 {
				return radial.cdf(signed)
			}
			return directionCDF(fromCentre[i-1:])
		}
		return p
	}
}

// directionCDF is uniform if v points anywhere alike, and independent of the direction of v[1:].
func directionCDF(v []float64) float64 {
	if len(v) == 2 {
		return 0.5 + math.Atan2(v[1], v[0])/(2*math.Pi)
	}
	shape := float64(len(v)-1) / 2
	return distuv.Beta{Alpha: shape, Beta: shape}.CDF((1 + v[0]/floats.Norm(v, 2)) / 2)
}
