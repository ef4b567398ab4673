package grid

import (
	"iter"
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/model"
)

// A summary describes the values on a block of cells.
type summary struct {
	// The upper halves of the least and greatest values, rounded outward.
	// Floats that are not negative sort as their bits do.
	least, greatest uint32
	trends          trends
}

// trends has two bits for each axis, set if some step along it rises, or falls.
type trends uint16

func rises(k int) trends { return 1 << (2 * k) }
func falls(k int) trends { return 2 << (2 * k) }

var emptySummary = summary{least: math.MaxUint32}

func summaryOf(v float64) summary {
	bits := math.Float64bits(math.Abs(v)) // not -0
	return summary{least: uint32(bits >> 32), greatest: uint32((bits + math.MaxUint32) >> 32)}
}

func (s summary) join(t summary) summary {
	return summary{min(s.least, t.least), max(s.greatest, t.greatest), s.trends | t.trends}
}

func (s summary) extrema() (least, greatest float64) {
	return math.Float64frombits(uint64(s.least) << 32), math.Float64frombits(uint64(s.greatest) << 32)
}

// A pyramid's level n summarises blocks of 2^n cells a side.
type pyramid []level

type level struct {
	blocks        []summary
	size, strides [model.MaxDim]int
}

func (g *Grid) summarise() pyramid {
	levels := pyramid{g.summariseCells()}
	for top := levels[0]; slices.Max(top.size[:]) > 1; {
		top = top.coarsen(len(g.axes))
		levels = append(levels, top)
	}
	return levels
}

// summariseCells lays the cells out as the values are, each at its first node.
func (g *Grid) summariseCells() level {
	cells := level{blocks: make([]summary, len(g.values))}
	for i, v := range g.values {
		cells.blocks[i] = summaryOf(v)
	}
	for k := range g.axes {
		cells.size[k] = g.axes[k].cells()
		cells.strides[k] = g.axes[k].stride
	}
	if g.interpolation == Histogram {
		return cells
	}
	for k := range g.axes {
		for i, next := range g.edges(k) {
			if g.values[next] > g.values[i] {
				cells.blocks[i].trends |= rises(k)
			} else if g.values[next] < g.values[i] {
				cells.blocks[i].trends |= falls(k)
			}
		}
	}
	// A node that takes in its neighbour on each axis in turn takes in its cell.
	for k := range g.axes {
		for i, next := range g.edges(k) {
			neighbour := cells.blocks[next]
			neighbour.trends &^= rises(k) | falls(k) // those are the next cell's
			cells.blocks[i] = cells.blocks[i].join(neighbour)
		}
	}
	return cells
}

// edges yields, in order, each pair of nodes that are neighbours along axis k.
func (g *Grid) edges(k int) iter.Seq2[int, int] {
	cells := g.axes[k].cells()
	stride := g.axes[k].stride
	return func(yield func(int, int) bool) {
		for start := 0; start < len(g.values); start += (cells + 1) * stride {
			for i := start; i < start+cells*stride; i++ {
				if !yield(i, i+stride) {
					return
				}
			}
		}
	}
}

func (fine *level) coarsen(dim int) level {
	var coarse level
	total := 1
	for k := dim - 1; k >= 0; k-- {
		coarse.size[k] = (fine.size[k] + 1) / 2
		coarse.strides[k] = total
		total *= coarse.size[k]
	}
	coarse.blocks = slices.Repeat([]summary{emptySummary}, total)
	var merge func(k, from, to int)
	merge = func(k, from, to int) {
		for i := range fine.size[k] {
			from := from + i*fine.strides[k]
			to := to + i/2*coarse.strides[k]
			if k+1 < dim {
				merge(k+1, from, to)
			} else {
				coarse.blocks[to] = coarse.blocks[to].join(fine.blocks[from])
			}
		}
	}
	merge(0, 0, 0)
	return coarse
}
