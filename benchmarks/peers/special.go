package main

import (
	"context"
	"errors"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/distuv"
)

// specialEntries returns the samplers that were written for the one law l.
// Those of the normal ignore the box, which cuts off less than 1e-6 an axis.
func (s *bench) specialEntries(l *law) field {
	var f field
	add := func(name string, start func(*rand.PCG) (fillFunc, error)) {
		f = append(f, onPCG(name, l, start, teamSpecial))
	}
	switch {
	case l.family == "normal":
		add("math/rand/v2 `NormFloat64`", normFloat64)
		f[0].teams = append(f[0].teams, teamNormFloat64)
		if s.gsl != nil {
			f = append(f, &entry{name: "GSL ziggurat", teams: []team{teamSpecial}, law: l, contender: s.gsl.with(l)})
		}
		if l.dim() > 1 {
			add("gonum `distmv.Normal`", func(src *rand.PCG) (fillFunc, error) { return multivariateNormal(l.dim(), src) })
		}
	case l.name == "bimodal":
		f = append(f, onPCG("for scale, `NormFloat64` on its own law", normal(1), normFloat64, teamNormFloat64))
	case l.name == "exponential":
		add("math/rand/v2 `ExpFloat64`", expFloat64)
	case l.name == "gamma":
		add("gonum `distuv.Gamma`", func(src *rand.PCG) (fillFunc, error) {
			return repeat(distuv.Gamma{Alpha: gammaShape, Beta: 1, Src: src}), nil
		})
	case l.name == "stable":
		add("gonum `distuv.AlphaStable`", func(src *rand.PCG) (fillFunc, error) {
			return repeat(distuv.AlphaStable{Alpha: stableAlpha, Beta: stableBeta, C: 1, Src: src}), nil
		})
	}
	return f
}

func onPCG(name string, l *law, start func(*rand.PCG) (fillFunc, error), t team) *entry {
	setUp := func(context.Context) (fillFunc, footprint, error) {
		fill, err := start(rand.NewPCG(seed, seed))
		return fill, footprint{}, err
	}
	return &entry{name: name, teams: []team{t}, law: l, contender: newNative(l, setUp)}
}

// The two ziggurats get loops of their own: at their speed, a call through an
// interface would show.

func normFloat64(src *rand.PCG) (fillFunc, error) {
	r := rand.New(src)
	return func(points []float64) error {
		for i := range points {
			points[i] = r.NormFloat64()
		}
		return nil
	}, nil
}

func expFloat64(src *rand.PCG) (fillFunc, error) {
	r := rand.New(src)
	return func(points []float64) error {
		for i := range points {
			points[i] = r.ExpFloat64()
		}
		return nil
	}, nil
}

func repeat(dist distuv.Rander) fillFunc {
	return func(points []float64) error {
		for i := range points {
			points[i] = dist.Rand()
		}
		return nil
	}
}

func multivariateNormal(dim int, src *rand.PCG) (fillFunc, error) {
	dist, ok := distmv.NewNormal(make([]float64, dim), mat.NewDiagDense(dim, diagonal(dim, 1)), src)
	if !ok {
		return nil, errors.New("the covariance is not positive definite")
	}
	return func(points []float64) error {
		for ; len(points) > 0; points = points[dim:] {
			dist.Rand(points[:dim])
		}
		return nil
	}, nil
}
