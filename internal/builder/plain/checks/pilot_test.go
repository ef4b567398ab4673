package checks_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/hypertile/hypertile/internal/builder/buildtest"
	"github.com/hypertile/hypertile/internal/builder/plain/checks"
	"github.com/hypertile/hypertile/internal/builder/plain/mesh"
	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/logs"
)

// watch grows m to 16,384 cells under a pilot.
func watch(t *testing.T, m *mesh.Mesh, goal spec.Goal) (err error) {
	m.Memory = 1 << 30
	pilot := checks.Pilot{Goal: goal}
	for size := 2; size <= 1<<14 && err == nil; size *= 2 {
		buildtest.Must(t, m.Grow(size, logs.Zero))
		totals, _ := m.Settle(nil)
		err = pilot.Watch(m, totals)
	}
	return err
}

// TestPilotRefusesOnlyHopelessRidges grows a mesh on a slanting ridge, whose
// acceptance on n cells is about n times its width.
func TestPilotRefusesOnlyHopelessRidges(t *testing.T) {
	buildtest.Seeds(t, 6, func(t *testing.T, r buildtest.Random) {
		hopeless := r.Seed%2 == 0
		width := r.Decades(-6, -5)
		if hopeless {
			width *= 1e-6
		}
		m, _ := buildtest.Mesh(t, buildtest.Formula(t, 2, fmt.Sprintf("log:-((x-%v*y)/%v)^2", r.Between(0.5, 1), width)), buildtest.Cube(2, 0, 1), 1)
		err := watch(t, m, spec.Goal{LeastAcceptance: 0.01})
		if errors.Is(err, spec.ErrTooLoose) != hopeless || hopeless && !strings.Contains(err.Error(), "warp it") {
			t.Errorf("a ridge %g wide gave %v", width, err)
		}
	})
}

// TestPilotBearsWithVastBoxes takes meshes that look hopeless when small, and
// accept half their tries on 65,000 cells.
func TestPilotBearsWithVastBoxes(t *testing.T) {
	buildtest.Seeds(t, 2, func(t *testing.T, r buildtest.Random) {
		reach := r.Decades(12, 14)
		buildtest.BothWays(t, 3, "1/((1+x^2)*(1+y^2)*(1+z^2))", func(t *testing.T, f model.Model) {
			m, _ := buildtest.Mesh(t, f, buildtest.Cube(3, -reach, reach), 1)
			if err := watch(t, m, spec.Goal{}); err != nil {
				t.Error(err)
			}
		})
	})
}
