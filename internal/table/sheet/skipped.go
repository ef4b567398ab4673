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
	read    map[int]bool
	columns map[int]*skippedColumn
}

// A skippedColumn is what has been seen of the words in a column.
type skippedColumn struct {
	Column
	unrelated    bool   // its units would be those of a column that is not read
	headedAsUnit bool   // so that any word in it is a unit
	latest       string // which needs no second look
	word, unit   sighting
}

// A sighting is the first cell of its kind in a column.
type sighting struct {
	text string
	line int
}

func newSkipWatch(l *layout) *skipWatch {
	w := &skipWatch{layout: l, read: map[int]bool{}, columns: map[int]*skippedColumn{}}
	for _, c := range l.columns {
		w.read[c.Index] = true
	}
	return w
}

var (
	// looseExponent matches the start of what follows a number, as in 1.5 E-5 or 1.5 × 10^3.
	looseExponent = regexp.MustCompile(`^([eEdD][-+]\d+( |$)|[xX×*·] ?(10|1[eE])|10(\^|\*\*|[⁻⁰¹²³⁴-⁹]))`)
	// These could be labels, as E2 is of a gamma ray, unless spaces cut the cells and no heading is above.
	spacedExponent = regexp.MustCompile(`^[eEdD] ?[-+]? ?\d+( |$)`)
	multiplier     = regexp.MustCompile(`(?i)^(%|‰|percent|pp[mb]|thousand|[mb]illion)s?$`)
	unitHeading    = regexp.MustCompile(`(?i)(^|[^a-z])(units?|uom|einheit|unité|unidad|scale|prefix|multiplier)$`)
	errorHeading   = regexp.MustCompile(`(?i)err|unc|sig|std|^[dδ]|±|\+/?-`)
	moreUnits      = regexp.MustCompile(`^([fpnuµμmckMGT]?(barn|Bq|Ci|Gy|Sv|Jy|pc|yr|erg|cal|bar|Torr|[lLNT])|h|hr|d|y|ft|lb|oz|atm|psi|AU|ly|°?F|` +
		`(?i:[kmgt]?ev|(pico|nano|micro|mill?i|centi|kilo|mega|giga)?(met(re|er)|second|gram|lit(re|er)|joule|watt|(electron.?)?volt|hertz|barn|parsec|radian)s?|` +
		`(minute|hour|week|month|inch|inche|foot|feet|mile|pound|ton|tonne|kelvin|celsius|[aå]ngstr[oö]m|micron|arcmin|arcsec)s?))$`)
)

// check looks at the cells of a row that are not read.
func (w *skipWatch) check(cells []string, line int) error {
	if len(cells) <= len(w.read) && !w.chosen && len(w.spare) == 0 {
		return nil
	}
	for i, cell := range cells {
		if isFigures(cell) || cell == "" || w.read[i] {
			continue
		}
		c := w.skipped(i)
		if w.read[i-1] {
			rest := strings.Join(cells[i:min(i+3, len(cells))], " ")
			if looseExponent.MatchString(rest) || w.separator == spaces && c.Name == "" && spacedExponent.MatchString(rest) {
				return c.ErrorAt(line, "%s looks like the exponent of %s, which would be read without it: write the number as one cell, such as 1.5e-5, or put # before a note", excerpt(cell), excerpt(cells[i-1]))
			}
		}
		if cell == c.latest || c.unrelated {
			continue
		}
		if other := c.see(cell, line); other.line > 0 {
			return c.ErrorAt(line, "the unit %s differs from %s on line %d, and units are not converted: give every row in one unit, or remove these cells if they are no units", excerpt(cell), excerpt(other.text), other.line)
		}
	}
	return nil
}

// checkBlanks refuses a unit that only some of the rows have. One on the first
// row alone stands for all.
func (w *skipWatch) checkBlanks(firstLine int) error {
	for _, i := range slices.Sorted(maps.Keys(w.columns)) {
		c := w.columns[i]
		if u := c.unit; u.line > firstLine && w.read[i-1] && c.word == u && isPlainlyUnit(u.text) {
			return c.ErrorAt(u.line, "%s looks like a unit, which line %d lacks, and units are not converted: give every row in one unit, or put # before a note", excerpt(u.text), firstLine)
		}
	}
	return nil
}

func (w *skipWatch) skipped(index int) *skippedColumn {
	if w.columns[index] == nil {
		c := &skippedColumn{Column: w.column(index)}
		c.headedAsUnit = unitHeading.MatchString(c.Name)
		if index > 0 && w.chosen && !w.read[index-1] {
			before := w.column(index - 1).Name
			c.unrelated = before != "" && !errorHeading.MatchString(before) && !slices.ContainsFunc(w.layout.columns, func(read Column) bool {
				return read.Index == index+1 && index == 1 || strings.HasPrefix(c.Name, read.BareName()+"_") || strings.HasPrefix(c.Name, read.BareName()+" ")
			})
		}
		w.columns[index] = c
	}
	return w.columns[index]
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
	// Two lone letters are more often labels, as K and L are of absorption edges.
	if pair := cell + c.unit.text; cell != c.unit.text && (len(pair) > 2 || strings.Trim(pair, "smhdy") == "" || strings.Trim(pair, "kMG") == "") {
		return c.unit
	}
	return sighting{}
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
		if first, size := utf8.DecodeRuneInString(word); strings.ContainsRune("pnuµμmkKMGT", first) {
			return []string{word, word[size:]}
		}
		return []string{word}
	}
	return slices.ContainsFunc(stems(a), func(stem string) bool {
		// A stem of small letters alone may be that of ordinary words, and one with figures that of labels.
		return len(stem) >= 2 && unicode.IsUpper(rune(stem[0])) && len(stem) <= 3 && !strings.ContainsFunc(stem, unicode.IsDigit) && slices.Contains(stems(b), stem)
	})
}

// isFigures is a quick test for a cell that is a plain number.
func isFigures(cell string) bool {
	for i := range len(cell) {
		if c := cell[i]; (c < '+' || c > '9' || c == '/') && (i == 0 || c != 'e' && c != 'E') {
			return false
		}
	}
	return true
}
