// Package kernel holds the passes that turn random bits into tries, a block at
// a time. The plain Go kernel is the specification; the assembly kernels agree
// with it bit for bit.
//
// A pass does one step of the method for every try of a block, so that its loop has
// no branch and can use vectors. Package sampler runs them in this order:
//
//	Random  makes the random words.
//	Pick    chooses a tile for each try, and lists the tries in border tiles.
//	Tilt    settles most tries in border tiles that slope, if there are any.
//	Place   puts each try at a uniform point of its cell.
//	Judge   compares a uniform height with the density, for the tries still in doubt.
//
// In one dimension Layer comes first, and alone makes most of the points. Both Place and
// Layer may write their points over the words that they read.
package kernel

import (
	"fmt"
	"strings"
	"sync/atomic"
)

// Width is the number of tries that a pass takes at once. Passes are given
// multiples of it, and their outputs need Width spare elements at the end.
const Width = 16

// A Kernel is one implementation of the passes. None checks its indices.
type Kernel struct {
	Name string

	// Random fills words from the generator.
	Random func(g *Generator, words []uint64)

	// Pick draws a tile from the alias table for each word and stores its cell.
	// It lists the tries that fell in a border tile and returns their number.
	Pick func(table Alias, words []uint64, cells, border []uint32) int

	// Tilt gives each of the tries a height, from half a word of heights, and
	// holds it against the roof of cells[try] above the point that its row of words
	// selects. It returns the lengths of the lists in out. It takes any number of
	// tries, and needs Width elements of spare capacity in tries, words and heights.
	Tilt func(roofs []Roof, dim int, cells, tries []uint32, words, heights []uint64,
		out *Tilted) (above, inBand int)

	// Place sets row i of dst to the point of cells[i] that row i of words selects. It
	// needs Width elements of spare capacity in cells. The scratch space is as long as dst,
	// with Width elements to spare.
	Place func(boxes *Boxes, cells []uint32, words []uint64, dst []float64, scratch []uint32)

	// Judge draws a height for each of the tries, within heights[cells[try]], and
	// lists those whose value is not above it. It returns their number, and
	// whether every value was within its span. It takes any number of tries.
	Judge func(heights []Span, cells, tries []uint32, words []uint64, values []float64, rejected []uint32) (int, bool)

	// Layer picks a layer and a point of it with each word. It lists the tries
	// that picked none, whose points mean nothing, and returns their number.
	Layer func(layers *Layers, words []uint64, dst []float64, rest []uint32) int
}

var (
	available = append(accelerated(), &generic)
	selected  atomic.Int32
)

// Select returns the kernel in use: the best, unless Use chose another.
func Select() *Kernel { return available[selected.Load()] }

// Current returns the name of the kernel in use.
func Current() string { return Select().Name }

// Available names the kernels that this machine runs, best first.
func Available() []string {
	names := make([]string, len(available))
	for i, k := range available {
		names[i] = k.Name
	}
	return names
}

// Use sets the kernel of samplers made later, for tests and benchmarks.
func Use(name string) error {
	for i, k := range available {
		if k.Name == name {
			selected.Store(int32(i))
			return nil
		}
	}
	return fmt.Errorf("this machine has no kernel %q: choose from %s", name, strings.Join(Available(), ", "))
}
