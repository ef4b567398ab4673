package sheet

import "strings"

// A shape has a letter for each cell of a line: n if it is numeric, t if it is
// other text, and a space if it is empty.
type shape string

func (s separator) shapeOf(l line) shape {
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
	return shape(letters)
}

func (s shape) numbers() int { return strings.Count(string(s), "n") }
func (s shape) texts() int   { return strings.Count(string(s), "t") }

// findSeparator picks the separator that yields most numbers and, of equals,
// least text. It returns the shapes of the lines too, or nil if none has two numbers.
func findSeparator(head []line) (best separator, bestShapes []shape) {
	bestNumbers, bestTexts := 0, 0
	for _, s := range separators {
		shapes := make([]shape, len(head))
		numbers, texts := 0, 0
		for i, l := range head {
			shapes[i] = s.shapeOf(l)
			n := shapes[i].numbers()
			if n < 2 {
				continue
			}
			// Spaces get no credit for breaking up a sound number such as 1 000.
			if s == spaces && bestShapes != nil && bestShapes[i].numbers() >= 2 && bestShapes[i].texts() == 0 {
				n = min(n, bestShapes[i].numbers())
			}
			numbers, texts = numbers+n, texts+shapes[i].texts()
		}
		if numbers > bestNumbers || numbers == bestNumbers && texts < bestTexts {
			best, bestShapes, bestNumbers, bestTexts = s, shapes, numbers, texts
		}
	}
	return best, bestShapes
}

// usualShape returns the commonest shape with two or more numbers and, of
// equals, the one with most numbers.
func usualShape(shapes []shape) (usual shape) {
	count := map[shape]int{}
	for _, s := range shapes {
		if s.numbers() >= 2 {
			if count[s]++; count[s] > count[usual] || count[s] == count[usual] && s.numbers() >= usual.numbers() {
				usual = s
			}
		}
	}
	return usual
}

// tabsAlign reports whether runs of tabs are there to line the columns up.
// They are if they vary, while every row has as many cells filled, and so has
// any line above with a tab in it.
func tabsAlign(head []line, shapes []shape, first int) bool {
	width, varies := shapes[first].numbers()+shapes[first].texts(), false
	for i, s := range shapes {
		if s == "" || i < first && (i < first-1 || !strings.Contains(strings.TrimSpace(head[i].text), "\t")) {
			continue
		}
		if s.numbers()+s.texts() != width {
			return false
		}
		varies = varies || len(s) != len(shapes[first])
	}
	return varies
}
