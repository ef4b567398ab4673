package main

import (
	"context"
	"fmt"
)

// size counts what the default tiling holds and how often it evaluates. Nothing is timed.
func (s *bench) size(ctx context.Context) ([]target, error) {
	var (
		targets []target
		rows    [][]string
	)
	for _, l := range s.laws {
		if l.f == nil || l.dim() > 3 {
			continue
		}
		b, err := countEvaluations(ctx, l, nil)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", l.name, err)
		}
		rows = append(rows, []string{l.name, grouped(float64(b.cells)), size(b.bytes), grouped(b.build), figure(b.point)})
		if l.aims().evaluations > 0 {
			targets = append(targets, atMost("Default tiling: evaluations a point", l.name, exactly(b.point), l.aims().evaluations))
		}
		mostBytes := float64(2 << 20)
		if l.dim() == 1 {
			mostBytes = 128 << 10
		}
		targets = append(targets, atMostBytes("Default tiling: memory", l.name, b.bytes, mostBytes))
	}
	s.heading(2, "The default tiling")
	s.table([]string{"Density", "Cells", "Memory", "Evaluations to build", "Evaluations a point"}, rows)
	return targets, nil
}
