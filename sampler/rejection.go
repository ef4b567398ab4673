package sampler

import (
	"math"

	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

// reject evaluates the border tries, and lists those that are rejected.
func (e *jointEngine) reject(block []float64, border []uint32) ([]uint32, error) {
	if len(border) == 0 {
		return nil, nil
	}
	values, err := e.evaluate(block, border)
	if err != nil {
		return nil, err
	}

	words := e.random(len(border))
	heights, index := e.heights()
	n, within := e.kernel.Judge(heights, index, border, words, values, e.rejected)
	if within {
		return e.rejected[:n], nil
	}
	for i, try := range border {
		if h := heights[index[try]]; !(values[i] >= h.Lo && values[i] <= h.Hi) {
			if values[i], err = e.outOfBounds(block[int(try)*e.dim:][:e.dim], e.cells[try], h, values[i]); err != nil {
				return nil, err
			}
		}
	}
	n, _ = e.kernel.Judge(heights, index, border, words, values, e.rejected)
	return e.rejected[:n], nil
}

// evaluate returns the density at the listed tries, in the units of the bounds.
// It hands over copies, since the density may overwrite its argument.
func (e *jointEngine) evaluate(block []float64, tries []uint32) (_ []float64, err error) {
	defer model.Recover(&err)
	e.rows.Gather(e.probes, block, tries)
	values := e.values[:len(tries)]
	e.tally.evaluations += int64(len(tries))
	if err := e.eval(values, e.probes[:len(tries)*e.dim]); err != nil {
		return nil, err
	}
	if e.set.Model.Log {
		for i := range values {
			values[i] -= e.set.LogScale
		}
		fmath.ExpColumn(values, values)
	}
	return values, nil
}

// outOfBounds deals with a value outside the heights of its try, and returns the
// value by which to judge the try.
func (e *jointEngine) outOfBounds(x []float64, cell uint32, heights tiles.Span, value float64) (float64, error) {
	if e.set.IsFlat(cell) {
		return e.set.Bounds[cell].Hi, nil
	}
	return e.tally.judge(&e.set.Layout, &e.set.Model, x, e.onEdge(x, cell), heights, value)
}

// judge is outOfBounds for a cell of l that is not flat. It counts a violation.
func (t *tally) judge(l *tiles.Layout, m *model.Model, x []float64, onEdge bool, heights tiles.Span, value float64) (float64, error) {
	switch {
	case math.IsNaN(value) && onEdge:
		return 0, nil // such as 0/0, on a set of no volume
	case math.IsNaN(value) || value < -l.Noise:
		return 0, model.NewValueError(x, value)
	}

	value = max(value, 0)
	excess := max(value-heights.Hi, heights.Lo-value)
	if excess <= 1e-12*heights.Hi {
		return value, nil // rounding
	}
	if m.Edges != nil && onEdge {
		return value, nil // from across a jump
	}
	v := violation{value: value, low: heights.Lo, high: heights.Hi, weight: excess / (heights.Hi - heights.Lo)}
	if m.Log { // as the caller's density gives them
		v.value, v.low, v.high = math.Log(v.value)+l.LogScale, math.Log(v.low)+l.LogScale, math.Log(v.high)+l.LogScale
	}
	copy(v.point[:], x)
	t.add(&tally{violations: 1, misplaced: v.weight, worst: v})
	return value, nil
}

func (e *jointEngine) onEdge(x []float64, cell uint32) bool {
	for k, id := range e.set.Row(int(cell)) {
		if span := e.set.Spans[id]; x[k] == span.Lo || x[k] == span.Hi {
			return true
		}
	}
	return false
}
