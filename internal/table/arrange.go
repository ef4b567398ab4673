package table

import (
	"cmp"
	"errors"
	"maps"
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/table/sheet"
)

// rows holds the numbers of a file, column by column.
type rows struct {
	coordinates []sheet.Column
	value       sheet.Column // NaN where a row has none
	lines       []int32      // the line that each row is on
	format      Format
}

func (r *rows) line(row int) int { return int(r.lines[row]) }

// checkScales reports whether the interpolation suits the columns of coordinates.
func (r *rows) checkScales() error {
	if err := r.format.Interpolation.Check(len(r.coordinates)); err != nil {
		return err
	}
	for k, c := range r.coordinates {
		if !r.format.Interpolation.Along(k).LogCoordinates() {
			continue
		}
		row := slices.IndexFunc(c.Values, func(x float64) bool { return x <= 0 })
		if row >= 0 {
			return c.ErrorAt(r.line(row), "%g is not positive, as a logarithmic axis needs: "+
				"remove the row, or interpolate linearly", c.Values[row])
		}
	}
	return nil
}

// curve sorts the rows of a table with one axis. The two rows of a jump keep
// the places they have among their neighbours, whichever way the file runs.
func (r *rows) curve() (Table, error) {
	if err := r.checkScales(); err != nil {
		return Table{}, err
	}
	c := &r.coordinates[0]
	inOrder := r.sortByCoordinate()
	x, values := c.Values, r.value.Values
	for i := 1; i < len(x); i++ {
		isJump := x[i] == x[i-1] && values[i] != values[i-1] && (i+1 == len(x) || x[i+1] != x[i])
		switch {
		case i > 1 && x[i] == x[i-2]:
			return Table{}, c.ErrorAt(r.line(i), "%g is on lines %d and %d too: "+
				"a jump has two rows, so remove one, or choose other columns", x[i], r.line(i-2), r.line(i-1))
		case isJump && !inOrder:
			return Table{}, c.ErrorAt(r.line(i), "%g is on line %d too, "+
				"and with the rows out of order it is ambiguous which side of the jump each is on: "+
				"sort the rows, or put # before one that is no row", x[i], r.line(i-1))
		}
	}
	if x[0] == x[len(x)-1] {
		return Table{}, r.noWidth(c)
	}
	return Table{[]string{c.Name}, [][]float64{x}, slices.Clone(values)}, nil
}

// sortByCoordinate sorts the rows of a table with one axis, and reports
// whether they were in ascending or descending order.
func (r *rows) sortByCoordinate() (inOrder bool) {
	x, values := r.coordinates[0].Values, r.value.Values
	if slices.IsSorted(x) {
		return true
	}
	if isMonotonic(x) {
		slices.Reverse(x)
		slices.Reverse(values)
		slices.Reverse(r.lines)
		return true
	}
	type row struct {
		x, value float64
		line     int32
	}
	sorted := make([]row, len(x))
	for i := range sorted {
		sorted[i] = row{x[i], values[i], r.lines[i]}
	}
	slices.SortFunc(sorted, func(a, b row) int { return cmp.Or(cmp.Compare(a.x, b.x), int(a.line-b.line)) })
	for i, s := range sorted {
		x[i] = s.x
		values[i] = s.value
		r.lines[i] = s.line
	}
	return false
}

func (r *rows) noWidth(c *sheet.Column) error {
	return c.ErrorAt(r.line(0), "every row has the coordinate %g, so the axis has no width: "+
		"add rows, or choose the columns without this one", c.Values[0])
}

// nodes arranges rows that give a coordinate on each axis.
func (r *rows) nodes() (Table, error) {
	if err := r.checkScales(); err != nil {
		return Table{}, err
	}
	axes := make([]rankedAxis, len(r.coordinates))
	for k := range axes {
		a := &axes[k]
		a.Column = &r.coordinates[k]
		a.nodes, a.ranks = rank(a.Values)
		if len(a.nodes) < 2 {
			return Table{}, r.noWidth(a.Column)
		}
		if r.format.BinCentres && r.format.ZeroMissing {
			a.widen(fillSteps(a.nodes))
		}
	}
	return r.arrange(axes)
}

// A rankedAxis is a column of coordinates, with the node that each row is at.
type rankedAxis struct {
	*sheet.Column
	nodes []float64 // the different coordinates, ascending
	ranks []int32   // for each row, an index into nodes
}

// widen gives the axis more nodes, among which are those that it has.
func (a *rankedAxis) widen(nodes []float64) {
	if len(nodes) > len(a.nodes) {
		for row, v := range a.Values {
			i, _ := slices.BinarySearch(nodes, v)
			a.ranks[row] = int32(i)
		}
		a.nodes = nodes
	}
}

// arrange puts the values on the grid that some axes span. Each node of that
// grid must have one row or, if values may be missing, at most one.
func (r *rows) arrange(axes []rankedAxis) (Table, error) {
	var table Table
	// Scattered points span a grid that no integer could index. So each row's index on the
	// grid is capped at n, which is past the end of any grid that these rows can fill.
	n := int64(len(r.lines))
	if r.format.ZeroMissing {
		n = sheet.MaxLines
	}
	indices := make([]int32, len(r.lines))
	size := int64(1)
	for _, a := range axes {
		for row, i := range indices {
			indices[row] = int32(min(int64(i)*int64(len(a.nodes))+int64(a.ranks[row]), n))
		}
		size = min(size*int64(len(a.nodes)), n+1)
		table.Names = append(table.Names, a.Name)
		table.Axes = append(table.Axes, a.nodes)
	}
	if size > sheet.MaxLines && r.format.ZeroMissing {
		return Table{}, errors.New("the rows' coordinates span a grid past the size limit of 30 million nodes: " +
			"if they are scattered points, bin them first")
	}

	n = min(n, size)
	table.Values = slices.Repeat([]float64{math.NaN()}, int(n))
	lineOf := make([]int32, n+1) // 0 for a node that has no row yet
	for row, i := range indices {
		if int64(i) == n {
			continue
		}
		if lineOf[i] != 0 {
			point := make([]float64, len(axes))
			for k := range axes {
				point[k] = axes[k].Values[row]
			}
			return Table{}, axes[0].ErrorAt(r.line(row), "the node %s is repeated from line %d: "+
				"remove one of the rows, or choose the columns so that they tell the rows apart",
				model.FormatPoint(point), lineOf[i])
		}
		lineOf[i] = r.lines[row]
		table.Values[i] = r.value.Values[row]
	}
	if size > n {
		return Table{}, r.missing(axes, slices.Index(lineOf, 0))
	}
	return table, nil
}

// rank returns the different values in ascending order, and where each value is among them.
func rank(values []float64) (sorted []float64, ranks []int32) {
	position := map[float64]int32{}
	for i, v := range values {
		if i == 0 || v != values[i-1] {
			position[v] = 0
		}
	}
	sorted = slices.Sorted(maps.Keys(position))
	for i, v := range sorted {
		position[v] = int32(i)
	}
	ranks = make([]int32, len(values))
	for i, v := range values {
		if i > 0 && v == values[i-1] {
			ranks[i] = ranks[i-1]
		} else {
			ranks[i] = position[v]
		}
	}
	return sorted, ranks
}

// missing reports the node at an index that no row has. It points at that
// node's least used coordinate, which is the likeliest to be mistyped.
func (r *rows) missing(axes []rankedAxis, index int) error {
	point := make([]float64, len(axes))
	suspect := 0
	leastUse := 0.0
	for k, a := range slices.Backward(axes) {
		nodes := a.nodes
		point[k] = nodes[index%len(nodes)]
		index /= len(nodes)
		use := 0.0 // in proportion to the coordinate's fair share of the rows
		for _, v := range a.Values {
			if v == point[k] {
				use += float64(len(nodes))
			}
		}
		if leastUse == 0 || use < leastUse {
			suspect, leastUse = k, use
		}
	}
	c := axes[suspect]
	return c.ErrorAt(r.line(slices.Index(c.Values, point[suspect])),
		"the grid has the coordinate %g, but its node %s is missing: "+
			"give a row for every combination of coordinates, set missing values to zero, or, "+
			"if the table does not have %d axes, choose the columns",
		point[suspect], model.FormatPoint(point), len(axes))
}
