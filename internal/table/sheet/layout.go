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
	spare     []int    // the columns left out for having no numbers
	data      []line   // the lines from the first row on that have been read already
}

// readHead returns enough lines to settle the layout.
func readHead(text *lineReader) ([]line, error) {
	const wantedRows, mostLines, mostBytes, mostComments = 200, 5000, 1 << 20, 8
	var head []line
	for rows, size, comments := 0, 0, 0; rows < wantedRows && len(head) < mostLines && size < mostBytes; {
		l, err := text.next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		size += len(l.text)
		comments++
		if _, isComment, isLabelled := l.heading(); !isComment || isLabelled {
			comments = 0
		}
		if comments > mostComments { // Only the last few of a run can be a header, unless a label says so.
			oldest := len(head) - mostComments
			size -= len(head[oldest].text)
			head = slices.Delete(head, oldest, oldest+1)
		}
		if startsWithNumber.MatchString(l.text) {
			rows++
		}
		// A spreadsheet quotes a heading that has a line break in it.
		if last := len(head) - 1; rows == 0 && last >= 0 && openQuote.MatchString(head[last].text) && strings.Count(l.text, `"`)%2 == 1 && comments == 0 {
			head[last].text += " " + l.text
			continue
		}
		head = append(head, l)
	}
	return head, nil
}

var (
	startsWithNumber = regexp.MustCompile(`^[\s",;|]*[-+]?\.?\d`)
	openQuote        = regexp.MustCompile(`^([^"]*"[^"]*")*([^"]*[,;\t])?"[^"]*$`)
)

func findLayout(head []line, options Options) (*layout, error) {
	wanted := options.Columns
	separator, shapes := findSeparator(head)
	if shapes == nil {
		return nil, noRows(head)
	}
	usual := usualShape(shapes)
	first := slices.IndexFunc(shapes, func(s shape) bool { return s == usual || s.numbers() >= 2 && s.texts() == 0 })
	l := &layout{separator: separator, width: len(usual), chosen: len(wanted) > 0}
	if separator == tabs && tabsAlign(head, shapes, first) {
		l.separator, l.width = alignedTabs, usual.numbers()+usual.texts()
		for i := range shapes {
			shapes[i] = shape(strings.ReplaceAll(string(shapes[i]), " ", ""))
		}
	}

	// A header of nothing but numbers is one if the caller says so.
	if slices.ContainsFunc(wanted, isMarkedName) && hasAll(l.separator.splitNames(head[first].text, l.width), wanted) && first+1 < len(head) {
		first++
	}
	headerAt := l.findHeader(head[:first], shapes, wanted)
	// A damaged row must be reported, not taken for a title.
	for i, s := range shapes[:first] {
		if i != headerAt && l.mayBeRow(head[i], s, i > headerAt) || i != headerAt && options.Sparse && l.isBlankRow(head[i], s) {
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
func (l *layout) isBlankRow(candidate line, s shape) bool {
	return s == "n" && len(l.separator.splitAll(nil, candidate.text)) >= l.width
}

// checkFirstIsRow refuses a first row with a word above a column of numbers,
// since it may be a header that names the other columns by numbers.
func (l *layout) checkFirstIsRow(usual shape) error {
	for i, cell := range l.separator.cells(nil, l.data[0]) {
		if l.header == nil && i < len(usual) && usual[i] == 'n' && isNote(cell) && !isMissing(cell) {
			c := l.column(i)
			return c.ErrorAt(l.data[0].number, "%s is not a number, so it is ambiguous whether the line is a header: choose a column by its name, or put # before the line", excerpt(cell))
		}
	}
	return nil
}

func noRows(head []line) error {
	for _, l := range head {
		if commas.shapeOf(l) == "n" || semicolons.shapeOf(l) == "n" {
			second := Column{Index: 1}
			return second.ErrorAt(l.number, "the cell is empty, and no row has two numbers: give the coordinates and then the value of one node on each line")
		}
	}
	for _, l := range slices.Backward(head) {
		if _, ok := l.comment(); !ok {
			return fmt.Errorf("the table has no row of two or more numbers (line %d is %s): give the coordinates and then the value of one node on each line, separated by commas, semicolons, tabs or spaces", l.number, excerpt(l.text))
		}
	}
	return errors.New("the table is empty: give the coordinates and then the value of one node on each line")
}
