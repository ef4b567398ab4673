package main

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/hypertile/hypertile/nd"
)

// Quadrature is by the midpoint rule, in two passes. The first finds the stretches of each axis that have mass,
// and the second spends its cells there. No peak may be much narrower than a cell of the first.
const (
	lineCells  = 20_000
	planeCells = 700 // on each axis
	faint      = 25  // A cell this far below the highest, in the logarithm, has no mass to speak of.
)

// A histogram is a law on one axis that is level between edges.
type histogram struct {
	edges, below []float64 // below is the cdf at each edge
	logMass      float64
}

func newHistogram(edges, logHeights []float64) histogram {
	top := slices.Max(logHeights)
	below := make([]float64, len(edges))
	for i, h := range logHeights {
		below[i+1] = below[i] + math.Exp(h-top)*(edges[i+1]-edges[i])
	}
	total := below[len(below)-1]
	floats.Scale(1/total, below)
	return histogram{edges, below, top + math.Log(total)}
}

func (h histogram) cell(x float64) int {
	return min(max(sort.SearchFloat64s(h.edges, x)-1, 0), len(h.edges)-2)
}

func (h histogram) cdf(x float64) float64 {
	i := h.cell(x)
	share := (x - h.edges[i]) / (h.edges[i+1] - h.edges[i])
	return h.below[i] + min(max(share, 0), 1)*(h.below[i+1]-h.below[i])
}

// integrateLine returns the law of a log density on one axis.
func integrateLine(logDensity func(x float64) float64, low, high float64) histogram {
	coarse := evenEdges(low, high, lineCells)
	fine := refine(coarse, atMidpoints(coarse, logDensity))
	return newHistogram(fine, atMidpoints(fine, logDensity))
}

// integrate finds the truth of a log density on a finite box of one or two axes.
func integrate(logDensity func(x []float64) float64, box nd.Box) problem {
	p := problem{box: box, logDensity: logDensity}
	if len(box.Min) == 1 {
		h := integrateLine(func(x float64) float64 { return logDensity([]float64{x}) }, box.Min[0], box.Max[0])
		p.logMass = h.logMass
		p.uniform = func(_ int, x []float64) float64 { return h.cdf(x[0]) }
		return p
	}

	xs, ys := planeEdges(logDensity, box)
	var columns []histogram
	first := newHistogram(xs, atMidpoints(xs, func(x float64) float64 {
		column := newHistogram(ys, columnAt(logDensity, x, ys))
		columns = append(columns, column)
		return column.logMass
	}))
	p.logMass = first.logMass
	p.uniform = func(i int, x []float64) float64 {
		if i == 0 {
			return first.cdf(x[0])
		}
		return columns[first.cell(x[0])].cdf(x[1])
	}
	return p
}

// planeEdges is the first pass over two axes.
func planeEdges(logDensity func(x []float64) float64, box nd.Box) (xs, ys []float64) {
	xs = evenEdges(box.Min[0], box.Max[0], planeCells)
	ys = evenEdges(box.Min[1], box.Max[1], planeCells)
	rowTops := slices.Repeat([]float64{-inf}, planeCells)
	columnTops := atMidpoints(xs, func(x float64) float64 {
		column := columnAt(logDensity, x, ys)
		for j, value := range column {
			rowTops[j] = max(rowTops[j], value)
		}
		return slices.Max(column)
	})
	return refine(xs, columnTops), refine(ys, rowTops)
}

func columnAt(logDensity func(x []float64) float64, x float64, ys []float64) []float64 {
	point := []float64{x, 0}
	return atMidpoints(ys, func(y float64) float64 {
		point[1] = y
		return logDensity(point)
	})
}

// refine splits the cells that have mass, and their neighbours, and joins the rest.
func refine(edges, logHeights []float64) []float64 {
	cells := len(logHeights)
	floor := slices.Max(logHeights) - faint
	var kept []int
	for i := range cells {
		if slices.Max(logHeights[max(i-1, 0):min(i+2, cells)]) > floor {
			kept = append(kept, i)
		}
	}
	parts := cells/len(kept) + 1
	fine := []float64{edges[0]}
	for _, i := range kept {
		fine = append(fine, evenEdges(edges[i], edges[i+1], parts)...)
	}
	return slices.Compact(append(fine, edges[cells]))
}

func evenEdges(low, high float64, cells int) []float64 {
	edges := floats.Span(make([]float64, cells+1), low, high)
	edges[cells] = high // exactly, so that neighbours share an edge
	return edges
}

func atMidpoints(edges []float64, f func(x float64) float64) []float64 {
	values := make([]float64, len(edges)-1)
	for i := range values {
		values[i] = f((edges[i] + edges[i+1]) / 2)
	}
	return values
}
