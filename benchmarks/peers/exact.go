package main

import (
	"fmt"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/combin"
)

// An expectation is a function of a point, with its exact mean and variance.
type expectation struct {
	name           string
	of             func(x []float64) float64
	mean, variance float64
}

// monomials returns the first four moments of each axis, and two mixed moments
// of each pair of neighbours. The function moment gives the mean of the product
// of x[k]^powers[k].
func monomials(dim int, moment func(powers []int) float64) []expectation {
	var all []expectation
	add := func(name string, factors ...int) {
		powers, doubled := make([]int, dim), make([]int, dim)
		for _, k := range factors {
			powers[k]++
			doubled[k] += 2
		}
		of := func(x []float64) float64 {
			product := 1.0
			for _, k := range factors {
				product *= x[k]
			}
			return product
		}
		mean := moment(powers)
		all = append(all, expectation{name, of, mean, moment(doubled) - mean*mean})
	}
	for k, axis := range axisNames[:dim] {
		add(axis, k)
		add(axis+"²", k, k)
		add(axis+"³", k, k, k)
		add(axis+"⁴", k, k, k, k)
		if k > 0 {
			add(axisNames[k-1]+axis, k-1, k)
			add(axisNames[k-1]+"²"+axis, k-1, k-1, k)
		}
	}
	return all
}

// A hump is a normal curve with the same mean and deviation on every axis.
type hump struct{ height, mean, sd float64 }

// A mixture is a sum of humps, cut to [lo, hi] on every axis.
type mixture struct {
	lo, hi float64
	humps  []hump
}

// Gauss-Legendre quadrature of this order is exact to rounding for these humps.
const quadratureNodes = 200

// integral integrates the mixture times the product of x[k]^powers[k].
func (m mixture) integral(powers []int) float64 {
	var sum float64
	for _, h := range m.humps {
		product := h.height
		for _, p := range powers {
			product *= quad.Fixed(func(x float64) float64 {
				z := (x - h.mean) / h.sd
				return math.Pow(x, float64(p)) * math.Exp(-z*z/2)
			}, m.lo, m.hi, quadratureNodes, nil, 0)
		}
		sum += product
	}
	return sum
}

// cdf is that of the mixture on one axis.
func (m mixture) cdf(x float64) float64 {
	below := func(x float64) (sum float64) {
		for _, h := range m.humps {
			sum += h.height * h.sd * math.Erfc((h.mean-x)/h.sd/math.Sqrt2)
		}
		return sum
	}
	return (below(x) - below(m.lo)) / (below(m.hi) - below(m.lo))
}

func (m mixture) moment(powers []int) float64 {
	return m.integral(powers) / m.integral(make([]int, len(powers)))
}

// bentMoment returns the mean of x^p (x²/2 + e)^q, for independent x and e.
func bentMoment(x, e mixture, p, q int) float64 {
	var sum float64
	for j := range q + 1 {
		sum += math.Ldexp(float64(combin.Binomial(q, j)), -j) * x.moment([]int{p + 2*j}) * e.moment([]int{q - j})
	}
	return sum
}

func gammaMoments(shape float64) []expectation {
	return monomials(1, func(powers []int) float64 { return math.Gamma(shape+float64(powers[0])) / math.Gamma(shape) })
}

// stableWaves stands in for the moments that a stable law with alpha = 1 lacks:
// the means of cos(tx) and sin(tx) are its characteristic function.
func stableWaves(beta float64) []expectation {
	phi := func(t float64) complex128 { return cmplx.Exp(complex(-t, -t*beta*2/math.Pi*math.Log(t))) }
	var all []expectation
	for _, t := range []float64{0.1, 0.5, 2} {
		cos, sin, cos2 := real(phi(t)), imag(phi(t)), real(phi(2*t))
		all = append(all,
			expectation{fmt.Sprintf("cos(%gx)", t), func(x []float64) float64 { return math.Cos(t * x[0]) }, cos, (1+cos2)/2 - cos*cos},
			expectation{fmt.Sprintf("sin(%gx)", t), func(x []float64) float64 { return math.Sin(t * x[0]) }, sin, (1-cos2)/2 - sin*sin})
	}
	return all
}
