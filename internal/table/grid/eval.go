package grid

import (
	"slices"

	"github.com/hypertile/hypertile/internal/model"
)

// NewEval returns the interpolant, which is zero outside the grid. At a jump
// or the edge of a bin it takes the value on the upper side.
func (g *Grid) NewEval() model.Eval {
	var at func(x []float64) float64
	switch {
	case g.interpolation == Histogram:
		at = g.binAt
	case len(g.axes) == 1:
		at = func(x []float64) float64 { return g.curveAt(x[0]) }
	case g.interpolation.isCurved():
		at = g.newSurface().at
	default:
		at = g.newBlender().at
	}
	dim := len(g.axes)
	return func(dst, points []float64) error {
		for i := range dst {
			dst[i] = 0
			x := points[i*dim : (i+1)*dim]
			if g.holds(x) {
				dst[i] = at(x)
			}
		}
		return nil
	}
}

func (g *Grid) holds(x []float64) bool {
	for k := range g.axes {
		if !g.axes[k].holds(x[k]) {
			return false
		}
	}
	return true
}

func (g *Grid) binAt(x []float64) float64 {
	index := 0
	for k := range g.axes {
		index += g.axes[k].cell(x[k]) * g.axes[k].stride
	}
	return g.values[index]
}

// A blender interpolates within one cell of a grid with two or more axes.
type blender struct {
	*Grid
	places  []place // the point, set by the caller
	squares []int   // from a cell's first node to each of its faces in the last two axes
	scratch []float64
}

func (g *Grid) newBlender() *blender {
	b := &blender{Grid: g, places: make([]place, len(g.axes)), squares: []int{0}}
	for k := range len(g.axes) - 2 {
		b.squares = repeat(b.squares, 2, g.axes[k].stride)
	}
	b.scratch = make([]float64, len(b.squares))
	return b
}

func (b *blender) at(x []float64) float64 {
	for k := range b.places {
		b.places[k] = b.axes[k].place(x[k])
	}
	return b.blend()
}

func (b *blender) blend() float64 {
	base := 0
	for k, p := range b.places {
		base += p.cell * b.axes[k].stride
	}
	last := len(b.places) - 1
	along, across := b.places[last], b.places[last-1]
	near := b.values[base:]
	far := b.values[base+b.axes[last-1].stride:]
	block := b.scratch[:len(b.squares)]
	for i, at := range b.squares {
		block[i] = across.mix(along.mix(near[at], near[at+1]), along.mix(far[at], far[at+1]))
	}
	for k := last - 2; k >= 0; k-- {
		block = fold(block, b.places[k])
	}
	return block[0]
}

// repeat gives a block of offsets a new, slowest axis of n steps.
func repeat(offsets []int, n, stride int) []int {
	size := len(offsets)
	offsets = slices.Grow(offsets, (n-1)*size)[:n*size]
	added := offsets[size:]
	for i := range added {
		added[i] = offsets[i] + stride
	}
	return offsets
}

// fold interpolates at p between the two halves of a block.
func fold(block []float64, p place) []float64 {
	half := len(block) / 2
	lower, upper := block[:half], block[half:][:half]
	for i := range lower {
		lower[i] = p.mix(lower[i], upper[i])
	}
	return lower
}
