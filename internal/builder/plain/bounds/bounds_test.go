package bounds_test

import (
	"math"
	"testing"

	"github.com/hypertile/hypertile/internal/builder/buildtest"
	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/tree"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/geom"
)

// TestBoundsHoldAndTighten covers proven bounds, lattices and crosses.
func TestBoundsHoldAndTighten(t *testing.T) {
	for dim, text := range map[int]string{1: "exp(-x^2)*(2+sin(5*x))", 2: "log:-x^2-(y-x/2)^2", 3: "1/(1+x^2+y^2+z^2)", 4: "exp(-(x^2+y^2+z^2+u^2)/8)", 5: "exp((x+y-z+u-v)/4-x*v/16)"} {
		buildtest.BothWays(t, dim, text, func(t *testing.T, f model.Model) {
			_, coarse := buildtest.Mesh(t, f, buildtest.Cube(dim, -2, 3), 64)
			m, fine := buildtest.Mesh(t, f, buildtest.Cube(dim, -2, 3), 1024)
			if fine.Border > coarse.Border-math.Log(1.5) {
				t.Errorf("16 times the cells took the log border only from %g to %g", coarse.Border, fine.Border)
			}
			e := eval.New(f, buildtest.Meter(t))
			for id := range m.Leaves() {
				x, c := m.Box(id), m.Bounds(id)
				part, _ := x.Halves(0)
				within := m.Bounder.Within(e, id, &part)
				for i := range 8 {
					if v := e.LogAt(part.Spread(i)); v < within.Low || v > within.High || within.Hull(c.Interval) != c.Interval {
						t.Fatalf("on %v the log density is %g, with bounds %v, and %v on its cell", part, v, within, c.Interval)
					}
				}
				if got, want := m.Bounder.Centre(e, id), e.LogAt(x.Centre()); got != want {
					t.Fatalf("the centre of %v is %g, want %g", x, got, want)
				}
			}
		})
	}
}

func TestOnlyTheAxisThatMattersIsCut(t *testing.T) {
	buildtest.BothWays(t, 3, "exp(y)", func(t *testing.T, f model.Model) {
		m, _ := buildtest.Mesh(t, f, buildtest.Cube(3, 0, 1), 100)
		for id := range m.Leaves() {
			if x := m.Box(id); x.Width(0) < 1 || x.Width(2) < 1 {
				t.Fatalf("there is a cell %v", x)
			}
		}
	})
}

func TestRepairWidensProbedBoundsAndRefusesProvenOnes(t *testing.T) {
	buildtest.BothWays(t, 1, "1+x", func(t *testing.T, f model.Model) {
		m, _ := buildtest.Mesh(t, f, buildtest.Cube(1, 0, 1), 1)
		e := eval.New(f, buildtest.Meter(t))
		m.Bounder.Repair(e, tree.Root, geom.Probe{At: geom.Point{0.3}, Value: 5})
		if (e.Err() != nil) != f.Proven || (m.Bounds(tree.Root).High >= 5) == f.Proven {
			t.Errorf("the bounds are %v, with the error %v", m.Bounds(tree.Root).Interval, e.Err())
		}
	})
}

// In 4D a split adds 8 corners. Each half has a centre's cross of 9 nodes, and 4 more for each of two corners.
func TestCrossesDoNotProbeANodeAgain(t *testing.T) {
	const size, nodes = 500, 8 + 2*(9+2*4)
	f := buildtest.Probed(buildtest.Formula(t, 4, "exp(x+y-z+u/2)"))
	m, _ := buildtest.Mesh(t, f, buildtest.Cube(4, 0, 1), size)
	if each := m.Pool.Meter.Count() / int64(m.Size()); each > nodes {
		t.Errorf("a cell takes %d evaluations, want at most %d", each, nodes)
	}
}

// With many axes a cell goes by what its parent found.
func TestInheritedGainsCutOnlyTheAxesThatMatter(t *testing.T) {
	m, _ := buildtest.Mesh(t, buildtest.Formula(t, 6, "log:3*y-3*w"), buildtest.Cube(6, 0, 1), 1000)
	for id := range m.Leaves() {
		x := m.Box(id)
		aspect := x.Width(1) / x.Width(5)
		if x.Width(0)*x.Width(2)*x.Width(3)*x.Width(4) < 1 || aspect < 0.5 || aspect > 2 {
			t.Fatalf("there is a cell %v", x)
		}
	}
}
