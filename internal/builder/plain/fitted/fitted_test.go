package fitted_test

import (
	"errors"
	"math"
	"testing"

	"github.com/hypertile/hypertile/internal/builder/buildtest"
	"github.com/hypertile/hypertile/internal/builder/plain/fitted"
	"github.com/hypertile/hypertile/internal/builder/plain/mesh"
	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/model"
)

func TestGrowthMeetsItsGoal(t *testing.T) {
	buildtest.BothWays(t, 2, "exp(-x-y)", func(t *testing.T, f model.Model) {
		grow := func(goal spec.Goal) (*mesh.Mesh, fitted.Fit) {
			m, _ := buildtest.Mesh(t, f, buildtest.Cube(2, 0, 5), 1)
			m.Memory = 2 << 20
			fit, err := fitted.Grow(m, goal, nil)
			buildtest.Must(t, err)
			return m, fit
		}
		if m, fit := grow(spec.Goal{Level: 5}); m.Size() != 256 || fit.Missed != nil || fit.Report.Certified != f.Proven {
			t.Errorf("level 5 has %d cells, and %+v", m.Size(), fit)
		}
		_, fit := grow(spec.Goal{Rejection: 0.1})
		if r := -math.Expm1(2*math.Log(1-math.Exp(-5)) - fit.LogEnvelope); r > 0.101 || r < 0.025 || fit.Missed != nil {
			t.Errorf("asked for R = 0.1, it reached %g, and %v", r, fit.Missed)
		}
		if _, fit := grow(spec.Goal{Rejection: 1e-7}); !errors.Is(fit.Missed, spec.ErrBudget) {
			t.Errorf("a rate beyond the budget gave %v", fit.Missed)
		}
	})
}

func TestWatchEndsGrowth(t *testing.T) {
	m, _ := buildtest.Mesh(t, buildtest.Formula(t, 1, "exp(x)"), buildtest.Cube(1, 0, 1), 1)
	if _, err := fitted.Grow(m, spec.Goal{}, func(mesh.Totals) error { return spec.ErrTooLoose }); !errors.Is(err, spec.ErrTooLoose) || m.Size() > 1 {
		t.Errorf("it grew to %d cells, and returned %v", m.Size(), err)
	}
}
