// Package buildtest makes the densities, boxes and meshes on which the stages of a
// build are tested.
package buildtest

import (
	"strings"
	"testing"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/build"
	"github.com/hypertile/hypertile/internal/build/bounds"
	"github.com/hypertile/hypertile/internal/build/eval"
	"github.com/hypertile/hypertile/internal/build/geom"
	"github.com/hypertile/hypertile/internal/build/logs"
	"github.com/hypertile/hypertile/internal/build/mesh"
	"github.com/hypertile/hypertile/internal/model"
)

// Goal asks for the default tiling.
var Goal = build.Goal{TailLoss: 1e-12, Memory: 64 << 20, Workers: 1, Progress: func(int, float64) {}}

// Cube returns the box with the same range on dim axes.
func Cube(dim int, lo, hi float64) (x geom.Box) {
	for k := range dim {
		x.Lo[k], x.Hi[k] = lo, hi
	}
	return x
}

// Formula returns the model of a formula in x, y, z, u, v, w, a and b. One that
// starts with "log:" is a log density.
func Formula(t testing.TB, dim int, text string) model.Model {
	t.Helper()
	compile := density.Formula
	text, isLog := strings.CutPrefix(text, "log:")
	if isLog {
		compile = density.LogFormula
	}
	f, err := compile(text, strings.Split("xyzuvwab"[:dim], ""), nil)
	if err != nil {
		t.Fatal(err)
	}
	return model.Of(f)
}

// LogFunc returns the model of a log density that must be probed.
func LogFunc(dim int, f func(x []float64) float64) model.Model {
	m := model.Of(density.LogFunc(f))
	m.Dim = dim
	return m
}

// Probed returns f without its bounds.
func Probed(f model.Model) model.Model {
	return model.Model{Dim: f.Dim, Log: f.Log, NewEval: f.NewEval}
}

// BothWays runs test on a formula with its own bounds, and then probed.
func BothWays(t *testing.T, dim int, text string, test func(t *testing.T, f model.Model)) {
	f := Formula(t, dim, text)
	t.Run(text+"/proven", func(t *testing.T) { test(t, f) })
	t.Run(text+"/probed", func(t *testing.T) { test(t, Probed(f)) })
}

// Meter returns a meter with no limit.
func Meter(t testing.TB) *eval.Meter { return eval.NewMeter(t.Context(), 0) }

// Mesh returns a settled mesh of at least the given size, made with no search for modes.
func Mesh(t testing.TB, f model.Model, x geom.Box, size int) (*mesh.Mesh, mesh.Totals) {
	t.Helper()
	m, err := mesh.New(f, Meter(t), x, func(*eval.Evaluator) []geom.Probe { return nil }, Goal, bounds.Options{})
	Must(t, err)
	Must(t, m.Grow(size, logs.Zero))
	totals, err := m.Settle(nil)
	Must(t, err)
	return m, totals
}

// Must ends the test if err is not nil.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
