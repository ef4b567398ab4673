package syntax

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"
)

var xy = []string{"x", "y"}

// A printer writes a formula with every operation in brackets, and axis k as $k.
type printer struct{}

func (printer) Constant(v float64) string           { return fmt.Sprint(v) }
func (printer) Axis(k int) string                   { return fmt.Sprint("$", k) }
func (printer) Unary(operator, a string) string     { return "(" + operator + " " + a + ")" }
func (printer) Binary(operator, a, b string) string { return "(" + a + " " + operator + " " + b + ")" }
func (printer) Choice(condition, yes, no string) string {
	return "(" + condition + " ? " + yes + " : " + no + ")"
}

func (printer) Functions() map[string]string {
	return map[string]string{"abs": "x", "acos": "x", "exp": "x", "log": "x", "sin": "x", "fails": "x", "min": "a, b, ..."}
}

func (printer) Call(name string, args []string) (string, error) {
	if name == "fails" {
		return "", errors.New("no good")
	}
	return name + "(" + strings.Join(args, ", ") + ")", nil
}

func TestGrouping(t *testing.T) {
	for text, want := range map[string]string{
		"-x^2":                  "(- ($0 ^ 2))",
		"2**y**a":               "(2 ^ ($1 ^ 7))",
		"1−x−y×.5e1":            "((1 - $0) - ($1 * 5))",
		"0<x≤1":                 "((0 < $0) and ($0 <= 1))",
		"x || y && 010":         "($0 or ($1 and 10))",
		"!x<1 and y≠2":          "((not ($0 < 1)) and ($1 != 2))",
		"x ? 1 : y ? 2 : 3":     "($0 ? 1 : ($1 ? 2 : 3))",
		"min(x, exp(+y), inf)":  "min($0, exp((+ $1)), +Inf)",
		"(let x = x+1; x*x)/x":  "((($0 + 1) * ($0 + 1)) / $0)",
		"let exp = e; exp(exp)": "exp(3)",
	} {
		if got, err := Parse(text, xy, map[string]float64{"a": 7, "e": 3}, printer{}); got != want || err != nil {
			t.Errorf("%q was read as %s, error %v; want %s", text, got, err, want)
		}
	}
}

func wantError(t *testing.T, input string, err error, parts string) {
	t.Helper()
	for part := range strings.SplitSeq(parts, "|") {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("%.60q gave %v, want a mention of %q", input, err, part)
		}
	}
}

func TestTextErrors(t *testing.T) {
	for text, parts := range map[string]string{
		" ":                "empty",
		"exp(-speed)":      `unknown name "speed"|position 6 |axes are x, σ|parameters are a, b|  exp(-speed)` + "\n       ^",
		"σ+σ+q":            "position 5 ",
		"x+\n  q":          "line 2, position 3 ",
		"X":                "write x,",
		"ax":               "write a*x",
		"E^x":              "write e,",
		"exp":              "exp(...)",
		"(let c=1; c)+c":   `unknown name "c"|position 14 `,
		"let c=q; x":       `unknown name "q"`,
		"let a = 2\na*x":   "line 2, position 1 |with a semicolon",
		"let a = 2;\na\nx": "line 3, position 1 |write a*x",
		"2x":               "position 2 |write 2*x",
		"2e-x":             "write 2*e",
		"2(x+1)":           "write 2*(",
		"(x)(x)":           "write )*(",
		"x(1-x)":           "write x*(",
		"sin x":            "sin(x)",
		"ln(x)":            `unknown function "ln"|write log(x)`,
		"Exp(x)":           "write exp",
		"len(x)":           "functions are abs, acos",
		"np.exp(x)":        "without a prefix",
		"log(x,2)":         "arguments (2)|write log(x)",
		"exp()":            "arguments (0)",
		"min(x)":           "min(a, b, ...)",
		"1+fails(x)":       "bad argument for fails|position 3 |no good",
		"x//2":             `"//"|position 2 |floor`,
		"x/*2*/":           `"/*"`,
		"x%2":              "floor",
		"x²":               "^2",
		"x\xff":            "position 2 ",
		"x!":               "gamma(n+1)",
		"x=1":              "==",
		"1,5*x":            "decimals with a point",
		"1e999":            "too large",
		"x+":               "unexpected end|position 3 ",
		"x+*2":             `unexpected "*"|position 3 `,
		"x<1 ? 2":          "each ? needs a :",
		"x ?: 2":           "condition ? value : value",
		"exp(-(x+1)":       "unclosed|position 4 ",
		"x)":               "position 2 ",
		"x; 2":             "only ends a let",
		"let 2 = x; 2":     "needs a name",
		"1+let c=1; c":     "brackets",
		"x==1==1":          "ambiguous|position 5 ",
		"0<x==1":           "ambiguous",
		"!(x<1)*2":         "ambiguous not",
		"2*not x<1":        "ambiguous not",
		"not x<1 or q":     "position 12 ",
		"x + not x and **": "position 15 ",

		strings.Repeat("x+", maxLength/2) + "x":                     "too long|500000",
		strings.Repeat("(", 1001) + "x" + strings.Repeat(")", 1001): "nesting|1000",
		strings.Repeat("-", 20000) + "x":                            "nesting|10000",
	} {
		_, err := Parse(text, []string{"x", "σ"}, map[string]float64{"b": 2, "a": 1}, printer{})
		wantError(t, text, err, parts)
	}
}

func TestNameErrors(t *testing.T) {
	for _, c := range []struct {
		axes   []string
		params map[string]float64
		parts  string
	}{
		{nil, nil, "no axes"},
		{make([]string, 65), nil, "65 axes|at most 64"},
		{[]string{"x", "x"}, nil, `"x"|twice`},
		{[]string{""}, nil, "start with a letter"},
		{[]string{"2x"}, nil, `"2x"`},
		{[]string{"a-b"}, nil, `"a-b"`},
		{[]string{"or"}, nil, "choose another"},
		{xy, map[string]float64{"y": 1}, `"y"|both`},
		{xy, map[string]float64{"a b": 1}, `parameter name "a b"`},
		{xy, map[string]float64{"a": math.NaN()}, `"a" is NaN|finite`},
		{xy, map[string]float64{"a": math.Inf(-1)}, "finite"},
	} {
		_, err := Parse("1", c.axes, c.params, printer{})
		wantError(t, fmt.Sprint(c.axes, c.params), err, c.parts)
	}
}
