package main

import (
	"context"
	"encoding/binary"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/hypertile/hypertile/internal/model"
)

func TestFormulasMatchFunctions(t *testing.T) {
	for _, l := range laws {
		if l.f == nil {
			continue
		}
		f, err := l.compiled()
		if err != nil {
			t.Fatalf("%s: %v", l.name, err)
		}
		x, got := []float64{0.4, 0.55, 0.6, -1, 0.2, 0.9, 1.5, -0.3}[:l.dim()], []float64{0}
		if err := model.Of(f).NewEval()(got, x); err != nil || math.Abs(got[0]/l.f(x)-1) > 1e-12 {
			t.Errorf("%s: the formula gives %v, %v; the function %v", l.name, got, err, l.f(x))
		}
	}
}

// On a standard normal, u reaches sqrt((rd+1)/(re)) either way.
func TestRectangleOfNormal(t *testing.T) {
	for _, dim := range []int{2, 8} {
		b := enclose(normal(dim), 0.5)
		reach := math.Sqrt((0.5*float64(dim) + 1) / (0.5 * math.E))
		for k := range dim {
			for _, ratio := range []float64{b.v, b.uMax[k] / reach, -b.uMin[k] / reach} {
				if ratio < 1 || ratio > 1.001 {
					t.Errorf("%dD, axis %d: a side is %v times its exact value", dim, k, ratio)
				}
			}
		}
	}
}

func TestRectangleEnclosesRegion(t *testing.T) {
	const steps = 200
	for _, l := range []*law{banana(), camel(2)} {
		b := bestRectangle(l)
		for i := range steps * steps {
			x := []float64{float64(i / steps), float64(i % steps)}
			for k := range x {
				x[k] = l.box.Min[k] + x[k]/steps*(l.box.Max[k]-l.box.Min[k])
			}
			v := math.Pow(l.f(x), 1/(2*b.r+1))
			for k := range x {
				if u := (x[k] - b.centre[k]) * math.Pow(v, b.r); v > b.v || u < b.uMin[k] || u > b.uMax[k] {
					t.Fatalf("%s: %v is outside %+v", l.name, x, b)
				}
			}
		}
	}
}

func TestSweepPassesTheBestSize(t *testing.T) {
	const draws = 1e5
	bills, err := sweep(t.Context(), normal(1), draws)
	if err != nil {
		t.Fatal(err)
	}
	best := cheapest(bills, draws)
	if !slices.ContainsFunc(bills, func(b bill) bool { return b.cells > best.cells }) {
		t.Errorf("the best size, %+v, is the largest tried", best)
	}
}

func TestParsing(t *testing.T) {
	if got, err := parseTiming([]byte("2e-05 8.5e-09\n")); err != nil || got != (timing{2e-5, 8.5e-9}) {
		t.Errorf("got %v, %v", got, err)
	}
	for _, bad := range []string{"", "1\n", "1 2 3\n", "1 0\n", "nan 1\n", "no luck\n"} {
		if _, err := parseTiming([]byte(bad)); err == nil {
			t.Errorf("%q passed as a timing", bad)
		}
	}

	want := []float64{math.Float64frombits('\n'), -2.5}
	answer, _ := binary.Append([]byte("82 5936\n"), binary.NativeEndian, want)
	got := make([]float64, 2)
	if f, err := parsePoints(answer, got); err != nil || f != (footprint{82, 5936}) || !slices.Equal(got, want) {
		t.Errorf("got %v, %v, %v", f, got, err)
	}
	for _, bad := range [][]byte{nil, answer[:len(answer)-1], answer[3:]} {
		if _, err := parsePoints(bad, got); err == nil {
			t.Errorf("%q passed as points", bad)
		}
	}
}

func TestVerdicts(t *testing.T) {
	for _, c := range []struct {
		target
		want verdict
	}{
		{atLeast("", "", exactly(8), 8), met},
		{atLeast("", "", exactly(7.999), 8), missed},
		{atMost("", "", exactly(1.2), 1.5), met},
		{atMostBytes("", "", 129<<10, 128<<10), missed},
		{atLeast("", "", exactly(math.NaN()), 8), notMeasured},
		{atMost("", "", exactly(math.NaN()), 8), notMeasured},
	} {
		if got := c.verdict(); got != c.want {
			t.Errorf("%v against %v: %s, want %s", c.measured, c.limit, got, c.want)
		}
	}
}

// A scripted contender has set points and timings.
type scripted struct {
	points  []float64
	timings []timing
	err     error
}

func (s *scripted) inspect(_ context.Context, points []float64) (footprint, error) {
	copy(points, s.points)
	return footprint{}, s.err
}

func (s *scripted) measure(context.Context, time.Duration) (timing, error) {
	next := s.timings[0]
	s.timings = s.timings[1:]
	return next, nil
}

func TestTargetsUseTheFastestRightPeer(t *testing.T) {
	l := camel(2)
	right, wrong := draw(l, camelPoint(0.5, true)), draw(l, camelPoint(1, true))
	var f field
	add := func(side team, points []float64, err error, usual timing) {
		timings := []timing{{9, 9}, usual, {1e-12, 1e-12}} // whose median is the usual one
		f = append(f, &entry{teams: []team{side}, law: l, contender: &scripted{points, timings, err}})
	}
	add(teamOurs, right, nil, timing{0.098, 2e-9})
	add(teamUnuran, wrong, nil, timing{0, 1e-9})
	add(teamUnuran, right, errors.New("refuses"), timing{0, 1e-9})
	add(teamUnuran, right, nil, timing{1, 100e-9})
	add(teamUnuran, right, nil, timing{0, 300e-9})
	if err := f.race(t.Context(), effort{repeats: 3, checkPoints: 1000}); err != nil {
		t.Fatal(err)
	}

	var out strings.Builder
	(&bench{out: &out}).printTargets(speedTargets(l, f))
	for _, want := range []string{
		"| `Fill`: speed over UNU.RAN's | camel2 | 50 (1 to 50) | at least 60 | **missed** |",
		"million points: speed over UNU.RAN's | camel2 | 3 (1 to 3) | at least 2 | met |",
		"the Go function's | camel2 |  | at most 1.5 | not measured |",
	} {
		if !strings.Contains(out.String(), want) {
			t.Errorf("no %q in\n%s", want, &out)
		}
	}
	if row := f.rows()[1]; !strings.Contains(row[len(row)-1], "wrong") {
		t.Errorf("the wrong sampler is not marked: %q", row)
	}
}

func TestBreakEven(t *testing.T) {
	ours := timing{1e-3, 2e-9}
	for theirs, want := range map[timing]string{{5e-4, 12e-9}: "50,000", {0, 1e-9}: "never", {1, 3e-9}: "1"} {
		if got := aheadFrom(breakEven(ours, theirs)); got != want {
			t.Errorf("against %v: %s, want %s", theirs, got, want)
		}
	}
}

func TestFormats(t *testing.T) {
	got := []string{duration(1.354e-9), duration(999.9e-6), duration(1200), size(68300), size(4 << 20), grouped(1234567), grouped(123), size(math.NaN())}
	want := []string{"1.35 ns", "1 ms", "1200 s", "66.7 KiB", "4 MiB", "1,234,567", "123", ""}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestUnknownNameListsTheChoices(t *testing.T) {
	_, err := choose(laws, func(l *law) string { return l.name }, "banana,camel9")
	if err == nil || !strings.Contains(err.Error(), `"camel9"`) || !strings.Contains(err.Error(), "camel2") {
		t.Errorf("got %v", err)
	}
}

func TestMissingCompilerSaysWhatToInstall(t *testing.T) {
	t.Setenv("CC", "no-such-compiler")
	_, err := compile(t.Context(), t.TempDir(), "unuran", "libunuran-dev")
	if err == nil || !strings.Contains(err.Error(), "apt-get install gcc libunuran-dev") {
		t.Errorf("got %v", err)
	}
}

func TestRatioHasTheRangeOfItsRepeats(t *testing.T) {
	if got := (series{10, 40, 30}).over(series{5, 10, 20}).String(); got != "3 (1.5 to 4)" {
		t.Errorf("got %s", got)
	}
	if got := (series{1}).over(nil).String(); got != "" {
		t.Errorf("a ratio to nothing is %q", got)
	}
}

func TestAheadOnlyAfterTheLastLoss(t *testing.T) {
	for want, ratios := range map[string][]float64{
		"10": {1, 2, 3}, "1,000": {2, 0.9, 3}, "over 1,000": {2, 2, 0.5}, "": {2, 2, math.NaN()},
	} {
		if got := staysAhead([]int{10, 100, 1000}, ratios); got != want {
			t.Errorf("%v: %q, want %q", ratios, got, want)
		}
	}
}

func TestMissingReleaseLeavesItsTargetsUnmeasured(t *testing.T) {
	t.Setenv("PATH", "")
	var out strings.Builder
	s := &bench{effort: effort{repeats: 1, checkPoints: 100}, laws: []*law{normal(1)}, folder: t.TempDir(), out: &out}
	targets, err := s.release(t.Context())
	if err != nil || len(targets) == 0 || !strings.Contains(out.String(), "Left out") {
		t.Fatalf("got %v, %v and\n%s", targets, err, &out)
	}
	for _, target := range targets {
		if target.verdict() != notMeasured {
			t.Errorf("%s is %s", target.work, target.verdict())
		}
	}
}
