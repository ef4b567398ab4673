package laplace

import (
	"math"
	"testing"

	"github.com/hypertile/hypertile/internal/numeric/geom"
)

func fit(f func(geom.Point) float64, at geom.Point) (Law, bool) {
	return Fit(2, func(points []geom.Point) (values []float64) {
		for _, p := range points {
			values = append(values, f(p))
		}
		return values
	}, geom.Probe{At: at, Value: f(at)}, geom.Frame{{1}, {0, 1}})
}

func TestANormalLawIsItsOwnApproximation(t *testing.T) {
	want := Law{geom.Point{3, -5}, geom.Frame{{200}, {-40, 0.5}}}
	law, ok := fit(func(p geom.Point) float64 {
		first := (p[0] - 3) / 200
		second := (p[1] + 5 + 40*first) / 0.5
		return -(first*first + second*second) / 2
	}, geom.Point{100, 7})
	law.Frame = law.Frame.Triangular(2, 1)
	for i := range 2 {
		if off := math.Abs(law.Centre[i]-want.Centre[i]) + math.Abs(law.Frame[i][0]-want.Frame[i][0]) + math.Abs(law.Frame[i][1]-want.Frame[i][1]); !ok || off > 1e-4 {
			t.Fatalf("the law is %v (%v), want %v", law, ok, want)
		}
	}
}

func TestWhatIsNoPeakHasNone(t *testing.T) {
	for name, f := range map[string]func(geom.Point) float64{
		"a saddle": func(p geom.Point) float64 { return -p[0]*p[0] - p[1]*p[1] + 3*p[0]*p[1] },
		"a trough": func(p geom.Point) float64 { return -p[0] * p[0] },
		"a cliff":  func(p geom.Point) float64 { return math.Log(max(math.Copysign(1, p[0]), 0)) - p[1]*p[1] },
	} {
		if law, ok := fit(f, geom.Point{}); ok {
			t.Errorf("%s has the law %v", name, law)
		}
	}
}

// The saddle x·y + x bends down along (1, -1) and up along (1, 1).
func TestTheQuadricOfASaddle(t *testing.T) {
	frame := geom.Diagonal(geom.Ones)
	var values []float64
	for _, p := range Stencil(2, geom.Point{}, &frame) {
		values = append(values, p[0]*p[1]+p[0])
	}
	q, ok := Principal(2, 0, values, &frame)
	for j, want := range []float64{-1, 1} {
		x, y := q.Frame[0][j], q.Frame[1][j]
		if !ok || math.Abs(q.Bends[j]-want)+math.Abs(x+want*y)+math.Abs(q.Slopes[j]-x) > 1e-12 {
			t.Errorf("along (%g, %g) the slope is %g and the bend %g", x, y, q.Slopes[j], q.Bends[j])
		}
	}
	values[0] = math.Inf(-1)
	if _, ok := Principal(2, 0, values, &frame); ok {
		t.Error("a wall has a quadric")
	}
}
