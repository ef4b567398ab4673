package mesh_test

import (
	"math"
	"testing"

	"github.com/hypertile/hypertile/internal/builder/buildtest"
	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/plain/bounds"
	"github.com/hypertile/hypertile/internal/builder/plain/mesh"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
)

func TestTotalsEncloseTheMass(t *testing.T) {
	buildtest.BothWays(t, 2, "exp(-x-y)", func(t *testing.T, f model.Model) {
		m, totals := buildtest.Mesh(t, f, buildtest.Cube(2, 0, 5), 2000)
		if mass := 2 * math.Log(1-math.Exp(-5)); totals.Squeeze > mass || totals.Envelope() < mass || totals.Evaluation() > 0.2 || m.Size() != 2000 {
			t.Errorf("%d cells have the totals %+v around %g", m.Size(), totals, mass)
		}
	})
}

func TestGrowthStopsAtTheBudget(t *testing.T) {
	m, _ := buildtest.Mesh(t, buildtest.Formula(t, 1, "x"), buildtest.Cube(1, 0, 1), 1)
	m.Memory = 1 << 20
	buildtest.Must(t, m.Grow(math.MaxInt32, logs.Zero))
	if m.Room() != 0 || m.Spare() < 0 || m.Size() < 1000 {
		t.Errorf("%d cells leave %d bytes, and room for %d more", m.Size(), m.Spare(), m.Room())
	}
}

func TestGivenAxesAreNeverCut(t *testing.T) {
	// The density varies most along the given axis.
	buildtest.BothWays(t, 3, "exp(-9*x-y-z)", func(t *testing.T, f model.Model) {
		goal := buildtest.Goal
		goal.Given = 1
		noModes := func(*eval.Evaluator) []geom.Probe { return nil }
		m, err := mesh.New(f, buildtest.Meter(t), buildtest.Cube(3, 0, 1), noModes, goal, bounds.Options{})
		buildtest.Must(t, err)
		buildtest.Must(t, m.Grow(256, logs.Zero))
		for id := range m.Leaves() {
			if x := m.Box(id); x.Width(0) != 1 || x.Width(1) == 1 || x.Width(2) == 1 {
				t.Fatalf("a leaf spans %v to %v", x.Lo[:3], x.Hi[:3])
			}
		}
	})
}
