package nd_test

import (
	"bytes"
	"context"
	"fmt"
	"log"
	"math"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/nd"
	"github.com/hypertile/hypertile/sampler"
)

// Planck's law, on an infinite axis. Its integral is pi^4/15.
func ExampleBuild() {
	f := density.Func(func(x []float64) float64 { return x[0] * x[0] * x[0] / math.Expm1(x[0]) })
	box := nd.Box{Min: []float64{0}, Max: []float64{math.Inf(1)}}
	t, err := nd.Build(context.Background(), f, box, nd.Rejection(0.001))
	if err != nil {
		log.Fatal(err)
	}
	stats := t.Stats()
	fmt.Printf("integral %.2f\n", math.Exp(stats.LogMass))
	fmt.Println("at most 0.1% rejected:", stats.Rejection <= 0.001)
	fmt.Println("at most 1e-12 cut off:", stats.TailLoss <= 1e-12)
	// Output:
	// integral 6.49
	// at most 0.1% rejected: true
	// at most 1e-12 cut off: true
}

// A tiling is built once, and loaded wherever it is needed.
func ExampleLoad() {
	f, err := density.Formula("exp(-x^2/2)", []string{"x"}, nil)
	if err != nil {
		log.Fatal(err)
	}
	built, err := nd.Build(context.Background(), f, nd.Box{Min: []float64{-5}, Max: []float64{5}})
	if err != nil {
		log.Fatal(err)
	}
	var file bytes.Buffer
	if err := built.Save(&file); err != nil {
		log.Fatal(err)
	}

	loaded, err := nd.Load(&file, nil) // a Go function would be given again here
	if err != nil {
		log.Fatal(err)
	}
	a, b := sampler.New(built, 42).Rand(nil), sampler.New(loaded, 42).Rand(nil)
	fmt.Println("the same point:", a[0] == b[0])
	// Output: the same point: true
}
