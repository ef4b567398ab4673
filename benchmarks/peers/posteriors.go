package main

import (
	"context"
	"fmt"
	"strconv"

	"github.com/hypertile/hypertile"
	"github.com/hypertile/hypertile/density"
)

const (
	posteriorDraws = 10_000
	fewParameters  = 8 // Up to this many, a posterior has a stricter goal.
	mostSeeds      = 3 // Counts vary little, and a chain takes seconds.
)

// posteriors counts the evaluations for each independent draw, beside emcee's. Nothing is timed.
func (s *bench) posteriors(ctx context.Context) ([]target, error) {
	s.heading(2, "Posteriors")
	python, version := findEmcee(ctx)
	seeds := min(s.repeats, mostSeeds)
	s.paragraph("Evaluations for each independent draw, on made-up data, over %d seeds. `hypertile.Sample` draws %s points, and is charged its whole set-up.",
		seeds, grouped(posteriorDraws))
	if python == "" {
		s.paragraph("**emcee is left out**: no Python has it; on Debian or Ubuntu, run `apt-get install python3-emcee`.")
	} else {
		s.paragraph(`emcee %s has its default move and %d walkers, or four a parameter if that is more.
They start at the answer and take %s steps, or more in proportion. Its figure is the longest
autocorrelation time among the parameters; its burn-in is free. Both are checked against importance sampling, emcee after thinning.`,
			version, walkersFor(1), grouped(float64(s.chainSteps)))
	}

	var (
		targets []target
		rows    [][]string
	)
	for _, p := range posteriors() {
		ours, theirs, err := s.compare(ctx, python, p, seeds)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", p.name, err)
		}
		dim, ratio, inAll := strconv.Itoa(len(p.truth)), theirs.costs.over(ours.costs), ours.costs.estimate().times(posteriorDraws)
		rows = append(rows, []string{p.name, dim, ours.costs.estimate().String(), ours.moments(), theirs.costs.estimate().String(), theirs.moments(), ratio.String()})
		s.manual.chains = append(s.manual.chains, []string{p.name, dim, rough(ours.costs.median()), rough(theirs.costs.median()), rough(ratio.value)})
		targets = append(targets,
			atLeast("Evaluations for each independent draw: emcee's over ours", p.name, ratio, 1),
			target{"`Sample`: evaluations for 10,000 draws", p.name, inAll, 100_000, true, grouped})
		if len(p.truth) <= fewParameters {
			targets = append(targets,
				target{"Goal for `Sample`: evaluations for 10,000 draws", p.name, inAll, 40_000, true, grouped})
		}
	}
	s.table([]string{"Posterior", "Parameters", "hypertile", "Moments", "emcee", "Moments", "Ratio"}, rows)
	return targets, nil
}

// A tally holds one sampler's evaluations for each independent draw, seed by seed.
// It holds none once the sampler has failed or been wrong.
type tally struct {
	costs series
	worst deviation
	err   error
}

func (t *tally) add(l *law, cost float64, points []float64, err error) {
	if t.err != nil || !t.worst.right() {
		return
	}
	if t.err = err; err == nil {
		if d := check(l, points); !(d.errors <= t.worst.errors) {
			t.worst = d
		}
	}
	if t.costs = append(t.costs, cost); err != nil || !t.worst.right() {
		t.costs = nil
	}
}

func (t *tally) moments() string {
	switch {
	case t.err != nil:
		return t.err.Error()
	case t.worst == deviation{}:
		return ""
	}
	return t.worst.String()
}

func (s *bench) compare(ctx context.Context, python string, p posterior, seeds int) (ours, theirs tally, err error) {
	proposal, err := p.laplace()
	if err != nil {
		return ours, theirs, err
	}
	l, err := p.law(proposal, posteriorDraws)
	if err != nil {
		return ours, theirs, err
	}
	for seed := 1; seed <= seeds; seed++ {
		var calls float64
		var points []float64
		r, err := hypertile.Sample(ctx, density.LogFunc(func(x []float64) float64 { calls++; return p.log(x) }), p.box, posteriorDraws, uint64(seed))
		if err == nil {
			points = r.Points.RawMatrix().Data
		}
		ours.add(l, calls/posteriorDraws, points, err)
		if python != "" {
			// A walker's step is one evaluation.
			// The autocorrelation time grows with the parameters, and the chain must be many times as long.
			steps := s.chainSteps * walkersFor(len(p.truth)) / walkersFor(1)
			tau, points, err := runChain(ctx, python, p, proposal, steps, seed)
			theirs.add(l, tau, points, err)
		}
	}
	return ours, theirs, ctx.Err()
}
