package main

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

func TestALimitMayUseParametersAndAnAxisCalledE(t *testing.T) {
	const flags = " --pdf (s-e-y)^-0.5 --box e=0:s,c=7:7,y=0:(e<=s?s-e:0) --param s=2"
	header, columns := parseCSV(t, output(t, "sample -n 20000 --seed 1"+flags))
	if !slices.Equal(header, []string{"e", "c", "y"}) || slices.Min(columns[1]) != 7 || slices.Max(columns[1]) != 7 {
		t.Errorf("the axes are %q, and the fixed one starts with %g", header, columns[1][0])
	}
	wantLaw(t, "e", columns[0], func(e float64) float64 { return distuv.Beta{Alpha: 1, Beta: 1.5}.CDF(e / 2) })
}

func TestIntegersAreWrittenInFull(t *testing.T) {
	text := output(t, "sample -n 200 --seed 1 --pdf 1 --box k=999999.5:1000001 --integer k")
	values := slices.Compact(slices.Sorted(slices.Values(strings.Fields(text))))
	if !slices.Equal(values, []string{"1000000", "1000001", "k"}) {
		t.Errorf("the file has %q", values)
	}
}

func TestInfoTellsTheKindsOfAxis(t *testing.T) {
	inFolder(t, nil)
	output(t, "build -o a.tiling --pdf 2+cos(t) --box k=1:3,t=0:2*pi,y=0:k --integer k --periodic t")
	r := info(t, "--tiling a.tiling")
	if !r.Box[0].Integer || !r.Box[1].Periodic || r.Box[2].Upper != "k" || r.Box[2].Max != 3 || !r.Certified {
		t.Errorf("the report is %+v", r)
	}
	if math.Abs(r.LogMass-math.Log(24*math.Pi)) > 5*r.LogMassError+1e-9 {
		t.Errorf("the log mass is %g", r.LogMass)
	}
}

func TestLinesAloneAndOverATable(t *testing.T) {
	inFolder(t, map[string]string{"l.csv": "E (keV),weight\n0.3,1\n7,2\n", "t.csv": "E,f\n0,1\n1,1\n"})
	for flags, mass := range map[string]float64{
		"--lines l.csv":                           3,
		"--lines l.csv --table t.csv":             4,
		"--lines l.csv --table t.csv --box E=0:5": 2,
		"--lines l.csv --pdf E --box E=0:10":      53,
	} {
		r := info(t, flags)
		if math.Abs(r.LogMass-math.Log(mass)) > 5*r.LogMassError+1e-9 {
			t.Errorf("%s: the mass is %g, want %g", flags, math.Exp(r.LogMass), mass)
		}
	}
	output(t, "build --lines l.csv -o l.tiling")
	header, columns := parseCSV(t, output(t, "sample --tiling l.tiling --seed 1"))
	values := slices.Compact(slices.Sorted(slices.Values(columns[0])))
	if header[0] != "E (keV)" || !slices.Equal(values, []float64{0.3, 7}) {
		t.Errorf("%s takes the values %v", header[0], values)
	}
	r := hypertile("info --lines l.csv --box E=0:1", "")
	if !strings.Contains(r.stderr, "1 of the 2 lines") {
		t.Errorf("a line is left out with the note %q", r.stderr)
	}
}

func TestALaterAxisIsGivenAndKeepsItsKind(t *testing.T) {
	_, columns := parseCSV(t, output(t, "sample -n 20000 --seed 1 --pdf x^k --box x=0:1,k=0:9 --integer k --given k=2"))
	wantLaw(t, "x", columns[0], func(x float64) float64 { return x * x * x })
}

func TestEveryKindOfAxisIsPlotted(t *testing.T) {
	inFolder(t, map[string]string{"l.csv": "0.3,1\n"})
	for flags, labels := range map[string][]string{
		"--lines l.csv":                                             {"lines", "probability"},
		"--lines l.csv --pdf E --box E=0:1":                         {"lines", "density"},
		"--pdf k --box c=1:1,k=1:4 --integer k":                     {"probability", "k"},
		"--pdf 1 --box u=0:1,v=0:u --warp on":                       {"u", "v"},
		"--pdf exp(cos(a)+cos(b)) --box a=0:6,b=0:6 --periodic a,b": {"a", "b"},
	} {
		picture := output(t, "plot -n 2000 --seed 1 --format svg "+flags)
		for _, label := range labels {
			if !strings.Contains(picture, ">"+label+"<") {
				t.Errorf("%s: the picture lacks the label %q", flags, label)
			}
		}
	}
}

func TestBadAxesAreNamed(t *testing.T) {
	inFolder(t, map[string]string{"l.csv": "0.3,1\n", "wide.csv": "1,2,3\n", "negative.csv": "1,-2\n"})
	for flags, phrase := range map[string]string{
		"--pdf 1 --box y=0:1-x,x=0:1":                         "later axis",
		"--pdf 1 --box x=0:2,y=0:sqrt(1-x)":                   "limit of y is NaN",
		"--pdf 1 --box k=0.1:0.9 --integer k":                 "no integer",
		"--pdf 1 --box k=0:9 --integer n":                     "--integer: there is no axis",
		"--pdf 1 --box x=0:1,y=0:1-x --given y=0.2":           "depends on x, which is drawn",
		"--pdf 1 --box k=0:9,y=0:1 --integer k --given k=0.5": "not whole",
		"--lines wide.csv":                                    "lines need two",
		"--lines negative.csv":                                "weight -2",
		"--lines l.csv --warp on":                             "lines cannot be had with a warp",
		"--lines l.csv -o l.csv":                              "would replace",
	} {
		r := hypertile("sample --seed 1 "+flags, "")
		if r.status == 0 || !strings.Contains(r.stderr, phrase) {
			t.Errorf("%s: the status is %d and the message %q, want %q", flags, r.status, r.stderr, phrase)
		}
	}
}
