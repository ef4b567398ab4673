package tablefile

import (
	"cmp"
	"maps"
	"slices"

	"github.com/hypertile/hypertile/internal/grid"
	"github.com/hypertile/hypertile/internal/model"
)

const (
	histogramRemedy = "if each row is a bin, read it as a histogram"
	matrixRemedy    = "if the file is a map with a value in each cell, read it as a matrix"
)

// likelyForms returns the remedies for a file that was taken for one node a row,
// if its first lines look like those of a histogram or a matrix.
func likelyForms(head []line, format Format) (remedies []string) {
	separator, shapes := findSeparator(head)
	usual := usualShape(shapes)
	first := slices.IndexFunc(shapes, func(s shape) bool { return s.numbers() >= 2 })
	if first < 0 {
		return nil
	}
	var rows [][]string
	for i, s := range shapes[first:] {
		if s.numbers() > 0 {
			rows = append(rows, separator.cells(nil, head[first+i]))
		}
	}
	hasTopEdge := usual == "nn" && shapes[len(shapes)-1] == "n"
	if format.Interpolation != grid.Histogram && (hasTopEdge || len(usual) <= 2*model.MaxDim+1 && hasEdgePair(rows)) {
		remedies = append(remedies, histogramRemedy)
	}
	// A matrix has coordinates above its columns, or else nothing but numbers.
	top := shapes[first]
	hasCoordinates := top != usual && top[1:].numbers() == len(top)-1 && len(top) >= len(usual)-1
	hasHeader := slices.ContainsFunc(shapes[:first], func(s shape) bool { return s.texts() == len(usual) })
	if len(usual) > 2 && len(format.Columns) == 0 && (hasCoordinates || !hasHeader || len(usual) > model.MaxDim+1) {
		remedies = append(remedies, matrixRemedy)
	}
	return remedies
}

// hasEdgePair reports whether two neighbouring columns could hold the low and high edges of bins.
func hasEdgePair(rows [][]string) bool {
	for k := 0; len(rows) > 1 && k+2 < len(rows[0]); k++ {
		highOf, meets := map[float64]float64{}, false
		fits := !slices.ContainsFunc(rows, func(cells []string) bool {
			if len(cells) < k+2 {
				return true
			}
			low, _ := parseNumber(cells[k])
			high, _ := parseNumber(cells[k+1])
			known, seen := highOf[low.value]
			highOf[low.value] = high.value
			return high.value <= low.value || seen && known != high.value
		})
		lows := slices.Sorted(maps.Keys(highOf))
		for i := 1; fits && i < len(lows); i++ {
			gap := (lows[i] - highOf[lows[i-1]]) / (lows[i] - lows[i-1])
			fits, meets = gap > -edgeSlack, meets || gap < edgeSlack
		}
		if fits && meets {
			return true
		}
	}
	return false
}

// strayRow returns the one row without which x would be in order, or -1.
func strayRow(x []float64) int {
	if len(x) < 3 || isMonotonic(x) {
		return -1
	}
	stray := -1
	for _, sign := range []float64{1, -1} {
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
	if slices.ContainsFunc(r.coordinates, func(c column) bool { return isMonotonic(c.values) }) {
		return
	}
	for _, c := range r.coordinates {
		if row := strayRow(c.values); row >= 0 {
			r.format.notef("line %d, with the coordinate %g, is the only row out of order, and was sorted in: put # before it if it is no row", r.line(row), c.values[row])
			return
		}
	}
}

// noteGaps mentions an axis of a sparse grid that skips some of its steps.
func (r *rows) noteGaps(table Table) {
	for k, nodes := range table.Axes {
		if filled := fillSteps(nodes); len(filled) > len(nodes) {
			i := 1
			for nodes[i] == filled[i] {
				i++
			}
			r.format.notef("no row has a coordinate between %g and %g in column %d, so the density is interpolated between them: if it is zero there, add a row that says so", nodes[i-1], nodes[i], r.coordinates[k].index+1)
		}
	}
}
