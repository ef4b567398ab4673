package main

import (
	"context"
	"fmt"

	"github.com/hypertile/hypertile/nd"
	"github.com/hypertile/hypertile/sampler"
)

// workerPoints is enough for two workers to share: eight of the sampler's runs.
const workerPoints = 1 << 18

// workers races Fill on one worker and on two.
func (s *session) workers(ctx context.Context) ([]target, error) {
	var (
		targets []target
		rows    [][]string
	)
	for _, l := range s.targetLaws() {
		t, err := nd.Build(ctx, l.f, l.box)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", l.name, err)
		}
		f := field{onWorkers(l, t, 1, "one"), onWorkers(l, t, 2, "two")}
		if err := f.race(ctx, s.effort); err != nil {
			return nil, err
		}
		one, two := f.best("one", endless).point, f.best("two", endless).point
		moments := f[1].deviation.String()
		if f[1].err != nil {
			moments = f[1].err.Error()
		}
		rows = append(rows, []string{l.name, duration(one), duration(two), moments})
		targets = append(targets, atLeast("Two workers: speed over one's", l.name, one/two, 1.7))
	}
	if len(rows) > 0 {
		s.heading(2, "Two workers")
		s.paragraph("Time a point, in calls of `Fill` for %s points.", grouped(workerPoints))
		s.table([]string{"Density", "One worker", "Two workers", "Moments"}, rows)
	}
	return targets, nil
}

func onWorkers(l *law, t *nd.Tiling, workers int, name team) *entry {
	setUp := func(context.Context) (fillFunc, footprint, error) {
		return sampler.New(t, seed, sampler.Workers(workers)).Fill, footprint{}, nil
	}
	return &entry{teams: []team{name}, law: l, contender: &native{points: workerPoints, dim: l.dim(), setUp: setUp}}
}
