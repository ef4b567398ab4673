package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"

	"github.com/hypertile/hypertile/nd"
)

// poolSize is the number of inputs that a sampler goes through again and again: too
// many for a branch predictor to learn.
const poolSize = 1 << 16

func stratum(i int) float64 { return (float64(i) + 0.5) / poolSize }

// strata returns the middles of poolSize equal parts of (0, 1), shuffled.
func strata() []float64 {
	pool := make([]float64, poolSize)
	for i, j := range rand.New(rand.NewPCG(seed, poolSize)).Perm(poolSize) {
		pool[i] = stratum(j)
	}
	return pool
}

// mostProbabilityError is what both hypertile and PINV promise of a quantile.
const mostProbabilityError = 1e-10

// quantile races the quantile function in blocks against PINV's.
func (s *bench) quantile(ctx context.Context) ([]target, error) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	var (
		targets []target
		rows    [][]string
	)
	for _, l := range s.laws {
		if l.cdf == nil {
			continue
		}
		f := append(field{ourEntry(l, "`Quantile`", (&tiler{describe: l.plain, box: l.box}).build, inverting(strata()), teamOurs)},
			s.unuranWith(l, inversions)...)
		worst := make([]float64, len(f))
		for i, e := range f {
			if worst[i], e.err = probabilityError(ctx, e); e.err == nil && !(worst[i] <= mostProbabilityError) {
				e.err = fmt.Errorf("**wrong**: out by %.2g in probability", worst[i])
			}
		}
		if err := f.race(ctx, s.effort); err != nil {
			return nil, err
		}
		for i, e := range f {
			rows = append(rows, []string{l.name, e.name, e.setUps().time(), e.points().time(), fmt.Sprintf("%.2g", worst[i]), e.moments()})
		}
		targets = append(targets, atLeast("`Quantile` in blocks: speed over PINV's", l.name, f.speedUp(teamOurs, teamUnuran), 3))
		if l.name == "normal1" {
			s.manual.addWork("A quantile of the normal, in blocks", f.leader(teamOurs).points(), "UNU.RAN PINV", f.leader(teamUnuran).points())
		}
	}
	if len(rows) > 0 {
		s.heading(2, "Quantiles")
		s.paragraph("Each inverts %s shuffled probabilities, in blocks of %d, on one core. The error is the largest among them; beyond %g is wrong.",
			grouped(poolSize), bufferPoints, mostProbabilityError)
		s.table([]string{"Density", "Method", "Set-up", "A quantile", "Error in probability", "Moments"}, rows)
	}
	return targets, nil
}

// inversions returns PINV at the promised accuracy, with its default order and the lowest.
func inversions(*law) []method {
	args := []string{fmt.Sprint("pool=", poolSize)}
	return []method{
		{"PINV", fmt.Sprint("pinv; u_resolution=", mostProbabilityError), args, false},
		{"PINV, order 3", fmt.Sprint("pinv; order=3; u_resolution=", mostProbabilityError), args, false},
	}
}

func inverting(pool []float64) drawing {
	return func(t *nd.Tiling) (fillFunc, error) {
		rest := pool
		fill := func(points []float64) error {
			for len(points) > 0 {
				if len(rest) == 0 {
					rest = pool
				}
				n := min(len(points), len(rest))
				if err := t.Quantile(points[:n], rest[:n]); err != nil {
					return err
				}
				points, rest = points[n:], rest[n:]
			}
			return nil
		}
		return fill, t.Quantile(make([]float64, 1), pool[:1]) // The first call builds the table.
	}
}

// probabilityError returns the largest |cdf(quantile(p)) - p| over the strata.
// Sorting undoes their shuffle.
func probabilityError(ctx context.Context, e *entry) (float64, error) {
	quantiles := make([]float64, poolSize)
	if _, err := e.inspect(ctx, quantiles); err != nil {
		return math.NaN(), err
	}
	slices.Sort(quantiles)
	var worst float64
	for i, x := range quantiles {
		worst = max(worst, math.Abs(e.law.cdf(x)-stratum(i)))
	}
	return worst, nil
}
