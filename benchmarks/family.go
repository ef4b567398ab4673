package benchmarks

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/nd"
)

// A Family is a density for every dimension, on a cube.
type Family struct {
	Name string
	// Formula is as for [density.Formula], with more. In sum(...) and prod(...),
	// which run over the axes, x is the coordinate and i its number from 1. The
	// dimension is d, and the coordinates are also x1, x2 and so on.
	Formula  string
	Log      bool // the formula gives the density's logarithm
	Params   map[string]float64
	Min, Max float64 // of every axis
}

// Families returns the densities "normal", "humps", "ball", "correlated" and
// "regression", in that order. Later releases may add others after them.
func Families() []Family {
	return []Family{
		{Name: "normal", Formula: "exp(-sum(x^2)/2)", Min: -5, Max: 5},
		{Name: "humps", Formula: "exp(-100*sum((x-1/3)^2)) + exp(-100*sum((x-2/3)^2))", Min: 0, Max: 1},
		{Name: "ball", Formula: "sum(x^2) < 1", Min: -1.1, Max: 1.2}, // off centre, so that no cell's edge is lucky
		// A normal in which every pair of axes has a correlation of 0.9.
		{Name: "correlated", Formula: "-5*(sum(x^2) - 9*sum(x)^2/(9*d+1))", Log: true, Min: -5, Max: 5},
		// The posterior of a linear regression on 30 observations, from its sufficient
		// statistics. x1 is the logarithm of the noise, and the other axes are the
		// coefficients of predictors with a correlation of 0.5, estimated at 1/i.
		{
			Name: "regression", Log: true, Min: -5, Max: 5,
			Formula: "-30*x1 - 15*exp(-2*x1)*(1 + sum((i>1)*(x-1/i)^2)/2 + sum((i>1)*(x-1/i))^2/2)",
		},
	}
}

// in returns the family's member in dim dimensions.
func (f Family) in(dim int) (density.Density, nd.Box, error) {
	box := nd.Box{Min: slices.Repeat([]float64{f.Min}, dim), Max: slices.Repeat([]float64{f.Max}, dim)}
	if _, taken := f.Params["d"]; taken {
		return nil, box, errors.New("d is the dimension: give the parameter another name")
	}
	params := map[string]float64{"d": float64(dim)}
	maps.Copy(params, f.Params)
	axes := make([]string, dim)
	for k := range axes {
		axes[k] = fmt.Sprint("x", k+1)
	}
	text, err := expand(f.Formula, axes)
	if err != nil {
		return nil, box, err
	}
	compile := density.Formula
	if f.Log {
		compile = density.LogFormula
	}
	member, err := compile(text, axes, params)
	return member, box, err
}

// word matches a name or a number, and the parenthesis that may follow it.
var word = regexp.MustCompile(`([\pL\pN\pM_]+)(\s*\()?`)

var reductions = map[string]string{"sum": "+", "prod": "*"}

// expand writes out each sum and prod over the axes.
func expand(text string, axes []string) (string, error) {
	var out strings.Builder
	for at := word.FindStringSubmatchIndex(text); at != nil; at = word.FindStringSubmatchIndex(text) {
		name, called, rest := text[at[2]:at[3]], at[4] >= 0, text[at[1]:]
		operator, reduces := reductions[name]
		if name == "x" {
			return "", errors.New("the formula must suit every dimension: use x within sum(...) or prod(...), as in exp(-sum(x^2)/2)")
		}
		if !reduces || !called {
			out.WriteString(text[:at[1]])
			text = rest
			continue
		}
		end := closing(rest)
		if end < 0 {
			return "", fmt.Errorf("%s( is never closed: add a )", name)
		}
		terms := make([]string, len(axes))
		for k, axis := range axes {
			terms[k] = "(" + substitute(rest[:end], map[string]string{"x": axis, "i": strconv.Itoa(k + 1)}) + ")"
		}
		if nests(rest[:end]) {
			return "", fmt.Errorf("%s holds another sum or prod: name the inner one first, as in let m = sum(x)/d; sum((x-m)^2)", name)
		}
		out.WriteString(text[:at[0]] + "(" + strings.Join(terms, operator) + ")")
		text = rest[end+1:]
	}
	return out.String() + text, nil
}

func substitute(text string, names map[string]string) string {
	return word.ReplaceAllStringFunc(text, func(name string) string { return cmp.Or(names[name], name) })
}

func nests(body string) bool {
	return slices.ContainsFunc(word.FindAllStringSubmatch(body, -1), func(m []string) bool {
		return reductions[m[1]] != "" && m[2] != ""
	})
}

// closing returns the index of the first parenthesis that text does not open, or -1.
func closing(text string) int {
	depth := 0
	for i, r := range text {
		switch r {
		case '(':
			depth++
		case ')':
			if depth--; depth < 0 {
				return i
			}
		}
	}
	return -1
}
