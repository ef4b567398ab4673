package sheet

import (
	"regexp"
	"slices"
	"strings"
)

// mayBeRow reports whether a line above the first sound row could be a row too.
func (l *layout) mayBeRow(candidate line, s shape, belowHeader bool) bool {
	leadsWithNumber := strings.HasPrefix(strings.TrimLeft(string(s), " "), "n")
	switch {
	case belowHeader && onlyFigures(candidate):
		return true
	case s.numbers() == 0:
		return belowHeader && len(s) == l.width && allMatch(startsWithNumber, l.separator.cells(nil, candidate))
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

// figures matches a number, or several that have run together.
var figures = regexp.MustCompile(`^[-+.,]*\d[-+.,\dEeDd]*$`)

// onlyFigures reports whether some separator, perhaps not the file's, cuts a
// line into several cells with nothing but figures.
func onlyFigures(l line) bool {
	return slices.ContainsFunc(separators, func(s separator) bool {
		cells := s.cells(nil, l)
		return len(cells) >= 2 && allMatch(figures, cells)
	})
}

func allMatch(pattern *regexp.Regexp, cells []string) bool {
	return !slices.ContainsFunc(cells, func(cell string) bool { return !pattern.MatchString(cell) })
}

// decoration matches a heading that is only a unit or a rule.
var decoration = regexp.MustCompile(`^([(\[].*[)\]]|[-=_:+]*)$`)

// units matches a unit with no brackets, such as nm, 1/eV or W m-2 nm-1, or what
// stands for none.
var units = regexp.MustCompile(`^((1|[fpnuµμmckMGT]?(m|s|g|eV|Hz|W|J|K|V|A|Pa|b|rad|sr|mol)|c|Å|°C?|%|a\.?u|arb` +
	`|(?i:deg|degree|barn|count|photon|unit|sec|min|day|year)s?)[-−^*/·.() \d⁻¹²³]*)+$|` + decoration.String())

var (
	// namesLabel matches a label that announces the names of the columns, as in "# Fields: E f".
	namesLabel = regexp.MustCompile(`(?i)^[\s!]*((data|column|field|variable)[ _])?` +
		`(fields?|columns?|cols|names|labels|headers?|headings|variables|vars)\s*(:|=\s)\s*[,;|]?`)
	// Zeek and PLUMED write theirs without a colon, in a comment.
	bareLabel = regexp.MustCompile(`^[\s!]*(fields|FIELDS)\s+`)
	// anyLabel matches one that may announce anything.
	anyLabel = regexp.MustCompile(`^[\pL ]+:\s`)
)

// heading returns the text in which a line may name the columns, without a comment's
// marker or a label that announces the names.
func (l line) heading() (text string, isComment, isLabelled bool) {
	text, isComment = l.comment()
	if !isComment {
		text = l.text
	}
	label := namesLabel.FindString(text)
	if label == "" && isComment {
		label = bareLabel.FindString(text)
	}
	return text[len(label):], isComment, label != ""
}

// namesIn cuts a heading into names, as many as a row has cells if it can.
func (l *layout) namesIn(text string, isLoose bool) []string {
	names := l.separator.splitNames(text, l.width)
	if isLoose && len(names) != l.width {
		return spaces.splitNames(text, l.width) // as NumPy's header often is
	}
	return names
}

// How well a line would serve as the header.
const (
	noHeader = iota
	commentedHeader
	labelledHeader
	plainHeader
	wantedHeader
)

// findHeader picks the header among the lines above the rows, and returns its
// index, or -1. It prefers a line with the wanted names, then one that is no
// comment, then one with a label, then the lowest that is not the units of the
// line above.
func (l *layout) findHeader(above []line, shapes []shape, wanted []string) int {
	at, bestRank := -1, noHeader
	for i, candidate := range above {
		text, isComment, isLabelled := candidate.heading()
		names := l.namesIn(text, isComment || isLabelled)
		// Any other label is known for one by the wanted names after it.
		afterLabel := l.namesIn(anyLabel.ReplaceAllString(text, ""), true)
		if isComment && anyLabel.MatchString(text) && hasAll(afterLabel, wanted) {
			names = afterLabel
		}
		// Columns at the end may be named and yet be empty.
		fits := len(names) == l.width || len(names) > l.width && !l.separator.aligned && !isComment
		rank := noHeader
		switch {
		case !fits:
		case hasAll(names, wanted):
			rank = wantedHeader
		case filled(names) < 2 || strings.HasSuffix(names[0], ":") || slices.ContainsFunc(names, isNumeric) || allMatch(startsWithNumber, names):
		case allMatch(decoration, names):
		case l.header != nil && at == i-1 && (isComment || bestRank > commentedHeader) && allMatch(units, names):
		case !isComment && shapes[i].numbers() == 0:
			rank = plainHeader
		case isLabelled:
			rank = labelledHeader
		case isComment && i >= len(above)-2:
			rank = commentedHeader
		}
		if rank > noHeader && rank >= bestRank {
			at, bestRank, l.header = i, rank, names
		}
	}
	l.width = max(l.width, len(l.header))
	return at
}
