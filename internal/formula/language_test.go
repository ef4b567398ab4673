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

func TestWrongArguments(t *testing.T) {
	for text, want := range map[string]string{
		"log(x,2)": "write log(x)", "atan2(x)": "write atan2(y, x)", "pow(x,1,2)": "write pow(x, y)", "min(x)": "write min(a, b, ...)",
		"stable(x,1)": "write stable(x, alpha, beta)", "stable(x,x,0)": "cannot depend on an axis", "stable(x,3,0)": "alpha is 3",
	} {
		if _, err := Compile(text, xyz, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want a mention of %q", text, err, want)
		}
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
