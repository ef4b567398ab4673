package sampler

import (
	"math"

	"github.com/hypertile/hypertile/internal/model"
)

// sift evaluates the border tries, drops the rejected, and returns the number
// of points left at the start of block.
func (e *engine) sift(block []float64, border []uint32) (int, error) {
	if len(border) == 0 {
		return blockTries, nil
	}
	values, err := e.evaluate(block, border)
	if err != nil {
		return 0, err
	}

	words, rejected := e.random(len(border)), 0
	for i, try := range border {
		heights, value := e.set.Border[e.cells[try]], values[i]
		if !(value >= heights.Lo && value <= heights.Hi) {
			if value, err = e.outOfBounds(block[int(try)*e.dim:][:e.dim], e.cells[try], value); err != nil {
				return 0, err
			}
		}
		e.rejected[rejected] = try
		if !(heights.At(words[i]) < value) {
			rejected++
		}
	}

	// Fill each gap from the end. The order that results depends only on which
	// tries were rejected, so the points stay independent.
	n := blockTries
	for i := rejected - 1; i >= 0; i-- {
		n--
		copyRow(block, int(e.rejected[i]), block, n, e.dim)
	}
	return n, nil
}

// copyRow copies row j of src to row i of dst. For so few values a loop beats copy.
func copyRow(dst []float64, i int, src []float64, j, dim int) {
	dst = dst[i*dim:][:dim]
	for k, v := range src[j*dim:][:dim] {
		dst[k] = v
	}
}

// evaluate returns the density at the listed tries, in the units of the bounds.
// It hands over copies, since the density may overwrite its argument.
func (e *engine) evaluate(block []float64, tries []uint32) ([]float64, error) {
	for i, try := range tries {
		copyRow(e.probes, i, block, int(try), e.dim)
	}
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
