package syntax

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// A source is the text of a formula. Positions in it count characters from 0.
type source struct {
	text      []rune
	tokens    []token
	functions map[string]string // that it may call, as a Builder lists them
}

func (s *source) isFunction(name string) bool { return s.functions[name] != "" }

// errorAt describes a fault, then shows the text around it with a mark beneath.
func (s *source) errorAt(pos int, fault, remedy string) error {
	const context = 36
	from := max(0, pos-context)
	to := min(len(s.text), pos+context)
	before := printable(s.text[from:pos])
	after := printable(s.text[pos:to])
	if from > 0 {
		before = "..." + before
	}
	if to < len(s.text) {
		after += "..."
	}
	indent := strings.Repeat(" ", len([]rune(before)))
	return fmt.Errorf("%s at %s of the formula: %s\n  %s%s\n  %s^", fault, s.place(pos), remedy, before, after, indent)
}

func (s *source) place(pos int) string {
	if !slices.Contains(s.text, '\n') {
		return fmt.Sprintf("position %d", pos+1)
	}
	lines := strings.Split(string(s.text[:pos]), "\n")
	return fmt.Sprintf("line %d, position %d", len(lines), len([]rune(lines[len(lines)-1]))+1)
}

func printable(text []rune) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsPrint(r) {
			return r
		}
		return ' '
	}, string(text))
}
