package sheet

import "strings"

// A pattern has a letter for each cell of a line: n if it is numeric, t if it is
// other text, and a space if it is empty.
type pattern string

func (s separator) patternOf(l line) pattern {
	cells := s.cells(nil, l)
	letters := make([]byte, len(cells))
	for i, cell := range cells {
		switch {
		case cell == "":
			letters[i] = ' '
		case isNumeric(cell):
			letters[i] = 'n'
		default:
			letters[i] = 't'
		}
	}
	return pattern(letters)
}

func (p pattern) numbers() int { return strings.Count(string(p), "n") }
func (p pattern) texts() int   { return strings.Count(string(p), "t") }
func (p pattern) filled() int  { return p.numbers() + p.texts() }

// findSeparator picks the separator that yields most numbers and, of equals,
// least text. It returns the patterns of the lines too, or nil if none has two numbers.
func findSeparator(head []line) (best separator, bestPatterns []pattern) {
	bestNumbers, bestTexts := 0, 0
	for _, s := range separators {
		patterns := make([]pattern, len(head))
		numbers, texts := 0, 0
		for i, l := range head {
			patterns[i] = s.patternOf(l)
			n := patterns[i].numbers()
			if n < 2 {
				continue
			}
			// Spaces get no credit for breaking up a sound number such as 1 000.
			if s == spaces && bestPatterns != nil && bestPatterns[i].numbers() >= 2 && bestPatterns[i].texts() == 0 {
				n = min(n, bestPatterns[i].numbers())
			}
			numbers += n
			texts += patterns[i].texts()
		}
		if numbers > bestNumbers || numbers == bestNumbers && texts < bestTexts {
			best = s
			bestPatterns = patterns
			bestNumbers = numbers
			bestTexts = texts
		}
	}
	return best, bestPatterns
}

// usualPattern returns the commonest pattern with two or more numbers and, of
// equals, the one with most numbers.
func usualPattern(patterns []pattern) (usual pattern) {
	count := map[pattern]int{}
	for _, p := range patterns {
		if p.numbers() < 2 {
			continue
		}
		count[p]++
		if count[p] > count[usual] || count[p] == count[usual] && p.numbers() >= usual.numbers() {
			usual = p
		}
	}
	return usual
}

// tabsAlign reports whether runs of tabs are there to line the columns up.
// They are if they vary, while every row from the first has as many cells filled,
// and so has the line just above if it has a tab in it.
func tabsAlign(head []line, patterns []pattern, first int) bool {
	start := first
	if first > 0 && strings.Contains(strings.TrimSpace(head[first-1].text), "\t") {
		start--
	}
	varies := false
	for _, p := range patterns[start:] {
		if p == "" {
			continue
		}
		if p.filled() != patterns[first].filled() {
			return false
		}
		varies = varies || len(p) != len(patterns[first])
	}
	return varies
}
