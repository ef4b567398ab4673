package main

import (
	"bytes"
	"encoding/binary"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

const (
	normal = " --pdf exp(-x^2/2) --box x=-5:5"
	banana = " --pdf exp(-x^2/2-2*(y-x^2/2)^2) --box x=-5:5,y=-4:17"
)

type result struct {
	status         int
	stdout, stderr string
}

// hypertile runs a command line, which is split at spaces, in this process.
func hypertile(line, stdin string) result {
	var stdout, stderr strings.Builder
	status := run(strings.Fields(line), strings.NewReader(stdin), &stdout, &stderr)
	return result{status, stdout.String(), stderr.String()}
}

// output returns what a command that must succeed writes.
func output(t *testing.T, line string) string {
	t.Helper()
	r := hypertile(line, "")
	if r.status != 0 {
		t.Fatalf("%s: %s", line, r.stderr)
	}
	return r.stdout
}

// inFolder moves to a new folder that holds these files.
func inFolder(t *testing.T, files map[string]string) {
	t.Helper()
	t.Chdir(t.TempDir())
	for name, text := range files {
		check(t, os.WriteFile(name, []byte(text), 0o666))
	}
}

// wantFiles checks that the folder holds these files and no others.
func wantFiles(t *testing.T, files map[string]string) {
	t.Helper()
	entries, err := os.ReadDir(".")
	check(t, err)
	if len(entries) != len(files) {
		t.Errorf("the folder holds %v, want %d files", entries, len(files))
	}
	for name, want := range files {
		if got := readFile(t, name); got != want {
			t.Errorf("%s holds %.40q, want %.40q", name, got, want)
		}
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func readFile(t *testing.T, name string) string {
	t.Helper()
	data, err := os.ReadFile(name)
	check(t, err)
	return string(data)
}

// parseCSV returns the header, and the numbers column by column.
func parseCSV(t *testing.T, text string) (header []string, columns [][]float64) {
	t.Helper()
	rows, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	check(t, err)
	columns = make([][]float64, len(rows[0]))
	for _, row := range rows[1:] {
		for k, field := range row {
			v, err := strconv.ParseFloat(field, 64)
			check(t, err)
			columns[k] = append(columns[k], v)
		}
	}
	return rows[0], columns
}

func info(t *testing.T, flags string) (r report) {
	t.Helper()
	check(t, json.Unmarshal([]byte(output(t, "info --json "+flags)), &r))
	return r
}

// wantLaw is the Kolmogorov-Smirnov test, with a p-value of 1e-6.
func wantLaw(t *testing.T, name string, xs []float64, cdf func(float64) float64) {
	t.Helper()
	n, distance := float64(len(xs)), 0.0
	for i, x := range slices.Sorted(slices.Values(xs)) {
		distance = max(distance, cdf(x)-float64(i)/n, float64(i+1)/n-cdf(x))
	}
	if !(distance*math.Sqrt(n) < 2.7) || n == 0 {
		t.Errorf("%s: the CDF of %g points is off by %g", name, n, distance)
	}
}

func TestSampleFollowsTheLaw(t *testing.T) {
	inFolder(t, map[string]string{
		"ramp.csv":    "E,other,Flux\n0,1,0\n2,1,2\n",
		"power.csv":   "1,1\n100,1e-4\n",
		"centres.csv": "0.5,1\n1.5,3\n",
		"counts.csv":  "0,1,1\n1,4,3\n",
		"units.csv":   "E (MeV),f\n0,0\n4,2\n",
		"comma.csv":   "0;0\n2,000;1,000\n",
	})
	ramp := func(x float64) float64 { return x * x / 4 }
	for flags, cdf := range map[string]func(float64) float64{
		normal + " --equal --level 5":                               distuv.UnitNormal.CDF,
		normal + " --bounds probe --at 0 --at pi":                   distuv.UnitNormal.CDF,
		"--logpdf (k-1)*log(t)-t --param k=2.5 --box t=0:inf":       distuv.Gamma{Alpha: 2.5, Beta: 1}.CDF,
		"--pdf sin(θ) --box θ=0:pi":                                 func(x float64) float64 { return (1 - math.Cos(x)) / 2 },
		"--pdf 1 --param a=1,b=2*a --box x=-max(a,b):b":             distuv.Uniform{Min: -2, Max: 2}.CDF,
		"--table ramp.csv --columns e,3":                            ramp,
		"--table ramp.csv --columns e,flux --box e=1:inf":           func(x float64) float64 { return (x*x - 1) / 3 },
		"--table units.csv --box e=0:2":                             ramp,
		"--table comma.csv --decimal comma":                         ramp,
		"--table power.csv --interpolation loglog":                  func(x float64) float64 { return (1 - 1/x) / 0.99 },
		"--pdf 1/sqrt(x) --box x=0:1":                               math.Sqrt,
		"--pdf x --box x=0:2 --flatten-at 0 --flatten-within 1":     func(x float64) float64 { return max(x/4, ramp(x)) },
		"--table counts.csv --interpolation histogram --bin-counts": distuv.Uniform{Min: 0, Max: 4}.CDF,
		"--table centres.csv --interpolation histogram --bin-centres": func(x float64) float64 {
			return max(x, 3*x-2) / 4
		},
	} {
		_, columns := parseCSV(t, output(t, "sample -n 2e4 --seed 1 "+flags))
		wantLaw(t, flags, columns[0], cdf)
	}
}

func TestBoxNarrowsSomeAxesOfATable(t *testing.T) {
	r := hypertile("sample --table - --box 2=1:2 --seed 1", "=a,\"b, c\",f\n0,0,1\n0,4,1\n3,0,1\n3,4,1\n")
	header, columns := parseCSV(t, r.stdout)
	if !slices.Equal(header, []string{"'=a", "b, c"}) {
		t.Errorf("the header is %q", header)
	}
	wantLaw(t, "the whole axis", columns[0], distuv.Uniform{Min: 0, Max: 3}.CDF)
	wantLaw(t, "the narrowed axis", columns[1], distuv.Uniform{Min: 1, Max: 2}.CDF)
}

func TestFormatsHoldTheSamePoints(t *testing.T) {
	inFolder(t, nil)
	const n = 140_001 // more than one worker's batch
	line := fmt.Sprint("sample", banana, " --seed 7 -n ", n)
	output(t, line+" --workers 1 -o points.NPY")
	_, columns := parseCSV(t, output(t, line+" --workers 3"))

	file := readFile(t, "points.NPY")
	values := make([]float64, 2*n)
	check(t, binary.Read(strings.NewReader(file[128:]), binary.LittleEndian, values))
	if !strings.Contains(file[:128], "(140001, 2)") || len(file) != 128+16*n || len(columns[0]) != n {
		t.Fatalf("%d rows of CSV; %d bytes of .npy that begin %q", len(columns[0]), len(file), file[:128])
	}
	for i, v := range values {
		if v != columns[i%2][i/2] {
			t.Fatalf("value %d is %v in .npy and %v in CSV", i, v, columns[i%2][i/2])
		}
	}
	if output(t, line+" --format npy") != file {
		t.Error("standard output differs from the file")
	}
	if got := output(t, "sample -n 0"+banana); got != "x,y\n" {
		t.Errorf("no points are written as %q", got)
	}
}

func TestSeedsAndStreams(t *testing.T) {
	picked := hypertile("sample"+normal, "")
	seed := regexp.MustCompile(`--seed \d+`).FindString(picked.stderr)
	if again := hypertile("sample"+normal+" "+seed, ""); again.stdout != picked.stdout || again.stderr != "" {
		t.Errorf("%q does not repeat the points in silence: %s", seed, again.stderr)
	}
	stream := func(k string) string { return output(t, "sample --seed 1"+normal+" --stream "+k) }
	if stream("010") != stream("10") || stream("10") == stream("8") {
		t.Error("streams 010 and 10 should agree, and differ from 8")
	}
}

func TestSavedTilingGivesTheSamePoints(t *testing.T) {
	inFolder(t, map[string]string{"t.csv": "E,f\n0,0\n1,2\n3,1\n"})
	for _, flags := range []string{banana, normal + " --equal --level 6", " --table t.csv --box E=0.5:2"} {
		output(t, "build -o saved"+flags)
		const sample = "sample --seed 3 --stream 2"
		want := output(t, sample+flags)
		if output(t, sample+" --tiling saved --workers 2") != want || hypertile(sample+" --tiling -", readFile(t, "saved")).stdout != want {
			t.Errorf("%s gives other points once saved", flags)
		}
	}
}

func TestInfo(t *testing.T) {
	r := info(t, "--logpdf -x^2/2-1e4 --box x=-inf:inf --tail-loss 1e-6 --rejection 1%")
	if want := math.Log(2*math.Pi)/2 - 1e4; !(r.LogMassLow < want && want < r.LogMassHigh) || math.Abs(r.LogMass-want) > 1e-3 {
		t.Errorf("the log mass is %v, and the report %+v", want, r)
	}
	x := r.Box[0]
	if lost := distuv.UnitNormal.CDF(x.Min) + distuv.UnitNormal.Survival(x.Max); x.Name != "x" || lost > 1e-6 || r.TailLoss > 1e-6 || r.Rejection > 0.01 {
		t.Errorf("%g is lost, and the report is %+v", lost, r)
	}
	if r := info(t, "--pdf x --box x=0:1 --equal --level 1"); r.LogMassLow != -math.MaxFloat64 || r.Tiles != 1 {
		t.Errorf("without a squeeze tile: %+v", r)
	}
	if few, many := info(t, banana+" --expected-draws 1e3"), info(t, banana+" --expected-draws 1e7"); few.Tiles >= many.Tiles {
		t.Errorf("%d tiles for few draws, %d for many", few.Tiles, many.Tiles)
	}
	if r := info(t, banana+" --evaluation 0.3"); r.Evaluation > 0.3 || r.Evaluation < 0.1 {
		t.Errorf("E is %g, want just under 0.3", r.Evaluation)
	}

	for flags, want := range map[string]string{
		normal:                        `mass +2\.506.*\n(?s:.*)certified +yes\n`,
		normal + " --bounds probe":    `certified +no.*\naudit +\d+ points`,
		"--pdf 1/sqrt(x) --box x=0:1": `poles +\d+ cells`,
		"--pdf exp(-x) --box x=0:inf": `box +x=0:\d(?s:.*)tails +cut`,
	} {
		if text := output(t, "info "+flags); !regexp.MustCompile(want).MatchString(text) {
			t.Errorf("info %s does not match %s:\n%s", flags, want, text)
		}
	}
}

// Under the graph of x^2, column i of k holds ceil(i^2/k) tiles.
func TestLevels(t *testing.T) {
	const line = "levels --pdf x^2 --box x=0:1 --level 4"
	_, columns := parseCSV(t, output(t, line+" --format csv"))
	if want := []float64{1, 3, 9, 30}; !slices.Equal(columns[1], want) {
		t.Errorf("N is %v, want %v", columns[1], want)
	}
	if want := 1 - 64.0/3/30; math.Abs(columns[2][3]-want) > 1e-3 {
		t.Errorf("R is %v at level 4, want %v", columns[2][3], want)
	}
	if text := output(t, line); !regexp.MustCompile(`^level +N +R +E +bytes\n(?s:.*) 4 +30 +0.28`).MatchString(text) {
		t.Errorf("the table is\n%s", text)
	}
}

func TestPlot(t *testing.T) {
	inFolder(t, nil)
	for name, start := range map[string]string{"a.png": "\x89PNG", "a.pdf": "%PDF", "a.svg": "<?xml"} {
		output(t, "plot --pdf sin(θ) --box θ=0:pi --view θ=0:pi/2 -n 1e4 --seed 1 -o "+name)
		if !strings.HasPrefix(readFile(t, name), start) {
			t.Errorf("%s does not begin with %q", name, start)
		}
	}
	if svg := readFile(t, "a.svg"); !regexp.MustCompile(`>sin\(θ\)<(?s:.*)(49|50)\.\d% in view(?s:.*)>θ<`).MatchString(svg) {
		t.Error("the picture lacks its title, the share in view or the axis's name")
	}
}

func TestRefusalsNameTheCauseAndLeaveNoFile(t *testing.T) {
	files := map[string]string{"t.csv": "x,f\n0,1\n1,2\n", "bad.csv": "x,f\n0,1\n1,-2\n", "out.csv": "old"}
	inFolder(t, files)
	const sample = "sample -o out.csv "
	const noMass = " --pdf 0*x --box x=0:1" // Its error would show that the work had begun.
	for line, cause := range map[string]string{
		"smaple":                                         "sample",
		sample:                                           "--pdf, --logpdf, --table or --tiling",
		sample + "t.csv":                                 "belongs to no flag",
		sample + "--pdf x":                               "needs --box",
		sample + "--table t.csv" + normal:                "--pdf and --table",
		sample + "--pdf sin(x) --box x=0:6":              "negative",
		sample + "--pdf speed --box x=0:1":               "speed",
		sample + "--pdf x --box x=1:0":                   "reversed",
		sample + "--pdf x --box 0:1":                     "name=min:max",
		sample + "--pdf x --box x=0:":                    "name=min:max",
		sample + "--pdf x --box x=0:1,":                  "name=min:max",
		sample + "--pdf x --box x=0:nan":                 "not a number",
		sample + "--pdf x --box x=0:1/0":                 "not finite",
		sample + "--pdf x --box x=0:far":                 "far",
		sample + "--box x=0:1" + normal:                  "x twice",
		sample + "--param a" + normal:                    "name=value",
		sample + "--param p=1" + normal:                  "--param p has no effect",
		sample + "--at 1,2" + normal:                     "one coordinate for each",
		sample + "--tail-loss 0.1" + normal:              "finite box",
		sample + "--columns a,b" + normal:                "without --table",
		sample + "--flatten-at 0" + normal:               "needs --flatten-within",
		sample + "--bounds guess" + normal:               "auto or probe",
		sample + "-n 1.5" + normal:                       "whole number",
		sample + "--level 3 --expected-draws 9" + normal: "either",
		sample + "--table bad.csv":                       "bad.csv: line 3",
		sample + "--table absent.csv":                    "absent.csv",
		sample + "--table t.csv --box y=0:1":             `no axis "y"`,
		sample + "--table t.csv --box x=0:2":             "beyond the table",
		sample + "--table t.csv --box x=3:inf":           "lies outside",
		sample + "--table t.csv --bin-counts":            "--interpolation histogram",
		sample + "--tiling t.csv":                        "t.csv",
		sample + "--tiling t.csv --equal":                "--equal has no effect",
		sample + "--format npy" + noMass:                 "contradicts",
		"sample -o out.xls" + noMass:                     ".csv or .npy",
		"sample -o absent/out.csv" + noMass:              "no folder",
		"sample --table t.csv -o ./t.csv":                "would replace",
		"build -o out.csv" + noMass:                      ".tiling",
		"plot -n 0" + noMass:                             "from 1 to",
		"plot --view y=0:1 -o a.png" + normal:            `no axis "y"`,
		"growth --density cube":                          "normal, humps, ball, correlated or regression",
		"growth --box x=0:1":                             "without --pdf",
		"growth --pdf x --box x=0:1":                     "sum(",
		"growth --rejection .1 --evaluation .1":          "beside --evaluation",

		sample + "--rejection 1e-4 --max-memory 1MiB" + banana:  "--max-memory",
		"levels -o out.csv --level 20 --max-memory 1M" + normal: "memory",
	} {
		if r := hypertile(line, ""); r.status != 1 || r.stdout != "" || !strings.Contains(r.stderr, cause) {
			t.Errorf("%s: status %d, want %q in: %s", line, r.status, cause, r.stderr)
		}
	}
	wantFiles(t, files)
}

// Each example in the help must at least parse.
func TestExamplesUseRealFlags(t *testing.T) {
	root := rootCommand()
	for _, cmd := range append(root.Commands(), root) {
		for line := range strings.Lines(cmd.Example) {
			sub, args, err := rootCommand().Find(strings.Fields(line)[1:])
			check(t, err)
			if err := sub.ParseFlags(args); err != nil || sub.Flags().NArg() > 0 {
				t.Errorf("%s: %v, arguments %q", line, err, sub.Flags().Args())
			}
		}
	}
	if got := output(t, "--version"); !strings.HasPrefix(got, "hypertile version ") {
		t.Errorf("--version gives %q", got)
	}
}

func TestProgressBar(t *testing.T) {
	var screen bytes.Buffer
	if newProgressBar(&screen, "work") != nil {
		t.Error("a bar is shown though there is no terminal")
	}
	bar := &progressBar{terminal: &screen, label: "work"}
	bar.show(0.5)
	bar.clear()
	line := "work [###############               ]  50%"
	if want := "\r" + line + "\r" + strings.Repeat(" ", len(line)) + "\r"; screen.String() != want {
		t.Errorf("the screen got %q, want %q", screen.String(), want)
	}
}

func TestLevelsTakesATailLoss(t *testing.T) {
	const line = "levels --pdf exp(-x^2) --box x=-9:9 --level 6"
	if usual, careful := output(t, line), output(t, line+" --tail-loss 1e-30"); usual == careful {
		t.Errorf("faint columns are dropped whatever the tail loss:\n%s", usual)
	}
}
