package tablefile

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
	columns   []column // the coordinates, then the value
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
		if _, ok := l.comment(); !ok {
			comments = 0
		} else if comments++; comments > mostComments { // Only the last few of a run can be a header.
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

// A shape has a letter for each cell of a line: n if it is numeric, t if it is
// other text, and a space if it is empty.
type shape string

func (s separator) shapeOf(l line) shape {
	cells := s.cells(nil, l)
	letters := make([]byte, len(cells))
	for i, cell := range cells {
		switch {
		case cell == "":
			letters[i] = ' '
		case isNumeric(cell):
			letters[i] = 'n'
		default:
			letters[i] = 't'
		}
	}
	return shape(letters)
}

func (s shape) numbers() int { return strings.Count(string(s), "n") }
func (s shape) texts() int   { return strings.Count(string(s), "t") }

// findSeparator picks the separator that yields most numbers and, of equals,
// least text. It returns the shapes of the lines too, or nil if none has two numbers.
func findSeparator(head []line) (best separator, bestShapes []shape) {
	bestNumbers, bestTexts := 0, 0
	for _, s := range []separator{semicolons, tabs, commas, bars, spaces} {
		shapes := make([]shape, len(head))
		numbers, texts := 0, 0
		for i, l := range head {
			shapes[i] = s.shapeOf(l)
			n := shapes[i].numbers()
			if n < 2 {
				continue
			}
			// Spaces get no credit for breaking up a sound number such as 1 000.
			if s == spaces && bestShapes != nil && bestShapes[i].numbers() >= 2 && bestShapes[i].texts() == 0 {
				n = min(n, bestShapes[i].numbers())
			}
			numbers, texts = numbers+n, texts+shapes[i].texts()
		}
		if numbers > bestNumbers || numbers == bestNumbers && texts < bestTexts {
			best, bestShapes, bestNumbers, bestTexts = s, shapes, numbers, texts
		}
	}
	return best, bestShapes
}

func findLayout(head []line, wanted []string) (*layout, error) {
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

	headerAt := l.findHeader(head[:first], shapes, wanted)
	// A damaged row must be reported, not taken for a title.
	for i, s := range shapes[:first] {
		if i != headerAt && l.mayBeRow(head[i], s, i > headerAt) {
			first = i
			break
		}
	}
	l.data = head[first:]
	if l.chosen {
		return l, l.choose(wanted)
	}
	return l, l.chooseAll()
}

func noRows(head []line) error {
	for _, l := range head {
		if commas.shapeOf(l) == "n" || semicolons.shapeOf(l) == "n" {
			second := column{index: 1}
			return second.errorAt(l.number, "the cell is empty, and no row has two numbers: give the coordinates and then the value of one node on each line")
		}
	}
	for _, l := range slices.Backward(head) {
		if _, ok := l.comment(); !ok {
			return fmt.Errorf("the table has no row of two or more numbers (line %d is %s): give the coordinates and then the value of one node on each line, separated by commas, semicolons, tabs or spaces", l.number, excerpt(l.text))
		}
	}
	return errors.New("the table is empty: give the coordinates and then the value of one node on each line")
}

// usualShape returns the commonest shape with two or more numbers and, of
// equals, the one with most numbers.
func usualShape(shapes []shape) (usual shape) {
	count := map[shape]int{}
	for _, s := range shapes {
		if s.numbers() >= 2 {
			if count[s]++; count[s] > count[usual] || count[s] == count[usual] && s.numbers() >= usual.numbers() {
				usual = s
			}
		}
	}
	return usual
}

// tabsAlign reports whether runs of tabs are there to line the columns up.
// They are if they vary, while every row has as many cells filled, and so has
// any line above with a tab in it.
func tabsAlign(head []line, shapes []shape, first int) bool {
	width, varies := shapes[first].numbers()+shapes[first].texts(), false
	for i, s := range shapes {
		if s == "" || i < first && (i < first-1 || !strings.Contains(strings.TrimSpace(head[i].text), "\t")) {
			continue
		}
		if s.numbers()+s.texts() != width {
			return false
		}
		varies = varies || len(s) != len(shapes[first])
	}
	return varies
}

// mayBeRow reports whether a line above the first sound row could be a row too.
func (l *layout) mayBeRow(candidate line, s shape, belowHeader bool) bool {
	leadsWithNumber := strings.HasPrefix(strings.TrimLeft(string(s), " "), "n")
	switch {
	case s.numbers() == 0:
		return belowHeader && len(s) == l.width && allLeadWithNumbers(l.separator.cells(nil, candidate))
	case belowHeader && l.header != nil:
		return true
	case !belowHeader:
		return leadsWithNumber && len(s) == l.width
	case l.separator == spaces: // The words of a title count as cells.
		return len(s) == l.width || leadsWithNumber && s.texts() <= s.numbers()
	default:
		return true
	}
}

func allLeadWithNumbers(cells []string) bool {
	return !slices.ContainsFunc(cells, func(cell string) bool { return !startsWithNumber.MatchString(cell) })
}

// decoration matches a heading that is only a unit or a rule.
var decoration = regexp.MustCompile(`^([(\[].*[)\]]|[-=_:+]*)$`)

// findHeader picks the header among the lines above the rows, and returns its
// index, or -1. It prefers a line with the wanted names, then one that is no
// comment, then the lowest.
func (l *layout) findHeader(above []line, shapes []shape, wanted []string) int {
	at, bestRank := -1, 0
	for i, candidate := range above {
		text, isComment := candidate.comment()
		if !isComment {
			text = candidate.text
		}
		names := l.separator.splitNames(text, l.width)
		if isComment && len(names) != l.width {
			names = spaces.splitNames(text, l.width) // as NumPy's header often is
		}
		// Columns at the end may be named and yet be empty.
		fits := len(names) == l.width || len(names) > l.width && !l.separator.aligned && !isComment
		rank := 0
		switch {
		case !fits:
		case hasAll(names, wanted):
			rank = 3
		case filled(names) < 2 || strings.HasSuffix(names[0], ":") || slices.ContainsFunc(names, isNumeric) || allLeadWithNumbers(names):
		case !slices.ContainsFunc(names, func(name string) bool { return !decoration.MatchString(name) }):
		case !isComment && shapes[i].numbers() == 0:
			rank = 2
		case isComment && i >= len(above)-2:
			rank = 1
		}
		if rank > 0 && rank >= bestRank {
			at, bestRank, l.header = i, rank, names
		}
	}
	l.width = max(l.width, len(l.header))
	return at
}
