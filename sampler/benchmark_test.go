package sampler_test

import (
	"fmt"
	"math"
	"sync"
	"testing"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/lawtest"
	"github.com/hypertile/hypertile/internal/tiling/kernel"
	"github.com/hypertile/hypertile/nd"
	"github.com/hypertile/hypertile/sampler"
)

// BenchmarkFill draws the standard normal from plain tiles, on each kernel.
// The kernel's BenchmarkFloor gives the least that the same points could cost.
func BenchmarkFill(b *testing.B) {
	const bufferPoints = 4096
	normal := density.Func(func(x []float64) float64 {
		var sum float64
		for _, v := range x {
			sum += v * v
		}
		return math.Exp(-sum / 2)
	})
	for dim := 1; dim <= 5; dim++ {
		tiling := sync.OnceValue(func() *nd.Tiling { return lawtest.Build(b, normal, lawtest.Cube(dim, -5, 5)) })
		for _, name := range kernel.Available() {
			b.Run(fmt.Sprintf("%dD/%s", dim, name), func(b *testing.B) {
				useKernel(b, name)
				s := sampler.New(tiling(), 1)
				points := make([]float64, bufferPoints*dim)
				for b.Loop() {
					if err := s.Fill(points); err != nil {
						b.Fatal(err)
					}
				}
				stats := s.Stats()
				drawn := float64(stats.Points)
				b.ReportMetric(float64(b.Elapsed())/drawn, "ns/point")
				b.ReportMetric(float64(stats.Tries)/drawn, "tries/point")
				b.ReportMetric(float64(stats.Evaluations)/drawn, "evaluations/point")
				b.ReportMetric(float64(tiling().Stats().Cells), "cells")
			})
		}
	}
}

// useKernel sets the kernel until the benchmark ends.
func useKernel(b *testing.B, name string) {
	usual := kernel.Current()
	b.Cleanup(func() { _ = kernel.Use(usual) })
	if err := kernel.Use(name); err != nil {
		b.Fatal(err)
	}
}
