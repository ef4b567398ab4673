// Package grid interpolates values on a rectilinear grid, and bounds the
// interpolant on boxes.
//
// The nodes cut the grid into cells. To evaluate, it finds the cell on each axis
// (axis.go) and blends the values at that cell's corners: multilinearly (eval.go), or
// on logarithmic scales (curve.go for one axis, surface.go for more).
//
// Within a cell the interpolant is monotonic along each axis, so its extrema on a box
// are among finitely many values. That makes the bounds certain, and a table's tilings
// certified. Small boxes are bounded from their nodes (bound.go), and large ones from a
// pyramid of the minima and maxima of ever larger blocks of cells (pyramid.go). Sloping
// tiles get their bounds from planes.go.
package grid

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
)

// MaxMagnitude caps coordinates and values, so that sums of two stay finite.
const MaxMagnitude = 1e307

// A Grid is an interpolant. It is immutable.
type Grid struct {
	axes          []axis
	values        []float64
	interpolation Interpolation
	logs          []float64      // of the values, where those are interpolated
	pyramid       func() pyramid // builds it on first use
}

// New checks a table and returns its interpolant, which keeps the slices and
// sets negative round-off in them to zero. The last axis runs fastest in values.
// A histogram's axes are its bin edges.
func New(axes [][]float64, values []float64, interpolation Interpolation) (*Grid, error) {
	if err := CheckShape(axes, len(values), interpolation); err != nil {
		return nil, err
	}
	n := FindNegatives(axes, values, interpolation)
	if n.RoundOff || n.SingleRoundOff && IsSingle(values) {
		ZeroNegatives(values)
	}
	if err := CheckValues(axes, values, interpolation); err != nil {
		return nil, err
	}
	if len(axes) == 1 {
		// The outer side of a jump at an end lies outside the range.
		x := axes[0]
		if x[0] == x[1] {
			x, values = x[1:], values[1:]
		}
		last := len(x) - 1
		if x[last] == x[last-1] {
			x, values = x[:last], values[:last]
		}
		axes = [][]float64{x}
	}

	g := &Grid{axes: make([]axis, len(axes)), values: values, interpolation: interpolation}
	stride := 1
	for k := len(axes) - 1; k >= 0; k-- {
		g.axes[k] = newAxis(axes[k], stride, interpolation.Along(k))
		stride *= interpolation.valuesAlong(axes[k])
	}
	if slices.ContainsFunc(interpolation.rules(), Interpolation.logValues) {
		g.logs = make([]float64, len(values))
		fmath.LogColumn(g.logs, values)
	}
	g.pyramid = sync.OnceValue(g.summarise)
	return g, nil
}

// CheckShape reports whether the axes are sound, and take count values.
func CheckShape(axes [][]float64, count int, interpolation Interpolation) error {
	if err := interpolation.Check(len(axes)); err != nil {
		return err
	}
	size := 1.0 // an int could overflow
	for k, nodes := range axes {
		if err := checkAxis(nodes, len(axes) == 1 && interpolation != Histogram); err != nil {
			return fmt.Errorf("axis %d of the table: %w", k+1, err)
		}
		if interpolation.Along(k).LogCoordinates() && nodes[0] <= 0 {
			return fmt.Errorf("axis %d of the table starts at %g, and a logarithmic axis needs positive coordinates: "+
				"drop that node, or use linear interpolation", k+1, nodes[0])
		}
		size *= float64(interpolation.valuesAlong(nodes))
	}
	if size != float64(count) {
		each := "node"
		if interpolation == Histogram {
			each = "bin (the axes are the bins' edges)"
		}
		return fmt.Errorf("the table has %d values and needs %.0f, one for each %s", count, size, each)
	}
	return nil
}

// CheckValues reports the first value of a table that no density has.
func CheckValues(axes [][]float64, values []float64, interpolation Interpolation) error {
	for i, v := range values {
		if !(v >= 0 && v <= MaxMagnitude) {
			point := make([]float64, len(axes))
			for k := len(axes) - 1; k >= 0; k-- {
				n := interpolation.valuesAlong(axes[k])
				point[k] = axes[k][i%n]
				i = i / n
			}
			remedy := fmt.Sprintf("it must be at most %g", MaxMagnitude)
			if v < 0 {
				remedy = "no density is negative, so correct it, or set negative values to zero"
			} else if math.IsNaN(v) {
				remedy = "fill it in, or set missing values to zero"
			}
			return fmt.Errorf("the table's value at %s is %g: %s", model.FormatPoint(point), v, remedy)
		}
	}
	return nil
}

// checkAxis reports whether nodes ascend. If jumps are allowed, a node may come twice.
func checkAxis(nodes []float64, jumps bool) error {
	for i, x := range nodes {
		switch {
		case !(math.Abs(x) <= MaxMagnitude):
			return fmt.Errorf("a coordinate is %g: it must be a number within ±%g", x, MaxMagnitude)
		case i > 0 && x < nodes[i-1]:
			return fmt.Errorf("%g follows %g: sort the coordinates in ascending order", x, nodes[i-1])
		case i > 0 && x == nodes[i-1] && !jumps:
			return fmt.Errorf("%g is repeated: only an interpolated table with one axis can have jumps", x)
		case i > 1 && x == nodes[i-2]:
			return fmt.Errorf("%g appears three times: a jump has two sides, so drop one", x)
		}
	}
	if len(nodes) < 2 || nodes[0] == nodes[len(nodes)-1] {
		return errors.New("it has no width: give at least two different coordinates")
	}
	return nil
}
