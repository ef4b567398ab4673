package sampler

import (
	"math"

	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

// roundingSlack is the share of its upper bound by which a value may leave its bounds
// and be put down to rounding.
const roundingSlack = 1e-12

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

	// Some value is out of bounds. Deal with each such, and judge again by the same words.
	for i, try := range border {
		h := heights[index[try]]
		if values[i] >= h.Lo && values[i] <= h.Hi {
			continue
		}
		values[i], err = e.outOfBounds(rowOf(block, try, e.dim), e.cells[try], h, values[i])
		if err != nil {
			return nil, err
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
	if err := e.team.Eval(values, e.probes[:len(tries)*e.dim]); err != nil {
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
	if e.set.IsFlat(cell) { // At a pole, the density is replaced by its mean.
		return e.set.Bounds[cell].Hi, nil
	}
	return e.tally.vet(&e.set.Model, evaluation{
		point:    x,
		value:    value,
		heights:  heights,
		onEdge:   e.onEdge(x, cell),
		noise:    e.set.Noise,
		logScale: e.set.LogScale,
	})
}

// onEdge reports whether x is on the boundary of its cell.
func (e *jointEngine) onEdge(x []float64, cell uint32) bool {
	for k, id := range e.set.Row(int(cell)) {
		span := e.set.Spans[id]
		if x[k] == span.Lo || x[k] == span.Hi {
			return true
		}
	}
	return false
}

// An evaluation is a value of the density at a try, with what was expected of it.
type evaluation struct {
	point    []float64
	value    float64
	heights  tiles.Span // the bounds that the value should keep
	onEdge   bool       // the point is on the boundary of its cell
	noise    float64    // how far below zero rounding may take the value
	logScale float64    // the log of the unit of value and heights
}

// vet returns the value by which to judge a try, or an error if no density can have
// that value. It counts a violation if the value is truly out of bounds.
func (t *tally) vet(m *model.Model, at evaluation) (float64, error) {
	switch {
	case math.IsNaN(at.value) && at.onEdge:
		return 0, nil // such as 0/0, on a set of no volume
	case math.IsNaN(at.value) || at.value < -at.noise:
		return 0, model.NewValueError(at.point, at.value)
	}

	value := max(at.value, 0)
	low, high := at.heights.Lo, at.heights.Hi
	excess := max(value-high, low-value)
	if excess <= roundingSlack*high {
		return value, nil
	}
	if m.Edges != nil && at.onEdge {
		return value, nil // from across a jump
	}
	v := violation{value: value, low: low, high: high, weight: excess / (high - low)}
	if m.Log { // as the caller's density gives them
		v.value = math.Log(value) + at.logScale
		v.low = math.Log(low) + at.logScale
		v.high = math.Log(high) + at.logScale
	}
	copy(v.point[:], at.point)
	t.record(v)
	return value, nil
}

// rowOf returns row i of a matrix that is dim wide.
func rowOf(matrix []float64, i uint32, dim int) []float64 { return matrix[int(i)*dim:][:dim] }
