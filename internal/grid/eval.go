package grid

import (
	"math"

	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/special"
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
	default:
		at = g.newMultilinear()
	}
	dim := len(g.axes)
	return func(dst, points []float64) error {
		for i := range dst {
			dst[i] = 0
			if x := points[i*dim : (i+1)*dim]; g.holds(x) {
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

func (g *Grid) newMultilinear() func(x []float64) float64 {
	last := len(g.axes) - 1
	// Each offset leads to an edge of the cell that runs along the last axis.
	offsets := []int{0}
	for k := range last {
		offsets = repeat(offsets, 2, g.axes[k].stride)
	}
	scratch, places := make([]float64, len(offsets)), make([]place, len(g.axes))
	return func(x []float64) float64 {
		base := 0
		for k := range places {
			places[k] = g.axes[k].place(x[k])
			base += places[k].cell * g.axes[k].stride
		}
		block := gather(scratch, g.values[base:], offsets, places[last], 1)
		for k := last - 1; k >= 0; k-- {
			block = fold(block, places[k])
		}
		return block[0]
	}
}

// repeat gives a block of offsets a new, slowest axis of n steps.
func repeat(offsets []int, n, stride int) []int {
	size := len(offsets)
	for i := range (n - 1) * size {
		offsets = append(offsets, offsets[i]+stride)
	}
	return offsets
}

// gather interpolates at p between each offset and the value a stride beyond.
func gather(dst, values []float64, offsets []int, p place, stride int) []float64 {
	dst = dst[:len(offsets)]
	for i, offset := range offsets {
		dst[i] = p.mix(values[offset], values[offset+stride])
	}
	return dst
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

// curveAt is the interpolant of a table with one axis.
func (g *Grid) curveAt(x float64) float64 {
	a := &g.axes[0]
	p := a.place(x)
	left, right := g.values[p.cell], g.values[p.cell+1]
	if g.interpolation == LogLog && left > 0 && right > 0 && a.nodes[p.cell] < x && x < a.nodes[p.cell+1] {
		law := g.powers[p.cell]
		return math.Exp(law.logStart + float64(law.exponent*logRatio(x, a.nodes[p.cell])))
	}
	return p.mix(left, right)
}

// A powerLaw joins two nodes with a straight line on logarithmic axes.
type powerLaw struct{ logStart, exponent float64 }

func powerLaws(nodes, values []float64) []powerLaw {
	laws := make([]powerLaw, len(nodes)-1)
	for i := range laws {
		start := special.Log(values[i])
		laws[i] = powerLaw{start, (special.Log(values[i+1]) - start) / logRatio(nodes[i+1], nodes[i])}
	}
	return laws
}

// logRatio returns log(x/base) for x >= base, however close or far apart they are.
func logRatio(x, base float64) float64 {
	if excess := (x - base) / base; excess < MaxMagnitude {
		return math.Log1p(excess)
	}
	return special.Log(x) - special.Log(base)
}
