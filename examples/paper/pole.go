package main

import (
	"context"
	"fmt"
	"io"
	"math"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/tile1d"
)

// The density of a product of two standard normals has a pole at 0. The paper
// cuts it at ±poleCut, and flattens it within poleEpsilon.
const (
	poleFormula = "besselk0(abs(x))/pi"
	poleCut     = 15
	poleEpsilon = 1e-5
)

func flattenedPole(epsilon float64) (density.Density, error) {
	f, err := density.Formula(poleFormula, []string{"x"}, nil)
	if err != nil {
		return nil, err
	}
	return density.Flatten(f, epsilon, 0)
}

// mass returns the integral of f from lo to hi.
func mass(f density.Density, lo, hi float64) (float64, error) {
	s, err := tile1d.FromDensity(context.Background(), f, lo, hi, seed)
	if err != nil {
		return 0, err
	}
	return math.Exp(s.Tiling().Stats().LogMass), nil
}

func printPole(w io.Writer) error {
	f, err := flattenedPole(poleEpsilon)
	if err != nil {
		return err
	}
	kept, err := mass(f, -poleEpsilon, poleEpsilon)
	if err != nil {
		return err
	}
	fmt.Fprintf(w, "The pole: %s on [%d, %d], flattened within %g\n", poleFormula, -poleCut, poleCut, poleEpsilon)
	fmt.Fprintf(w, "mass kept there: %.5e (paper: 8.03978e-05)\n", kept)
	for _, level := range []int{13, 14} {
		s, err := equalTiles(f, -poleCut, poleCut, level)
		if err != nil {
			return err
		}
		stats := s.Tiling().Stats()
		fmt.Fprintf(w, "level %d: %d tiles, R = %.3f, E = %.3f\n", level, stats.Tiles, stats.Rejection, stats.Evaluation)
	}
	fmt.Fprintln(w, "paper: about 235000 tiles, which it puts at level 21")
	return nil
}
