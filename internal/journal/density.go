package journal

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"github.com/hypertile/hypertile/internal/model"
)

// chooseChecks picks the highest of the points, and some that are spread over the run. A value
// that is zero or not finite would tell little.
func (j *Journal) chooseChecks(points []string) {
	const spread = 4
	points = slices.DeleteFunc(points, func(p string) bool {
		size := math.Abs(j.known[p])
		return !(size > 0 && size <= math.MaxFloat64)
	})
	if len(points) == 0 {
		return
	}
	j.checks = []string{slices.MaxFunc(points, func(p, q string) int { return cmp.Compare(j.known[p], j.known[q]) })}
	for i := range spread {
		j.checks = append(j.checks, points[i*(len(points)-1)/(spread-1)])
	}
}

// Check evaluates m at a few of the journal's points, and refuses it if the values differ by
// more than another machine's rounding could explain.
func (j *Journal) Check(m model.Model) (err error) {
	const tolerance = 1e-9
	if len(j.checks) == 0 {
		return nil
	}
	defer model.Recover(&err)
	var points []float64
	for _, point := range j.checks {
		points = append(points, parseFloats([]byte(point))...)
	}
	values := make([]float64, len(j.checks))
	if err := m.NewEval()(values, points); err != nil {
		return err
	}
	for i, point := range j.checks {
		before := j.known[point]
		scale := math.Abs(before)
		if m.Log {
			scale = max(scale, 1)
		}
		if !(math.Abs(values[i]-before) <= tolerance*scale) {
			return explain(j.path, fmt.Errorf("it is of another density, which was %g and not %g at %s: %s",
				before, values[i], model.FormatPoint(parseFloats([]byte(point))), remedy))
		}
	}
	return nil
}

// Keep returns m with the journal's values in place of evaluations, and with its new values
// added to the journal. That holds for the evaluators made before stop is called.
func (j *Journal) Keep(m model.Model) (_ model.Model, stop func()) {
	newEval, blocks := m.NewEval, m.Blocks
	var stopped atomic.Bool
	m.NewEval = func() model.Eval {
		if stopped.Load() {
			return newEval()
		}
		k := &keeper{Journal: j, eval: newEval()}
		if blocks {
			return k.evalBlock
		}
		return k.evalEach
	}
	return m, func() { stopped.Store(true) }
}

// A keeper serves one goroutine.
type keeper struct {
	*Journal
	eval model.Eval

	// Of the points that the journal lacks.
	rows           []int
	points, values []float64
	keys, records  []byte
}

// evalEach records each value as it comes, so that a fault loses none of a batch.
func (k *keeper) evalEach(dst, points []float64) error {
	for i := range dst {
		if err := k.evalBlock(dst[i:i+1], points[i*k.dim:][:k.dim]); err != nil {
			return err
		}
	}
	return nil
}

func (k *keeper) evalBlock(dst, points []float64) error {
	k.rows = k.rows[:0]
	k.points = k.points[:0]
	k.keys = k.keys[:0]
	for i := range dst {
		point := points[i*k.dim:][:k.dim]
		keys := appendFloats(k.keys, point)
		if value, ok := k.known[string(keys[len(k.keys):])]; ok {
			dst[i] = value
			continue
		}
		k.keys = keys
		k.rows = append(k.rows, i)
		k.points = append(k.points, point...)
	}
	if len(k.rows) == 0 {
		return nil
	}

	k.values = slices.Grow(k.values[:0], len(k.rows))[:len(k.rows)]
	if err := k.eval(k.values, k.points); err != nil {
		return err
	}
	k.records = k.records[:0]
	keyBytes := k.dim * floatBytes
	for i, row := range k.rows {
		dst[row] = k.values[i]
		k.records = appendRecord(k.records, k.keys[i*keyBytes:][:keyBytes], k.values[i])
	}
	return k.write(k.records)
}
