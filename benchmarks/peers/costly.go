package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/nd"
	"github.com/hypertile/hypertile/sampler"
)

// A bill counts the evaluations that one size of tiling needs.
type bill struct {
	cells        int
	bytes        float64
	build, point float64
}

func (b bill) total(draws float64) float64 { return b.build + draws*b.point }

func cheapest(bills []bill, draws float64) bill {
	best := bill{build: math.Inf(1)}
	for _, b := range bills {
		if b.total(draws) < best.total(draws) {
			best = b
		}
	}
	return best
}

// costly sets the size that ExpectedDraws picks against the best of a sweep.
// When a density is costly only its evaluations matter, so they are counted
// and nothing is timed.
func (s *bench) costly(ctx context.Context) ([]target, error) {
	var (
		targets []target
		rows    [][]string
	)
	for _, l := range s.coreLaws() {
		bills, err := sweep(ctx, l, slices.Max(s.costlyDraws))
		if err != nil {
			return nil, fmt.Errorf("%s: %w", l.name, err)
		}
		var worst float64
		for _, n := range s.costlyDraws {
			ours, err := countEvaluations(ctx, l, nd.ExpectedDraws(n))
			if err != nil {
				return nil, fmt.Errorf("%s, %g draws: %w", l.name, n, err)
			}
			best := cheapest(bills, n)
			ratio := ours.total(n) / best.total(n)
			worst = max(worst, ratio)
			rows = append(rows, []string{
				l.name, grouped(n), grouped(float64(ours.cells)), grouped(ours.build), grouped(ours.total(n)),
				grouped(float64(best.cells)), grouped(best.total(n)), figure(ratio),
			})
		}
		targets = append(targets, atMost("Costly density: evaluations over the best size's, at worst", l.name, exactly(worst), 1.5))
	}
	if len(rows) > 0 {
		s.heading(2, "A costly density")
		s.paragraph(`Evaluations of the density to build with %s and draw, against the fewest over a sweep of sizes.
Those of the draws are scaled from a sample.`, "`nd.ExpectedDraws`")
		s.table([]string{"Density", "Draws", "Cells", "Build", "Build and draws", "Best cells", "Best build and draws", "Ratio"}, rows)
	}
	return targets, nil
}

// sweep bills ever larger tilings, by evaluation rate and by level, until well
// past the best size. There, the build has grown by 1/d to 2/d of the draws' cost.
func sweep(ctx context.Context, l *law, draws float64) ([]bill, error) {
	const mostSteps = 32
	// E falls as cells^(-1/d) or faster, so these rates are at most a factor of 2 apart in cells.
	byRate := func(step int) nd.Option { return nd.Evaluation(math.Exp2(-float64(step) / float64(l.dim()))) }
	var bills []bill
	for _, size := range []func(step int) nd.Option{byRate, nd.Level} {
		smallest := math.Inf(1)
		for step := 1; step <= mostSteps; step++ {
			b, err := countEvaluations(ctx, l, size(step))
			if _, unsound := errors.AsType[*sampler.BoundError](err); unsound || errors.Is(err, nd.ErrTooLoose) {
				continue // no caller could use this size
			}
			if err != nil {
				return nil, err
			}
			bills, smallest = append(bills, b), min(smallest, b.build)
			if b.build-smallest >= 4*draws*b.point/float64(l.dim()) && b.cells > cheapest(bills, draws).cells {
				break
			}
		}
	}
	if len(bills) == 0 {
		return nil, errors.New("no size of tiling could be sampled")
	}
	return bills, nil
}

// countEvaluations builds and samples, counting the calls of the density itself.
func countEvaluations(ctx context.Context, l *law, size nd.Option) (bill, error) {
	const enoughCalls, enoughPoints = 20_000, 2e7 // for a rate good to a few per cent
	var calls float64
	t, err := nd.Build(ctx, density.Func(func(x []float64) float64 { calls++; return l.f(x) }), l.box, size)
	if err != nil {
		return bill{}, err
	}
	b := bill{cells: t.Stats().Cells, bytes: float64(t.Stats().Bytes), build: calls}
	s, buffer := sampler.New(t, seed), make([]float64, bufferPoints*l.dim())
	var points float64
	for calls = 0; calls < enoughCalls && points < enoughPoints; points += bufferPoints {
		if err := s.Fill(buffer); err != nil {
			return b, err
		}
	}
	b.point = calls / points
	return b, nil
}
