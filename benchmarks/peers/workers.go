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
	for _, l := range s.coreLaws() {
		t, err := nd.Build(ctx, l.f, l.box)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", l.name, err)
		}
		for _, points := range []int{shortCall, longCall} {
			f := field{onWorkers(l, t, points, 1, "one"), onWorkers(l, t, points, 2, "two")}
			if err := f.race(ctx, s.effort); err != nil {
				return nil, err
			}
			one, two := f.leader("one").points(), f.leader("two").points()
			rows = append(rows, []string{l.name, grouped(float64(points)), one.time(), two.time(), one.over(two).String(), f[1].moments()})
			if points != longCall {
				continue
			}
			targets = append(targets, atLeast("Two workers: speed over one's", l.name, one.over(two), 1.7))
			if l.name == "normal2" {
				s.manual.addWork("A point of the 2D normal on two workers", two, "One worker", one)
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
