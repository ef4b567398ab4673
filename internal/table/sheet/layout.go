package sheet

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
)

// A layout is what the first lines of a file say about the rest.
type layout struct {
	separator separator
	width     int      // the number of cells in a row
	header    []string // of that length; nil if the file has none
	columns   []Column // the coordinates, then the value
	chosen    bool     // whether the caller chose the columns
	unused    []int    // the columns left out for having no numbers
	data      []line   // the lines from the first row on that have been read already
}

// The head ends at the first of these limits.
const (
	headRows  = 200 // enough that a few damaged rows cannot outvote the rest
	headLines = 5000
	headBytes = 1 << 20
)

// headComments is how many of a run of comments the head keeps. Only the last few can
// be a header, unless a label says so.
const headComments = 8

// readHead returns enough lines to settle the layout.
func readHead(text *lineReader) ([]line, error) {
	var head []line
	var rows, size int
	comments := 0 // in the run that ends at the latest line
	for rows < headRows && len(head) < headLines && size < headBytes {
		l, err := text.next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		size += len(l.text)
		comments++
		_, isComment, isLabelled := l.heading()
		if !isComment || isLabelled {
			comments = 0
		}
		if comments > headComments {
			oldest := len(head) - headComments
			size -= len(head[oldest].text)
			head = slices.Delete(head, oldest, oldest+1)
		}
		if startsWithNumber.MatchString(l.text) {
			rows++
		}
		last := len(head) - 1
		if rows == 0 && comments == 0 && last >= 0 && continuesQuote(head[last], l) {
			head[last].text += " " + l.text
			continue
		}
		head = append(head, l)
	}
	return head, nil
}

// continuesQuote reports whether next closes a quote that l leaves open. A spreadsheet
// quotes a heading that has a line break in it.
func continuesQuote(l, next line) bool {
	return openQuote.MatchString(l.text) && strings.Count(next.text, `"`)%2 == 1
}

var (
	startsWithNumber = regexp.MustCompile(`^[\s",;|]*[-+]?\.?\d`)
	openQuote        = regexp.MustCompile(`^([^"]*"[^"]*")*([^"]*[,;\t])?"[^"]*$`)
)

// findLayout settles the separator, the first row, the header and the columns, in that order.
func findLayout(head []line, options Options) (*layout, error) {
	wanted := options.Columns
	separator, patterns := findSeparator(head)
	if patterns == nil {
		return nil, noRows(head)
	}
	usual := usualPattern(patterns)
	first := slices.IndexFunc(patterns, func(p pattern) bool {
		return p == usual || p.numbers() >= 2 && p.texts() == 0
	})
	l := &layout{separator: separator, width: len(usual), chosen: len(wanted) > 0}
	if separator == tabs && tabsAlign(head, patterns, first) {
		l.separator = alignedTabs
		l.width = usual.filled()
		for i := range patterns {
			patterns[i] = pattern(strings.ReplaceAll(string(patterns[i]), " ", ""))
		}
	}

	// A header of nothing but numbers is one if the caller says so.
	firstCells := l.separator.splitNames(head[first].text, l.width)
	if slices.ContainsFunc(wanted, isMarkedName) && hasAll(firstCells, wanted) && first+1 < len(head) {
		first++
	}
	headerAt := l.findHeader(head[:first], patterns, wanted)
	// A damaged row must be reported, not taken for a title.
	for i, p := range patterns[:first] {
		if i == headerAt {
			continue
		}
		if l.mayBeRow(head[i], p, i > headerAt) || options.Sparse && l.isBlankRow(head[i], p) {
			first = i
			break
		}
	}
	l.data = head[first:]
	if l.chosen {
		if err := l.choose(wanted); err != nil {
			return nil, err
		}
		return l, l.checkFirstIsRow(usual)
	}
	return l, l.chooseAll()
}

// isBlankRow reports whether a line is a coordinate with empty cells after it.
func (l *layout) isBlankRow(candidate line, s pattern) bool {
	return s == "n" && len(l.separator.splitAll(nil, candidate.text)) >= l.width
}

// checkFirstIsRow refuses a first row with a word above a column of numbers,
// since it may be a header that names the other columns by numbers.
func (l *layout) checkFirstIsRow(usual pattern) error {
	for i, cell := range l.separator.cells(nil, l.data[0]) {
		if l.header == nil && i < len(usual) && usual[i] == 'n' && isNote(cell) && !isMissing(cell) {
			c := l.column(i)
			return c.ErrorAt(l.data[0].number, "%s is not a number, so it is ambiguous whether the line is a header: "+
				"choose a column by its name, or put # before the line", excerpt(cell))
		}
	}
	return nil
}

// noRows returns the error for a file in which no line has two numbers.
func noRows(head []line) error {
	for _, l := range head {
		if commas.patternOf(l) == "n" || semicolons.patternOf(l) == "n" {
			second := Column{Index: 1}
			return second.ErrorAt(l.number, "the cell is empty, and no row has two numbers: "+
				"give the coordinates and then the value of one node on each line")
		}
	}
	for _, l := range slices.Backward(head) {
		if _, ok := l.comment(); !ok {
			return fmt.Errorf("the table has no row of two or more numbers (line %d is %s): "+
				"give the coordinates and then the value of one node on each line, separated by commas, semicolons, "+
				"tabs or spaces", l.number, excerpt(l.text))
		}
	}
	return errors.New("the table is empty: give the coordinates and then the value of one node on each line")
}
