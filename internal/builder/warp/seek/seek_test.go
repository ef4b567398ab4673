package seek

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/hypertile/hypertile/internal/builder/buildtest"
	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/search"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
	"github.com/hypertile/hypertile/internal/tiling/transport"
)

var inf = math.Inf(1)

func everywhere(dim int) geom.Box { return buildtest.Cube(dim, -inf, inf) }

func find(t *testing.T, dim int, box geom.Box, f func([]float64) float64) *Seeker {
	t.Helper()
	s, err := Find(eval.New(buildtest.LogFunc(dim, f), eval.NewMeter(t.Context(), 300_000, 0)), box, nil, 1)
	buildtest.Must(t, err)
	return s
}

func TestHumpsAreFoundAndWeighed(t *testing.T) {
	centres, widths := []geom.Point{{1, 2, 3}, {-30, 12, 8}, {25, -40, 0}}, []float64{1, 2, 1.5}
	s := find(t, 3, everywhere(3), func(x []float64) float64 {
		var sum logs.Sum
		for i, c := range centres {
			r := floats.Distance(x, c[:3], 2) / widths[i]
			sum.Add(-r * r / 2)
		}
		return sum.Log()
	})
	for i, c := range centres {
		want := 3 * math.Log(widths[i]*math.Sqrt(2*math.Pi))
		matches := func(m search.Mode) bool { return s.Distance(&m, &c) < 0.1 && math.Abs(m.LogMass-want) < 1 }
		if !slices.ContainsFunc(s.Modes, matches) || len(s.Modes) != 3 {
			t.Errorf("the hump at %v, of log mass %.2f, is not one of three among %d modes", c[:3], want, len(s.Modes))
		}
	}
}

// The density rises without end as the scale falls, where there is no mass.
func TestASearchDoesNotEndDeepInAFunnel(t *testing.T) {
	box := everywhere(4)
	box.Lo[0] = 0
	s := find(t, 4, box, func(x []float64) float64 {
		r := math.Hypot(x[2]-x[1], x[3]-x[1]) / x[0]
		return -(x[0]*x[0]+x[1]*x[1]+r*r)/2 - 2*math.Log(x[0])
	})
	if scale := s.InBox(s.Modes[0].Probe).At[0]; scale < 1e-6 {
		t.Errorf("the mode's scale is %g", scale)
	}
}

// The population's weights are good only to a small factor. A shell is its own mirror image,
// which must not add to its mass.
func TestAShellIsLeftToThePopulation(t *testing.T) {
	s := find(t, 4, everywhere(4), func(x []float64) float64 { return -math.Pow((floats.Norm(x, 2)-3)/0.3, 2) / 2 })
	var mass logs.Sum
	for _, p := range s.Sample {
		mass.Add(p.LogWeight)
	}
	want := math.Log(2 * math.Pi * math.Pi * math.Sqrt(2*math.Pi) * 0.3 * (27 + 9*0.09))
	if !(math.Abs(mass.Log()-want) < math.Log(3)) {
		t.Errorf("beside %d modes, the sample has the log mass %.2f, want %.2f", len(s.Modes), mass.Log(), want)
	}
}

func TestHumpsAtTheCornersOfACubeAreNotRoughGround(t *testing.T) {
	s := find(t, 4, everywhere(4), func(x []float64) (log float64) {
		for _, v := range x {
			log -= math.Pow(math.Abs(v)-8, 2) / 2
		}
		return log
	})
	if len(s.Modes) != 16 || s.Sample != nil {
		t.Errorf("they make %d modes and a sample of %d, want 16 and none", len(s.Modes), len(s.Sample))
	}
}

// A narrow hump is the highest term only near itself, and a point against a wall is far
// from every mode through the links.
func TestHumpsOfUnequalWidthsAreAllFound(t *testing.T) {
	const dim = 5
	widths := [...]float64{0.7, 0.5, 0.35}
	buildtest.Seeds(t, 8, func(t *testing.T, r buildtest.Random) {
		end := []float64{10, inf}[r.Seed%2]
		var centres [len(widths)][dim]float64
		for i := range centres {
			for k := range dim {
				centres[i][k] = r.Between(-7, 7)
			}
		}
		s := find(t, dim, buildtest.Cube(dim, -end, end), func(x []float64) float64 {
			var sum logs.Sum
			for i, c := range centres {
				sum.Add(-math.Pow(floats.Distance(x, c[:], 2)/widths[i], 2)/2 - dim*math.Log(widths[i]))
			}
			return sum.Log()
		})
		if len(s.Modes) != len(widths) {
			t.Errorf("%d of the humps at %.1f are found", len(s.Modes), centres)
		}
	})
}

func TestAFarEndKeepsItsLinkIfTheMassComesNear(t *testing.T) {
	s := find(t, 2, buildtest.Cube(2, -1e5, 1e5), func(x []float64) float64 {
		wide := x[1] / 3e4
		return -(x[0]*x[0] + wide*wide) / 2
	})
	if want := []transport.Link{transport.Identity, {Lo: -1e5, Hi: 1e5}}; !slices.Equal(s.Natural, want) {
		t.Errorf("the links are %v, want %v", s.Natural, want)
	}
}

func TestANormalLawIsMeasuredInEveryDimension(t *testing.T) {
	for dim := 1; dim <= model.MaxDim; dim++ {
		s := find(t, dim, everywhere(dim), func(x []float64) float64 { return -floats.Dot(x, x) / 2 })
		if width := s.Modes[0].Frame[dim-1][dim-1]; width < 0.65 || width > 1.5 {
			t.Errorf("in %dD the width is %.2f, want about 1", dim, width)
		}
	}
}
