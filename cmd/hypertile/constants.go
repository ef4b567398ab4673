package main

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/spf13/cobra"
)

// params holds the named constants of --param.
type params map[string]float64

// parseParams reads lists of name=value. A value may use the names before it.
func parseParams(cmd *cobra.Command, lists []string) (params, error) {
	p := params{}
	items := splitLists(lists)
	for i, item := range items {
		name, text, ok := strings.Cut(item, "=")
		name = strings.TrimSpace(name)
		if !ok || name == "" {
			return nil, fmt.Errorf("--param %q: write name=value, as in a=1.5", item)
		}
		if _, twice := p[name]; twice {
			return nil, fmt.Errorf("--param gives %s twice", name)
		}
		value, err := p.constant(text)
		if err != nil {
			return nil, fmt.Errorf("--param %s: %w", item, err)
		}
		p[name] = value
		if !isUsed(cmd, name, items[i+1:]) {
			return nil, fmt.Errorf("--param %s has no effect, since nothing uses that name: "+
				"check its spelling, or leave it out", name)
		}
	}
	return p, nil
}

// isUsed reports whether name occurs in later parameters or in a flag that takes formulas.
func isUsed(cmd *cobra.Command, name string, later []string) bool {
	texts := slices.Clone(later)
	for _, flag := range []string{"pdf", "logpdf", "box", "at", "given", "flatten-at", "view"} {
		if cmd.Flags().Changed(flag) {
			texts = append(texts, cmd.Flag(flag).Value.String())
		}
	}
	const edge = `[^\pL\pM\pN_]`
	word, err := regexp.Compile(edge + regexp.QuoteMeta(name) + edge)
	return err == nil && word.MatchString(" "+strings.Join(texts, " ")+" ")
}

// constant evaluates a number, inf, or a formula without variables.
func (p params) constant(text string) (float64, error) {
	text = strings.TrimSpace(text)
	value, err := strconv.ParseFloat(text, 64)
	if err != nil {
		value, err = p.evaluate(text)
		if err != nil {
			return 0, err
		}
		if math.IsInf(value, 0) {
			return 0, fmt.Errorf("%s is not finite: if that is meant, write inf", text)
		}
	}
	if math.IsNaN(value) {
		return 0, fmt.Errorf("%s is not a number", text)
	}
	return value, nil
}

func (p params) evaluate(text string) (float64, error) {
	const unused = "_" // A formula needs an axis.
	f, err := density.Formula(text, []string{unused}, p)
	if err != nil { // Its advice would be about axes.
		return 0, fmt.Errorf("%q is not a constant: "+
			"give a number, inf, or a formula such as 2*pi, which may use names from --param", text)
	}
	value := []float64{0}
	err = model.Of(f).NewEval()(value, []float64{math.NaN()})
	return value[0], err
}

// constants evaluates each of texts, which belong to the named flag.
func (p params) constants(flag string, texts []string) ([]float64, error) {
	values := make([]float64, len(texts))
	for i, text := range texts {
		var err error
		values[i], err = p.constant(text)
		if err != nil {
			return nil, fmt.Errorf("--%s %s: %w", flag, text, err)
		}
	}
	return values, nil
}

// splitLists returns the items of comma-separated lists.
func splitLists(lists []string) (items []string) {
	for _, list := range lists {
		items = append(items, splitOutside(list, ',')...)
	}
	return items
}

// splitOutside splits text at each separator that is not within parentheses.
func splitOutside(text string, separator rune) (parts []string) {
	depth := 0
	start := 0
	for i, r := range text {
		switch {
		case r == '(':
			depth++
		case r == ')':
			depth--
		case r == separator && depth <= 0:
			parts = append(parts, text[start:i])
			start = i + 1
		}
	}
	return append(parts, text[start:])
}
