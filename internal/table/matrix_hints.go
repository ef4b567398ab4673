package table

import "slices"

// Only the corner of a matrix says whether its first rows and columns hold coordinates
// or values, so a note is given where they look like the other.

// RangesUnused is the note for ranges beside a matrix that has coordinates. Callers
// that narrow the tiling's box by those ranges leave it out.
const RangesUnused = "the ranges were not used, since the matrix has coordinates: to narrow it, give the tiling a box"

// mostLabels is the most rows or columns that may be labels: low edges, high edges and centres.
const mostLabels = 3

// noteValuesLikeLabels mentions first rows or columns that were read as values, but look like labels.
func (m *matrix) noteValuesLikeLabels() {
	var rows, columns [][]float64
	for i := range min(len(m.Lines), mostLabels+1) {
		rows = append(rows, m.row(i))
	}
	for k := range min(len(m.Columns), mostLabels+1) {
		columns = append(columns, m.Columns[k].Values)
	}
	if startsWithLabels(rows) {
		m.format.notef("line %d was read as values, though it looks like a header, coordinates or the edges of bins: "+
			"put # before each such line, or give both axes coordinates and leave the corner empty", m.Lines[0])
	}
	if startsWithLabels(columns) {
		m.format.notef("the first column was read as values, though it looks like an index or coordinates: " +
			"remove it, or give both axes coordinates and leave the corner empty")
	}
}

// noteCoordinatesLikeValues mentions the doubts that ranges raise about a matrix with
// coordinates: whoever gave them may have meant it to be spread over them.
func (m *matrix) noteCoordinatesLikeValues(axes [][]float64) {
	if len(m.format.Min) == 0 {
		return
	}
	if m.CornerMayBeValue {
		m.format.notef("the corner is empty, so the first row and column were read as coordinates: " +
			"if it is a missing value, write NaN there")
	}
	lows := []float64{axes[0][0], axes[1][0]}
	highs := []float64{slices.Max(axes[0]), slices.Max(axes[1])}
	if slices.Equal(m.format.Min, lows) && slices.Equal(m.format.Max, highs) {
		return
	}
	if isCount(m.row(0)[1:]) && isCount(m.Columns[0].Values[1:]) {
		m.format.notef("the first row and column were read as coordinates, though they look like a data frame's " +
			"header and index: to spread the values over the ranges, save it without those")
	}
	m.format.notef(RangesUnused)
}

// startsWithLabels reports whether the first of some rows, or columns, are far more
// orderly than the one that follows them.
func startsWithLabels(lines [][]float64) bool {
	// Shorter lines are often orderly by chance.
	const leastEven, leastAscending, leastSorted = 3, 4, 6
	for _, isOrderly := range []func(x []float64) bool{
		isCount,
		func(x []float64) bool { return len(x) >= leastEven && isEven(x) },
		func(x []float64) bool { return len(x) >= leastAscending && isAxis(x) && slices.IsSorted(x) },
		// The first cell may be a corner that holds a number, such as 0.
		func(x []float64) bool { return len(x) > leastEven && isEven(x[1:]) },
		func(x []float64) bool { return len(x) > leastSorted && isAxis(x[1:]) },
	} {
		if slices.IndexFunc(lines, func(x []float64) bool { return !isOrderly(x) }) > 0 {
			return true
		}
	}
	return len(lines) > 2 && areEdges(lines[0], lines[1]) && !areEdges(lines[1], lines[2])
}

// isCount reports whether x is 0, 1, 2, … or 1, 2, 3, …, as pandas and R number things.
func isCount(x []float64) bool {
	for i, v := range x {
		if v != x[0]+float64(i) {
			return false
		}
	}
	return len(x) >= 2 && (x[0] == 0 || x[0] == 1)
}

// areEdges reports whether two lines could be the low and the high edges of bins.
func areEdges(low, high []float64) bool {
	return isAxis(low) && slices.Equal(low[1:], high[:len(high)-1])
}
