package main

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
)

// The given axis comes last, so the command must reorder them.
const decay = " --pdf exp(-x/E) --box x=0:inf,E=1e-3:1e3 --seed 1 --expected-draws 1e5"

func energies(n int) string {
	var text strings.Builder
	text.WriteString("E\n")
	for i := range n {
		fmt.Fprintln(&text, math.Pow(10, float64(i%601)/100.01-2.9999))
	}
	return text.String()
}

func exponential(x float64) float64 { return -math.Expm1(-x) }

func TestGivenFileGetsAPointARow(t *testing.T) {
	const n = 140_000 // more than a batch
	inFolder(t, map[string]string{"e.csv": energies(n)})
	text := output(t, "sample --workers 1 --given e.csv"+decay)
	header, columns := parseCSV(t, text)
	_, given := parseCSV(t, energies(n))
	if !slices.Equal(header, []string{"x", "E"}) || !slices.Equal(columns[1], given[0]) {
		t.Fatalf("got %q and %d rows, or other energies", header, len(columns[1]))
	}
	ratios := make([]float64, n)
	for i := range ratios {
		ratios[i] = columns[0][i] / columns[1][i]
	}
	wantLaw(t, "x/E", ratios, exponential)

	piped := hypertile("sample --workers 2 --given - --format npy"+decay, energies(n))
	values := make([]float64, 2*n)
	_, err := binary.Decode([]byte(piped.stdout[max(0, len(piped.stdout)-16*n):]), binary.LittleEndian, values)
	if err != nil || !strings.Contains(piped.stdout[:100], "(140000, 2)") || values[2*n-2] != columns[0][n-1] || values[1] != given[0][0] {
		t.Errorf("a pipe to .npy gave other points: %v %s", err, piped.stderr)
	}
}

func TestGivenValueAndSavedTiling(t *testing.T) {
	inFolder(t, map[string]string{"none.csv": "E\n"})
	_, columns := parseCSV(t, output(t, "sample -n 20000 --param m=3 --given E=m/2"+decay))
	if slices.Min(columns[1]) != 1.5 || slices.Max(columns[1]) != 1.5 {
		t.Error("the value was not kept")
	}
	wantLaw(t, "x", columns[0], func(x float64) float64 { return exponential(x / 1.5) })

	output(t, "build -o d.tiling --given E"+strings.Replace(decay, "--seed 1", "", 1))
	header, saved := parseCSV(t, output(t, "sample --tiling d.tiling --given E=1.5 -n 20000 --seed 1"))
	if !slices.Equal(header, []string{"E", "x"}) || !slices.Equal(saved[1], columns[0]) {
		t.Errorf("the saved tiling gave %q, or other points", header)
	}
	if got := output(t, "sample --tiling d.tiling --given none.csv --seed 1"); got != "E,x\n" {
		t.Errorf("no rows gave %q", got)
	}
	if text := output(t, "info --tiling d.tiling"); info(t, "--tiling d.tiling").Given != 1 || strings.Contains(text, "log mass") {
		t.Errorf("info gave %s", text)
	}
}

func TestGivenAxesOfATable(t *testing.T) {
	table := "a,b,c,f\n"
	for i := range 12 { // Given b and c, the density rises along a only at b = 2 and c = 0.
		a, b, c := i/6, i/2%3, i%2
		rising := b == 2 && c == 0
		table += fmt.Sprintf("%d,%d,%d,%d\n", a, b, c, map[bool]int{true: a, false: 1 - a}[rising])
	}
	inFolder(t, map[string]string{"t.csv": table, "c.csv": "c\n" + strings.Repeat("0\n", 5000)})
	header, columns := parseCSV(t, output(t, "sample --table t.csv --given c.csv --given b=2 --seed 1 --expected-draws 1e4"))
	if !slices.Equal(header, []string{"a", "b", "c"}) || columns[1][7] != 2 || columns[2][7] != 0 {
		t.Fatalf("got %q, with b = %v and c = %v", header, columns[1][7], columns[2][7])
	}
	wantLaw(t, "a", columns[0], func(a float64) float64 { return a * a })
}

func TestGivenAxisTakesItsInterpolationAlong(t *testing.T) {
	inFolder(t, tableFiles)
	const line = "sample --table flux.csv --interpolation loglog,linear --given mu=0.5 -n 20000 --seed 1"
	_, columns := parseCSV(t, output(t, line+" --expected-draws 1e4"))
	wantLaw(t, "E", columns[0], func(e float64) float64 { return (1 - 1/e) / 0.9 })
}

func TestGivenRefusals(t *testing.T) {
	files := map[string]string{
		"far.csv": "# energies\nE\n1\n\n2000\n", "zero.csv": "E\n0.5\n0\n", "word.csv": "E\n1\nhigh\n",
		"bare.csv": "1\n2\n", "extra.csv": "E,weight\n1,2\n", "both.csv": "E,x\n1,1\n",
	}
	inFolder(t, files)
	const triangle = " --pdf x<E --box E=0:1,x=0:1 --expected-draws 1e4"
	for line, want := range map[string]string{
		"--given far.csv" + decay:     "far.csv: row 2 (line 5): E=2000 is outside the box",
		"--given zero.csv" + triangle: "zero.csv: row 2 (line 3): E=0 has no mass",
		"--given zero.csv --pdf exp(-x/E)/E --box E=0:1,x=0:1 --expected-draws 1": "row 2 (line 3): the density is NaN",
		"--given E=0" + triangle:                  "--given E=0 has no mass",
		"--given E=2" + triangle:                  "outside the box",
		"--given word.csv" + triangle:             `line 3, column "E": "high" is not a finite number`,
		"--given bare.csv" + triangle:             "no header",
		"--given extra.csv" + triangle:            `"weight" is not one of the axes`,
		"--given both.csv" + triangle:             "leave at least one to be drawn",
		"--given lost.csv" + triangle:             "no such file",
		"--given E" + triangle:                    "has no value",
		"--given E=1 --given zero.csv" + triangle: "gives E twice",
		"--given zero.csv -n 5" + triangle:        "--count has no effect",
		"--given E=1 --warp on" + triangle:        "warp cannot",
		"--given - --table -":                     "standard input",
	} {
		if r := hypertile("sample -o out.csv "+line, "E,x,f\n0,0,1\n0,1,1\n1,0,1\n1,1,1\n"); r.status != 1 || !strings.Contains(r.stderr, want) {
			t.Errorf("%s: got %q, want %q", line, r.stderr, want)
		}
	}
	if r := hypertile("sample -o zero.csv --given zero.csv"+triangle, ""); !strings.Contains(r.stderr, "would replace") {
		t.Errorf("got %q", r.stderr)
	}
	wantFiles(t, files)
}
