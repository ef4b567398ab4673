package main

import (
	"regexp"
	"strings"
	"testing"

	"github.com/hypertile/hypertile/internal/tiling/kernel"
)

func TestCompareGivesTheLeastAndTheMedians(t *testing.T) {
	got := compare([]float64{6, 4, 9}, []float64{2, 4, 1})
	const want = "4.00, 6.00 | 1.00, 2.00 | 4.00 | 3.00 (1.00 to 9.00)"
	if got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestEveryKernelHasASetting(t *testing.T) {
	for _, name := range kernel.Available() {
		if _, ok := settings[name]; !ok {
			t.Errorf("nothing selects the %s kernel", name)
		}
	}
}

func TestContest(t *testing.T) {
	if _, err := output(t.Context(), "git", "rev-parse", "HEAD"); err != nil {
		t.Skip("this is not a clone: ", err)
	}
	var table strings.Builder
	c := contest{commit: "no-such-commit", kernels: kernel.Available()[:1], dims: 1, runs: 3, out: &table}
	if err := c.run(t.Context()); err == nil || !strings.Contains(err.Error(), "-commit") {
		t.Errorf("a bad commit gives the error %v", err)
	}
	if testing.Short() {
		return
	}
	c.commit = "HEAD"
	if err := c.run(t.Context()); err != nil {
		t.Fatal(err)
	}
	if !regexp.MustCompile(`(?m)^\| \w+ \| 1 \| \d+\.\d\d, .*\) \|$`).MatchString(table.String()) {
		t.Errorf("the table has no row for 1D:\n%s", &table)
	}
}
