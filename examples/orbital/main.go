// Orbital draws positions of the electron in hydrogen's 3d(z²) orbital, from a
// formula over all of space. Lengths are in Bohr radii.
package main

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/nd"
	"github.com/hypertile/hypertile/sampler"
)

// orbital is the square of the wave function with n = 3, l = 2 and m = 0.
const orbital = "(2*z^2 - x^2 - y^2)^2 * exp(-2/3 * sqrt(x^2 + y^2 + z^2)) / (81^2 * 6*pi)"

// positions returns n points as x, y, z, x, y, z and so on, and what the build found.
func positions(n int, seed uint64) ([]float64, nd.Stats, error) {
	f, err := density.Formula(orbital, []string{"x", "y", "z"}, nil)
	if err != nil {
		return nil, nd.Stats{}, err
	}
	inf := math.Inf(1)
	space := nd.Box{Min: []float64{-inf, -inf, -inf}, Max: []float64{inf, inf, inf}}
	t, err := nd.Build(context.Background(), f, space)
	if err != nil {
		return nil, nd.Stats{}, err
	}
	points := make([]float64, 3*n)
	return points, t.Stats(), sampler.New(t, seed).Fill(points)
}

func radii(points []float64) []float64 {
	r := make([]float64, len(points)/3)
	for i := range r {
		x, y, z := points[3*i], points[3*i+1], points[3*i+2]
		r[i] = math.Sqrt(x*x + y*y + z*z)
	}
	return r
}

func main() {
	points, stats, err := positions(1_000_000, 1)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("total probability: %.3f (exactly 1), of which %.1g was cut off\n", math.Exp(stats.LogMass), stats.TailLoss)
	fmt.Printf("mean radius: %.2f (exactly 10.5)\n", stat.Mean(radii(points), nil))
}
