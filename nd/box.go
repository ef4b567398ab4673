package nd

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/model"
)

// A Box is the range Min[k] <= x[k] <= Max[k] on each of 1 to 8 axes. An end
// may be infinite. The zero Box stands for a table's own range.
type Box struct {
	Min, Max []float64
}

// farthest keeps the width of every box finite.
const farthest = math.MaxFloat64 / 2

func (b Box) clone() Box { return Box{slices.Clone(b.Min), slices.Clone(b.Max)} }

// resolve returns a copy of the box on which to tile m, or what is wrong with it.
func (b Box) resolve(m model.Model) (Box, error) {
	if len(b.Min) == 0 && len(b.Max) == 0 {
		b = Box{m.Min, m.Max}
	}
	switch dim := len(b.Min); {
	case dim != len(b.Max):
		return b, fmt.Errorf("the box has %d lower ends and %d upper ends: give one of each for every axis", dim, len(b.Max))
	case dim == 0:
		return b, errors.New("the box is empty: give a range for each axis")
	case dim > model.MaxDim:
		return b, fmt.Errorf("the box has %d axes: tiling serves at most %d, so use a Markov chain method", dim, model.MaxDim)
	case m.Dim != 0 && m.Dim != dim:
		return b, fmt.Errorf("the box has %d axes and the density %d: give a range for each of the density's", dim, m.Dim)
	}
	for k := range b.Min {
		if fault := b.fault(k, m); fault != "" {
			name := fmt.Sprintf("axis %d", k+1)
			if k < len(m.Names) {
				name = m.Names[k]
			}
			return b, fmt.Errorf("the box's range %g:%g for %s %s", b.Min[k], b.Max[k], name, fault)
		}
	}
	return b.clone(), nil
}

func (b Box) fault(k int, m model.Model) string {
	tooFar := func(x float64) bool { return math.Abs(x) > farthest && !math.IsInf(x, 0) }
	switch lo, hi := b.Min[k], b.Max[k]; {
	case math.IsNaN(lo) || math.IsNaN(hi):
		return "has an end that is not a number: give two numbers"
	case lo > hi:
		return "is reversed: put the lower end first"
	case lo == hi:
		return "is empty: make the upper end larger than the lower"
	case tooFar(lo) || tooFar(hi):
		return "is too wide for float64: use an infinite end"
	case m.Min != nil && (lo < m.Min[k] || hi > m.Max[k]):
		return fmt.Sprintf("goes beyond the table's, %g:%g: keep within it", m.Min[k], m.Max[k])
	}
	return ""
}

func (b Box) contains(x []float64) bool {
	for k, v := range x {
		if !(v >= b.Min[k] && v <= b.Max[k]) || math.IsInf(v, 0) {
			return false
		}
	}
	return true
}
