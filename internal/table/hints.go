package table

import (
	"cmp"
	"slices"

	"github.com/hypertile/hypertile/internal/table/grid"
	"github.com/hypertile/hypertile/internal/table/sheet"
)

const (
	histogramRemedy = "if each row is a bin, read it as a histogram"
	matrixRemedy    = "if the file is a map with a value in each cell, read it as a matrix"
)

// likelyForms returns the remedies for a file that was taken for one node a row,
// if its first lines look like those of a histogram or a matrix.
func likelyForms(file *sheet.File, format Format) (remedies []string) {
	bins, matrix := file.Resembles(edgeSlack)
	if bins && format.Interpolation != grid.Histogram {
		remedies = append(remedies, histogramRemedy)
	}
	if matrix && len(format.Columns) == 0 {
		remedies = append(remedies, matrixRemedy)
	}
	return remedies
}

// strayRow returns the one row without which x would be in order, or -1.
func strayRow(x []float64) int {
	if len(x) < 3 || isMonotonic(x) {
		return -1
	}
	stray := -1
	for _, sign := range []float64{1, -1} { // ascending, then descending
		// The stray row is one of the first two that break the order.
		at := 1
		for sign*x[at] >= sign*x[at-1] {
			at++
		}
		for _, row := range []int{at - 1, at} {
			if (stray < 0 || row == 0) && isMonotonic(slices.Concat(x[:row], x[row+1:])) {
				stray = row
			}
		}
	}
	return stray
}

func isMonotonic(x []float64) bool {
	return slices.IsSorted(x) || slices.IsSortedFunc(x, func(a, b float64) int { return cmp.Compare(b, a) })
}

// noteStrayRow mentions a lone row that breaks the order of a file. It may be
// no row at all, but a count or a mode that another program reads first.
func (r *rows) noteStrayRow() {
	if slices.ContainsFunc(r.coordinates, func(c sheet.Column) bool { return isMonotonic(c.Values) }) {
		return
	}
	for _, c := range r.coordinates {
		row := strayRow(c.Values)
		if row >= 0 {
			r.format.notef("line %d, with the coordinate %g, is the only row out of order, and was sorted in: "+
				"put # before it if it is no row", r.line(row), c.Values[row])
			return
		}
	}
}

// noteGaps mentions an axis of a sparse grid that skips some of its steps.
func (r *rows) noteGaps(table Table) {
	for k, nodes := range table.Axes {
		filled := fillSteps(nodes)
		if len(filled) > len(nodes) {
			i := 1
			for nodes[i] == filled[i] {
				i++
			}
			r.format.notef("no row has a coordinate between %g and %g in column %d, "+
				"so the density is interpolated between them: if it is zero there, add a row that says so",
				nodes[i-1], nodes[i], r.coordinates[k].Index+1)
		}
	}
}
