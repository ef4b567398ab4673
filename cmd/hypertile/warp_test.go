package main

import (
	"encoding/binary"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/hypertile/hypertile/internal/lawtest"
)

const (
	roundBell = " --logpdf -(x^2+y^2)/2 --box x=-5:5,y=-5:5"
	// The last axis follows the sum of the others to within a millionth.
	thinSheet = " --logpdf -(a^2+b^2+c^2)/2-5e11*(d-a-b-c)^2 --box a=-8:8,b=-8:8,c=-8:8,d=-20:20"
)

func TestWarpAutoKeepsACertificateUnlessItIsUseless(t *testing.T) {
	for flags, warped := range map[string]bool{
		roundBell:                     false,
		roundBell + " --bounds probe": false,
		roundBell + " --warp on":      true,
		thinSheet + " --bounds probe": true,
	} {
		if r := hypertile("info --json"+flags, ""); r.status != 0 || r.stderr != "" || strings.Contains(r.stdout, `"warped": true`) != warped {
			t.Errorf("%s: want warped %t and no note, got %+v", flags, warped, r)
		}
	}

	r := hypertile("sample -n 5000 --seed 1"+thinSheet, "")
	if r.status != 0 || !strings.Contains(r.stderr, "not certified") {
		t.Fatalf("status %d: %s", r.status, r.stderr)
	}
	_, columns := parseCSV(t, r.stdout)
	wantLaw(t, "d", columns[3], distuv.Normal{Sigma: math.Sqrt(3)}.CDF)
	if r := hypertile("info --warp off"+thinSheet, ""); r.status == 0 || !strings.Contains(r.stderr, "--warp on") {
		t.Errorf("without a warp, status %d: %s", r.status, r.stderr)
	}
}

func TestAWarpedTilingIsDescribedSavedAndPlotted(t *testing.T) {
	inFolder(t, nil)
	const flags = " --logpdf -x^2/2-2*(y-x^2)^2 --box x=-inf:inf,y=-inf:inf --warp on --expected-draws 1e5"
	r := info(t, flags)
	if !(math.Abs(r.LogMass-math.Log(math.Pi)) < 5*r.LogMassError && r.LogMassError < 0.005) || r.Modes != 1 || r.Box[1].Max != math.MaxFloat64 {
		t.Errorf("the report is %+v", r)
	}
	output(t, "build -o warped.tiling"+flags)
	// The tiling does not depend on the number of points.
	if saved := output(t, "sample --seed 1 -n 20 --tiling warped.tiling"); !strings.HasPrefix(output(t, "sample --seed 1 -n 500"+flags), saved) {
		t.Error("the saved tiling gives other points")
	}
	for _, plotted := range []string{"--tiling warped.tiling", "--pdf exp(-x) --box x=0:inf --warp on --expected-draws 1e3"} {
		if !strings.Contains(output(t, "plot --seed 1 -n 2000 --format svg "+plotted), "warped tiles") {
			t.Errorf("the plot of %s does not name its tiles", plotted)
		}
	}
}

func TestMaxEvaluationsSaysWhatWasReached(t *testing.T) {
	for _, warp := range []string{"on", "off", "auto"} {
		r := hypertile("info --bounds probe --max-evaluations 500 --warp "+warp+roundBell, "")
		if r.status == 0 || !strings.Contains(r.stderr, "500") || !strings.Contains(r.stderr, "--max-evaluations") {
			t.Errorf("--warp %s: status %d: %s", warp, r.status, r.stderr)
		}
	}
}

func TestOnlyWhatNoReaderHasSeenIsRecalled(t *testing.T) {
	var stream strings.Builder
	d := &delivery{w: &stream}
	_, err := d.Write([]byte("first header"))
	check(t, err)
	if !d.recall() || stream.Len() > 0 {
		t.Errorf("a header was not held back: %q", stream.String())
	}
	_, err = d.Write([]byte("header"))
	check(t, err)
	check(t, d.release())
	if d.recall() || stream.String() != "header" {
		t.Errorf("a stream was recalled, or holds %q", stream.String())
	}
}

// A small build misses this needle, which has a fiftieth of the mass.
const missedNeedle = " --pdf 1+x+100*exp(-((x-0.12345)/1.7e-4)^2) --box x=0:1 --bounds probe --expected-draws 10"

func TestSampleHealsABrokenBound(t *testing.T) {
	inFolder(t, nil)
	r := hypertile("sample -n 3e5 --seed 1 -o out.csv"+missedNeedle, "")
	if r.status != 0 || !strings.Contains(r.stderr, "tiled again") {
		t.Fatalf("status %d: %s", r.status, r.stderr)
	}
	_, columns := parseCSV(t, readFile(t, "out.csv"))
	needle := 100 * 1.7e-4 * math.Sqrt(math.Pi)
	wantLaw(t, "x", columns[0], func(x float64) float64 {
		return (x + x*x/2 + needle*math.Erfc((0.12345-x)/1.7e-4)/2) / (1.5 + needle)
	})
	if len(columns[0]) != 3e5 {
		t.Errorf("the file has %d rows", len(columns[0]))
	}
}

// A saved tiling cannot be built again unasked.
func TestABoundErrorTellsWhatToPass(t *testing.T) {
	inFolder(t, nil)
	output(t, "build -o low.tiling"+missedNeedle)
	files := map[string]string{"low.tiling": readFile(t, "low.tiling"), "out.npy": "old"}
	check(t, os.WriteFile("out.npy", []byte("old"), 0o666))

	const line = "sample -n 1e6 --seed 1 --format npy --tiling low.tiling"
	r := hypertile(line+" -o out.npy", "")
	_, at, found := strings.Cut(strings.TrimSpace(r.stderr), "--at ")
	if r.status == 0 || !found {
		t.Fatalf("status %d: %s", r.status, r.stderr)
	}
	wantFiles(t, files)
	if r := hypertile(line+" -o "+os.DevNull+" --tolerance 0.5", ""); r.status != 0 || !strings.Contains(r.stderr, "outside its bounds") {
		t.Errorf("within the tolerance, status %d: %s", r.status, r.stderr)
	}
	mended := strings.TrimSuffix(missedNeedle, "--expected-draws 10") + "--at " + at
	if mass, want := math.Exp(info(t, mended).LogMass), 1.5+100*1.7e-4*math.Sqrt(math.Pi); math.Abs(mass-want) > 2e-4 {
		t.Errorf("with --at %s the mass is %g, want %g with the needle", at, mass, want)
	}
}

// A build for a few draws misses so small a step 98 times in 100, and the draws must then meet it.
func TestSampleMendsTheRoofsOfAWarpedTiling(t *testing.T) {
	inFolder(t, nil)
	const (
		n, radius, step = 1.5e6, 0.006, 1000
		job             = "sample -n 1.5e6 --seed 1 -o out.npy --box x=-inf:inf,y=-inf:inf --bounds probe --warp on " +
			"--expected-draws 100 --pdf exp(-(x^2+y^2)/2)*(1+1000*(hypot(x-1,y-1)<0.006)) --search-seed "
	)
	mended := false
	for seed := 0; seed < 4 && !mended; seed++ {
		r := hypertile(job+strconv.Itoa(seed), "")
		if r.status != 0 {
			t.Fatalf("status %d: %s", r.status, r.stderr)
		}
		mended = strings.Contains(r.stderr, "roofs are mended")
	}
	if !mended {
		t.Fatal("no roof failed")
	}

	file := []byte(readFile(t, "out.npy"))
	points := make([]float64, 2*n)
	if _, err := binary.Decode(file[len(file)-8*len(points):], binary.LittleEndian, points); err != nil {
		t.Fatal(err)
	}
	var inside int64
	for p := range slices.Chunk(points, 2) {
		if math.Hypot(p[0]-1, p[1]-1) < radius {
			inside++
		}
	}
	disc := radius * radius / (2 * math.E) // its share of the normal law
	expected := n * disc * (1 + step) / (1 + disc*step)
	if lawtest.Count(inside, expected) < lawtest.Alpha {
		t.Errorf("%d points lie on the step, want about %.0f", inside, expected)
	}
}

func TestAWarpDoesNotHideATailThatIsLost(t *testing.T) {
	for formula, cause := range map[string]string{
		"exp(-y^2)/cosh(x)^0.01":                      "overflows",
		"exp(-y^2)*(sqrt(x^2+1)-x-1/(2*x)+1/(4*x^3))": "rounding",
	} {
		if r := hypertile("info --box x=1:inf,y=-inf:inf --pdf "+formula, ""); r.status == 0 || !strings.Contains(r.stderr, cause) {
			t.Errorf("%s: want a refusal that says %q, got status %d: %s", formula, cause, r.status, r.stderr)
		}
	}
}
