package equal_test

import (
	"math"
	"testing"

	"github.com/hypertile/hypertile/internal/builder/buildtest"
	"github.com/hypertile/hypertile/internal/builder/plain/equal"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/geom"
)

// TestCountsUnderAPlane holds the recursion against counts that can be written down.
func TestCountsUnderAPlane(t *testing.T) {
	buildtest.BothWays(t, 2, "x+y", func(t *testing.T, f model.Model) {
		m, _ := buildtest.Mesh(t, f, geom.Box{Hi: geom.Point{1, math.Sqrt2}}, 50)
		for level := 1; level <= 6; level++ {
			goal := buildtest.Goal
			goal.Level = level
			l, logEnvelope, _, err := equal.Tiles(m, goal, 0, 0.5)
			buildtest.Must(t, err)
			if side := 1 << (level - 1); len(l.Bounds) != side*side || math.Abs(l.Step*float64(side)/(1+math.Sqrt2)-1) > 1e-9 {
				t.Fatalf("level %d has %d columns of tiles %g high", level, len(l.Bounds), l.Step)
			}
			total := 0.0
			for c := range l.Bounds {
				var x geom.Box
				l.Corners(c, x.Lo[:], x.Hi[:])
				under, all := l.Stack(c)
				// On the diagonal the graph meets the tiles' corners, and rounding decides.
				if low, high := (x.Lo[0]+x.Lo[1])/l.Step, (x.Hi[0]+x.Hi[1])/l.Step; under > low || under+1 < low-1e-6 || all < high || all-1 > high+1e-6 {
					t.Fatalf("at level %d the column on %v has %g and %g tiles, around %g and %g", level, x, under, all, low, high)
				}
				total += all * l.Step * x.Width(0) * x.Width(1)
			}
			if math.Abs(math.Log(total)-logEnvelope) > 1e-9 {
				t.Errorf("level %d has the volume %g, and reports %g", level, total, math.Exp(logEnvelope))
			}
		}
	})
}
