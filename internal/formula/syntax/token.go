package syntax

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
)

type tokenKind uint8

const (
	symbolToken tokenKind = iota // an operator, a keyword or punctuation
	nameToken
	numberToken
)

type token struct {
	kind  tokenKind
	text  string
	value float64 // of a number
	pos   int
}

func (t token) startsValue() bool { return t.kind != symbolToken || t.text == "(" }
func (t token) endsValue() bool   { return t.kind != symbolToken || t.text == ")" }

// symbols maps each spelling of a symbol to the usual one.
var symbols = map[string]string{
	"+": "+", "-": "-", "−": "-", "*": "*", "×": "*", "·": "*", "/": "/", "^": "^", "**": "^",
	"<": "<", ">": ">", "<=": "<=", "≤": "<=", ">=": ">=", "≥": ">=", "==": "==", "!=": "!=", "≠": "!=",
	"&&": "and", "||": "or", "!": "not",
	"(": "(", ")": ")", ",": ",", "?": "?", ":": ":", ";": ";", "=": "=",
}

// foreignSymbols gives the remedy for symbols from other languages.
var foreignSymbols = map[string]string{
	"//": "divide with /, or round a quotient down with floor(a/b); formulas have no comments",
	"/*": "write / or *; formulas have no comments",
	"#":  "remove it; formulas have no comments",
	"%":  "write a remainder as a-b*floor(a/b)",
	"&":  "write and",
	"|":  "write or for a choice, and abs(x) for |x|",
	"[":  "use round brackets",
	"]":  "use round brackets",
	"{":  "use round brackets",
	"}":  "use round brackets",
	"²":  "write ^2",
	"³":  "write ^3",
	"√":  "write sqrt(x)",
	".":  "write functions without a prefix, as in exp(x), and operators without a dot",
}

// scan fills s.tokens.
func (s *source) scan() error {
	for pos := 0; pos < len(s.text); {
		if unicode.IsSpace(s.text[pos]) {
			pos++
			continue
		}
		t, end, err := s.tokenAt(pos)
		if err != nil {
			return err
		}
		s.tokens = append(s.tokens, t)
		pos = end
	}
	return nil
}

func (s *source) tokenAt(pos int) (t token, end int, err error) {
	if startsName(s.text[pos]) {
		end = s.skip(pos, continuesName)
		t = token{kind: nameToken, text: string(s.text[pos:end]), pos: pos}
		if isKeyword(t.text) {
			t.kind = symbolToken
		}
		return t, end, nil
	}
	end = s.skipNumber(pos)
	if end > pos {
		t = token{kind: numberToken, text: string(s.text[pos:end]), pos: pos}
		t.value, err = strconv.ParseFloat(t.text, 64)
		if err != nil {
			err = s.errorAt(pos, "number too large", "keep below 1.8e308, or give the density as its logarithm")
		}
		return t, end, err
	}
	for end = min(pos+2, len(s.text)); end > pos; end-- { // A symbol has two characters, or else one.
		text := string(s.text[pos:end])
		if remedy, ok := foreignSymbols[text]; ok {
			return t, end, s.errorAt(pos, unexpected(text), remedy)
		}
		if usual, ok := symbols[text]; ok {
			return token{text: usual, pos: pos}, end, nil
		}
	}
	return t, end, s.errorAt(pos, unexpected(string(s.text[pos])),
		"use only names, numbers, round brackets and operators such as + - * / ^")
}

func unexpected(text string) string { return fmt.Sprintf("syntax error: unexpected %q", text) }

func (s *source) skip(pos int, while func(rune) bool) int {
	for pos < len(s.text) && while(s.text[pos]) {
		pos++
	}
	return pos
}

// skipOne passes over one character if it is in set.
func (s *source) skipOne(pos int, set string) int {
	if pos < len(s.text) && strings.ContainsRune(set, s.text[pos]) {
		pos++
	}
	return pos
}

// skipNumber returns the end of the decimal number at pos, or pos if there is none.
func (s *source) skipNumber(pos int) int {
	digit := func(r rune) bool { return '0' <= r && r <= '9' }
	whole := s.skip(pos, digit)
	point := s.skipOne(whole, ".")
	end := s.skip(point, digit)
	if whole == pos && end == point {
		return pos
	}
	e := s.skipOne(end, "eE")
	if e > end {
		sign := s.skipOne(e, "+-")
		exponent := s.skip(sign, digit)
		if exponent > sign {
			return exponent
		}
	}
	return end
}
