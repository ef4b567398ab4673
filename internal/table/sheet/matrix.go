package sheet

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// A Matrix holds every cell of a file that has a value in each, and perhaps
// coordinates in its first row and column.
type Matrix struct {
	Block
	Blank []int32  // the lines that have only empty cells
	Top   []string // the text of the first line, a cell for each column

	Corner    string // the text of the first cell, if HasCorner
	HasCorner bool   // the first cell is no number
	// CornerMayBeValue is set if that cell could as well be a missing value: it says
	// so, as NaN does, or it is empty and values may be missing.
	CornerMayBeValue bool
}

// Matrix reads one or more rows that have as many cells each.
func (f *File) Matrix(options Options) (Matrix, error) {
	if err := f.begin(options.Sparse); err != nil {
		return Matrix{}, err
	}
	m, err := newMatrixReader(f.head, options)
	if err != nil {
		return Matrix{}, err
	}
	if err := eachLine(m.data, f.lines, m.add); err != nil {
		return Matrix{}, err
	}
	if err := m.settleDoubts(); err != nil {
		return Matrix{}, err
	}
	cells, top := m.separator.matrixCells(nil, m.data[0]), make([]string, len(m.columns))
	for k, c := range m.columns {
		top[k] = cellAt(cells, c.Index)
	}
	return Matrix{
		Block: Block{m.columns, m.lines}, Blank: m.blank, Top: top, Corner: m.corner, HasCorner: m.hasCorner,
		CornerMayBeValue: m.hasCorner && !m.cornerCut && isMissing(m.corner) && (options.Sparse || m.corner != ""),
	}, nil
}

// A matrixReader turns lines into the rows of a Matrix.
type matrixReader struct {
	*rowReader
	margin int     // the number of blank columns on the left
	blank  []int32 // the lines that have only empty cells

	corner    string
	hasCorner bool // the first cell is no number
	cornerCut bool // and the first row does not even leave room for it
}

func newMatrixReader(head []line, options Options) (*matrixReader, error) {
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
	for options.Sparse && first > 0 && shapes[first-1] == "" && len(separator.matrixCells(nil, head[first-1])) >= width {
		first--
	}
	if first < top && slices.ContainsFunc(shapes[:first], func(s shape) bool { return s != "" }) {
		if shapes[top][0] == 'n' {
			return nil, fmt.Errorf("line %d has only empty cells, so it is ambiguous whether it is a row or a gap below the title: remove it, or write 0 in it", head[first].number)
		}
		first = top
	}
	if separator == tabs && !options.Sparse && tabsAlign(head, shapes, first) {
		separator = alignedTabs
	}

	m := &matrixReader{margin: math.MaxInt}
	var widths []int
	for _, l := range head[first:] {
		if cells := separator.matrixCells(nil, l); filled(cells) > 0 {
			m.margin = min(m.margin, slices.IndexFunc(cells, func(cell string) bool { return cell != "" }))
			if !options.Sparse {
				cells = withoutBlankEnd(cells)
			}
			widths = append(widths, len(cells))
		}
	}
	if options.Sparse {
		m.margin = 0
	}
	width = widths[min(1, len(widths)-1)]
	if m.cornerCut = widths[0] == width-1; !m.cornerCut {
		width = widths[0]
	}
	l := &layout{separator: separator, width: width - m.margin, data: head[first:]}
	for i := m.margin; i < width; i++ {
		l.columns = append(l.columns, Column{Index: i})
	}
	m.rowReader = newRowReader(l, options)
	m.isMatrix = true
	return m, nil
}

// matrixCells is cells with the empty ones at the end, which may be missing values.
func (s separator) matrixCells(dst []string, l line) []string {
	if _, ok := l.comment(); ok {
		return dst
	}
	return s.splitAll(dst, withoutRemark(l.text))
}

func (m *matrixReader) add(l line) error {
	m.cells = m.separator.matrixCells(m.cells[:0], l)
	cells := m.cells
	if len(withoutBlankEnd(cells)) == 0 && (!m.options.Sparse || len(cells) < 2) {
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
		noun := "cells"
		if filled(cells) == 1 {
			noun = "cell"
		}
		return fmt.Errorf("line %d has %d %s, and the matrix has %d columns: give every row as many, and put # before a line that is no row", l.number, filled(cells), noun, m.width)
	}
	if (len(m.lines)+1)*m.width > MaxValues {
		return errTooManyValues
	}
	for k := range m.columns {
		c, cell := &m.columns[k], cellAt(cells, m.columns[k].Index)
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
		c.Values = push(c.Values, v)
	}
	m.lines = push(m.lines, int32(l.number))
	return nil
}

// mayBeTopEdge reports whether a row with n cells may be a histogram's last.
func (m *matrixReader) mayBeTopEdge(n int) bool {
	return m.hasCorner && m.options.Edges && n <= m.margin+m.width
}
