package tails_test

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/hypertile/hypertile/internal/builder/buildtest"
	"github.com/hypertile/hypertile/internal/builder/plain/tails"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
)

func find(t *testing.T, f model.Model, whole geom.Box, draws float64) (tails.Cut, int64, error) {
	goal, meter := buildtest.Goal, buildtest.Meter(t)
	goal.Draws = draws
	cut, err := tails.Find(f, meter, whole, goal)
	return cut, meter.Count(), err
}

func TestCutsKeepEveryHumpOfAFormula(t *testing.T) {
	buildtest.Seeds(t, 6, func(t *testing.T, r buildtest.Random) {
		dim := []int{1, 2, 4, 1, 3, 6}[r.Seed%6]
		humps := []buildtest.Hump{r.Hump(dim, 5), r.Hump(dim, r.Decades(2, 9)), r.Hump(dim, r.Decades(2, 9))}
		cut, _, err := find(t, buildtest.Formula(t, dim, buildtest.Mixture(dim, humps...)), buildtest.Cube(dim, logs.Zero, logs.Inf), 0)
		buildtest.Must(t, err)
		for _, h := range humps {
			if lost := h.Beyond(dim, &cut.Box); lost > 3e-12 || cut.Modes != 3 {
				t.Errorf("the cut %v around %d modes loses %g of the hump at %v", cut.Box, cut.Modes, lost, h.Mean)
			}
		}
	})
}

func TestSmallJobsAreCutCheaplyAndAsSafely(t *testing.T) {
	buildtest.Seeds(t, 5, func(t *testing.T, r buildtest.Random) {
		dim := 1 + r.Seed%5
		h := r.Hump(dim, 10)
		f, whole := buildtest.Probed(buildtest.Formula(t, dim, buildtest.Mixture(dim, h))), buildtest.Cube(dim, logs.Zero, logs.Inf)
		_, thorough, err := find(t, f, whole, 0)
		buildtest.Must(t, err)
		cut, spent, err := find(t, f, whole, 500)
		if lost := h.Beyond(dim, &cut.Box); err != nil || lost > 1e-12 || spent > thorough/4 {
			t.Errorf("in %dD it loses %g for %d evaluations, against %d; the error is %v", dim, lost, spent, thorough, err)
		}
	})
}

// From the tip of the wedge no axis leads into the mass. A chart that is scaled to the
// tip takes three times the evaluations in 4D, and more with each axis.
func TestOrderedVariablesAreCutCheaply(t *testing.T) {
	const most = 4e6
	f := buildtest.Formula(t, 4, "(x<y)*(y<z)*(z<u)*exp(-(x^2+y^2+z^2+u^2)/2)")
	cut, spent, err := find(t, f, buildtest.Cube(4, logs.Zero, logs.Inf), 0)
	// The least of four normals lies below -7 with a chance of 5e-12.
	if err != nil || spent > most || cut.Box.Lo[0] > -7 || cut.Box.Hi[3] < 7 {
		t.Errorf("%d evaluations gave the cut %v, and the error %v", spent, cut.Box, err)
	}
}

func TestOnlyMassThatDoesNotFallIsCalledNotIntegrable(t *testing.T) {
	buildtest.Seeds(t, 2, func(t *testing.T, r buildtest.Random) {
		a, power := r.Decades(-2, 2), r.Between(0.5, 1)
		for _, c := range []struct {
			dim      int
			text     string
			diverges bool
		}{
			{1, fmt.Sprintf("(%v+abs(x))^-%v", a, power), true},
			{2, fmt.Sprintf("1/(%v+x^2+y^2)", a), true},
			{2, fmt.Sprintf("log:-(x-%v*y)^2", 1+power), true},
			{1, fmt.Sprintf("(%v+abs(x))^-1.02", a), false},
			{1, fmt.Sprintf("exp(-x^2)+exp(-(x/%v)^2)/1e15", a*1e15), false},
			{3, fmt.Sprintf("log:-x^2/2-z^2/2-log(abs(z))-(y-%v*x)^2/(2*z^2)", power), false},
		} {
			f := buildtest.Probed(buildtest.Formula(t, c.dim, c.text))
			_, _, err := find(t, f, buildtest.Cube(c.dim, logs.Zero, logs.Inf), []float64{0, 0, 0, 100}[c.dim])
			if strings.Contains(fmt.Sprint(err), "not integrable") != c.diverges {
				t.Errorf("%s gave %v", c.text, err)
			}
		}
	})
}

// TestMassPastACutIsSeen narrows a right cut, as a search that stopped short would.
func TestMassPastACutIsSeen(t *testing.T) {
	buildtest.BothWays(t, 2, "exp(-x^2-y^2)", func(t *testing.T, f model.Model) {
		cut, _, err := find(t, f, buildtest.Cube(2, logs.Zero, logs.Inf), 500)
		buildtest.Must(t, err)
		for _, end := range []float64{cut.Box.Hi[1], 2.5} {
			cut.Box.Hi[1] = end
			m, totals := buildtest.Mesh(t, f, cut.Box, 2000)
			_, err := cut.Weigh(m, buildtest.Goal, math.Log(math.Pi), totals.Envelope(), false)
			if spill, ok := errors.AsType[*tails.Spill](err); ok != (end == 2.5) || ok && spill.Points[0][1] < end {
				t.Errorf("a cut at y = %g gave %v", end, err)
			}
		}
	})
}

func TestSmallJobsAreNotMisledByAPoleOrAValley(t *testing.T) {
	for _, c := range []struct {
		text  string
		whole geom.Box
		reach float64 // within which y has only a part of the mass
	}{
		{"exp(-y^2/(2*x^2))/x/(1+x^2)", geom.Box{Lo: geom.Point{0, logs.Zero}, Hi: geom.Point{logs.Inf, logs.Inf}}, 1e6},
		{"exp(-x^2)*(exp(-y^2)+1e-20*exp(-(y/1e20)^2))", buildtest.Cube(2, logs.Zero, logs.Inf), 4e20},
	} {
		if cut, _, err := find(t, buildtest.Probed(buildtest.Formula(t, 2, c.text)), c.whole, 2000); err != nil || min(-cut.Box.Lo[1], cut.Box.Hi[1]) < c.reach {
			t.Errorf("%s is cut to %v, with the error %v", c.text, cut.Box, err)
		}
	}
}
