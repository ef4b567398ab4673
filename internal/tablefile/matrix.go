package tablefile

import (
	"errors"
	"fmt"
	"math"
	"slices"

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
	margin int     // the number of blank columns on the left
	blank  []int32 // the lines that have only empty cells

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
	// Where values may be missing, rows of empty cells may come first.
	top := first
	for format.ZeroMissing && first > 0 && shapes[first-1] == "" && len(separator.matrixCells(nil, head[first-1])) >= width {
		first--
	}
	if first < top && slices.ContainsFunc(shapes[:first], func(s shape) bool { return s != "" }) {
		if shapes[top][0] == 'n' {
			return nil, fmt.Errorf("line %d has only empty cells, so it is ambiguous whether it is a row or a gap below the title: remove it, or write 0 in it", head[first].number)
		}
		first = top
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
	if len(withoutBlankEnd(cells)) == 0 {
		m.blank = append(m.blank, int32(l.number))
	}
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
