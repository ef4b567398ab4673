package plain_test

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/hypertile/hypertile/internal/builder/buildtest"
	"github.com/hypertile/hypertile/internal/builder/plain"
	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

func tile(t *testing.T, f model.Model, x geom.Box, change func(*spec.Goal)) (tiles.Layout, spec.Report, error) {
	goal := buildtest.Goal
	change(&goal)
	return plain.Build(t.Context(), f, x.Lo[:f.Dim], x.Hi[:f.Dim], goal)
}

func fewDraws(goal *spec.Goal) { goal.Draws = 1e5 }

func TestTailIsCertifiedOnlyByBounds(t *testing.T) {
	buildtest.Seeds(t, 4, func(t *testing.T, r buildtest.Random) {
		dim := 1 + r.Seed%2
		near, far := r.Hump(dim, 3), r.Hump(dim, r.Decades(3, 8))
		f := buildtest.Formula(t, dim, buildtest.Mixture(dim, near, far))
		l, report, err := tile(t, f, buildtest.Cube(dim, logs.Zero, logs.Inf), fewDraws)
		buildtest.Must(t, err)
		cut := geom.Box{Lo: geom.PointOf(l.Min), Hi: geom.PointOf(l.Max)}
		lost := (near.Beyond(dim, &cut) + far.Beyond(dim, &cut)) / 2
		if math.Abs(report.LogMass-math.Ln2) > 0.01 || report.Modes != 2 || !report.TailCertified || report.TailLoss < lost || report.TailLoss > 1e-12 {
			t.Errorf("the cut loses %g of a mass of 2, and reports %+v", lost, report)
		}
	})
	bell := buildtest.Formula(t, 1, "exp(-x^2)")
	unbounded := model.Model{Dim: 1, Proven: true, NewEval: bell.NewEval, NewBound: func() model.Bound {
		bound := bell.NewBound()
		return func(lo, hi []float64) model.Range {
			if hi[0] > 1e100 {
				return model.Range{Hi: logs.Inf}
			}
			return bound(lo, hi)
		}
	}}
	for name, f := range map[string]model.Model{"probed": buildtest.Probed(bell), "with no bound far out": unbounded} {
		if _, report, err := tile(t, f, buildtest.Cube(1, logs.Zero, logs.Inf), fewDraws); err != nil || report.TailCertified {
			t.Errorf("%s: %+v, %v", name, report, err)
		}
	}
}

func TestLimitOnEvaluationsIsExactOnAnyWorkers(t *testing.T) {
	buildtest.Seeds(t, 3, func(t *testing.T, r buildtest.Random) {
		x := buildtest.Cube(2, -20, []float64{20, logs.Inf}[r.Seed%2])
		f := buildtest.Probed(buildtest.Formula(t, 2, buildtest.Mixture(2, r.Hump(2, 3))))
		within := func(limit int64, workers int) (spec.Report, error) {
			_, report, err := tile(t, f, x, func(g *spec.Goal) { g.Draws, g.MaxEvaluations, g.Workers = 3e4, limit, workers })
			return report, err
		}
		free, err := within(0, 1)
		buildtest.Must(t, err)
		if report, err := within(free.Evaluations, 3); err != nil || report != free {
			t.Errorf("with just enough it gave %+v and %v, want %+v", report, err, free)
		}
		for limit, reached := range map[int64]string{10: "search", free.Evaluations - 1: "cells at E", int64(r.Between(0.1, 1) * float64(free.Evaluations)): ""} {
			_, one := within(limit, 1)
			if _, three := within(limit, 3); !errors.Is(one, spec.ErrTooCostly) || fmt.Sprint(one) != fmt.Sprint(three) || !strings.Contains(one.Error(), reached) {
				t.Errorf("%d of %d evaluations gave %v on one worker, and %v on three", limit, free.Evaluations, one, three)
			}
		}
	})
}

func TestZeroOverZeroOnAPlaneIsNoPole(t *testing.T) {
	buildtest.Seeds(t, 3, func(t *testing.T, r buildtest.Random) {
		a := r.Between(0.5, 3)
		// Each factor has the integral 1 over [0, 1].
		factor := []string{"a*cos(a*#)/sin(a)*#/#", "-4*#*log(#)", "(#^2+a*#)/#/(0.5+a)"}[r.Seed]
		factor = strings.ReplaceAll(factor, "a", fmt.Sprint(a/2))
		text := strings.ReplaceAll(factor, "#", "x") + "*" + strings.ReplaceAll(factor, "#", "y")
		if _, report, err := tile(t, buildtest.Formula(t, 2, text), buildtest.Cube(2, 0, 1), fewDraws); err != nil || report.PoleCells > 0 || math.Abs(report.LogMass) > 0.01 {
			t.Errorf("%s gave %+v and %v", text, report, err)
		}
	})
}

// TestRoundingInATailIsCutOffOrNamed takes tails whose terms cancel, so that they
// drown in rounding error where about 1e-7 of the mass is left.
func TestRoundingInATailIsCutOffOrNamed(t *testing.T) {
	const hernquist = "sqrt(x)*(3*asin(sqrt(E))+sqrt(E)*sqrt(1-E)*(1-2*E)*(8*E^2-8*E-3))/(1-E)^2.5"
	buildtest.Seeds(t, 4, func(t *testing.T, r buildtest.Random) {
		text := []string{strings.ReplaceAll(hernquist, "E", "(1/(1+x))"), "sqrt(x^2+1)-x-1/(2*x)+1/(4*x^3)"}[r.Seed%2]
		scale := r.Decades(-3, 3)
		buildtest.BothWays(t, 1, strings.ReplaceAll(text, "x", fmt.Sprintf("(x/%v)", scale)), func(t *testing.T, f model.Model) {
			x := buildtest.Cube(1, scale, logs.Inf)
			if _, _, err := tile(t, f, x, fewDraws); err == nil || !strings.Contains(err.Error(), "rounding") || strings.Contains(err.Error(), "not integrable") {
				t.Errorf("the error is %v", err)
			}
			_, clean, err := tile(t, buildtest.Probed(f), buildtest.Cube(1, scale, 1e3*scale), fewDraws)
			buildtest.Must(t, err)
			_, report, err := tile(t, f, x, func(g *spec.Goal) { g.Draws, g.TailLoss = 1e5, 1e-4 })
			if err != nil || math.Abs(report.LogMass-clean.LogMass) > 0.02 {
				t.Errorf("allowed to lose 1e-4, it gave %+v and %v, want the log mass %g", report, err, clean.LogMass)
			}
		})
	})
}
