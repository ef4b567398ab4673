package export_test

import (
	"math"
	"testing"

	"github.com/hypertile/hypertile/internal/builder/buildtest"
	"github.com/hypertile/hypertile/internal/builder/plain/export"
	"github.com/hypertile/hypertile/internal/model"
)

func TestLayoutEnclosesALogDensityBeyondFloat64(t *testing.T) {
	buildtest.BothWays(t, 1, "log:5000-x^2", func(t *testing.T, f model.Model) {
		m, _ := buildtest.Mesh(t, f, buildtest.Cube(1, 0, 3), 100)
		l, edge := export.Fitted(m, 5000, 5000), 0.0
		for i, s := range l.Spans {
			low, high := math.Exp(5000-s.Hi*s.Hi-l.LogScale), math.Exp(5000-s.Lo*s.Lo-l.LogScale)
			if b := l.Bounds[i]; s.Lo != edge || l.Cells[i] != uint32(i) || b.Lo > low || b.Hi < high || b.Hi > 1.5*high {
				t.Fatalf("cell %d is %v with the bounds %v, around [%g, %g]", i, s, b, low, high)
			}
			edge = s.Hi
		}
		if edge != 3 {
			t.Errorf("the cells end at %g", edge)
		}
	})
}
