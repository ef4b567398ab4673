package sheet

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
)

// mostTitleLines may stand above the header of a stream.
const mostTitleLines = 100

// A Stream reads a text file of any length row by row. Its header names some of
// a density's axes. It decodes what a table may be, but cannot look ahead, so it
// refuses what only later rows could settle.
type Stream struct {
	// Axes holds the axis of each value of a row.
	Axes []int

	lines     *lineReader
	separator separator
	header    []string
	columns   []int // of each value; the others have no name, as a data frame's index has none
	mark      byte  // the decimal mark, once a number has shown it
	cells     []string
}

// NewStream reads r up to a header whose names are all among axes.
func NewStream(r io.Reader, axes []string) (*Stream, error) {
	f, err := Open(struct{ io.Reader }{r}) // A stream may have any size.
	if err != nil {
		return nil, err
	}
	s := new(Stream)
	if s.lines, err = newLineReader(f); err != nil {
		return nil, err
	}
	s.lines.endless = true
	missing := fmt.Errorf("it has no header: start it with a line that names the given axes, from among %q", axes)
	for range mostTitleLines {
		l, err := s.lines.next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		text, isComment := l.comment() // numpy.savetxt writes its header as one.
		if !isComment {
			text = withoutRemark(l.text)
		}
		for _, sep := range separators {
			cells := sep.split(nil, text)
			if !isComment && slices.ContainsFunc(cells, isNumeric) && !slices.ContainsFunc(cells, isWord) {
				return nil, missing
			}
			switch found, err := s.takeHeader(cells, axes); {
			case found && (len(sep.splitAll(nil, text)) > 1 || sep == commas):
				s.separator = sep
				return s, nil
			case err != nil && (!isComment || len(s.Axes) > 1):
				missing = fmt.Errorf("line %d: %w", l.number, err)
			}
		}
	}
	return nil, missing
}

func isWord(cell string) bool { return cell != "" && !isNumeric(cell) }

// takeHeader reports whether the cells name axes and nothing else. If only some
// do, it says what is wrong with the rest.
func (s *Stream) takeHeader(cells, axes []string) (found bool, fault error) {
	s.header, s.Axes, s.columns = cells, nil, nil
	for column, cell := range cells {
		matches := named(axes, cell)
		if matches == nil {
			matches = named(axes, withoutUnit(cell))
		}
		switch {
		case cell == "":
		case len(matches) != 1:
			fault = fmt.Errorf("the column %s is not one of the axes %q: rename it, or leave it out", excerpt(cell), axes)
		case slices.Contains(s.Axes, matches[0]):
			fault = fmt.Errorf("two columns give %s: leave one out", axes[matches[0]])
		default:
			s.Axes, s.columns = append(s.Axes, matches[0]), append(s.columns, column)
		}
	}
	if len(s.Axes) == 0 {
		return false, nil
	}
	return fault == nil, fault
}

// Read stores the next row's values, and returns the number of its line. It
// returns io.EOF after the last.
func (s *Stream) Read(values []float64) (lineNumber int, err error) {
	var l line
	for s.cells = s.cells[:0]; len(s.cells) == 0 || slices.Equal(s.cells, s.header); { // Joined files repeat the header.
		if l, err = s.lines.next(); err != nil {
			return 0, err
		}
		s.cells = s.separator.cells(s.cells[:0], l)
	}
	if len(s.cells) > len(s.header) {
		return 0, fmt.Errorf("line %d has %d cells and the header %d: name every column, and write decimals with a point", l.number, len(s.cells), len(s.header))
	}
	for i, column := range s.columns {
		if values[i], err = s.number(cellAt(s.cells, column)); err != nil {
			return 0, fmt.Errorf("line %d, column %s: %w", l.number, excerpt(s.header[column]), err)
		}
	}
	return l.number, nil
}

func (s *Stream) number(cell string) (float64, error) {
	n, ok := parseNumber(cell)
	switch {
	case cell == "":
		return 0, errors.New("the cell is empty: give every row all its values")
	case !ok || math.IsInf(n.value, 0):
		return 0, fmt.Errorf("%s is not a finite number: correct it, or leave the row out", excerpt(cell))
	case n.mark == 0:
	case s.mark == 0 && n.doubtful && n.mark == ',':
		return 0, fmt.Errorf("the comma of %s may mark decimals or thousands: write numbers with a decimal point alone", excerpt(cell))
	case s.mark != 0 && n.mark != s.mark:
		return 0, fmt.Errorf("%s does not have the decimal mark of the numbers before it: write numbers with a decimal point alone", excerpt(cell))
	default:
		s.mark = n.mark
	}
	return n.value, nil
}
