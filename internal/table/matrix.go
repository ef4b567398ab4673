package table

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/hypertile/hypertile/internal/table/grid"
	"github.com/hypertile/hypertile/internal/table/sheet"
)

// A matrix is the cells of a file, and how they are to be taken.
type matrix struct {
	sheet.Matrix
	format Format
}

const (
	missingValue = "the value is missing: fill it in, or set missing values to zero"
	cornerRemedy = "if the first row and column are coordinates, leave the corner empty, or write a word there"
)

// readMatrix reads text with a value in each cell. The first axis runs down the rows.
// The axes are in the first row and column, or else in the format.
func readMatrix(file *sheet.File, format Format) (table Table, err error) {
	m := &matrix{format: format}
	m.Matrix, err = file.Matrix(format.options())
	if err != nil {
		return Table{}, err
	}
	// The corner tells whether the first row and column are coordinates.
	core := m.withoutBlanks()
	down := slices.Clone(core.Columns[0].Values[1:])
	across := core.row(0)[1:]
	mayHaveAxes := isAxis(down) && isAxis(across)
	cornerIsMissing := m.CornerMayBeValue && m.Corner != "" // It says so, as NaN does.
	switch {
	case cornerIsMissing && mayHaveAxes && len(format.Min) == 0:
		return Table{}, m.Columns[0].ErrorAt(int(m.Lines[0]), "it is ambiguous whether %q is a missing value: "+
			"if it is, give the range of each axis; %s", m.Corner, cornerRemedy)
	case cornerIsMissing && mayHaveAxes && !format.ZeroMissing:
		return Table{}, m.Columns[0].ErrorAt(int(m.Lines[0]), "%s; %s", missingValue, cornerRemedy)
	case !m.HasCorner, cornerIsMissing, m.CornerMayBeValue && !mayHaveAxes:
		table, err = m.spread()
	default:
		table, err = core.withCoordinates(down, across)
	}
	if err != nil {
		return Table{}, err
	}
	return table, table.adjust(m.format, func(value float64, fault string) error {
		for _, c := range slices.Backward(m.Columns) {
			for row, v := range slices.Backward(c.Values) {
				if v == value {
					return c.ErrorAt(int(m.Lines[row]), "%s", fault)
				}
			}
		}
		return errors.New(fault)
	})
}

// withoutBlanks returns the matrix without its empty rows, or empty columns at
// its end. Beside coordinates they are not missing values.
func (m *matrix) withoutBlanks() *matrix {
	core := *m
	width := len(m.Columns)
	for width > 1 && isBlank(m.Columns[width-1].Values) {
		width--
	}
	core.Columns = slices.Clone(m.Columns[:width])
	if len(m.Blank) > 0 {
		core.Lines = keepRows(m, m.Lines)
		for k := range core.Columns {
			core.Columns[k].Values = keepRows(m, m.Columns[k].Values)
		}
	}
	return &core
}

// keepRows returns the items of a column of m that are not in its empty rows.
func keepRows[T any](m *matrix, items []T) (kept []T) {
	for row, item := range items {
		_, blank := slices.BinarySearch(m.Blank, m.Lines[row])
		if !blank {
			kept = append(kept, item)
		}
	}
	return kept
}

func isBlank(values []float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return !math.IsNaN(v) })
}

// row returns a copy of row i.
func (m *matrix) row(i int) []float64 {
	row := make([]float64, len(m.Columns))
	for k := range row {
		row[k] = m.Columns[k].Values[i]
	}
	return row
}

// spread returns a matrix that has nothing but values.
func (m *matrix) spread() (Table, error) {
	width := len(m.Columns)
	// A file that has no other empty cell more likely ends its lines in a separator.
	last := &m.Columns[width-1]
	if m.format.ZeroMissing && isBlank(last.Values) && m.Top[width-1] == "" {
		if slices.Index(m.Top, "") == width-1 {
			return Table{}, last.ErrorAt(int(m.Lines[0]), "every row ends in a separator, "+
				"so it is ambiguous whether this is a column: remove that, or write 0 after it")
		}
		m.format.notef("every row ends in a separator, which was taken for a last column of missing values")
	}
	if len(m.Blank) > 0 {
		m.format.notef("took %s of empty cells, from line %d, for missing values: remove any that is only a gap",
			counted(len(m.Blank), "row"), m.Blank[0])
	}
	values, err := m.values(0, len(m.Lines), width)
	if err != nil {
		return Table{}, err
	}
	axes, err := spreadAxes([]int{len(m.Lines), width}, m.format)
	m.noteValuesLikeLabels()
	return Table{Axes: axes, Values: values}, err
}

// values returns, row by row, the cells from the first row and column up to the given ones.
func (m *matrix) values(first, rows, columns int) ([]float64, error) {
	values := make([]float64, 0, (rows-first)*(columns-first))
	for i := first; i < rows; i++ {
		for k := first; k < columns; k++ {
			v := m.Columns[k].Values[i]
			if math.IsNaN(v) && !m.format.ZeroMissing {
				return nil, m.Columns[k].ErrorAt(int(m.Lines[i]), missingValue)
			}
			values = append(values, v)
		}
	}
	return values, nil
}

// withCoordinates returns a matrix whose first column and row are its axes.
func (m *matrix) withCoordinates(down, across []float64) (Table, error) {
	if err := m.format.Interpolation.Check(2); err != nil {
		return Table{}, err
	}
	const why = "the corner is no number, so the first row and column hold coordinates, " +
		"two or more in ascending or descending order"
	if !isAxis(across) {
		return Table{}, fmt.Errorf("line %d: %s: correct this row, or, if its first value is missing, "+
			"set missing values to zero", m.Lines[0], why)
	}
	if !isAxis(down) {
		return Table{}, m.Columns[0].ErrorAt(int(m.Lines[min(1, len(down))]), "%s: correct this column", why)
	}
	rows, columns := len(m.Lines), len(m.Columns)
	if m.format.takesEdges() {
		rows, columns = rows-1, columns-1
		if !isBlank(m.row(rows)[1:]) || !isBlank(m.Columns[columns].Values[1:]) {
			return Table{}, fmt.Errorf("line %d: it is ambiguous whether %g is a bin's centre or its edge: "+
				"state that the coordinates are centres, or end the first row and column with the last edges, "+
				"and no values", m.Lines[0], across[0])
		}
	}
	values, err := m.values(1, rows, columns)
	if err != nil {
		return Table{}, err
	}
	if down[0] > down[1] { // This turns the rows round too.
		slices.Reverse(down)
		slices.Reverse(values)
		reverseRows(values, columns-1)
	}
	if across[0] > across[1] {
		slices.Reverse(across)
		reverseRows(values, columns-1)
	}
	table := Table{Axes: [][]float64{down, across}, Values: values}
	if rowName, columnName, ok := strings.Cut(m.Corner, `\`); ok {
		table.Names = []string{strings.TrimSpace(rowName), strings.TrimSpace(columnName)}
	}
	for k := 0; m.format.BinCentres && k < 2; k++ {
		table.Axes[k], _, err = edgesAround(table.Axes[k])
		if err != nil {
			return Table{}, fmt.Errorf("axis %d of the matrix: %w", k+1, err)
		}
	}
	if err := grid.CheckShape(table.Axes, len(values), m.format.Interpolation); err != nil {
		return Table{}, err
	}
	m.noteCoordinatesLikeValues(table.Axes)
	corner := sheet.Column{Index: m.Columns[0].Index, Name: m.Corner}
	return table, checkHeights(table, m.format, &corner, int(m.Lines[0]))
}

func reverseRows(values []float64, width int) {
	for row := range slices.Chunk(values, width) {
		slices.Reverse(row)
	}
}

// isAxis reports whether x has two or more numbers, each beyond the one before.
func isAxis(x []float64) bool {
	return len(x) >= 2 && !slices.ContainsFunc(x, math.IsNaN) && isMonotonic(x) &&
		len(slices.Compact(slices.Clone(x))) == len(x)
}

// isEven reports whether x is an axis with even steps.
func isEven(x []float64) bool {
	return isAxis(x) && offStep(slices.Sorted(slices.Values(x))) < 0
}
