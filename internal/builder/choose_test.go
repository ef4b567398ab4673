package builder

import (
	"errors"
	"math"
	"testing"

	"github.com/hypertile/hypertile/internal/builder/buildtest"
	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/model"
)

const (
	plainTiles, aWarp = false, true

	// Each has a mass of 1 in the plane.
	logRound = "-(x^2+y^2)/2-log(2*pi)"
	logBand  = "-x^2/2-((y-x)/0.03)^2/2-log(0.06*pi)"
	round    = "exp(" + logRound + ")"
	ridge    = "exp(-x^2/2-((y-x)/1e-6)^2/2)/(2e-6*pi)"
)

func goalWith(change func(*spec.Goal)) spec.Goal {
	goal := buildtest.Goal
	goal.Warp, goal.Draws = spec.WhereItPays, 1e4
	if change != nil {
		change(&goal)
	}
	return goal
}

// The cases are the rows of "Who warps when" in docs/warps.md.
func TestWhoWarpsWhen(t *testing.T) {
	formula := func(dim int, text string) model.Model { return buildtest.Formula(t, dim, text) }
	probed := func(dim int, text string) model.Model { return buildtest.Probed(formula(dim, text)) }
	inf := math.Inf(1)
	for _, c := range []struct {
		name   string
		m      model.Model
		reach  float64
		change func(*spec.Goal)
		want   bool
	}{
		{"asked for a warp", formula(2, round), 8, func(g *spec.Goal) { g.Warp = spec.Always }, aWarp},
		{"asked for none", probed(2, round), inf, func(g *spec.Goal) { g.Warp = spec.Never }, plainTiles},
		{"one axis", probed(1, "exp(-x^2/2)/sqrt(2*pi)"), inf, nil, plainTiles},
		{"a level", probed(2, round), inf, func(g *spec.Goal) { g.Level = 5 }, plainTiles},
		{"a rate", probed(2, round), inf, func(g *spec.Goal) { g.Rejection = 0.5 }, plainTiles},
		{"bounds that serve", formula(2, round), inf, nil, plainTiles},
		{"bounds that reject nearly all", formula(2, ridge), 8, nil, aWarp},
		{"a cheap logarithm in a finite box", probed(2, "log:"+logRound), 8, nil, plainTiles},
		{"fairly cheap in a finite box", probed(2, "exp("+logBand+")"), 8, nil, plainTiles},
		{"the same as a logarithm", probed(2, "log:"+logBand), 8, nil, aWarp},
		{"costly in a finite box", probed(2, ridge), 8, nil, aWarp},
		{"an infinite box", probed(2, round), inf, nil, aWarp},
		{"an infinite box and many draws", probed(2, round), inf, func(g *spec.Goal) { g.Draws = 1e8 }, plainTiles},
		{"four axes and very many draws", probed(4, "exp(-(x^2+y^2+z^2+u^2)/2)/(2*pi)^2"), 8, func(g *spec.Goal) { g.Draws = 1e8 }, plainTiles},
		{"four axes", probed(4, "exp(-(x^2+y^2+z^2+u^2)/2)/(2*pi)^2"), 8, nil, aWarp},
	} {
		t.Run(c.name, func(t *testing.T) {
			box := buildtest.Cube(c.m.Dim, -c.reach, c.reach)
			layout, report, err := Build(t.Context(), c.m, box.Lo[:c.m.Dim], box.Hi[:c.m.Dim], goalWith(c.change))
			buildtest.Must(t, err)
			if warped := layout.Warp != nil; warped != c.want {
				t.Errorf("warped is %v", warped)
			}
			if want := c.m.NewBound != nil && c.want == plainTiles; report.Certified != want {
				t.Errorf("certified is %v", report.Certified)
			}
			if !(math.Abs(report.LogMass) <= 1e-6+6*report.LogMassError) {
				t.Errorf("the log mass is %g ± %g, want 0", report.LogMass, report.LogMassError)
			}
		})
	}
}

// On a thin ridge the plain build is given up. It counts too, in the report and toward the limit.
func TestAllAttemptsAreCounted(t *testing.T) {
	var calls int64
	m := buildtest.LogFunc(2, func(x []float64) float64 { calls++; return -x[0]*x[0] - 1e4*(x[1]-x[0])*(x[1]-x[0]) })
	lo, hi, reached := []float64{-8, -8}, []float64{8, 8}, 0.0
	_, report, err := Build(t.Context(), m, lo, hi, goalWith(func(g *spec.Goal) {
		g.Progress = func(_ int, done float64) {
			if done < reached {
				t.Errorf("the progress fell from %g to %g", reached, done)
			}
			reached = done
		}
	}))
	if err != nil || report.Evaluations != calls {
		t.Fatalf("%d evaluations of %d were reported, error %v", report.Evaluations, calls, err)
	}
	limit := calls * 9 / 10
	calls = 0
	_, _, err = Build(t.Context(), m, lo, hi, goalWith(func(g *spec.Goal) { g.MaxEvaluations = limit }))
	if err != nil && !errors.Is(err, spec.ErrTooCostly) || err == nil && calls > limit {
		t.Errorf("a limit of %d evaluations allowed %d, error %v", limit, calls, err)
	}
}

func TestANarrowLogDensityIsSparedAPlainBuild(t *testing.T) {
	m := buildtest.LogFunc(3, func(x []float64) float64 { return -x[0]*x[0] - x[1]*x[1] - x[2]*x[2] })
	lo, hi := []float64{-50, -50, -50}, []float64{50, 50, 50}
	_, chosen, err := Build(t.Context(), m, lo, hi, goalWith(nil))
	buildtest.Must(t, err)
	_, warped, err := Build(t.Context(), m, lo, hi, goalWith(func(g *spec.Goal) { g.Warp = spec.Always }))
	buildtest.Must(t, err)
	if spent := chosen.Evaluations - warped.Evaluations; spent > eval.Wide {
		t.Errorf("the choice took %d evaluations", spent)
	}
}

// Plain tiles would take some 150 million evaluations to give this up.
func TestAFormulaWithAFunnelIsSoonWarped(t *testing.T) {
	inf := math.Inf(1)
	hierarchy := buildtest.Formula(t, 4, "log:-(x^2+y^2)/2-2*log(y)-((z-x)^2+(u-x)^2)/(2*y^2)-log(2*pi^2)")
	layout, report, err := Build(t.Context(), hierarchy, []float64{-inf, 0, -inf, -inf}, []float64{inf, inf, inf, inf},
		goalWith(func(g *spec.Goal) { g.Draws, g.MaxEvaluations = 0, 3e6 }))
	if err != nil || layout.Warp == nil || math.Abs(report.LogMass) > 5*report.LogMassError || report.TailLoss > 1e-9 {
		t.Errorf("the report is %+v (%v), want a warp with a log mass of 0", report, err)
	}
}

func TestRefusalsThatAWarpWouldHide(t *testing.T) {
	inf := math.Inf(1)
	lo, hi := []float64{-inf, -inf}, []float64{inf, inf}
	overflows := buildtest.Formula(t, 2, "exp(-y^2/2)/cosh(x)^0.01")
	if _, _, err := Build(t.Context(), overflows, lo, hi, goalWith(nil)); !errors.Is(err, spec.ErrGarbled) {
		t.Errorf("a tail that is lost to overflow gave %v", err)
	}
	negative := buildtest.Formula(t, 2, round+"-(x>19)*(y>19)")
	_, _, err := Build(t.Context(), negative, []float64{-20, -20}, []float64{20, 20}, goalWith(nil))
	if bad, ok := errors.AsType[*model.ValueError](err); !ok || !(bad.Value < 0) {
		t.Errorf("a negative corner gave %v", err)
	}
}

func TestBetterOfTwoAttempts(t *testing.T) {
	built := func(cost, logMass, logMassError float64) attempt {
		return attempt{cost: cost, report: spec.Report{LogMass: logMass, LogMassError: logMassError}}
	}
	failed := func(fatal bool) attempt { return attempt{err: errors.New("failed"), cost: math.Inf(1), fatal: fatal} }
	for _, c := range []struct {
		name          string
		plain, warped attempt
		want          bool
	}{
		{"plain tiles are cheaper", built(1, 0, 0), built(1.1, 0, 0), plainTiles},
		{"the warp is cheaper", built(1.1, 0, 0), built(1, 0, 0), aWarp},
		{"costly plain tiles found more", built(50, -7, 1e-4), built(1, -7.004, 1e-4), plainTiles},
		{"a costly warp found more", built(1, 7, 1e-4), built(50, 7.004, 1e-4), aWarp},
		{"six standard errors more", built(50, 0.3, 0.03), built(1, 0, 0.04), plainTiles},
		{"four standard errors more", built(50, 0.2, 0.03), built(1, 0, 0.04), aWarp},
		{"too little more to matter", built(1, 0, 0), built(50, 0.001, 0), plainTiles},
		{"plain tiles failed", failed(false), built(50, -7, 0), aWarp},
		{"the warp failed", built(50, -7, 0), failed(false), plainTiles},
		{"both failed", failed(false), failed(false), plainTiles},
		{"plain tiles met a final error", failed(true), built(1, 0, 0), plainTiles},
		{"the warp met a final error", built(1, 0, 0), failed(true), aWarp},
	} {
		c.warped.report.Modes = 1 // to tell the two apart
		if warped := better(c.plain, c.warped).report.Modes == 1; warped != c.want {
			t.Errorf("%s: warped is %v", c.name, warped)
		}
	}
}
