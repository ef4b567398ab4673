package sheet

import (
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strings"
)

// A Stream reads a text file of any length row by row. Its header names some of
// a density's axes. It decodes what a table may be, but cannot look ahead, so it
// refuses what only later rows could settle.
type Stream struct {
	streamHeader
	// Note, if set, is told of a doubt about the rows.
	Note func(string)

	lines *lineReader
	ahead []line // read in the search for the header, and still to be taken

	lastLine    int  // the number of the last line taken
	belowHeader bool // no row has come since the header, so a line of units may come next
	mark        byte // the decimal mark, once a number has shown it
	cells       []string
}

// NewStream reads r up to a header whose names are all among axes.
func NewStream(r io.Reader, axes []string) (*Stream, error) {
	f, err := Open(struct{ io.Reader }{r}) // A stream may have any size.
	if err != nil {
		return nil, err
	}
	s := &Stream{belowHeader: true}
	s.lines, err = newLineReader(f)
	if err != nil {
		return nil, err
	}
	s.lines.endless, s.lines.keepsTabs = true, true
	s.streamHeader, s.ahead, err = findStreamHeader(s.lines, axes)
	if err != nil {
		return nil, err
	}
	return s, nil
}

// Read stores the next row's values, and returns the number of its line. It
// returns io.EOF after the last.
func (s *Stream) Read(values []float64) (lineNumber int, err error) {
	l, err := s.nextRow()
	if err != nil {
		return 0, err
	}
	if len(s.cells) > len(s.names) {
		return 0, fmt.Errorf("line %d has %d cells and the header %d: "+
			"name every column, and write decimals with a point", l.number, len(s.cells), len(s.names))
	}
	for i, column := range s.columns {
		values[i], err = s.number(cellAt(s.cells, column))
		if err != nil {
			return 0, fmt.Errorf("line %d, column %s: %w", l.number, excerpt(s.names[column]), err)
		}
	}
	return l.number, nil
}

// nextRow cuts the next row into s.cells. A row of empty cells counts, since to pass
// over it would put every later point beside the wrong event.
func (s *Stream) nextRow() (line, error) {
	for {
		l, err := s.nextLine()
		if err != nil {
			return line{}, err
		}
		followsGap := l.number > s.lastLine+1
		s.lastLine = l.number
		s.cells = s.separator.cells(s.cells[:0], l)
		switch {
		case len(s.cells) == 0 && !s.separator.showsCells(l): // a blank line or a comment
		case l.text == s.text, slices.Equal(s.cells, s.names): // Joined files repeat the header.
			s.belowHeader = true
		case s.belowHeader && areUnits(s.cells):
		default:
			if followsGap && !s.belowHeader && len(s.names) == 1 {
				s.noteGap(l.number - 1)
			}
			s.belowHeader = false
			return l, nil
		}
	}
}

func (s *Stream) nextLine() (line, error) {
	if len(s.ahead) == 0 {
		return s.lines.next()
	}
	l := s.ahead[0]
	s.ahead = s.ahead[1:]
	return l, nil
}

// noteGap mentions the first blank line among the rows of a lone column, which is
// how a spreadsheet saves an empty cell there.
func (s *Stream) noteGap(line int) {
	if s.Note != nil {
		s.Note(fmt.Sprintf("line %d is blank, and such lines get no point: if it is a missing value, fill it in", line))
	}
	s.Note = nil
}

// showsCells reports whether a line without a value has empty cells, and is not just blank or a comment.
func (s separator) showsCells(l line) bool {
	_, isComment := l.comment()
	return !isComment && (strings.TrimSpace(l.text) != "" || s == tabs)
}

// areUnits reports whether some of the cells are units, and none could be a value.
func areUnits(cells []string) bool {
	isValue := func(cell string) bool { return cell != "1" && isNumeric(cell) }
	isPlainUnit := func(cell string) bool {
		return !isMissing(cell) && !isNumeric(cell) && !startsWithValue.MatchString(cell) &&
			(isUnit(cell) || decoration.MatchString(cell))
	}
	return slices.ContainsFunc(cells, isPlainUnit) && !slices.ContainsFunc(cells, isValue)
}

// startsWithValue matches a number with its unit, as in "1 keV", or in brackets. It does not match 1/keV or [1].
var startsWithValue = regexp.MustCompile(`^[([]? *[-+.]*(\d[^/)\]]|[02-9])`)

// number reads a cell, which must have the same decimal mark as those before it.
func (s *Stream) number(cell string) (float64, error) {
	n, ok := parseNumber(cell)
	switch {
	case cell == "":
		return 0, errors.New("the cell is empty: give every row all its values, or remove the line")
	case !ok || math.IsInf(n.value, 0):
		return 0, fmt.Errorf("%s is not a finite number: correct it, or leave the row out", excerpt(cell))
	case n.mark == 0:
	case s.mark == 0 && n.ambiguous && n.mark == ',':
		return 0, fmt.Errorf("the comma of %s may mark decimals or thousands: write numbers with a decimal point alone",
			excerpt(cell))
	case s.mark != 0 && n.mark != s.mark:
		return 0, fmt.Errorf("%s does not have the decimal mark of the numbers before it: "+
			"write numbers with a decimal point alone", excerpt(cell))
	default:
		s.mark = n.mark
	}
	return n.value, nil
}
