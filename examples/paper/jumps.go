package main

import (
	"fmt"
	"io"

	"github.com/hypertile/hypertile/density"
)

// jumps has a step, a ramp, a gap and another step. As in the paper, two nodes
// at one x make a jump.
var jumps = density.Table{
	Axes:   [][]float64{{0, 1, 1, 2, 2, 3, 3, 5}},
	Values: []float64{0.2, 0.2, 0.7, 0.3, 0, 0, 0.15, 0.15},
}

const jumpsLevel = 10

func printJumps(w io.Writer) error {
	f, err := density.Tabulated(jumps)
	if err != nil {
		return err
	}
	x, y := jumps.Axes[0], jumps.Values
	s, err := equalTiles(f, x[0], x[len(x)-1], jumpsLevel)
	if err != nil {
		return err
	}
	values := make([]float64, draws)
	if err := s.Fill(values); err != nil {
		return err
	}
	fmt.Fprintf(w, "Jumps: a table at level %d, %d draws\n", jumpsLevel, draws)
	fmt.Fprintln(w, "piece    share   exact")
	for i := 0; i < len(x); i += 2 {
		trapezium := (x[i+1] - x[i]) * (y[i] + y[i+1]) / 2
		fmt.Fprintf(w, "[%g, %g]  %.4f  %.4f\n", x[i], x[i+1], share(values, x[i], x[i+1]), trapezium)
	}
	return nil
}
