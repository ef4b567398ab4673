package syntax

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/conf"
	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser"
)

const (
	maxLength   = 500_000 // characters
	maxBrackets = 1000    // open at once
)

// parse returns the tree of text. expr parses a larger language than ours, with
// comments, integers that overflow and many reserved words, so it is shown only
// our operators. Every name and number is an identifier that s.token resolves.
func (s *source) parse(text string) (ast.Node, error) {
	n := utf8.RuneCountInString(text)
	if n > maxLength {
		return nil, fmt.Errorf("the formula is too long: "+
			"it has %d characters and the limit is %d; name repeated parts with let, or use a table", n, maxLength)
	}
	s.text = []rune(text)
	if err := s.scan(); err != nil {
		return nil, err
	}
	if len(s.tokens) == 0 {
		return nil, errors.New("the formula is empty: write one such as exp(-x^2/2)")
	}
	for _, step := range []func() error{s.checkNeighbours, s.checkBrackets, s.checkChains, s.bracketNots} {
		if err := step(); err != nil {
			return nil, err
		}
	}

	var plain strings.Builder
	offsets := make([]int, len(s.tokens))
	for i, t := range s.tokens {
		offsets[i] = plain.Len()
		if t.kind == symbolToken {
			plain.WriteString(t.text + " ")
		} else {
			plain.WriteString("t" + strconv.Itoa(i) + " ")
		}
	}
	tree, err := parser.ParseWithConfig(plain.String(), &conf.Config{})
	var fault *file.Error
	if errors.As(err, &fault) {
		i, _ := slices.BinarySearch(offsets, fault.From)
		return nil, s.explain(fault, i)
	}
	if err != nil {
		return nil, fmt.Errorf("syntax error in the formula: %w", err)
	}
	return tree.Node, nil
}

// token returns the name or number for which an identifier in the tree stands.
func (s *source) token(identifier string) token {
	i, _ := strconv.Atoi(identifier[1:])
	return s.tokens[i]
}

// explain rewords the parser's complaint about token i.
func (s *source) explain(fault *file.Error, i int) error {
	if i >= len(s.tokens) {
		return s.errorAt(len(s.text), "syntax error: unexpected end",
			"complete it; each ? needs a :, and let reads: let a = value; formula")
	}
	t := s.tokens[i]
	if strings.Contains(fault.Message, "nesting") {
		return s.errorAt(t.pos, "nesting too deep",
			fmt.Sprintf("the limit is %d operators or lets inside one another; write a sum instead", parser.MaxNesting))
	}
	remedy := "a value or an operator is missing before it, or it is one too many"
	switch t.text {
	case "=":
		remedy = "compare with ==, <= or >=, or name a value with: let a = value; formula"
	case ",":
		remedy = "commas only separate a function's arguments; write decimals with a point"
	case ":", "?":
		remedy = "a choice reads: condition ? value : value"
	case "let", ";":
		remedy = "let reads: let a = value; formula, and needs brackets inside a larger formula"
	}
	return s.errorAt(t.pos, unexpected(t.text), remedy)
}
