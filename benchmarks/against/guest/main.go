// Guest times Fill for the program in the folder above, which builds it against two
// versions of hypertile. It therefore uses only what every release exports.
//
// For each dimension that it reads, it draws standard normal points for a moment, and
// prints the nanoseconds that one took.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"math"
	"runtime"
	"slices"
	"time"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/nd"
	"github.com/hypertile/hypertile/sampler"
)

const (
	// bufferPoints is the number of points in one call of Fill.
	bufferPoints = 4096
	// A run is so short that most are not interrupted, even on a busy machine.
	runTime = time.Millisecond
)

func main() {
	runtime.GOMAXPROCS(1)
	if err := serve(); !errors.Is(err, io.EOF) {
		log.Fatal(err)
	}
}

func serve() error {
	var s *sampler.Sampler
	var points []float64
	for {
		var dim int
		if _, err := fmt.Scanln(&dim); err != nil {
			return err
		}
		if len(points) != dim*bufferPoints {
			tiling, err := tileNormal(dim)
			if err != nil {
				return err
			}
			s = sampler.New(tiling, 1)
			points = make([]float64, dim*bufferPoints)
			runtime.GC()
		}
		timeFill(s, points) // to win back the caches from the other guest
		nanoseconds := timeFill(s, points)
		if s.Err() != nil {
			return s.Err()
		}
		fmt.Println(nanoseconds)
	}
}

func tileNormal(dim int) (*nd.Tiling, error) {
	normal := func(x []float64) float64 {
		var sum float64
		for _, v := range x {
			sum += v * v
		}
		return math.Exp(-sum / 2)
	}
	box := nd.Box{Min: slices.Repeat([]float64{-5}, dim), Max: slices.Repeat([]float64{5}, dim)}
	return nd.Build(context.Background(), density.Func(normal), box)
}

// timeFill returns the nanoseconds that a point takes in one run.
func timeFill(s *sampler.Sampler, points []float64) float64 {
	start := time.Now()
	drawn := 0
	for drawn == 0 || time.Since(start) < runTime {
		_ = s.Fill(points) // kept for Err
		drawn += bufferPoints
	}
	return float64(time.Since(start)) / float64(drawn)
}
