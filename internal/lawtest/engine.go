package lawtest

import (
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/tiling/kernel"
	"github.com/hypertile/hypertile/nd"
	"github.com/hypertile/hypertile/sampler"
)

// Hurried reports whether tests should do less: with -short, or under the race detector.
func Hurried() bool { return testing.Short() || Race }

// Axes returns the names that formulas in tests give their variables.
func Axes(dim int) []string { return strings.Split("xyzstuvwabcdfghj", "")[:dim] }

// Box returns the box with the given ends: lower and upper, axis by axis.
func Box(ends ...float64) (b nd.Box) {
	for pair := range slices.Chunk(ends, 2) {
		b.Min, b.Max = append(b.Min, pair[0]), append(b.Max, pair[1])
	}
	return b
}

// Cube returns the box with the same range on every axis.
func Cube(dim int, lo, hi float64) nd.Box { return Box(slices.Repeat([]float64{lo, hi}, dim)...) }

// LogBell is the logarithm of [Bell].
func LogBell(x []float64) (sum float64) {
	for _, v := range x {
		sum -= v * v / 2
	}
	return sum
}

// Bell is the standard normal density in any dimension, with a peak of 1.
func Bell(x []float64) float64 { return math.Exp(LogBell(x)) }

// BellText is the formula of [Bell].
func BellText(dim int) string { return "exp(-(" + strings.Join(Axes(dim), "^2+") + "^2)/2)" }

// Formula compiles a formula in the first dim [Axes]. The prefix "log:" marks
// a log density.
func Formula(t testing.TB, dim int, text string) density.Density {
	t.Helper()
	compile := density.Formula
	text, log := strings.CutPrefix(text, "log:")
	if log {
		compile = density.LogFormula
	}
	f, err := compile(text, Axes(dim), nil)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// Tabulated returns the density of a valid table.
func Tabulated(t testing.TB, table density.Table) density.Density {
	t.Helper()
	f, err := density.Tabulated(table)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// Build returns a tiling, or ends the test.
func Build(t testing.TB, f density.Density, box nd.Box, opts ...nd.Option) *nd.Tiling {
	t.Helper()
	tiling, err := nd.Build(t.Context(), f, box, opts...)
	if err != nil {
		t.Fatalf("Build: %v", err)
	}
	return tiling
}

// Draw returns the first n points of a seed, or ends the test.
func Draw(t testing.TB, tiling *nd.Tiling, seed uint64, n int, opts ...sampler.Option) []float64 {
	t.Helper()
	points := make([]float64, n*tiling.Dim())
	if err := sampler.New(tiling, seed, opts...).Fill(points); err != nil {
		t.Fatalf("Fill: %v", err)
	}
	return points
}

// EachKernel runs test on every kernel that the machine has. The choice is
// global, so the caller must not be a parallel test.
func EachKernel(t *testing.T, test func(t *testing.T)) {
	use := func(name string) {
		if err := kernel.Use(name); err != nil {
			t.Fatal(err)
		}
	}
	defer use(kernel.Current())
	for _, name := range kernel.Available() {
		use(name)
		t.Run(name, test)
	}
}

// WantError checks that err's message holds each of the phrases.
func WantError(t testing.TB, err error, phrases ...string) {
	t.Helper()
	if err == nil {
		t.Fatalf("no error, want one that says %q", phrases)
	}
	for _, phrase := range phrases {
		if !strings.Contains(err.Error(), phrase) {
			t.Errorf("the error %q does not say %q", err, phrase)
		}
	}
}

// Goroutine names the goroutine that calls it.
func Goroutine() string {
	var trace [32]byte
	name, _, _ := strings.Cut(string(trace[:runtime.Stack(trace[:], false)]), " [")
	return name
}
