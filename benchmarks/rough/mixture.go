package main

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/hypertile/hypertile/nd"
)

// A law is a normalised distribution on one axis.
type law interface {
	LogProb(x float64) float64
	CDF(x float64) float64
}

// A chain is a normalised distribution on several axes. It returns the law of the axis that follows those given.
type chain func(given []float64) law

func normal(mean, width float64) law { return distuv.Normal{Mu: mean, Sigma: width} }

// logProb is the log of the marginal density of the first len(x) axes.
func (c chain) logProb(x []float64) float64 {
	sum := 0.0
	for i := range x {
		sum += c(x[:i]).LogProb(x[i])
	}
	return sum
}

// single is the problem of one chain, all of whose mass lies in the box.
func single(box nd.Box, c chain) problem {
	uniform := func(i int, x []float64) float64 { return c(x[:i]).CDF(x[i]) }
	return problem{box: box, logDensity: c.logProb, uniform: uniform}
}

// mixture is the problem of a weighted sum of chains, all of whose mass lies in the box.
func mixture(box nd.Box, weights []float64, parts []chain) problem {
	terms := make([]float64, len(parts))
	logDensity := func(x []float64) float64 {
		for k, part := range parts {
			terms[k] = math.Log(weights[k]) + part.logProb(x)
		}
		return floats.LogSumExp(terms)
	}
	uniform := func(i int, x []float64) float64 {
		total := logDensity(x[:i]) // It leaves each part's term in terms.
		u := 0.0
		for k, part := range parts {
			u += math.Exp(terms[k]-total) * part(x[:i]).CDF(x[i])
		}
		return u
	}
	return problem{box: box, logDensity: logDensity, logMass: math.Log(floats.Sum(weights)), uniform: uniform}
}

// product is the problem of independent axes, each with its own log density between low and high.
func product(low, high float64, factors []func(x float64) float64) problem {
	p := problem{box: cube(len(factors), low, high)}
	var laws []histogram
	for _, f := range factors {
		h := integrateLine(f, low, high)
		laws = append(laws, h)
		p.logMass += h.logMass
	}
	p.logDensity = func(x []float64) float64 {
		sum := 0.0
		for i, f := range factors {
			sum += f(x[i])
		}
		return sum
	}
	p.uniform = func(i int, x []float64) float64 { return laws[i].cdf(x[i]) }
	return p
}

// extend is the problem whose first axes have the marginal law of head, and whose others follow from them.
func extend(head problem, box nd.Box, logDensity func(x []float64) float64, rest chain) problem {
	uniform := func(i int, x []float64) float64 {
		if i < len(head.box.Min) {
			return head.uniform(i, x)
		}
		return rest(x[:i]).CDF(x[i])
	}
	return problem{box: box, logDensity: logDensity, logMass: head.logMass, uniform: uniform}
}
