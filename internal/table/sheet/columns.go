package sheet

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// A Column is one of the file's columns that is read.
type Column struct {
	Index  int    // from 0
	Name   string // empty without a header
	Values []float64
}

// ErrorAt describes a fault in this column on a line.
func (c *Column) ErrorAt(line int, format string, args ...any) error {
	name := ""
	if c.Name != "" {
		name = " (" + strings.Trim(excerpt(c.Name), `"`) + ")"
	}
	return fmt.Errorf("line %d, column %d%s: %s", line, c.Index+1, name, fmt.Sprintf(format, args...))
}

// BareName returns the column's name without any unit in brackets.
func (c *Column) BareName() string { return withoutUnit(c.Name) }

func (l *layout) column(index int) Column {
	if index < len(l.header) {
		return Column{Index: index, Name: l.header[index]}
	}
	return Column{Index: index}
}

// chooseAll takes every column but those that are blank or hold notes, and the
// unnamed row labels that pandas and R put first.
func (l *layout) chooseAll() error {
	hasNumbers := make([]bool, l.width)
	hasNotes := make([]bool, l.width)
	for _, row := range l.data {
		cells := l.separator.cells(nil, row)
		for i, cell := range cells[:min(len(cells), l.width)] {
			if isNote(cell) {
				hasNotes[i] = true
			} else if cell != "" {
				hasNumbers[i] = true
			}
		}
	}
	for i := range l.width {
		c := l.column(i)
		holdsRowLabels := i == 0 && l.header != nil && c.Name == "" && l.width > 2
		switch {
		case holdsRowLabels:
		case hasNumbers[i] || c.Name != "" && !hasNotes[i]:
			l.columns = append(l.columns, c)
		default:
			l.unused = append(l.unused, i)
		}
	}
	return l.checkValueIsLast()
}

var (
	valueHeading = regexp.MustCompile(`(?i)^(density|pdf|probability|value|flux|intensity|counts?)$`)
	// Beside one of these, a column headed "value" is the variable.
	weightHeading = regexp.MustCompile(`(?i)^(freq(uency)?|weight|prob|likelihood|p)$`)
)

// checkValueIsLast refuses columns whose headings put the value elsewhere.
func (l *layout) checkValueIsLast() error {
	for _, c := range l.columns {
		name := c.BareName()
		last := l.columns[len(l.columns)-1].Name
		weighted := strings.EqualFold(name, "value") && weightHeading.MatchString(last)
		if valueHeading.MatchString(name) && !valueHeading.MatchString(withoutUnit(last)) && !weighted {
			return c.ErrorAt(l.data[0].number, "this looks like the value, which must come last: "+
				"choose the columns, in order")
		}
	}
	return nil
}

// isNote reports whether a cell is words, as opposed to a number, sound or damaged.
func isNote(cell string) bool {
	letter := strings.IndexFunc(cell, unicode.IsLetter)
	return letter >= 0 && !strings.ContainsFunc(cell[:letter], unicode.IsDigit) && !isNumeric(cell)
}

// choose takes the wanted columns, in that order.
func (l *layout) choose(wanted []string) error {
	for _, name := range wanted {
		index, err := l.find(name)
		if err != nil {
			return err
		}
		if slices.ContainsFunc(l.columns, func(c Column) bool { return c.Index == index }) {
			return fmt.Errorf("column %s is chosen twice: choose each once, the value last", excerpt(name))
		}
		l.columns = append(l.columns, l.column(index))
	}
	return nil
}

// Before a column's name or number, these say which of the two it is.
const (
	namePrefix   = "name:"
	numberPrefix = "number:"
)

func isMarkedName(name string) bool { return strings.HasPrefix(strings.TrimSpace(name), namePrefix) }

// ErrNoMatch is returned by Find for a name that no heading has.
var ErrNoMatch = errors.New("no such name")

// Find returns the index of the one among n columns or axes, which noun names,
// that has a name or a number. The headings may be fewer than n.
func Find(noun string, headings []string, n int, name string) (int, error) {
	name = strings.TrimSpace(name)
	matches := named(headings, name)
	number, err := strconv.Atoi(strings.TrimSpace(strings.TrimPrefix(name, numberPrefix)))
	isNumber := err == nil
	switch {
	case isNumber && number >= 1 && number <= n:
		if len(matches) > 0 && !slices.Contains(matches, number-1) {
			return 0, fmt.Errorf("%s %d is ambiguous, as %s %d is named %s: write either %s%s or %s%d",
				noun, number, noun, matches[0]+1, excerpt(headings[matches[0]]), namePrefix, name, numberPrefix, number)
		}
		return number - 1, nil
	case len(matches) == 1:
		return matches[0], nil
	case len(matches) > 1:
		return 0, fmt.Errorf("%s %d and %s %d are both named %s: choose by number",
			noun, matches[0]+1, noun, matches[1]+1, excerpt(name))
	case isNumber:
		return 0, fmt.Errorf("there is no %s %d: they are numbered 1 to %d", noun, number, n)
	}
	return 0, ErrNoMatch
}

// find returns the index of the column with a name or number.
func (l *layout) find(name string) (int, error) {
	if index, err := Find("column", l.header, l.width, name); !errors.Is(err, ErrNoMatch) {
		return index, err
	}
	if l.header == nil {
		return 0, fmt.Errorf("there is no column %s, as no header above line %d names the %d columns: choose by number",
			excerpt(name), l.data[0].number, l.width)
	}
	const mostListed = 20
	var names []string
	for _, name := range l.header[:min(len(l.header), mostListed)] {
		names = append(names, excerpt(name))
	}
	if len(l.header) > mostListed {
		names = append(names, "…")
	}
	return 0, fmt.Errorf("there is no column %s: choose from %s, or by number",
		excerpt(name), strings.Join(names, ", "))
}

// named lists the columns that match name best: exactly, in another letter
// case, or without their unit.
func named(header []string, name string) (matches []int) {
	name = strings.Join(strings.Fields(name), " ")
	if isMarkedName(name) && !slices.Contains(header, name) {
		name = strings.TrimSpace(name[len(namePrefix):])
	}
	for _, same := range []func(heading string) bool{
		func(heading string) bool { return heading == name },
		func(heading string) bool { return strings.EqualFold(heading, name) },
		func(heading string) bool { return strings.EqualFold(withoutUnit(heading), name) },
	} {
		for i, heading := range header {
			if name != "" && same(heading) {
				matches = append(matches, i)
			}
		}
		if matches != nil {
			break
		}
	}
	return matches
}

func withoutUnit(heading string) string {
	i := strings.IndexAny(heading, "([")
	if i > 0 {
		return strings.TrimSpace(heading[:i])
	}
	return heading
}

// hasAll reports whether some columns are wanted by name, and header has them all.
func hasAll(header, wanted []string) bool {
	found := false
	for _, name := range wanted {
		isNumber := isDigits(strings.TrimPrefix(strings.TrimSpace(name), numberPrefix))
		if isNumber {
			continue
		}
		if named(header, name) == nil {
			return false
		}
		found = true
	}
	return found
}
