package main

import (
	"fmt"
	"math"
	"strings"
	"sync"
	"testing"

	"github.com/hypertile/hypertile/density"
)

var output = sync.OnceValues(func() (string, error) {
	var b strings.Builder
	err := run(&b)
	return b.String(), err
})

// section returns the lines that the program prints under a title.
func section(t *testing.T, title string) []string {
	t.Helper()
	text, err := output()
	if err != nil {
		t.Fatal(err)
	}
	for part := range strings.SplitSeq(text, "\n\n") {
		if strings.HasPrefix(part, title) {
			return strings.Split(part, "\n")[1:]
		}
	}
	t.Fatalf("no %q in:\n%s", title, text)
	return nil
}

func scan(t *testing.T, line, format string, into ...any) {
	t.Helper()
	if _, err := fmt.Sscanf(line, format, into...); err != nil {
		t.Fatalf("%q: %v", line, err)
	}
}

func TestTablesMatchThePaper(t *testing.T) {
	for _, table := range []table{table1, table2} {
		lines := section(t, table.title)[1:]
		if len(lines) != 12 {
			t.Fatalf("%s has %d levels, want 12", table.title, len(lines))
		}
		for _, line := range lines {
			var level int
			var ours, paper row
			scan(t, line, "%d %d %d %g %g %g %g", &level,
				&ours.tiles, &paper.tiles, &ours.rejection, &paper.rejection, &ours.evaluation, &paper.evaluation)
			if paper != table.paper[level-1] {
				t.Errorf("%s, level %d: the paper's row is printed as %v", table.title, level, paper)
			}
			checkRow(t, table, level, ours)
		}
	}
}

func checkRow(t *testing.T, tb table, level int, ours row) {
	t.Helper()
	paper := tb.paper[level-1]
	if !(math.Abs(float64(ours.tiles)/float64(paper.tiles)-1) <= 0.02 &&
		math.Abs(ours.rejection-paper.rejection) <= 0.01 &&
		math.Abs(ours.evaluation-paper.evaluation) <= 0.02) {
		t.Errorf("%s, level %d: N, R and E are %v, want the paper's %v within 2%%, 0.01 and 0.02", tb.title, level, ours, paper)
	}
}

func TestPlainFunctionsMatchTheLastLevel(t *testing.T) {
	for _, table := range []table{table1, table2} {
		f, err := table.density()
		if err != nil {
			t.Fatal(err)
		}
		s, err := equalTiles(density.Probed(f), table.lo, table.hi, 12)
		if err != nil {
			t.Fatal(err)
		}
		stats := s.Tiling().Stats()
		checkRow(t, table, 12, row{stats.Tiles, stats.Rejection, stats.Evaluation})
	}
}

func TestCaptionsSupportGivesOtherCounts(t *testing.T) {
	f, err := table1.density()
	if err != nil {
		t.Fatal(err)
	}
	s, err := equalTiles(f, -64, 64, 12)
	if err != nil {
		t.Fatal(err)
	}
	if got := s.Tiling().Stats().Tiles; got != 111_854 {
		t.Errorf("level 12 on ±64 has %d tiles, want 111854", got)
	}
}

func TestPoleFigures(t *testing.T) {
	lines := section(t, "The pole")
	var kept float64
	var level13, level14 int
	scan(t, lines[0], "mass kept there: %g", &kept)
	scan(t, lines[1], "level 13: %d", &level13)
	scan(t, lines[2], "level 14: %d", &level14)
	if kept != 8.03978e-5 {
		t.Errorf("the flattened mass is %g, want the paper's 8.03978e-5", kept)
	}
	if level13 != 148_230 || level14 != 574_088 {
		t.Errorf("levels 13 and 14 have %d and %d tiles, want 148230 and 574088", level13, level14)
	}
}

func TestJumps(t *testing.T) {
	lines := section(t, "Jumps")[1:]
	for i, want := range []float64{0.2, 0.5, 0, 0.3} {
		var lo, hi, got float64
		scan(t, lines[i], "[%g, %g] %g", &lo, &hi, &got)
		if !(math.Abs(got-want) <= 5*math.Sqrt(want*(1-want)/draws)) {
			t.Errorf("[%g, %g] holds %g of the samples, want %g", lo, hi, got, want)
		}
	}
}

func BenchmarkStableLevel12(b *testing.B) {
	formula, err := table1.density()
	if err != nil {
		b.Fatal(err)
	}
	stable, err := density.Stable(1, 0.7)
	if err != nil {
		b.Fatal(err)
	}
	build := func(f density.Density) func(*testing.B) {
		return func(b *testing.B) {
			for b.Loop() {
				if _, err := equalTiles(f, table1.lo, table1.hi, 12); err != nil {
					b.Fatal(err)
				}
			}
		}
	}
	b.Run("Formula", build(formula))
	b.Run("Stable", build(stable))
}
