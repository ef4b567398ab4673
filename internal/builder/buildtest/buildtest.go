// Package buildtest makes the densities, boxes and meshes on which the stages of a
// build are tested.
package buildtest

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/plain/bounds"
	"github.com/hypertile/hypertile/internal/builder/plain/mesh"
	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
)

// Goal asks for the default tiling.
var Goal = spec.Goal{TailLoss: 1e-12, Memory: 64 << 20, Workers: 1, Progress: func(int, float64) {}}

// Cube returns the box with the same range on dim axes.
func Cube(dim int, lo, hi float64) (x geom.Box) {
	for k := range dim {
		x.Lo[k], x.Hi[k] = lo, hi
	}
	return x
}

const axes = "xyzuvwab"

// Formula returns the model of a formula in x, y, z, u, v, w, a and b. One that
// starts with "log:" is a log density.
func Formula(t testing.TB, dim int, text string) model.Model {
	t.Helper()
	compile := density.Formula
	text, isLog := strings.CutPrefix(text, "log:")
	if isLog {
		compile = density.LogFormula
	}
	f, err := compile(text, strings.Split(axes[:dim], ""), nil)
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
func Meter(t testing.TB) *eval.Meter { return eval.NewMeter(t.Context(), 0, 0) }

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

// Seeds runs a property test on each of n fixed streams of random numbers.
func Seeds(t *testing.T, n int, test func(t *testing.T, r Random)) {
	for seed := range n {
		t.Run(strconv.Itoa(seed), func(t *testing.T) { test(t, Random{geom.NewRandom(0, 1000, seed), seed}) })
	}
}

// A Random makes the parameters of a property test.
type Random struct {
	*geom.Random
	Seed int
}

// Between returns a uniform number.
func (r Random) Between(lo, hi float64) float64 { return lo + (hi-lo)*r.Uniform() }

// Decades returns a number whose logarithm to base ten is uniform.
func (r Random) Decades(lo, hi float64) float64 { return fmath.Pow(10, r.Between(lo, hi)) }

// A Hump is a normal density of unit mass with independent axes.
type Hump struct{ Mean, Sigma geom.Point }

// Hump returns one with widths near 1 and a mean within reach of the origin.
func (r Random) Hump(dim int, reach float64) (h Hump) {
	for k := range dim {
		h.Mean[k], h.Sigma[k] = r.Between(-reach, reach), r.Decades(-0.5, 0.5)
	}
	return h
}

// Mixture returns the formula of the sum of some humps.
func Mixture(dim int, humps ...Hump) string {
	var terms []string
	for _, h := range humps {
		var factors []string
		for k := range dim {
			factor := fmt.Sprintf("exp(-((%c-(%v))/%v)^2/2)/%v",
				axes[k], h.Mean[k], h.Sigma[k], h.Sigma[k]*math.Sqrt(2*math.Pi))
			factors = append(factors, factor)
		}
		terms = append(terms, strings.Join(factors, "*"))
	}
	return strings.Join(terms, "+")
}

// Beyond returns the hump's mass outside x, when that is small.
func (h *Hump) Beyond(dim int, x *geom.Box) (mass float64) {
	for k := range dim {
		below := fmath.Erfc((h.Mean[k] - x.Lo[k]) / h.Sigma[k] / math.Sqrt2)
		above := fmath.Erfc((x.Hi[k] - h.Mean[k]) / h.Sigma[k] / math.Sqrt2)
		mass += (below + above) / 2
	}
	return mass
}
