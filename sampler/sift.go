package sampler

import (
	"math"

	"github.com/hypertile/hypertile/internal/kernel"
	"github.com/hypertile/hypertile/internal/model"
)

// sift evaluates the border tries, and lists those that are rejected.
func (e *engine) sift(block []float64, border []uint32) ([]uint32, error) {
	if len(border) == 0 {
		return nil, nil
	}
	values, err := e.evaluate(block, border)
	if err != nil {
		return nil, err
	}

	heights := e.heights[:len(border)]
	for i, try := range border {
		heights[i] = e.set.Border[e.cells[try]]
	}
	words := e.random(len(border))
	rejected, strays := judge(heights, words, values, border, e.rejected)
	if strays {
		for i, try := range border {
			if h := heights[i]; !(values[i] >= h.Lo && values[i] <= h.Hi) {
				if values[i], err = e.outOfBounds(block[int(try)*e.dim:][:e.dim], e.cells[try], values[i]); err != nil {
					return nil, err
				}
			}
		}
		rejected, _ = judge(heights, words, values, border, e.rejected)
	}
	return e.rejected[:rejected], nil
}

// judge draws a height for each try and lists those above the density. It
// reports whether any value is outside its bounds. It has no branch to
// mispredict, since each verdict is a coin toss.
func judge(heights []kernel.Span, words []uint64, values []float64, tries, rejected []uint32) (n int, strays bool) {
	heights, words, values = heights[:len(tries)], words[:len(tries)], values[:len(tries)]
	within := 1
	for i, try := range tries {
		h, v := heights[i], values[i]
		within &= count(v >= h.Lo) & count(v <= h.Hi)
		rejected[n] = try
		n += 1 - count(h.At(words[i]) < v)
	}
	return n, within == 0
}

func count(yes bool) int {
	if yes {
		return 1
	}
	return 0
}

// evaluate returns the density at the listed tries, in the units of the bounds.
// It hands over copies, since the density may overwrite its argument.
func (e *engine) evaluate(block []float64, tries []uint32) ([]float64, error) {
	e.rows.Gather(e.probes, block, tries)
	values := e.values[:len(tries)]
	e.tally.evaluations += int64(len(tries))
	if err := e.eval(values, e.probes[:len(tries)*e.dim]); err != nil {
		return nil, err
	}
	if e.set.Model.Log {
		for i, v := range values {
			values[i] = math.Exp(v - e.set.LogScale)
		}
	}
	return values, nil
}

// outOfBounds deals with a value outside its cell's bounds, and returns the
// value by which to judge the try.
func (e *engine) outOfBounds(x []float64, cell uint32, value float64) (float64, error) {
	switch {
	case e.set.IsFlat(cell):
		return e.set.Bounds[cell].Hi, nil
	case math.IsNaN(value) && e.onEdge(x, cell):
		return 0, nil // such as 0/0, on a set of no volume
	case math.IsNaN(value) || value < -e.set.Noise:
		return 0, model.NewValueError(x, value)
	}

	value = max(value, 0)
	heights := e.set.Border[cell]
	excess := max(value-heights.Hi, heights.Lo-value)
	if excess <= 1e-12*heights.Hi {
		return value, nil // rounding
	}
	v := violation{
		value: e.asGiven(value), low: e.asGiven(heights.Lo), high: e.asGiven(heights.Hi),
		weight: excess / (heights.Hi - heights.Lo),
	}
	copy(v.point[:], x)
	e.tally.add(&tally{violations: 1, misplaced: v.weight, worst: v})
	return value, nil
}

func (e *engine) onEdge(x []float64, cell uint32) bool {
	for k, id := range e.set.Row(int(cell)) {
		if span := e.set.Spans[id]; x[k] == span.Lo || x[k] == span.Hi {
			return true
		}
	}
	return false
}

// asGiven converts a height to what the caller's density returns.
func (e *engine) asGiven(height float64) float64 {
	if e.set.Model.Log {
		return math.Log(height) + e.set.LogScale
	}
	return height
}
