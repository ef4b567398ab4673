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
	if err := f.readHead(options.Sparse); err != nil {
		return Matrix{}, err
	}
	m, err := newMatrixReader(f.head, options)
	if err != nil {
		return Matrix{}, err
	}
	if err := eachLine(m.data, f.lines, m.add); err != nil {
		return Matrix{}, err
	}
	if err := m.settleAmbiguities(); err != nil {
		return Matrix{}, err
	}
	cells := m.separator.matrixCells(nil, m.data[0])
	top := make([]string, len(m.columns))
	for k, c := range m.columns {
		top[k] = cellAt(cells, c.Index)
	}
	cornerIsGap := m.hasCorner && !m.cornerCut && isMissing(m.corner)
	return Matrix{
		Block:            Block{m.columns, m.lines},
		Blank:            m.blank,
		Top:              top,
		Corner:           m.corner,
		HasCorner:        m.hasCorner,
		CornerMayBeValue: cornerIsGap && (options.Sparse || m.corner != ""),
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
	separator, patterns := findSeparator(head)
	if patterns == nil { // one column, if any
		separator = semicolons
		for _, l := range head {
			patterns = append(patterns, separator.patternOf(l))
		}
	}
	first, err := firstMatrixRow(head, separator, patterns, options.Sparse)
	if err != nil {
		return nil, err
	}
	if separator == tabs && !options.Sparse && tabsAlign(head, patterns, first) {
		separator = alignedTabs
	}

	m := &matrixReader{}
	end := m.measure(head[first:], separator, options.Sparse)
	l := &layout{separator: separator, width: end - m.margin, data: head[first:]}
	for i := m.margin; i < end; i++ {
		l.columns = append(l.columns, Column{Index: i})
	}
	m.rowReader = newRowReader(l, options)
	m.isMatrix = true
	return m, nil
}

// firstMatrixRow returns the index in head of the first line below any title.
func firstMatrixRow(head []line, separator separator, patterns []pattern, sparse bool) (int, error) {
	width := max(1, len(usualPattern(patterns)))
	// A damaged row must be reported, not taken for a title.
	top := slices.IndexFunc(patterns, func(p pattern) bool {
		mayBeDamagedRow := len(p) >= width-1 && p.texts() <= p.numbers()
		return p.numbers() > 0 && (p.texts() == 0 || mayBeDamagedRow)
	})
	if top < 0 {
		return 0, errors.New("the matrix has no row of numbers: " +
			"give one row on each line, separated by commas, semicolons, tabs or spaces")
	}
	hasCorner := patterns[top][0] != 'n'

	// Under a row of headings, the first column may hold labels and not values.
	if top > 0 && !hasCorner && len(patterns[top]) == width {
		above := patterns[top-1]
		if above.texts() >= max(2, width-1) && len(above) <= width {
			return 0, fmt.Errorf("line %d has words, where a matrix has coordinates or values: "+
				"write numbers there, or, if the first column holds values too, put # before the line",
				head[top-1].number)
		}
	}
	if !sparse {
		return top, nil
	}

	// Where values may be missing, rows of empty cells may come first.
	first := top
	for first > 0 && patterns[first-1] == "" && len(separator.matrixCells(nil, head[first-1])) >= width {
		first--
	}
	hasTitle := slices.ContainsFunc(patterns[:first], func(p pattern) bool { return p != "" })
	switch {
	case first == top || !hasTitle:
		return first, nil
	case hasCorner:
		return top, nil
	}
	return 0, fmt.Errorf("line %d has only empty cells, "+
		"so it is ambiguous whether it is a row or a gap below the title: remove it, or write 0 in it",
		head[first].number)
}

// measure sets the margin and cornerCut from the first rows, and returns the number of
// cells in a row, with the margin.
func (m *matrixReader) measure(rows []line, separator separator, sparse bool) int {
	m.margin = math.MaxInt
	var widths []int
	for _, l := range rows {
		cells := separator.matrixCells(nil, l)
		if filled(cells) == 0 {
			continue
		}
		m.margin = min(m.margin, slices.IndexFunc(cells, func(cell string) bool { return cell != "" }))
		if !sparse {
			cells = withoutBlankEnd(cells)
		}
		widths = append(widths, len(cells))
	}
	if sparse {
		m.margin = 0
	}
	m.cornerCut = len(widths) > 1 && widths[0] == widths[1]-1
	if m.cornerCut {
		return widths[1]
	}
	return widths[0]
}

// matrixCells is cells with the empty ones at the end, which may be missing values.
func (s separator) matrixCells(dst []string, l line) []string {
	if _, ok := l.comment(); ok {
		return dst
	}
	return s.splitAll(dst, withoutRemark(l.text))
}

// add reads a line as the next row, unless it is blank or a comment.
func (m *matrixReader) add(l line) error {
	m.cells = m.separator.matrixCells(m.cells[:0], l)
	cells := m.cells
	if len(withoutBlankEnd(cells)) == 0 {
		if !m.options.Sparse || len(cells) < 2 {
			return nil
		}
		m.blank = append(m.blank, int32(l.number))
	}
	isFirst := len(m.lines) == 0
	if isFirst && m.cornerCut {
		cells = slices.Insert(cells, m.margin, "")
	}
	if !m.fits(cells) {
		noun := "cells"
		if filled(cells) == 1 {
			noun = "cell"
		}
		return fmt.Errorf("line %d has %d %s, and the matrix has %d columns: "+
			"give every row as many, and put # before a line that is no row", l.number, filled(cells), noun, m.width)
	}
	if (len(m.lines)+1)*m.width > MaxValues {
		return errTooManyValues
	}
	for k := range m.columns {
		c := &m.columns[k]
		cell := cellAt(cells, c.Index)
		v := math.NaN()
		switch {
		case isFirst && k == 0 && (isNote(cell) || isMissing(cell)):
			m.corner = cell
			m.hasCorner = true
		case isMissing(cell):
			m.previous[k] = ""
		default:
			var err error
			v, err = m.number(k, cell, l.number)
			if err != nil {
				return err
			}
		}
		c.Values = push(c.Values, v)
	}
	m.lines = push(m.lines, int32(l.number))
	return nil
}

// fits reports whether a row has a cell for each column, and nothing outside them.
func (m *matrixReader) fits(cells []string) bool {
	end := m.margin + m.width
	mayBeShort := m.hasCorner && m.options.Edges // A histogram's last row has only its top edge.
	if len(withoutBlankEnd(cells)) > end || len(cells) < end && !mayBeShort {
		return false
	}
	return filled(cells[:m.margin]) == 0
}
