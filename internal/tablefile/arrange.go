package tablefile

import (
	"cmp"
	"maps"
	"slices"

	"github.com/hypertile/hypertile/internal/grid"
	"github.com/hypertile/hypertile/internal/model"
)

// curve sorts the rows of a table with one axis. The two rows of a jump keep
// the places they have among their neighbours, whichever way the file runs.
func (r *rows) curve(interpolation grid.Interpolation) (Table, error) {
	c := &r.coordinates[0]
	inOrder := r.sortByCoordinate()
	x, values := c.values, r.value.values
	for i := 1; i < len(x); i++ {
		switch {
		case i > 1 && x[i] == x[i-2]:
			return Table{}, c.errorAt(r.line(i), "%g is on lines %d and %d too: a jump has two rows, so remove one, or choose other columns", x[i], r.line(i-2), r.line(i-1))
		case x[i] == x[i-1] && values[i] != values[i-1] && !inOrder && (i+1 == len(x) || x[i+1] != x[i]):
			return Table{}, c.errorAt(r.line(i), "%g is on line %d too, and with the rows out of order it is ambiguous which side of the jump each is on: sort the rows", x[i], r.line(i-1))
		}
	}
	if x[0] == x[len(x)-1] {
		return Table{}, r.noWidth(c)
	}
	if interpolation == grid.LogLog && x[0] <= 0 {
		return Table{}, c.errorAt(r.line(0), "%g is not positive, as log-log interpolation needs: remove the row, or interpolate linearly", x[0])
	}
	return Table{[]string{c.name}, [][]float64{x}, values}, nil
}

// sortByCoordinate sorts the rows of a table with one axis, and reports
// whether they were in ascending or descending order.
func (r *rows) sortByCoordinate() (inOrder bool) {
	x, values := r.coordinates[0].values, r.value.values
	if slices.IsSorted(x) {
		return true
	}
	if slices.IsSortedFunc(x, func(a, b float64) int { return cmp.Compare(b, a) }) {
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
		x[i], values[i], r.lines[i] = s.x, s.value, s.line
	}
	return false
}

func (r *rows) noWidth(c *column) error {
	return c.errorAt(r.line(0), "every row has the coordinate %g, so the axis has no width: add rows, or choose the columns without this one", c.values[0])
}

// nodes arranges the rows of a table with several axes.
func (r *rows) nodes(interpolation grid.Interpolation) (Table, error) {
	if err := interpolation.Check(len(r.coordinates)); err != nil {
		return Table{}, err
	}
	table, err := r.arrange(r.coordinates)
	for k, nodes := range table.Axes {
		if len(nodes) < 2 {
			return Table{}, r.noWidth(&r.coordinates[k])
		}
	}
	return table, err
}

// arrange puts the values on the grid that some columns span. Each node of
// that grid must have exactly one row.
func (r *rows) arrange(columns []column) (Table, error) {
	var table Table
	// An index stops at n, where it would be past the end of a complete grid.
	n := len(r.lines)
	indices, size := make([]int32, n), int64(1)
	for k := range columns {
		nodes, ranks := rank(columns[k].values)
		for row, i := range indices {
			indices[row] = int32(min(int64(i)*int64(len(nodes))+int64(ranks[row]), int64(n)))
		}
		size = min(size*int64(len(nodes)), int64(n)+1)
		table.Names, table.Axes = append(table.Names, columns[k].name), append(table.Axes, nodes)
	}

	table.Values = make([]float64, n)
	lineOf := make([]int32, n+1)
	for row, i := range indices {
		if int(i) == n {
			continue
		}
		if lineOf[i] != 0 {
			point := make([]float64, len(columns))
			for k := range columns {
				point[k] = columns[k].values[row]
			}
			return Table{}, columns[0].errorAt(r.line(row), "the node %s is repeated from line %d: remove one of the rows, or choose the columns so that they tell the rows apart", model.FormatPoint(point), lineOf[i])
		}
		lineOf[i], table.Values[i] = r.lines[row], r.value.values[row]
	}
	if size > int64(n) {
		return Table{}, r.missing(columns, table.Axes, slices.Index(lineOf, 0))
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
func (r *rows) missing(columns []column, axes [][]float64, index int) error {
	point := make([]float64, len(axes))
	suspect, leastUse := 0, 0.0
	for k, nodes := range slices.Backward(axes) {
		point[k], index = nodes[index%len(nodes)], index/len(nodes)
		use := 0.0
		for _, v := range columns[k].values {
			if v == point[k] {
				use += float64(len(nodes))
			}
		}
		if leastUse == 0 || use < leastUse {
			suspect, leastUse = k, use
		}
	}
	c := &columns[suspect]
	return c.errorAt(r.line(slices.Index(c.values, point[suspect])),
		"the grid has the coordinate %g, but its node %s is missing: give a row for every combination of coordinates, or, if the table does not have %d axes, choose the columns",
		point[suspect], model.FormatPoint(point), len(axes))
}
