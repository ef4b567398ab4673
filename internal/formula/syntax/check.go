package syntax

import (
	"fmt"
	"slices"
)

// This file refuses or settles, before parsing, what expr would misread or
// explain poorly.

func isArithmetic(symbol string) bool {
	return slices.Contains([]string{"+", "-", "*", "/", "^"}, symbol)
}

func isOrdering(symbol string) bool {
	return slices.Contains([]string{"<", "<=", ">", ">="}, symbol)
}

func isComparison(symbol string) bool { return isOrdering(symbol) || symbol == "==" || symbol == "!=" }

// endsClause reports whether symbol binds more loosely than not.
func endsClause(symbol string) bool {
	return slices.Contains([]string{"and", "or", "?", ":", ",", ";", ")"}, symbol)
}

// endsLineOfLet reports whether a line break follows token i, within the value of a let.
func (s *source) endsLineOfLet(i int) bool {
	if !slices.Contains(s.text[s.tokens[i].pos:s.tokens[i+1].pos], '\n') {
		return false
	}
	for _, t := range slices.Backward(s.tokens[:i]) {
		if t.text == "let" || t.text == ";" {
			return t.text == "let"
		}
	}
	return false
}

// checkNeighbours refuses two tokens that cannot stand side by side.
func (s *source) checkNeighbours() error {
	for i, t := range s.tokens[1:] {
		last := s.tokens[i]
		switch {
		case last.kind == nameToken && t.text == "(": // a call
		case last.kind == nameToken && t.startsValue() && s.isFunction(last.text):
			return s.errorAt(t.pos, "syntax error: missing bracket or operator",
				fmt.Sprintf("call a function as %s(%s)", last.text, t.text))
		case last.endsValue() && (t.startsValue() || t.text == "let") && s.endsLineOfLet(i):
			return s.errorAt(t.pos, "syntax error: missing semicolon or operator",
				"end the let on the line above with a semicolon, or join the two lines with an operator")
		case last.endsValue() && t.startsValue():
			return s.errorAt(t.pos, "syntax error: missing operator",
				fmt.Sprintf("to multiply, write %s*%s", last.text, t.text))
		case last.endsValue() && t.text == "not":
			return s.errorAt(t.pos, unexpected(string(s.text[t.pos])),
				"not comes before a condition; write a factorial as gamma(n+1)")
		case last.text == "?" && t.text == ":":
			return s.errorAt(t.pos, unexpected(t.text), "a choice reads: condition ? value : value")
		case last.text == "let" && t.kind != nameToken:
			return s.errorAt(t.pos, unexpected(t.text), "let needs a name: let a = value; formula")
		}
	}
	return nil
}

func (s *source) checkBrackets() error {
	var open []int
	for _, t := range s.tokens {
		switch {
		case t.text == "(" && len(open) == maxBrackets:
			return s.errorAt(t.pos, "nesting too deep",
				fmt.Sprintf("the limit is %d open brackets; name inner parts with let", maxBrackets))
		case t.text == "(":
			open = append(open, t.pos)
		case t.text == ")" && len(open) == 0:
			return s.errorAt(t.pos, unexpected(")"), "remove it, or add the ( that it closes")
		case t.text == ")":
			open = open[:len(open)-1]
		}
	}
	if len(open) > 0 {
		return s.errorAt(open[len(open)-1], "syntax error: unclosed bracket", "add the ) that closes it")
	}
	return nil
}

// checkChains refuses a == b == c and a < b == c, on which languages disagree.
func (s *source) checkChains() error {
	latest := []string{""} // the last comparison of the clause at each depth
	for _, t := range s.tokens {
		last := &latest[len(latest)-1]
		switch {
		case t.text == "(":
			latest = append(latest, "")
		case t.text == ")":
			latest = latest[:len(latest)-1]
		case endsClause(t.text):
			*last = ""
		case isComparison(t.text):
			if *last != "" && (!isOrdering(*last) || !isOrdering(t.text)) {
				return s.errorAt(t.pos, "ambiguous chain of comparisons",
					"only < <= > >= can be chained; add brackets, or join the parts with and")
			}
			*last = t.text
		}
	}
	return nil
}

// bracketNots makes not x < 1 mean not (x < 1), where expr reads (not x) < 1.
// It refuses a not that is mixed with arithmetic, as in !(x < 1) * 2, which C
// and Python read differently.
func (s *source) bracketNots() error {
	type clause struct {
		nots                 int  // how many brackets to close at its end
		pos                  int  // of the last not
		operand              bool // a not follows arithmetic or a comparison
		arithmetic, compares bool // since the first not
	}
	clauses := []clause{{}}
	var out []token
	// A last bracket ends the outermost clause, and is dropped afterwards.
	for i, t := range append(s.tokens, token{text: ")", pos: len(s.text)}) {
		c := &clauses[len(clauses)-1]
		if endsClause(t.text) {
			if c.compares && c.operand || c.arithmetic && !c.compares {
				return s.errorAt(c.pos, "ambiguous not", "show what it applies to with brackets, as in (not x < 1) * 2")
			}
			out = append(out, slices.Repeat([]token{{text: ")", pos: t.pos}}, c.nots)...)
			*c = clause{}
		}
		out = append(out, t)
		switch {
		case t.text == "not":
			out = append(out, token{text: "(", pos: t.pos})
			c.nots++
			c.pos = t.pos
			c.operand = c.operand || i > 0 && (isArithmetic(s.tokens[i-1].text) || isComparison(s.tokens[i-1].text))
		case t.text == "(":
			clauses = append(clauses, clause{})
		case t.text == ")":
			clauses = clauses[:len(clauses)-1]
		case c.nots > 0:
			c.arithmetic = c.arithmetic || isArithmetic(t.text)
			c.compares = c.compares || isComparison(t.text)
		}
	}
	s.tokens = out[:len(out)-1]
	return nil
}
