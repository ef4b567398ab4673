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
	separator, shapes := findSeparator(f.head)
	usual := usualShape(shapes)
	first := slices.IndexFunc(shapes, func(s shape) bool { return s.numbers() >= 2 })
	if first < 0 || f.lines.failure != nil {
		return false, false
	}
	var rows [][]string
	for i, s := range shapes[first:] {
		if s.numbers() > 0 {
			rows = append(rows, separator.cells(nil, f.head[first+i]))
		}
	}
	hasTopEdge := usual == "nn" && shapes[len(shapes)-1] == "n"
	bins = hasTopEdge || len(usual) <= 2*model.MaxDim+1 && hasEdgePair(rows, slack)

	// A matrix has coordinates above its columns, or else nothing but numbers.
	top := shapes[first]
	hasCoordinates := top != usual && top[1:].numbers() == len(top)-1 && len(top) >= len(usual)-1
	hasHeader := slices.ContainsFunc(shapes[:first], func(s shape) bool { return s.texts() == len(usual) })
	return bins, len(usual) > 2 && (hasCoordinates || !hasHeader || len(usual) > model.MaxDim+1)
}

// hasEdgePair reports whether two neighbouring columns could hold the low and high edges of bins.
func hasEdgePair(rows [][]string, slack float64) bool {
	for k := 0; len(rows) > 1 && k+2 < len(rows[0]); k++ {
		highOf, meets := map[float64]float64{}, false
		fits := !slices.ContainsFunc(rows, func(cells []string) bool {
			if len(cells) < k+2 {
				return true
			}
			low, _ := parseNumber(cells[k])
			high, _ := parseNumber(cells[k+1])
			known, seen := highOf[low.value]
			highOf[low.value] = high.value
			return high.value <= low.value || seen && known != high.value
		})
		lows := slices.Sorted(maps.Keys(highOf))
		for i := 1; fits && i < len(lows); i++ {
			gap := (lows[i] - highOf[lows[i-1]]) / (lows[i] - lows[i-1])
			fits, meets = gap > -slack, meets || gap < slack
		}
		if fits && meets {
			return true
		}
	}
	return false
}
