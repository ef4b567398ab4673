package tile1d_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/nd"
	"github.com/hypertile/hypertile/sampler"
	"github.com/hypertile/hypertile/tile1d"
)

// Molecular speeds follow Maxwell's law, whose mean is sqrt(8/pi).
func Example() {
	s, err := tile1d.New(func(v float64) float64 { return v * v * math.Exp(-v*v/2) }, 0, math.Inf(1), 42)
	if err != nil {
		log.Fatal(err)
	}
	sum := 0.0
	for range 1_000_000 {
		sum += s.Rand()
	}
	if err := s.Err(); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("mean speed %.1f\n", sum/1e6)
	// Output: mean speed 1.6
}

// The paper's first example, by the paper's rule.
func ExampleFromDensity() {
	f, err := density.Stable(1, 0.7)
	if err != nil {
		log.Fatal(err)
	}
	s, err := tile1d.FromDensity(context.Background(), f, -2.3, 14.2, 42, nd.Equal(), nd.Level(5))
	if err != nil {
		log.Fatal(err)
	}
	stats := s.Tiling().Stats()
	fmt.Printf("%d tiles reject %.0f%% of the tries\n", stats.Tiles, 100*stats.Rejection)
	// Output: 70 tiles reject 32% of the tries
}

// Samplers share one tiling, and each draws its own stream.
func ExampleFromTiling() {
	first, err := tile1d.New(math.Sin, 0, 3, 42) // stream 0
	if err != nil {
		log.Fatal(err)
	}
	second, err := tile1d.FromTiling(first.Tiling(), 42, sampler.Stream(1))
	if err != nil {
		log.Fatal(err)
	}
	a, b := make([]float64, 100_000), make([]float64, 100_000)
	if err := first.Fill(a); err != nil {
		log.Fatal(err)
	}
	if err := second.Fill(b); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("correlation %.1f\n", math.Abs(stat.Correlation(a, b, nil)))
	// Output: correlation 0.0
}
