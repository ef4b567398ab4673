package main

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/hypertile/hypertile/nd"
)

// A posterior is that of a model, given data made up from known parameters.
type posterior struct {
	name  string
	truth []float64
	box   nd.Box // the support of the prior
	log   func(parameters []float64) float64
}

func posteriors() []posterior {
	r := rand.New(rand.NewPCG(seed, seed))
	inf := math.Inf(1)
	line := func(p []float64, x float64) float64 { return p[0] + p[1]*x }
	decay := func(p []float64, t float64) float64 { return p[0]*math.Exp(-t/p[1]) + p[2] }
	count := func(eta float64) float64 { return distuv.Poisson{Lambda: math.Exp(eta), Src: r}.Rand() }
	trial := func(eta float64) float64 { return distuv.Bernoulli{P: 1 / (1 + math.Exp(-eta)), Src: r}.Rand() }
	softplus := func(eta float64) float64 { return max(eta, 0) + math.Log1p(math.Exp(-math.Abs(eta))) }
	return []posterior{
		// Years are far from zero, so the intercept and the slope are all but collinear.
		fit(r, "Linear regression", line, 1960, 2020, []float64{-30, 0.02, 0.5}, nd.Box{Min: []float64{-inf, -inf, 0}, Max: diagonal(3, inf)}),
		fit(r, "Decay curve", decay, 0, 10, []float64{5, 2, 1, 0.2}, nd.Box{Min: []float64{0, 0, -10, 0}, Max: []float64{100, 20, 10, 10}}),
		generalisedLinear(r, "Poisson regression", 100, []float64{1, 0.5, -0.3, 0.2, 0}, count, math.Exp),
		generalisedLinear(r, "Logistic regression", 200, []float64{-0.5, 1, -1, 0.5, -0.5, 0.25, 0, 0}, trial, softplus),
		generalisedLinear(r, "Wide Poisson regression", 100, floats.Span(make([]float64, 12), 0.4, -0.3), count, math.Exp),
		generalisedLinear(r, "Wide logistic regression", 300, floats.Span(make([]float64, 16), -0.7, 0.8), trial, softplus),
	}
}

// fit is a curve seen through normal noise, whose deviation is the last parameter. The prior is flat.
func fit(r *rand.Rand, name string, curve func(p []float64, x float64) float64, from, to float64, truth []float64, box nd.Box) posterior {
	const observations = 60
	last := len(truth) - 1
	xs, ys := floats.Span(make([]float64, observations), from, to), make([]float64, observations)
	for i, x := range xs {
		ys[i] = curve(truth, x) + truth[last]*r.NormFloat64()
	}
	return posterior{name, truth, box, func(p []float64) float64 {
		sigma := p[last]
		if sigma == 0 {
			return math.Inf(-1)
		}
		var squares float64
		for i, x := range xs {
			z := (ys[i] - curve(p, x)) / sigma
			squares += z * z
		}
		return -observations*math.Log(sigma) - squares/2
	}}
}

// generalisedLinear is a regression with an intercept and correlated predictors, whose
// log likelihood is y·eta - cumulant(eta). The coefficients have normal priors.
func generalisedLinear(r *rand.Rand, name string, observations int, truth []float64, observe, cumulant func(eta float64) float64) posterior {
	const priorDeviation = 5
	xs, ys := make([][]float64, observations), make([]float64, observations)
	for i := range xs {
		xs[i] = diagonal(len(truth), 1)
		common := r.NormFloat64()
		for k := 1; k < len(truth); k++ {
			xs[i][k] = (common + r.NormFloat64()) / math.Sqrt2
		}
		ys[i] = observe(floats.Dot(xs[i], truth))
	}
	return posterior{name, truth, cube(len(truth), math.Inf(-1), math.Inf(1)), func(p []float64) float64 {
		sum := -floats.Dot(p, p) / (2 * priorDeviation * priorDeviation)
		for i, x := range xs {
			eta := floats.Dot(x, p)
			sum += ys[i]*eta - cumulant(eta)
		}
		return sum
	}}
}

// logWithin is the log density, for callers that may step outside the box.
func (p posterior) logWithin(x []float64) float64 {
	for k, v := range x {
		if v <= p.box.Min[k] || v >= p.box.Max[k] {
			return math.Inf(-1)
		}
	}
	return p.log(x)
}

// laplace returns a Student's t at the mode, with the curvature there.
func (p posterior) laplace() (*distmv.StudentsT, error) {
	const freedom = 6 // for tails above the posterior's
	cost := func(x []float64) float64 { return -p.logWithin(x) }
	best, err := optimize.Minimize(optimize.Problem{Func: cost}, p.truth, nil, &optimize.NelderMead{})
	if err != nil {
		return nil, err
	}
	var (
		curvature, spread mat.SymDense
		factors           mat.Cholesky
	)
	fd.Hessian(&curvature, cost, best.X, &fd.Settings{Formula: fd.Central})
	if factors.Factorize(&curvature) && factors.InverseTo(&spread) == nil {
		if t, ok := distmv.NewStudentsT(best.X, &spread, freedom, rand.NewPCG(seed, seed)); ok {
			return t, nil
		}
	}
	return nil, errors.New("the mode is not a peak")
}

// law returns the posterior with its moments. They come from importance sampling, worth
// so many more points than are checked that its own error hardly counts.
func (p posterior) law(proposal *distmv.StudentsT, checked int) (*law, error) {
	const drawn, leastWorth = 40, 10 // times the points checked
	points, weights := make([][]float64, drawn*checked), make([]float64, drawn*checked)
	for i := range points {
		points[i] = proposal.Rand(nil)
		weights[i] = p.logWithin(points[i]) - proposal.LogProb(points[i])
	}
	total := floats.LogSumExp(weights)
	for i, w := range weights {
		weights[i] = math.Exp(w - total)
	}
	if worth := 1 / floats.Dot(weights, weights); !(worth >= float64(leastWorth*checked)) {
		return nil, fmt.Errorf("the reference is worth only %.0f points", worth)
	}
	return &law{name: p.name, box: p.box, exact: monomials(len(p.truth), func(powers []int) (mean float64) {
		for i, x := range points {
			term := weights[i]
			for k, power := range powers {
				for range power {
					term *= x[k]
				}
			}
			mean += term
		}
		return mean
	})}, nil
}
