// User is a program in another module, which samples and checks a mean.
package main

import (
	"context"
	"log"
	"math"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/nd"
	"github.com/hypertile/hypertile/sampler"
)

func main() {
	f := density.Func(func(x []float64) float64 { return math.Exp(-x[0]*x[0] - x[1]*x[1]) })
	tiling, err := nd.Build(context.Background(), f, nd.Box{Min: []float64{-5, -5}, Max: []float64{5, 5}})
	if err != nil {
		log.Fatal(err)
	}
	const n = 100_000
	points := make([]float64, 2*n)
	if err := sampler.New(tiling, 42).Fill(points); err != nil {
		log.Fatal(err)
	}

	// The squared radius is exponential, with mean and variance 1.
	mean := 0.0
	for _, x := range points {
		mean += x * x / n
	}
	log.Printf("mean squared radius %.4f, exact 1", mean)
	if !(math.Abs(mean-1) <= 5/math.Sqrt(n)) {
		log.Fatal("off by more than five standard errors")
	}
}
