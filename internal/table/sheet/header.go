package sheet

import (
	"regexp"
	"slices"
	"strings"
)

// mayBeRow reports whether a line above the first sound row could be a row too.
func (l *layout) mayBeRow(candidate line, s pattern, belowHeader bool) bool {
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

func allMatch(re *regexp.Regexp, cells []string) bool {
	return !slices.ContainsFunc(cells, func(cell string) bool { return !re.MatchString(cell) })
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
// If isLoose, spaces may separate them though the rows have another separator.
func (l *layout) namesIn(text string, isLoose bool) []string {
	names := l.separator.splitNames(text, l.width)
	if isLoose && len(names) != l.width {
		return spaces.splitNames(text, l.width) // as NumPy's header often is
	}
	return names
}

// The ranks of a line as the header, from worst to best.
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
func (l *layout) findHeader(above []line, patterns []pattern, wanted []string) int {
	at := -1
	bestRank := noHeader
	for i, candidate := range above {
		text, isComment, isLabelled := candidate.heading()
		names := l.namesIn(text, isComment || isLabelled)
		// Any other label is known for one by the wanted names after it.
		afterLabel := l.namesIn(anyLabel.ReplaceAllString(text, ""), true)
		if isComment && anyLabel.MatchString(text) && hasAll(afterLabel, wanted) {
			names = afterLabel
		}
		// Columns at the end may be named and yet be empty.
		mayHaveMore := !l.separator.aligned && !isComment
		fits := len(names) == l.width || len(names) > l.width && mayHaveMore
		mayBeUnits := l.header != nil && at == i-1 && (isComment || bestRank > commentedHeader)
		isNearRows := i >= len(above)-2 // which leaves room for a line of units

		rank := noHeader
		switch {
		case !fits:
		case hasAll(names, wanted):
			rank = wantedHeader
		case !couldBeNames(names), mayBeUnits && allMatch(units, names):
		case !isComment && patterns[i].numbers() == 0:
			rank = plainHeader
		case isLabelled:
			rank = labelledHeader
		case isComment && isNearRows:
			rank = commentedHeader
		}
		if rank > noHeader && rank >= bestRank {
			at = i
			bestRank = rank
			l.header = names
		}
	}
	l.width = max(l.width, len(l.header))
	return at
}

// couldBeNames reports whether cells are not plainly a title, a setting, a row or a rule.
func couldBeNames(cells []string) bool {
	return filled(cells) >= 2 &&
		!strings.HasSuffix(cells[0], ":") &&
		!slices.ContainsFunc(cells, isNumeric) &&
		!allMatch(startsWithNumber, cells) &&
		!allMatch(decoration, cells)
}
