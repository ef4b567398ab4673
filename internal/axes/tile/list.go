package tile

import (
	"fmt"
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/axes"
	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/logs"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

// If every axis is an integer and their values are few, the density is evaluated at them all.
// Then nothing can hide, the bounds are certain even for a function, and the sum is exact.

const (
	// mostListed values take a cheap density some tens of milliseconds.
	mostListed = 1 << 20
	// alwaysListed values are listed however few draws are expected. A search would not take many fewer.
	alwaysListed = 1 << 16
	// bytesPerValue covers the list, and a cell of its own for each value with the sampler's tables.
	bytesPerValue = 160
)

// A lattice is the whole numbers in a box, in order with the last axis running fastest.
type lattice struct{ first, counts []float64 }

func latticeIn(lo, hi []float64) (l lattice) {
	for k := range lo {
		l.first = append(l.first, math.Floor(lo[k]))
		l.counts = append(l.counts, math.Ceil(hi[k])-l.first[k])
	}
	return l
}

func (l lattice) size() float64 {
	size := 1.0
	for _, count := range l.counts {
		size *= count
	}
	return size
}

// point stores the point of the given number.
func (l lattice) point(dst []float64, number int) {
	for k, count := range slices.Backward(l.counts) {
		dst[k] = l.first[k] + float64(number%int(count))
		number /= int(count)
	}
}

// canList reports whether the goal allows a list of the box, after a builder has spent some evaluations.
func (j *job) canList(lo, hi []float64, spent int64) bool {
	const exact = 1 << 52 // Beyond it a stretch of u has no inside.
	goal := &j.goal
	size := latticeIn(lo, hi).size()
	switch {
	case len(j.drawn(axes.Integer)) < len(lo) || goal.Equal || goal.Level > 0 || goal.Warp == spec.Always:
		return false
	case goal.MaxEvaluations > 0 && size > float64(goal.MaxEvaluations-spent-j.meter.Count()):
		return false
	case goal.Draws > 0 && size > max(goal.Draws, alwaysListed):
		return false
	}
	return size <= min(mostListed, float64(goal.Memory/bytesPerValue)) && max(-slices.Min(lo), slices.Max(hi)) < exact
}

// list tiles a box by evaluating all of it.
func (j *job) list(lo, hi []float64) (tiles.Layout, spec.Report, error) {
	m := j.layer.Continuum()
	l := latticeIn(lo, hi)
	heights, err := j.evaluateAll(m, l)
	if err != nil {
		return tiles.Layout{}, spec.Report{}, err
	}
	layout := tiles.Layout{Min: l.first}
	for k, first := range l.first {
		layout.Max = append(layout.Max, first+l.counts[k])
	}
	if err := toHeights(heights, m.Log, l, &layout); err != nil {
		return tiles.Layout{}, spec.Report{}, err
	}
	highest := slices.Max(heights)
	sum := 0.0
	for _, height := range heights {
		sum += height / highest
	}
	// Values that are much alike share a cell, which keeps the tables in the cache. A rate may forbid that.
	const cellBorder = 1e-6 // of the mass
	border := cellBorder * sum * highest
	if j.goal.Rejection > 0 || j.goal.Evaluation > 0 {
		border = 0
	}
	layCells(&layout, l, heights, border)
	if j.goal.Progress != nil {
		j.goal.Progress(len(layout.Bounds), 1)
	}
	return layout, spec.Report{Certified: true, LogMass: fmath.Log(sum) + fmath.Log(highest) + layout.LogScale}, nil
}

// evaluateAll returns the density at each point of l.
func (j *job) evaluateAll(m model.Model, l lattice) ([]float64, error) {
	const batch = 1 << 12
	pool := eval.NewPool(m, j.meter, j.goal.Workers)
	values := make([]float64, int(l.size()))
	points := make([]float64, batch*m.Dim)
	done := 0
	for part := range slices.Chunk(values, batch) {
		for i := range part {
			l.point(points[i*m.Dim:], done+i)
		}
		if err := pool.Eval(part, points); err != nil {
			return nil, err
		}
		done += len(part)
		j.stillWorking()
	}
	return values, nil
}

// toHeights checks the values, sets the layout's scale, and converts them to that as a sampler does.
func toHeights(values []float64, log bool, l lattice, layout *tiles.Layout) error {
	highest := slices.Max(values)
	zero := logs.Zero
	if !log {
		zero = 0
		layout.Noise = eval.Noise * max(highest, 0)
	}
	for i, v := range values {
		if v < zero-layout.Noise || math.IsNaN(v) || math.IsInf(v, 1) {
			point := make([]float64, len(l.first))
			l.point(point, i)
			return model.NewValueError(point, v)
		}
		values[i] = max(v, zero)
	}
	if highest == zero {
		return fmt.Errorf("%w: it is zero at all %d whole values of the box; "+
			"check the box or, if it underflows, give it as a log density", spec.ErrZeroMass, len(values))
	}
	if log {
		layout.LogScale = highest
		for i := range values {
			values[i] -= highest
		}
		fmath.ExpColumn(values, values)
	}
	return nil
}

// layCells gives a cell to each run of values along the last axis whose border tile has no more
// than the given volume. A value with no mass is in no cell.
func layCells(layout *tiles.Layout, l lattice, heights []float64, border float64) {
	dim := len(l.first)
	rowLength := int(l.counts[dim-1])
	corner := make([]float64, dim)
	numbers := map[tiles.Span]uint32{}
	for from := 0; from < len(heights); {
		bounds := tiles.Span{Lo: heights[from], Hi: heights[from]}
		to := from + 1
		for ; bounds.Hi > 0 && to%rowLength != 0 && heights[to] > 0; to++ {
			wider := tiles.Span{Lo: min(bounds.Lo, heights[to]), Hi: max(bounds.Hi, heights[to])}
			if (wider.Hi-wider.Lo)*float64(to+1-from) > border {
				break
			}
			bounds = wider
		}
		l.point(corner, from)
		length := float64(to - from)
		from = to
		if bounds.Hi == 0 {
			continue
		}
		layout.Bounds = append(layout.Bounds, bounds)
		for k, u := range corner {
			span := tiles.Span{Lo: u, Hi: u + 1}
			if k == dim-1 {
				span.Hi = u + length
			}
			if _, known := numbers[span]; !known {
				numbers[span] = uint32(len(layout.Spans))
				layout.Spans = append(layout.Spans, span)
			}
			layout.Cells = append(layout.Cells, numbers[span])
		}
	}
}
