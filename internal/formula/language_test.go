package formula

import (
	"fmt"
	"math"
	"strings"
	"testing"
)

func TestGrammar(t *testing.T) {
	for text, want := range map[string]float64{ // at x = 3
		"-x^2": -9, "2^-x": 0.125, "2^-x*8": 1, "2**x**2": 512, "-2^2": -4, "x*-1": -3, "x--1": 4, "+x": 3, "12/x/2": 2, "1-x-1": -3,
		"100000000000000000000": 1e20, "1.e3": 1000, "1E+2": 100, ".5e-1": 0.05, "010": 10, "3.": 3, "1/2": 0.5,
		"x<1?.5:1": 1, "x>1?.5:1": 0.5, "x<1?1:x<4?2:3": 2, "x>1?x>5?1:2:3": 2, "x ? 1 : 2": 1, "x<-1": 0,
		"0<x<4": 1, "0<x<1": 0, "4>x>=3": 1, "1<2<x<=3": 1, "x==3": 1, "x!=3": 0, "(x>1)==(x>2)": 1, "x==3 and 1<x": 1,
		"not x<1": 1, "not x>1": 0, "not x+1<2": 1, "!(x<1)": 1, "not not x": 1, "not x<1 and x>5": 0, "2*not(x<1)": 2,
		"not x<1 ? 5 : 6": 5, "(not x<1)*2": 2, "max(not x<1, -1)": 1, "x>5 and x>6 or x>1": 1, "x>1 && x>5 || 0": 0, "2 and x": 1,
		"let a = x+1; a*a": 16, "let x = x+1; let x = 2*x; x": 8, "(let x = 1; x)+x": 4, "let e = 2; e^x;": 8,
		" x\n\t+ 1 ": 4, "2×x−1": 5, "x≥3": 1, "π": math.Pi, "e": math.E,
	} {
		if got := valueAt(t, text, 3); got != want {
			t.Errorf("%q is %v, want %v", text, got, want)
		}
	}
}

func TestAnyNameServes(t *testing.T) {
	for _, name := range strings.Fields("gamma beta e E pi inf min exp σ θ₁ x_1 x2 _ in nil true if count sum len matches t0 lambda") {
		text := fmt.Sprintf("%s^2 + 10*min(%s, gamma(4))", name, name)
		asAxis, err := Compile(text, []string{name}, nil)
		if err != nil {
			t.Fatal(err)
		}
		asParam, err := Compile(text, []string{"x"}, map[string]float64{name: 3})
		if err != nil {
			t.Fatal(err)
		}
		if a, p := valuesAt(t, asAxis, []float64{3})[0], valuesAt(t, asParam, []float64{0})[0]; a != 39 || p != 39 {
			t.Errorf("%s is %v with an axis and %v with a parameter, want 39", text, a, p)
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
		"stable(x,x,0)":    "cannot depend on an axis",
		"stable(x,3,0)":    "alpha is 3",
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
		_, err := Compile(text, []string{"x", "σ"}, map[string]float64{"b": 2, "a": 1})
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
		{strings.Fields("a b c d e f g h i"), nil, "9 axes|at most 8"},
		{[]string{"x", "x"}, nil, `"x"|twice`},
		{[]string{""}, nil, "start with a letter"},
		{[]string{"2x"}, nil, `"2x"`},
		{[]string{"a-b"}, nil, `"a-b"`},
		{[]string{"or"}, nil, "choose another"},
		{xyz, map[string]float64{"y": 1}, `"y"|both`},
		{xyz, map[string]float64{"a b": 1}, `parameter name "a b"`},
		{xyz, map[string]float64{"a": nan}, `"a" is NaN|finite`},
		{xyz, map[string]float64{"a": -inf}, "finite"},
	} {
		_, err := Compile("1", c.axes, c.params)
		wantError(t, fmt.Sprint(c.axes, c.params), err, c.parts)
	}
}

func repeated(n int, format string) string {
	var text strings.Builder
	for i := range n {
		fmt.Fprintf(&text, format, i)
	}
	return text.String()
}

// Each of these would take exponential or quadratic work if parts were not shared.
func TestLargeFormulas(t *testing.T) {
	for _, c := range []struct {
		name, text string
		x, want    float64
	}{
		{"sum", repeated(5000, "(x-%d)^2+") + "0", 0, 4999 * 5000 * 9999 / 6},
		{"lets", strings.Repeat("let x = x+x; ", 1000) + "x", 1, 0x1p1000},
		{"chains", strings.Repeat("(0<", 500) + "x" + strings.Repeat("<2)", 500), 1, 1},
		{"pieces", repeated(3000, "x<%[1]d ? x+%[1]d : ") + "0", 2000.5, 4001.5},
		{"indicators", repeated(3000, "(x>-%d)*") + "x", 2, 2},
		{"Horner", strings.Repeat("1+x*(", 999) + "1" + strings.Repeat(")", 999), 0.5, 2},
	} {
		f := compile(t, c.text, 1)
		point := []float64{c.x}
		if got, r := valuesAt(t, f, point)[0], boundOn(f, []float64{c.x - 0.1}, point); got != c.want || !r.Contains(got) {
			t.Errorf("%s is %v within %v, want %v", c.name, got, r, c.want)
		}
		work := len(f.points)
		for _, in := range f.boxes {
			work += 1 + len(in.cone)
		}
		if work > 10*len(c.text) {
			t.Errorf("%s takes %d steps for %d characters", c.name, work, len(c.text))
		}
	}
}

func TestProven(t *testing.T) {
	for text, want := range map[string]bool{
		"besselk0(x)*gamma(x)": true, "stable(x,1,0.7)": false, "x*stable(10,1,0.7)": true, "let s = stable(x,1,0); x": true,
	} {
		if got := compile(t, text, 1).Proven(); got != want {
			t.Errorf("%s: Proven is %v", text, got)
		}
	}
}
