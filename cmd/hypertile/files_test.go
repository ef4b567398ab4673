package main

import (
	"encoding/json"
	"encoding/xml"
	"math"
	"strings"
	"testing"
	"unicode/utf8"
)

func TestFormulaFromFile(t *testing.T) {
	long := "exp(-a*x^2" + strings.Repeat("\r\n  + 0*x", 20_000) + ")\r\n"
	inFolder(t, map[string]string{
		"long.txt": "\ufeff" + long, "log.txt": "\xff\xfe-\x00x\x00\n\x00", "wrong.txt": "1+\n2x\n", "binary": "1\x00", "sum.txt": "exp(-sum(x^2))",
	})
	for fromFile, typed := range map[string]string{
		"--pdf @long.txt --param a=2 --box x=0:1": "--pdf exp(-2*x^2) --box x=0:1",
		"--logpdf @log.txt --box x=0:1":           "--logpdf -x --box x=0:1",
	} {
		if got, want := logMassOf(t, fromFile), logMassOf(t, typed); math.Abs(got-want) > 1e-4 {
			t.Errorf("%s has the log mass %v, want %v", fromFile, got, want)
		}
	}
	output(t, "growth --pdf @sum.txt --box x=-3:3 --max-dim 1")
	for file, want := range map[string]string{"wrong.txt": "line 2, position 2", "binary": "not text", "absent": "no such file", ".": "directory"} {
		if r := hypertile("sample --box x=0:1 --pdf @"+file, ""); r.status == 0 || !strings.Contains(r.stderr, want) {
			t.Errorf("@%s: %q, want %q", file, r.stderr, want)
		}
	}
}

func logMassOf(t *testing.T, flags string) float64 {
	t.Helper()
	var info struct {
		LogMass float64 `json:"log_mass"`
	}
	check(t, json.Unmarshal([]byte(output(t, "info --json "+flags)), &info))
	return info.LogMass
}

var tableFiles = map[string]string{
	"plain.csv":      "1,1,1\n3,3,3\n",
	"labelled.csv":   ",10,20,50\n1,1,1,1\n2,3,3,3\n",
	"sparse.txt":     "x y flux\n0 0 4\n1 1 4\n",
	"subtracted.csv": "0,2\n1,-1\n",
	"flux.csv":       "E,mu,flux\n1,-1,1\n10,-1,0.01\n1,1,3\n10,1,0.03\n",
	"decay.csv":      "1,1\n3,0.01\n",
	"bins.csv":       "lo,hi,Events / bin\n0,1,10\n1,5,10\n",
	"array.npy":      "\x93NUMPY\x01\x00\x34\x00{'descr':'|u1','fortran_order':True,'shape':(2,1,2)}\x01\x02\x03\x04",
}

func TestTableFlagsSurviveSaving(t *testing.T) {
	inFolder(t, tableFiles)
	for flags, mass := range map[string]float64{
		"plain.csv --matrix --box a=0:1,b=0:5":                                 10,
		"plain.csv --matrix --box x2=0:5,x1=0:1":                               10,
		"labelled.csv --matrix":                                                80,
		"labelled.csv --matrix --box a=1:1.5,b=10:20":                          7.5,
		"labelled.csv --matrix --box 2=10:20":                                  20,
		"array.npy --matrix --box x=0:2,y=0:3,z=0:2 --interpolation histogram": 30,
		"sparse.txt --missing zero":                                            2,
		"subtracted.csv --negative zero":                                       1,
		"flux.csv --interpolation LogLog,linear":                               3.6,
		"decay.csv --interpolation logy":                                       0.99 / math.Ln10,
		"decay.csv --interpolation logx":                                       2 - 0.99*(3-2/math.Log(3)),
		"bins.csv --interpolation histogram --bin-counts":                      20,
		"bins.csv --interpolation histogram --bin-heights":                     50,
	} {
		output(t, "build -o t.tiling --table "+flags)
		if got := logMassOf(t, "--tiling t.tiling"); math.Abs(got-math.Log(mass)) > 2e-3 {
			t.Errorf("%s has the mass %v, want %v", flags, math.Exp(got), mass)
		}
		if output(t, "sample --seed 1 --tiling t.tiling") != output(t, "sample --seed 1 --table "+flags) {
			t.Errorf("%s gives other points once saved", flags)
		}
	}
}

func TestTablesNameTheirFlags(t *testing.T) {
	inFolder(t, tableFiles)
	for flags, want := range map[string]string{
		"plain.csv":                           "(--matrix)",
		"labelled.csv":                        "(--matrix)",
		"array.npy":                           "(--matrix)",
		"plain.csv --matrix":                  "(--box)",
		"flux.csv --interpolation loglog":     "(as --interpolation loglog,linear)",
		"flux.csv --interpolation logy,logx":  "line 2, column 2 (mu): -1 is not positive",
		"flux.csv --interpolation logy,cubic": "give linear, histogram, loglog, logx or logy",
		"sparse.txt":                          "(--missing zero)",
		"subtracted.csv":                      "(--negative zero)",
		"bins.csv":                            "(--interpolation histogram)",
		"bins.csv --interpolation histogram":  "(--bin-heights)",
		"plain.csv --matrix --columns 1,2":    "--columns has no effect",
		"sparse.txt --missing zero":           "sparse.txt: set 2 missing values of 4 to zero",
		"subtracted.csv --negative zero":      "set 1 negative value of 2 to zero",
	} {
		if r := hypertile("sample --seed 1 --table "+flags, ""); !strings.Contains(r.stderr, want) {
			t.Errorf("%s: %q, want %q", flags, r.stderr, want)
		}
	}
}

func TestControlCharactersAreSpeltOut(t *testing.T) {
	const name = "a\x1b[2J\x07\u009b\u202e\uffff\x7f<&😀"
	inFolder(t, map[string]string{"t.csv": name + ",f\n0,1\n1,2\n", "\x1b.csv": "0,1\n1,-1\n"})
	for line, succeeds := range map[string]bool{
		"sample --table t.csv": true, "info --table t.csv": true, "info --json --table t.csv": true,
		"plot -n 99 --format svg --table t.csv --title \x01\xff" + name: true, "info --negative zero --table \x1b.csv": true,
		"info --table \x1b.csv": false, "info --table t.csv --box " + name: false, "info --" + name: false, name: false,
	} {
		r := hypertile(line, "")
		if said := r.stdout + r.stderr; (r.status == 0) != succeeds || strings.ContainsAny(said, "\x1b\x07\x01\u009b\u202e\uffff\x7f") || !utf8.ValidString(said) {
			t.Errorf("%q: status %d, %.300q", line, r.status, r.stderr+r.stdout)
		}
		if strings.Contains(line, "svg") {
			check(t, xml.Unmarshal([]byte(r.stdout), new(struct{})))
		}
	}
	for _, format := range []string{"pdf", "png"} {
		output(t, "plot -n 99 --table t.csv --title \x01\xff"+name+" --format "+format)
	}
}
