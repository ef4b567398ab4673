package checks_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/hypertile/hypertile/internal/build"
	"github.com/hypertile/hypertile/internal/build/buildtest"
	"github.com/hypertile/hypertile/internal/build/checks"
	"github.com/hypertile/hypertile/internal/build/logs"
)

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
		pilot := checks.Pilot{Goal: build.Goal{LeastAcceptance: 0.01}}
		var err error
		for size := 2; size <= 1<<13 && err == nil; size *= 2 {
			buildtest.Must(t, m.Grow(size, logs.Zero))
			totals, _ := m.Settle(nil)
			err = pilot.Watch(m, totals)
		}
		if errors.Is(err, build.ErrTooLoose) != hopeless || hopeless && !strings.Contains(err.Error(), "warp it") {
			t.Errorf("a ridge %g wide gave %v", width, err)
		}
	})
}
