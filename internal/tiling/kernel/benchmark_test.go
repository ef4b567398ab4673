package kernel

import (
	"fmt"
	"math/rand/v2"
	"testing"
)

// blockTries is the size of the sampler's blocks.
const blockTries = 512

// BenchmarkFloor times what no tiling can spare: it makes a point's random words and
// stores its coordinates, and does nothing else. A point takes a word for each coordinate
// and one to pick its tile; in one dimension a single word does both. The buffer is that
// of the sampler's BenchmarkFill, whose times stand beside these.
func BenchmarkFloor(b *testing.B) {
	const bufferPoints = 4096
	var g Generator
	g.Seed(1, 0, 0)
	picks := make([]uint64, blockTries)
	for dim := 1; dim <= 5; dim++ {
		coordinates := make([]uint64, bufferPoints*dim)
		for _, k := range available {
			b.Run(fmt.Sprintf("%dD/%s", dim, k.Name), func(b *testing.B) {
				for b.Loop() {
					for first := 0; first < bufferPoints; first += blockTries {
						if dim > 1 {
							k.Random(&g, picks)
						}
						k.Random(&g, coordinates[first*dim:][:blockTries*dim])
					}
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N)/bufferPoints, "ns/point")
			})
		}
	}
}

// BenchmarkPasses times each pass alone, on tables that stay in the cache.
func BenchmarkPasses(b *testing.B) {
	const cellCount, mostDim = 512, 4
	rng := rand.New(rand.NewPCG(3, 3))
	table := NewAlias(randomWeights(rng, 2*cellCount))
	layers := &Layers{Count: LayerSlots - 4}
	words := randomSlice(blockTries*mostDim, rng.Uint64)
	points := make([]float64, blockTries*mostDim)
	cells := make([]uint32, blockTries, blockTries+Width)
	list := make([]uint32, blockTries*mostDim+Width)
	var g Generator
	g.Seed(1, 0, 0)
	for _, k := range available {
		timed := func(name string, pass func()) {
			b.Run(k.Name+"/"+name, func(b *testing.B) {
				for b.Loop() {
					pass()
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N)/blockTries, "ns/try")
			})
		}
		timed("random", func() { k.Random(&g, words[:blockTries]) })
		timed("layer", func() { k.Layer(layers, words[:blockTries], points, list) })
		timed("pick", func() { k.Pick(table, words[:blockTries], cells, list) })
		for dim := 1; dim <= mostDim; dim++ {
			boxes := randomBoxes(rng, cellCount, dim)
			boxes.AddShortcut()
			timed(fmt.Sprintf("place%dD", dim), func() { k.Place(boxes, cells, words[:blockTries*dim], points, list) })
		}
	}
}
