// Package lawtest holds what tests of samplers share: exact laws, tests of fit,
// and short ways to build and draw.
//
// A [Law] maps its own points to independent uniform numbers, so one battery of
// tests, a [Tally], serves every density in every dimension.
package lawtest

import (
	"math"
	"math/rand/v2"
)

// A Law sets u[k] to the distribution function of x[k] given the coordinates
// before it: Rosenblatt's transformation. Any other map to independent uniform
// numbers serves as well.
type Law func(u, x []float64)

// A CDF is a distribution function of one variable.
type CDF func(x float64) float64

// Normal is the standard normal distribution function.
func Normal(x float64) float64 { return math.Erfc(-x/math.Sqrt2) / 2 }

// Cauchy is the standard Cauchy distribution function.
func Cauchy(x float64) float64 { return math.Atan2(1, -x) / math.Pi }

// Between returns the law on [lo, hi] of which primitive is an antiderivative.
func Between(primitive CDF, lo, hi float64) CDF {
	below, within := primitive(lo), primitive(hi)-primitive(lo)
	return func(x float64) float64 { return (primitive(x) - below) / within }
}

// Blurred is cdf, but takes any x in [lo, hi] for a random point of that range.
// At a strong pole single floats carry much mass, and only their sum can be right.
func Blurred(cdf CDF, lo, hi float64) CDF {
	random := rand.New(rand.NewPCG(1, 2))
	return func(x float64) float64 {
		if x < lo || x > hi {
			return cdf(x)
		}
		return cdf(lo) + random.Float64()*(cdf(hi)-cdf(lo))
	}
}

// Product is the law of independent coordinates. The last margin also serves
// any further axes.
func Product(margins ...CDF) Law {
	return func(u, x []float64) {
		for k := range x {
			u[k] = margins[min(k, len(margins)-1)](x[k])
		}
	}
}

// Isotropic is the law, in two or three dimensions, of a uniform direction and
// a distance from centre with the given distribution.
func Isotropic(distance CDF, centre ...float64) Law {
	return func(u, x []float64) {
		dx, dy := x[0]-centre[0], x[1]-centre[1]
		r := math.Hypot(dx, dy)
		if len(x) == 3 {
			dz := x[2] - centre[2]
			r = math.Hypot(r, dz)
			u[2] = (1 + dz/r) / 2
		}
		u[0], u[1] = distance(r), 0.5+math.Atan2(dy, dx)/(2*math.Pi)
	}
}

// A Margin is a distribution of one variable, such as those of gonum's distuv.
type Margin interface {
	Prob(x float64) float64
	CDF(x float64) float64
}

// A Component of a mixture has independent coordinates.
type Component struct {
	Weight float64
	Axes   []Margin
}

// Mixture returns the law of a sum of components within the box [lo, hi], and
// their mass there. The law serves one goroutine.
func Mixture(components []Component, lo, hi []float64) (law Law, mass float64) {
	type clip struct{ below, within float64 }
	clips, prior := make([][]clip, len(components)), make([]float64, len(components))
	for j, c := range components {
		prior[j] = c.Weight
		for k, m := range c.Axes {
			clips[j] = append(clips[j], clip{m.CDF(lo[k]), m.CDF(hi[k]) - m.CDF(lo[k])})
			prior[j] *= clips[j][k].within
		}
		mass += prior[j]
	}
	weights := make([]float64, len(components))
	return func(u, x []float64) {
		copy(weights, prior)
		for k := range x {
			below, total := 0.0, 0.0
			for j, c := range components {
				if weights[j] > 0 {
					total += weights[j]
					weights[j] /= clips[j][k].within
					below += weights[j] * (c.Axes[k].CDF(x[k]) - clips[j][k].below)
					weights[j] *= c.Axes[k].Prob(x[k])
				}
			}
			u[k] = below / total
		}
	}, mass
}
