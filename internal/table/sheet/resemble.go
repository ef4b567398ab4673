package sheet

import (
	"maps"
	"slices"

	"github.com/hypertile/hypertile/internal/model"
)

// Resembles reports, after List, whether the first lines look like bins whose edges
// meet to within slack of a bin, and whether they look like a matrix. A file that
// could not be read as text is like neither.
func (f *File) Resembles(slack float64) (bins, matrix bool) {
	separator, patterns := findSeparator(f.head)
	usual := usualPattern(patterns)
	first := slices.IndexFunc(patterns, func(s pattern) bool { return s.numbers() >= 2 })
	if first < 0 || f.lines.failure != nil {
		return false, false
	}
	var rows [][]string
	for i, s := range patterns[first:] {
		if s.numbers() > 0 {
			rows = append(rows, separator.cells(nil, f.head[first+i]))
		}
	}
	hasTopEdge := usual == "nn" && patterns[len(patterns)-1] == "n"
	bins = hasTopEdge || len(usual) <= 2*model.MaxDim+1 && hasEdgePair(rows, slack)

	// A matrix has coordinates above its columns, or else nothing but numbers.
	top := patterns[first]
	hasCoordinates := top != usual && top[1:].numbers() == len(top)-1 && len(top) >= len(usual)-1
	hasHeader := slices.ContainsFunc(patterns[:first], func(s pattern) bool { return s.texts() == len(usual) })
	tooWideForList := len(usual) > model.MaxDim+1
	matrix = len(usual) > 2 && (hasCoordinates || !hasHeader || tooWideForList)
	return bins, matrix
}

// hasEdgePair reports whether two neighbouring columns could hold the low and high edges of bins.
func hasEdgePair(rows [][]string, slack float64) bool {
	if len(rows) < 2 {
		return false
	}
	for k := range len(rows[0]) - 2 { // The last column is the value.
		highOf, ok := binsIn(rows, k)
		if ok && binsMeet(highOf, slack) {
			return true
		}
	}
	return false
}

// binsIn maps the low edges in column k to the high edges in the next. It reports
// false unless each low edge has one high edge, which is above it.
func binsIn(rows [][]string, k int) (highOf map[float64]float64, ok bool) {
	highOf = map[float64]float64{}
	for _, cells := range rows {
		if len(cells) < k+2 {
			return nil, false
		}
		low, _ := parseNumber(cells[k])
		high, _ := parseNumber(cells[k+1])
		known, seen := highOf[low.value]
		if high.value <= low.value || seen && known != high.value {
			return nil, false
		}
		highOf[low.value] = high.value
	}
	return highOf, true
}

// binsMeet reports whether no bins overlap and some meet, to within slack of a bin.
func binsMeet(highOf map[float64]float64, slack float64) bool {
	lows := slices.Sorted(maps.Keys(highOf))
	meet := false
	for i := 1; i < len(lows); i++ {
		gap := (lows[i] - highOf[lows[i-1]]) / (lows[i] - lows[i-1])
		if !(gap > -slack) {
			return false
		}
		meet = meet || gap < slack
	}
	return meet
}
