package sheet

import (
	"maps"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A skipWatch refuses a cell that is not read, and yet changes what a number
// beside it means: an exponent that has come loose, or a unit that varies.
type skipWatch struct {
	*layout
	read    map[int]bool // by the index of the column
	skipped map[int]*skippedColumn
}

// A skippedColumn is what has been seen of the words in a column.
type skippedColumn struct {
	Column
	unrelated    bool     // its units would be those of a column that is not read
	headedAsUnit bool     // so that any word in it is a unit
	latest       string   // which needs no second look
	word, unit   sighting // the first of each
}

// A sighting is the first cell of its kind in a column.
type sighting struct {
	text string
	line int
}

func newSkipWatch(l *layout) *skipWatch {
	w := &skipWatch{layout: l, read: map[int]bool{}, skipped: map[int]*skippedColumn{}}
	for _, c := range l.columns {
		w.read[c.Index] = true
	}
	return w
}

var (
	// looseExponent matches the start of what follows a number, as in 1.5 E-5 or 1.5 × 10^3.
	looseExponent = regexp.MustCompile(`^([eEdD][-+]\d+( |$)|[xX×*·] ?(10|1[eE])|10(\^|\*\*|[⁻⁰¹²³⁴-⁹]))`)
	// spacedExponent matches more, which could be labels, as E2 is of a gamma ray. They are
	// taken for exponents only if spaces cut the cells and no heading is above.
	spacedExponent = regexp.MustCompile(`^[eEdD] ?[-+]? ?\d+( |$)`)

	unitHeading  = regexp.MustCompile(`(?i)(^|[^a-z])(units?|uom|einheit|unité|unidad|scale|prefix|multiplier)$`)
	errorHeading = regexp.MustCompile(`(?i)err|unc|sig|std|^[dδ]|±|\+/?-`)

	multiplier = regexp.MustCompile(`(?i)^(%|‰|percent|pp[mb]|thousand|[mb]illion)s?$`)
	// moreUnits matches the symbols that units lacks, and units that are spelt out.
	moreUnits = regexp.MustCompile(`^([fpnuµμmckMGT]?(barn|Bq|Ci|Gy|Sv|Jy|pc|yr|erg|cal|bar|Torr|[lLNT])|` +
		`h|hr|d|y|ft|lb|oz|atm|psi|AU|ly|°?F|` +
		`(?i:[kmgt]?ev|(pico|nano|micro|mill?i|centi|kilo|mega|giga)?` +
		`(met(re|er)|second|gram|lit(re|er)|joule|watt|(electron.?)?volt|hertz|barn|parsec|radian)s?|` +
		`(minute|hour|week|month|inch|inche|foot|feet|mile|pound|ton|tonne|kelvin|celsius|` +
		`[aå]ngstr[oö]m|micron|arcmin|arcsec)s?))$`)
)

// check looks at the cells of a row that are not read.
func (w *skipWatch) check(cells []string, line int) error {
	if len(cells) <= len(w.read) && !w.chosen && len(w.unused) == 0 {
		return nil
	}
	for i, cell := range cells {
		if isFigures(cell) || cell == "" || w.read[i] {
			continue
		}
		c := w.skippedAt(i)
		if w.read[i-1] {
			rest := strings.Join(cells[i:min(i+3, len(cells))], " ") // "E - 5" is three cells
			cannotBeLabel := w.separator == spaces && c.Name == ""
			if looseExponent.MatchString(rest) || cannotBeLabel && spacedExponent.MatchString(rest) {
				return c.ErrorAt(line, "%s looks like the exponent of %s, which would be read without it: "+
					"write the number as one cell, such as 1.5e-5, or put # before a note",
					excerpt(cell), excerpt(cells[i-1]))
			}
		}
		if cell == c.latest || c.unrelated {
			continue
		}
		other := c.see(cell, line)
		if other.line > 0 {
			return c.ErrorAt(line, "the unit %s differs from %s on line %d, and units are not converted: "+
				"give every row in one unit, or remove these cells if they are no units",
				excerpt(cell), excerpt(other.text), other.line)
		}
	}
	return nil
}

// checkBlanks refuses a unit that only some of the rows have. One on the first
// row alone stands for all.
func (w *skipWatch) checkBlanks(firstLine int) error {
	for _, i := range slices.Sorted(maps.Keys(w.skipped)) {
		c := w.skipped[i]
		u := c.unit
		followsNumber := w.read[i-1]
		isFirstWord := c.word == u
		if u.line > firstLine && followsNumber && isFirstWord && isPlainlyUnit(u.text) {
			return c.ErrorAt(u.line, "%s looks like a unit, which line %d lacks, and units are not converted: "+
				"give every row in one unit, or put # before a note", excerpt(u.text), firstLine)
		}
	}
	return nil
}

// skippedAt returns the record of a column, which it starts if there is none.
func (w *skipWatch) skippedAt(index int) *skippedColumn {
	if w.skipped[index] == nil {
		c := w.column(index)
		w.skipped[index] = &skippedColumn{
			Column:       c,
			unrelated:    w.isUnrelated(c),
			headedAsUnit: unitHeading.MatchString(c.Name),
		}
	}
	return w.skipped[index]
}

// isUnrelated reports whether units in c would belong to a column that is not read.
// They belong to the column before, unless that holds errors or c is tied to another.
func (w *skipWatch) isUnrelated(c Column) bool {
	if c.Index == 0 || !w.chosen || w.read[c.Index-1] {
		return false
	}
	before := w.column(c.Index - 1).Name
	if before == "" || errorHeading.MatchString(before) {
		return false
	}
	if c.Index == 1 && w.read[2] { // as in "label, unit, value"
		return false
	}
	isNamedAfter := func(read Column) bool {
		return strings.HasPrefix(c.Name, read.BareName()+"_") || strings.HasPrefix(c.Name, read.BareName()+" ")
	}
	return !slices.ContainsFunc(w.columns, isNamedAfter)
}

// see takes in a word, and returns an earlier one that is a different unit, if any.
func (c *skippedColumn) see(cell string, line int) (other sighting) {
	c.latest = cell
	if c.word.line == 0 {
		c.word = sighting{cell, line}
	}
	if cell != c.word.text && (c.headedAsUnit || differInPrefix(cell, c.word.text)) {
		return c.word
	}
	if !isUnit(cell) {
		return sighting{}
	}
	if c.unit.line == 0 {
		c.unit = sighting{cell, line}
	}
	if cell != c.unit.text && !mayBeLabels(cell, c.unit.text) {
		return c.unit
	}
	return sighting{}
}

// mayBeLabels reports whether two units are lone letters. Those are more often labels, as
// K and L are of absorption edges, unless both are times or both are prefixes.
func mayBeLabels(a, b string) bool {
	pair := a + b
	return len(pair) <= 2 && strings.Trim(pair, "smhdy") != "" && strings.Trim(pair, "kMG") != ""
}

func isUnit(cell string) bool {
	cell = strings.Trim(cell, "()[]")
	return cell == "k" || cell == "M" || multiplier.MatchString(cell) || moreUnits.MatchString(cell) ||
		units.MatchString(cell) && strings.ContainsFunc(cell, unicode.IsLetter) && !label.MatchString(cell)
}

// label matches words such as K1 and A2, which would pass for powers of units.
var label = regexp.MustCompile(`^[A-Z] ?\d+$`)

// isPlainlyUnit is isUnit for a word with no other to compare it with.
func isPlainlyUnit(unit string) bool {
	return unit != "min" && (len(unit) > 1 || strings.Contains("%k", unit))
}

// differInPrefix reports whether two words are one but for SI prefixes, as mJy and Jy are.
func differInPrefix(a, b string) bool {
	stems := func(word string) []string {
		first, size := utf8.DecodeRuneInString(word)
		if strings.ContainsRune("pnuµμmkKMGT", first) {
			return []string{word, word[size:]}
		}
		return []string{word}
	}
	return slices.ContainsFunc(stems(a), func(stem string) bool {
		// A stem of small letters alone may be that of ordinary words, and one with figures that of labels.
		isSymbol := 2 <= len(stem) && len(stem) <= 3 &&
			unicode.IsUpper(rune(stem[0])) && !strings.ContainsFunc(stem, unicode.IsDigit)
		return isSymbol && slices.Contains(stems(b), stem)
	})
}

// isFigures is a quick test for a cell that is a plain number.
func isFigures(cell string) bool {
	for i := range len(cell) {
		c := cell[i]
		isFigure := '+' <= c && c <= '9' && c != '/' // a digit, a sign or a mark
		isExponent := i > 0 && (c == 'e' || c == 'E')
		if !isFigure && !isExponent {
			return false
		}
	}
	return true
}
