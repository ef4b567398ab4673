package sheet

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

// mostTitleLines may stand above the rows of a stream, besides comments that name no axes.
const mostTitleLines = 100

// A streamHeader is a line that names axes and nothing else.
type streamHeader struct {
	// Axes holds the axis of each value of a row.
	Axes []int

	text       string
	isLabelled bool
	separator  separator
	names      []string
	columns    []int // the column of each value; any other is unnamed, like a data frame's index
}

// findStreamHeader returns the header, and the lines that it read beyond that.
//
// A header may be a comment, as numpy.savetxt writes it. But a remark may look like one,
// so a comment serves only if the rows start with no plain header above them.
func findStreamHeader(lines *lineReader, axes []string) (streamHeader, []line, error) {
	fault := fmt.Errorf("it has no header that names an axis: "+
		"its first line must name the given axes, from among %q", axes)
	var comments []streamHeader // those that could be the header
	var ahead []line            // the lines below the last of them
	var firstRow line
	for titles := 0; titles < mostTitleLines; {
		l, err := lines.next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return streamHeader{}, nil, err
		}
		text, isComment, isLabelled := l.heading()
		if !isComment && isRow(l) {
			firstRow = l
			ahead = append(ahead, l)
			break
		}
		// The name of an axis may itself start as a comment does, or as a label.
		h, err := parseStreamHeader(l.text, axes)
		if err == nil && h.Axes != nil {
			return h, nil, nil
		}
		h, err = parseStreamHeader(withoutRemark(text), axes)
		h.text, h.isLabelled = l.text, isLabelled
		isHeader := err == nil && h.Axes != nil
		if err != nil && (!isComment || isLabelled || len(h.Axes) > 1) {
			fault = fmt.Errorf("line %d: %w", l.number, err)
		}
		switch {
		case isHeader && !isComment && !isLabelled:
			return h, nil, nil
		case isHeader:
			comments = append(comments, h)
			ahead = nil
		case isComment:
			continue
		case err != nil: // a plain header with a faulty name, for which no comment may stand in
			comments = nil
		default:
			ahead = append(ahead, l)
		}
		titles++
	}
	if len(comments) == 0 {
		return streamHeader{}, nil, fault
	}
	return bestComment(comments, firstRow), ahead, nil
}

// isRow reports whether some separator cuts a line into numbers alone.
func isRow(l line) bool {
	return slices.ContainsFunc(separators, func(s separator) bool {
		pattern := s.patternOf(l)
		return pattern.numbers() > 0 && pattern.texts() == 0
	})
}

// bestComment picks the header among comments. It prefers one with a name for each cell
// of the first row, then one with a label, then the lowest.
func bestComment(comments []streamHeader, row line) (best streamHeader) {
	bestRank := 0
	for _, h := range comments {
		rank := 0
		if h.isLabelled {
			rank++
		}
		if h.adoptSeparator(row) {
			rank += 2
		}
		if rank >= bestRank {
			best, bestRank = h, rank
		}
	}
	return best
}

// adoptSeparator takes the separator that gives a row a number for each name, if there
// is one. NumPy does not put its own into the header.
func (h *streamHeader) adoptSeparator(row line) bool {
	candidates := []separator{h.separator}
	if len(h.names) > 1 { // In a lone column, 1,5 must not pass for a number.
		candidates = append(candidates, separators...)
	}
	for _, s := range candidates {
		pattern := s.patternOf(row)
		if len(pattern) == len(h.names) && pattern.texts() == 0 {
			h.separator = s
			return true
		}
	}
	return false
}

// parseStreamHeader reads text as a header. The result has no Axes if the text names none.
// If it names other things too, the error says what is wrong with those.
func parseStreamHeader(text string, axes []string) (nearest streamHeader, fault error) {
	for _, s := range separators {
		if s != commas && len(s.splitAll(nil, text)) < 2 { // A lone column counts as CSV.
			continue
		}
		h := streamHeader{text: text, separator: s, names: s.split(nil, text)}
		err := h.matchNames(axes)
		switch {
		case h.Axes == nil:
		case err == nil:
			return h, nil
		case len(h.Axes) > len(nearest.Axes):
			nearest, fault = h, err
		}
	}
	return nearest, fault
}

// matchNames finds the axis of each name, and reports a name that has none.
func (h *streamHeader) matchNames(axes []string) (fault error) {
	for column, name := range h.names {
		var matches []int
		// The command writes an apostrophe before a name that a spreadsheet would misread.
		for _, spelling := range []string{name, strings.TrimPrefix(name, "'"), withoutUnit(name)} {
			if matches == nil {
				matches = named(axes, spelling)
			}
		}
		switch {
		case name == "":
		case len(matches) != 1:
			fault = fmt.Errorf("the column %s is not one of the axes %q: rename it, or leave it out",
				excerpt(name), axes)
		case slices.Contains(h.Axes, matches[0]):
			fault = fmt.Errorf("two columns give %s: leave one out", axes[matches[0]])
		default:
			h.Axes = append(h.Axes, matches[0])
			h.columns = append(h.columns, column)
		}
	}
	return fault
}
