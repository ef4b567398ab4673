package sampler_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"sync"

	"gonum.org/v1/gonum/stat"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/nd"
	"github.com/hypertile/hypertile/sampler"
)

func ExampleSampler_Fill() {
	f := density.Func(func(x []float64) float64 { return x[0] * x[1] * x[1] })
	t, err := nd.Build(context.Background(), f, nd.Box{Min: []float64{0, 0}, Max: []float64{3, 4}})
	if err != nil {
		log.Fatal(err)
	}
	const n = 100_000
	points := make([]float64, 2*n)
	if err := sampler.New(t, 42).Fill(points); err != nil {
		log.Fatal(err)
	}
	var x, y float64
	for i := range n {
		x += points[2*i]
		y += points[2*i+1]
	}
	fmt.Printf("mean (%.1f, %.1f)\n", x/n, y/n)
	// Output: mean (2.0, 3.0)
}

// Goroutines share one tiling and one seed, and each draws its own stream.
func ExampleStream() {
	f := density.Func(func(x []float64) float64 { return x[0] })
	t, err := nd.Build(context.Background(), f, nd.Box{Min: []float64{0}, Max: []float64{3}})
	if err != nil {
		log.Fatal(err)
	}
	means := make([]float64, 4)
	var wg sync.WaitGroup
	for k := range means {
		wg.Go(func() {
			points := make([]float64, 100_000)
			if err := sampler.New(t, 42, sampler.Stream(uint64(k))).Fill(points); err != nil {
				log.Fatal(err)
			}
			means[k] = stat.Mean(points, nil)
		})
	}
	wg.Wait()
	fmt.Printf("%.1f\n", means)
	// Output: [2.0 2.0 2.0 2.0]
}

// The build's probes can miss a narrow spike. If the sampler then meets it, its
// points are thrown away and the tiling is built again.
func ExampleBoundError() {
	const centre, width = 0.7137, 4e-6
	inSpike := func(x float64) bool { return math.Abs(x-centre) < width/2 }
	f := density.Func(func(x []float64) float64 {
		if inSpike(x[0]) {
			return 1 / width // as much mass as all the rest
		}
		return 2 * x[0]
	})

	points := make([]float64, 5_000_000)
	opts := []nd.Option{nd.Evaluation(0.9)} // a coarse tiling has more of its tries checked
	for {
		t, err := nd.Build(context.Background(), f, nd.Box{Min: []float64{0}, Max: []float64{1}}, opts...)
		if err != nil {
			log.Fatal(err)
		}
		err = sampler.New(t, 42).Fill(points)
		if err == nil {
			break
		}
		missed, ok := errors.AsType[*sampler.BoundError](err)
		if !ok {
			log.Fatal(err)
		}
		opts = append(opts, nd.PointsOfInterest(missed.Point))
	}

	hits := 0.0
	for _, x := range points {
		if inSpike(x) {
			hits++
		}
	}
	fmt.Printf("share in the spike %.2f\n", hits/float64(len(points)))
	// Output: share in the spike 0.50
}
