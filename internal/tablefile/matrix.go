package tablefile

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/hypertile/hypertile/internal/grid"
)

// readMatrix reads text with a value in each cell. The first axis runs down the rows.
func readMatrix(head []line, text *lineReader, format Format) (Table, error) {
	m, err := newMatrix(head, format)
	if err != nil {
		return Table{}, err
	}
	if err := eachLine(m.data, text, m.add); err != nil {
		return Table{}, err
	}
	if err := m.settleDoubts(); err != nil {
		return Table{}, err
	}
	return m.table()
}

// A matrix holds the cells of a file column by column, with NaN for a blank.
type matrix struct {
	*rowReader
	margin int // the number of blank columns on the left

	corner    string
	hasCorner bool // the first cell is no number
	cornerCut bool // and the first row does not even leave room for it
}

func newMatrix(head []line, format Format) (*matrix, error) {
	separator, shapes := findSeparator(head)
	if shapes == nil { // one column, if any
		separator = semicolons
		for _, l := range head {
			shapes = append(shapes, separator.shapeOf(l))
		}
	}
	width := max(1, len(usualShape(shapes)))
	// A damaged row must be reported, not taken for a title.
	first := slices.IndexFunc(shapes, func(s shape) bool {
		return s.numbers() > 0 && (s.texts() == 0 || len(s) >= width-1 && s.texts() <= s.numbers())
	})
	if first < 0 {
		return nil, errors.New("the matrix has no row of numbers: give one row on each line, separated by commas, semicolons, tabs or spaces")
	}
	// Under a row of headings, the first column may hold labels and not values.
	if s := shapes[first]; first > 0 && s[0] == 'n' && len(s) == width && shapes[first-1].texts() >= max(2, width-1) && len(shapes[first-1]) <= width {
		return nil, fmt.Errorf("line %d has words, where a matrix has coordinates or values: write numbers there, or, if the first column holds values too, put # before the line", head[first-1].number)
	}
	for format.ZeroMissing && first > 0 && shapes[first-1] == "" && len(separator.matrixCells(nil, head[first-1])) >= width {
		first-- // a row whose values are all missing
	}
	if separator == tabs && !format.ZeroMissing && tabsAlign(head, shapes, first) {
		separator = alignedTabs
	}

	m := &matrix{margin: math.MaxInt}
	var widths []int
	for _, l := range head[first:] {
		if cells := separator.matrixCells(nil, l); filled(cells) > 0 {
			m.margin = min(m.margin, slices.IndexFunc(cells, func(cell string) bool { return cell != "" }))
			if !format.ZeroMissing {
				cells = withoutBlankEnd(cells)
			}
			widths = append(widths, len(cells))
		}
	}
	if format.ZeroMissing {
		m.margin = 0
	}
	width = widths[min(1, len(widths)-1)]
	if m.cornerCut = widths[0] == width-1; !m.cornerCut {
		width = widths[0]
	}
	l := &layout{separator: separator, width: width - m.margin, data: head[first:]}
	for i := m.margin; i < width; i++ {
		l.columns = append(l.columns, column{index: i})
	}
	m.rowReader = newRowReader(l, format)
	return m, nil
}

// matrixCells is cells with the empty ones at the end, which may be missing values.
func (s separator) matrixCells(dst []string, l line) []string {
	if _, ok := l.comment(); ok {
		return dst
	}
	return s.splitAll(dst, withoutRemark(l.text))
}

func (m *matrix) add(l line) error {
	m.cells = m.separator.matrixCells(m.cells[:0], l)
	cells := m.cells
	if len(withoutBlankEnd(cells)) == 0 && (!m.format.ZeroMissing || len(cells) < 2) {
		return nil
	}
	isFirst := len(m.lines) == 0
	if isFirst && m.cornerCut {
		cells = slices.Insert(cells, m.margin, "")
	}
	if n, end := len(withoutBlankEnd(cells)), m.margin+m.width; n > end || len(cells) < end && !m.mayBeTopEdge(n) || filled(cells[:m.margin]) > 0 {
		return fmt.Errorf("line %d has %s, and the matrix has %d columns: give every row as many, and put # before a line that is no row", l.number, counted(filled(cells), "cell"), m.width)
	}
	if (len(m.lines)+1)*m.width > maxValues {
		return errTooManyValues
	}
	for k := range m.columns {
		c, cell := &m.columns[k], cellAt(cells, m.columns[k].index)
		v, err := math.NaN(), error(nil)
		switch {
		case isFirst && k == 0 && (cell == "" || isNote(cell) || isMissing(cell)):
			m.corner, m.hasCorner = cell, true
		case isMissing(cell):
			m.previous[k] = ""
		default:
			v, err = m.number(k, cell, l.number)
		}
		if err != nil {
			return err
		}
		c.values = push(c.values, v)
	}
	m.lines = push(m.lines, int32(l.number))
	return nil
}

// mayBeTopEdge reports whether a row with n cells may be a histogram's last.
func (m *matrix) mayBeTopEdge(n int) bool { return m.takesEdges() && n <= m.margin+m.width }

func (m *matrix) takesEdges() bool {
	return m.hasCorner && m.format.Interpolation == grid.Histogram && !m.format.BinCentres
}

func (m *matrix) table() (table Table, err error) {
	down, across := slices.Clone(m.columns[0].values[1:]), m.row(0)[1:]
	// Where values may be missing, the corner may be one of them.
	plain := !m.hasCorner || m.format.ZeroMissing && !m.cornerCut && isMissing(m.corner) && !(isAxis(down) && isAxis(across))
	if plain {
		table, err = m.spread()
	} else {
		table, err = m.withCoordinates(down, across)
	}
	if err != nil {
		return Table{}, err
	}
	return table, table.adjust(m.format, func(value float64, fault string) error {
		for _, c := range slices.Backward(m.columns) {
			for row, v := range slices.Backward(c.values) {
				if v == value {
					return c.errorAt(int(m.lines[row]), "%s", fault)
				}
			}
		}
		return errors.New(fault)
	})
}

func (m *matrix) row(i int) []float64 {
	row := make([]float64, len(m.columns))
	for k := range row {
		row[k] = m.columns[k].values[i]
	}
	return row
}

// spread returns a matrix that has nothing but values.
func (m *matrix) spread() (Table, error) {
	last := &m.columns[m.width-1]
	if m.format.ZeroMissing && m.endsBlank() && !slices.ContainsFunc(last.values, func(v float64) bool { return !math.IsNaN(v) }) {
		return Table{}, last.errorAt(int(m.lines[0]), "every row ends in a separator, so it is ambiguous whether this is a column: remove that, or write 0 after it")
	}
	values, err := m.values(0, len(m.lines), m.width)
	if err != nil {
		return Table{}, err
	}
	axes, err := spreadAxes([]int{len(m.lines), m.width}, m.format)
	if err == nil && m.width > 3 && len(m.lines) > 1 && isEven(m.row(0)[1:]) && !isEven(m.row(1)[1:]) {
		m.format.notef("line %d was read as values, though it looks like coordinates: if it is, leave the corner empty, or put # before the line", m.lines[0])
	}
	return Table{Axes: axes, Values: values}, err
}

// endsBlank reports whether the last cell of the first row is empty.
func (m *matrix) endsBlank() bool {
	return cellAt(m.separator.matrixCells(nil, m.data[0]), m.width-1) == ""
}

// values returns, row by row, the cells from the first row and column up to the given ones.
func (m *matrix) values(first, rows, columns int) ([]float64, error) {
	values := make([]float64, 0, (rows-first)*(columns-first))
	for i := first; i < rows; i++ {
		for k := first; k < columns; k++ {
			v := m.columns[k].values[i]
			if math.IsNaN(v) && !m.format.ZeroMissing {
				return nil, m.columns[k].errorAt(int(m.lines[i]), "the value is missing: fill it in, or set missing values to zero")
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
	const why = "the corner is no number, so the first row and column hold coordinates, two or more in ascending or descending order"
	if !isAxis(across) {
		return Table{}, fmt.Errorf("line %d: %s: correct this row, or, if its first value is missing, set missing values to zero", m.lines[0], why)
	}
	if !isAxis(down) {
		return Table{}, m.columns[0].errorAt(int(m.lines[min(1, len(down))]), "%s: correct this column", why)
	}
	rows, columns := len(m.lines), m.width
	if m.takesEdges() {
		rows, columns = rows-1, columns-1
		if slices.ContainsFunc(slices.Concat(m.row(rows)[1:], m.columns[columns].values[1:]), func(v float64) bool { return !math.IsNaN(v) }) {
			return Table{}, fmt.Errorf("line %d: it is ambiguous whether %g is a bin's centre or its edge: state that the coordinates are centres, or end the first row and column with the last edges, and no values", m.lines[0], across[0])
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
	if rowName, columnName, ok := strings.Cut(m.corner, `\`); ok {
		table.Names = []string{strings.TrimSpace(rowName), strings.TrimSpace(columnName)}
	}
	for k := 0; m.format.BinCentres && k < 2; k++ {
		if table.Axes[k], _, err = edgesAround(table.Axes[k]); err != nil {
			return Table{}, fmt.Errorf("axis %d of the matrix: %w", k+1, err)
		}
	}
	corner := column{index: m.margin, name: m.corner}
	return table, checkHeights(table, m.format, &corner, int(m.lines[0]))
}

func reverseRows(values []float64, width int) {
	for row := range slices.Chunk(values, width) {
		slices.Reverse(row)
	}
}

// isAxis reports whether x has two or more numbers, each beyond the one before.
func isAxis(x []float64) bool {
	return len(x) >= 2 && !slices.ContainsFunc(x, math.IsNaN) && isMonotonic(x) && len(slices.Compact(slices.Clone(x))) == len(x)
}

// isEven reports whether x is an axis with even steps.
func isEven(x []float64) bool {
	return isAxis(x) && offStep(slices.Sorted(slices.Values(x))) < 0
}
