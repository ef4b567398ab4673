package sheet

import (
	"errors"
	"regexp"
	"strconv"
	"strings"
)

// A number is a cell as read by itself.
type number struct {
	value float64
	// mark is the decimal mark that the cell has or implies, or 0 if it has none.
	mark byte
	// ambiguous is set if the mark may instead separate thousands, as in 1,234.
	ambiguous bool
}

var (
	// Fortran drops the E from an exponent of three digits, and nuclear data
	// files from all. Anything looser would take in a range such as 1.5-2.
	bareExponent = regexp.MustCompile(`^([-+]?\d*[.,]\d+)([-+]\d{3})$|^([-+]?\d[.,]\d{5,})([-+]\d\d?)$`)
	// grouped matches a number with its thousands separated, as in 1,234.5 or 1 234,5.
	grouped = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}((,\d{3})+(\.\d*)?|(\.\d{3})+(,\d+)?|([ '’]\d{3})+([.,]\d+)?)$`)
	// placeholder matches what programs write where they have no finite number.
	placeholder = regexp.MustCompile(`(?i)^([-+]?(nan|inf|infinity)|n/?a|null|none|\*{3,}|\?+)$`)
)

// parseNumber reads a decimal number with either mark. It may be infinite.
func parseNumber(cell string) (number, bool) {
	var marks, markAt int
	isGoSpelling := true
	for i := range len(cell) {
		c := cell[i]
		switch {
		case '0' <= c && c <= '9', c == '-', c == '+', c == 'e', c == 'E':
		case c == '.':
			marks++
			markAt = i
		case c == ',':
			marks++
			markAt = i
			isGoSpelling = false
		case c == 'd', c == 'D', c == 'q', c == 'Q': // Fortran's exponents
			isGoSpelling = false
		default:
			return parseGrouped(cell)
		}
	}
	if marks > 1 {
		return parseGrouped(cell)
	}
	var n number
	if marks == 1 {
		whole, fraction := cell[:markAt], cell[markAt+1:]
		n.mark = cell[markAt]
		n.ambiguous = mayBeThousands(whole, fraction)
		if n.mark == ',' && (fraction == "" || !isDigits(fraction[:1])) {
			return number{}, false
		}
	}
	if !isGoSpelling {
		cell = goSpelling.Replace(cell)
	}
	var err error
	n.value, err = strconv.ParseFloat(cell, 64)
	if errors.Is(err, strconv.ErrSyntax) && bareExponent.MatchString(cell) {
		n.value, err = strconv.ParseFloat(bareExponent.ReplaceAllString(cell, "$1${3}e$2$4"), 64)
	}
	return n, !errors.Is(err, strconv.ErrSyntax)
}

// mayBeThousands reports whether a mark between two runs of digits could separate thousands.
func mayBeThousands(before, after string) bool {
	if len(after) != 3 || !isDigits(after) {
		return false
	}
	before = strings.TrimLeft(before, "+-")
	return 1 <= len(before) && len(before) <= 3 && before[0] != '0'
}

var goSpelling = strings.NewReplacer(",", ".", "d", "e", "D", "e", "q", "e", "Q", "e")

// parseGrouped reads a number whose thousands are plainly separated.
func parseGrouped(cell string) (number, bool) {
	if !grouped.MatchString(cell) {
		return number{}, false
	}
	group := []rune(strings.TrimLeft(cell, "+-0123456789"))[0]
	n, ok := parseNumber(strings.ReplaceAll(cell, string(group), ""))
	switch group { // One mark for thousands implies the other for decimals.
	case ',':
		n.mark = '.'
	case '.':
		n.mark = ','
	}
	n.ambiguous = false
	return n, ok
}

func isDigits(text string) bool {
	for i := range len(text) {
		if text[i] < '0' || text[i] > '9' {
			return false
		}
	}
	return text != ""
}

// isNumeric reports whether a cell holds a number, or stands for a lost one.
func isNumeric(cell string) bool {
	_, ok := parseNumber(cell)
	return ok || placeholder.MatchString(cell) || failedCell.MatchString(cell)
}

// noValue matches what stands for a value that was never there, as opposed to one that overflowed or failed.
var noValue = regexp.MustCompile(`(?i)^([-+]?nan|#?n/?a|#nv|<na>|null|none|missing|-{1,3}|[–—.?])$`)

// isMissing reports whether a cell is empty, or says that it is.
func isMissing(cell string) bool {
	if cell == "" {
		return true
	}
	last := cell[len(cell)-1]
	return (last < '0' || last > '9') && noValue.MatchString(cell)
}
