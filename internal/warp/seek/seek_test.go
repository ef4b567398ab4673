package seek

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/build/eval"
	"github.com/hypertile/hypertile/internal/build/geom"
	"github.com/hypertile/hypertile/internal/build/logs"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/warp"
)

var inf = math.Inf(1)

func find(t *testing.T, dim int, box geom.Box, f density.LogFunc) *Seeker {
	t.Helper()
	m := model.Of(f)
	m.Dim = dim
	s := New(eval.New(m, eval.NewMeter(t.Context(), 100_000, 0)), box)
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

func TestAShellIsOneCrowdAndACornerHumpIsNot(t *testing.T) {
	everywhere := geom.Box{Lo: geom.Point{-inf, -inf, -inf, -inf}, Hi: geom.Point{inf, inf, inf, inf}}
	shell := find(t, 4, everywhere, func(x []float64) float64 { return -math.Pow((floats.Norm(x, 2)-3)/0.3, 2) / 2 })
	want := math.Log(2 * math.Pi * math.Pi * math.Sqrt(2*math.Pi) * 0.3 * (27 + 9*0.09))
	if len(shell.Modes) != 1 || math.Abs(shell.LogMass()-want) > 0.5 {
		t.Errorf("a shell has %d modes of log mass %.2f, want one of %.2f", len(shell.Modes), shell.LogMass(), want)
	}
	corners := find(t, 4, everywhere, func(x []float64) (log float64) {
		for _, v := range x {
			log -= math.Pow(math.Abs(v)-8, 2) / 2
		}
		return log
	})
	if len(corners.Modes) != 16 {
		t.Errorf("humps at the corners of a cube make %d modes, want 16", len(corners.Modes))
	}
}

// A narrow hump is the highest term only near itself, and a point against a wall is far
// from every mode through the links.
func TestHumpsOfUnequalWidthsAreAllFound(t *testing.T) {
	const dim = 5
	widths, random := [...]float64{0.7, 0.5, 0.35}, rand.New(rand.NewPCG(1, 2))
	for trial := range 16 {
		var box geom.Box
		var centres [len(widths)][dim]float64
		for k := range dim {
			box.Hi[k] = []float64{10, inf}[trial%2]
			box.Lo[k] = -box.Hi[k]
			for i := range centres {
				centres[i][k] = 14*random.Float64() - 7
			}
		}
		s := find(t, dim, box, func(x []float64) float64 {
			var sum logs.Sum
			for i, c := range centres {
				sum.Add(-math.Pow(floats.Distance(x, c[:], 2)/widths[i], 2)/2 - dim*math.Log(widths[i]))
			}
			return sum.Log()
		})
		if len(s.Modes) != len(widths) {
			t.Errorf("%d of the humps at %.1f are found", len(s.Modes), centres)
		}
	}
}

func TestAFarEndKeepsItsLinkIfTheMassComesNear(t *testing.T) {
	box := geom.Box{Lo: geom.Point{-1e5, -1e5}, Hi: geom.Point{1e5, 1e5}}
	s := find(t, 2, box, func(x []float64) float64 { return -x[0] * x[0] / 2 })
	if want := []warp.Link{warp.Identity, {Lo: -1e5, Hi: 1e5}}; !slices.Equal(s.Natural, want) {
		t.Errorf("the links are %v, want %v", s.Natural, want)
	}
}

func TestANormalLawIsMeasuredInEveryDimension(t *testing.T) {
	var box geom.Box
	for k := range model.MaxDim {
		box.Lo[k], box.Hi[k] = -inf, inf
		s := find(t, k+1, box, func(x []float64) float64 { return -floats.Dot(x, x) / 2 })
		if width := s.Modes[0].Frame[k][k]; width < 0.65 || width > 1.5 {
			t.Errorf("in %dD the width is %.2f, want about 1", k+1, width)
		}
	}
}
