package sheet

import (
	"slices"
	"strings"
)

// A separator cuts a line into cells.
type separator struct {
	mark byte
	// aligned is set if a run of marks counts as one, so that no cell is empty.
	aligned bool
}

var (
	semicolons  = separator{mark: ';'}
	tabs        = separator{mark: '\t'}
	commas      = separator{mark: ','}
	bars        = separator{mark: '|'}
	alignedTabs = separator{mark: '\t', aligned: true}
	spaces      = separator{mark: ' ', aligned: true} // and tabs

	// separators lists those that a file may use, the least ambiguous first.
	separators = []separator{semicolons, tabs, commas, bars, spaces}
)

// at reports whether b ends a cell.
func (s separator) at(b byte) bool { return b == s.mark || s.aligned && b == '\t' }

// cells appends the cells of a line to dst. A comment has none.
func (s separator) cells(dst []string, l line) []string {
	if _, ok := l.comment(); ok {
		return dst
	}
	return s.split(dst, withoutRemark(l.text))
}

// split is splitAll without the empty cells at the end.
func (s separator) split(dst []string, text string) []string {
	return withoutBlankEnd(s.splitAll(dst, text))
}

// splitAll appends the cells of some text to dst, trimmed and unquoted. Unlike
// encoding/csv it copes with alignment, and a stray quote cannot swallow the
// rows below.
func (s separator) splitAll(dst []string, text string) []string {
	for more := true; more; {
		for text != "" && (text[0] == ' ' || s.aligned && text[0] == '\t') {
			text = text[1:]
		}
		cell, rest, quoted := unquote(text)
		end := 0
		for end < len(rest) && !s.at(rest[end]) {
			end++
		}
		if !quoted || strings.TrimSpace(rest[:end]) != "" {
			cell = text[:len(text)-len(rest)+end] // as it stands, with any quotes
		}
		dst = append(dst, strings.TrimSpace(cell))
		more = end < len(rest)
		text = rest[min(end+1, len(rest)):]
	}
	if s.aligned {
		return withoutBlankEnd(dst)
	}
	return dst
}

func withoutBlankEnd(cells []string) []string {
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

// cellAt takes the cells past the end of a row to be empty.
func cellAt(cells []string, index int) string {
	if index < len(cells) {
		return cells[index]
	}
	return ""
}

// unquote reads the quoted string at the start of text, if there is one.
func unquote(text string) (content, rest string, ok bool) {
	if !strings.HasPrefix(text, `"`) {
		return "", text, false
	}
	for i := 1; i < len(text); i++ {
		switch {
		case text[i] != '"':
		case strings.HasPrefix(text[i+1:], `"`):
			i++
		default:
			return strings.ReplaceAll(text[1:i], `""`, `"`), text[i+1:], true
		}
	}
	return "", text, false
}

// splitNames is split for a header, which should have width cells.
func (s separator) splitNames(text string, width int) []string {
	names := s.split(nil, text)
	if s == spaces {
		names = regroupNames(names, text, width)
	}
	for i, name := range names {
		names[i] = strings.Join(strings.Fields(name), " ")
	}
	return names
}

// regroupNames makes width names of the words of a header, if it can. Above rows that
// are separated by spaces, a name may itself have spaces in it.
func regroupNames(words []string, text string, width int) []string {
	byCommas := commas.split(nil, text)
	if strings.HasSuffix(cellAt(words, 0), ",") && len(byCommas) == width {
		return byCommas
	}
	byWideGaps := alignedTabs.split(nil, strings.ReplaceAll(text, "  ", "\t"))
	for _, names := range [][]string{words, byWideGaps, attachUnits(words), byCommas} {
		if len(names) == width {
			return names
		}
	}
	return words
}

// attachUnits joins the words in brackets to the name before them.
func attachUnits(words []string) (names []string) {
	inBrackets := func(text string) bool { return strings.LastIndexAny(text, "([") > strings.LastIndexAny(text, ")]") }
	for _, word := range words {
		last := len(names) - 1
		opens := strings.IndexAny(word, "([") == 0
		if last >= 0 && (opens || inBrackets(names[last])) {
			names[last] += " " + word
		} else {
			names = append(names, word)
		}
	}
	return names
}

// filled counts the cells that are not empty.
func filled(cells []string) int {
	return len(slices.DeleteFunc(slices.Clone(cells), func(cell string) bool { return cell == "" }))
}
