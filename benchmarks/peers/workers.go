package main

import (
	"context"
	"fmt"

	"github.com/hypertile/hypertile/nd"
	"github.com/hypertile/hypertile/sampler"
)

// Waking a core takes tens of microseconds, which a short call cannot spread.
// Both are shown; the target is judged on the long one.
const shortCall, longCall = 1 << 18, 1 << 22 // points

// workers races Fill on one worker and on two.
func (s *bench) workers(ctx context.Context) ([]target, error) {
	var (
		targets []target
		rows    [][]string
	)
	for _, l := range s.targetLaws() {
		t, err := nd.Build(ctx, l.f, l.box)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", l.name, err)
		}
		for _, points := range []int{shortCall, longCall} {
			f := field{onWorkers(l, t, points, 1, "one"), onWorkers(l, t, points, 2, "two")}
			if err := f.race(ctx, s.effort); err != nil {
				return nil, err
			}
			one, two := f.best("one", endless).point, f.best("two", endless).point
			moments := f[1].deviation.String()
			if f[1].err != nil {
				moments = f[1].err.Error()
			}
			rows = append(rows, []string{l.name, grouped(float64(points)), duration(one), duration(two), fmt.Sprintf("%.3g", one/two), moments})
			if points == longCall {
				targets = append(targets, atLeast("Two workers: speed over one's", l.name, one/two, 1.7))
			}
		}
	}
	if len(rows) > 0 {
		s.heading(2, "Two workers")
		s.paragraph("Time a point.")
		s.table([]string{"Density", "Points a call", "One worker", "Two workers", "Ratio", "Moments"}, rows)
	}
	return targets, nil
}

func onWorkers(l *law, t *nd.Tiling, points, workers int, name team) *entry {
	setUp := func(context.Context) (fillFunc, footprint, error) {
		return sampler.New(t, seed, sampler.Workers(workers)).Fill, footprint{}, nil
	}
	return &entry{teams: []team{name}, law: l, contender: &native{points: points, dim: l.dim(), setUp: setUp}}
}
