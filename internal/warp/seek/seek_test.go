package seek

import (
	"math"
	"slices"
	"testing"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/build/eval"
	"github.com/hypertile/hypertile/internal/build/geom"
	"github.com/hypertile/hypertile/internal/build/logs"
	"github.com/hypertile/hypertile/internal/model"
)

var inf = math.Inf(1)

func find(t *testing.T, dim int, box geom.Box, f density.LogFunc) *Seeker {
	t.Helper()
	m := model.Of(f)
	m.Dim = dim
	s := New(eval.New(m, eval.NewMeter(t.Context(), 100_000)), box)
	if err := s.Find(nil, 1); err != nil {
		t.Fatal(err)
	}
	return s
}

func TestHumpsAreFoundAndWeighed(t *testing.T) {
	centres, widths := []geom.Point{{1, 2, 3}, {-30, 12, 8}, {25, -40, 0}}, []float64{1, 2, 1.5}
	s := find(t, 3, geom.Box{Lo: geom.Point{-inf, -inf, -inf}, Hi: geom.Point{inf, inf, inf}}, func(x []float64) float64 {
		var sum logs.Sum
		for i, c := range centres {
			r := math.Hypot(math.Hypot(x[0]-c[0], x[1]-c[1]), x[2]-c[2]) / widths[i]
			sum.Add(-r * r / 2)
		}
		return sum.Log()
	})
	for i, c := range centres {
		want := 3 * math.Log(widths[i]*math.Sqrt(2*math.Pi))
		if !slices.ContainsFunc(s.Modes, func(m Mode) bool { return s.distance(&m, &c) < 0.1 && math.Abs(m.LogMass-want) < 1 }) || len(s.Modes) != 3 {
			t.Errorf("the hump at %v, of log mass %.2f, is not one of three in %v", c[:3], want, s.Modes)
		}
	}
}

// The density rises without end as the scale falls, where there is no mass.
func TestASearchDoesNotEndDeepInAFunnel(t *testing.T) {
	s := find(t, 4, geom.Box{Lo: geom.Point{0, -inf, -inf, -inf}, Hi: geom.Point{inf, inf, inf, inf}}, func(x []float64) float64 {
		r := math.Hypot(x[2]-x[1], x[3]-x[1]) / x[0]
		return -(x[0]*x[0]+x[1]*x[1]+r*r)/2 - 2*math.Log(x[0])
	})
	if scale := s.ToBox(s.Modes[0].At)[0]; scale < 1e-6 {
		t.Errorf("the mode's scale is %g", scale)
	}
}
