package search_test

import (
	"math"
	"testing"

	"github.com/hypertile/hypertile/internal/builder/buildtest"
	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/search"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
)

var full = search.EffortFor(buildtest.Goal)

func TestSummitOnAxesOfUnlikeScales(t *testing.T) {
	buildtest.Seeds(t, 16, func(t *testing.T, r buildtest.Random) {
		dim := 1 + r.Seed%8
		h := r.Hump(dim, 10)
		for k := range dim {
			h.Sigma[k] = r.Decades(-4, 4)
		}
		e := eval.New(buildtest.LogFunc(dim, func(x []float64) (log float64) {
			last := 0.0
			for k, v := range x {
				z := (v - h.Mean[k]) / h.Sigma[k]
				log, last = log-(z-0.9*last)*(z-0.9*last)/2, z
			}
			return log
		}), buildtest.Meter(t))
		whole := buildtest.Cube(dim, logs.Zero, logs.Inf)
		if m := search.Weigh(e, &whole, geom.Probe{Value: e.LogAt(geom.Point{})}, geom.Ones); m.Value < -0.1 || !m.Resolved() {
			t.Errorf("it stopped at %+v, short of %v", m, h.Mean)
		}
	})
}

func TestClimbTellsAPoleFromAPeak(t *testing.T) {
	for text, want := range map[string]float64{"(abs(x^2-0.5)+abs(y-0.3))^-0.5": logs.Inf, "1/(1e-6+(x-0.7)^2+(y-0.3)^2)": math.Log(1e6)} {
		e, x := eval.New(buildtest.Formula(t, 2, text), buildtest.Meter(t)), buildtest.Cube(2, 0, 1)
		start := geom.Probe{At: x.Centre(), Value: e.LogAt(x.Centre())}
		if got := search.Climb(e, &x, start, start.Value).Value; got != want && !(math.Abs(got-want) < 0.01) {
			t.Errorf("%s rises to e^%g, want e^%g", text, got, want)
		}
	}
}

// TestEveryMirrorImageIsFound hides the modes of a symmetric density from all but one hint.
func TestEveryMirrorImageIsFound(t *testing.T) {
	buildtest.Seeds(t, 12, func(t *testing.T, r buildtest.Random) {
		shape := []struct {
			blocks, size, modes int
			signs               bool
		}{{4, 1, 24, false}, {3, 2, 6, false}, {2, 3, 2, false}, {3, 1, 48, true}, {5, 1, 120, false}, {4, 2, 24, false}}[r.Seed%6]
		dim, whole := shape.blocks*shape.size, buildtest.Cube(shape.blocks*shape.size, -2e4, 3e4)
		if r.Seed >= 6 {
			whole = buildtest.Cube(dim, logs.Zero, logs.Inf)
		}
		truth := r.Hump(dim, 1e4)
		f := buildtest.LogFunc(dim, func(x []float64) (log float64) {
			for datum := range shape.blocks { // Each is explained by whichever block is near it.
				sum := 0.0
				for block := range shape.blocks {
					square := 0.0
					for j := range shape.size {
						v, mean := x[block*shape.size+j], truth.Mean[datum*shape.size+j]
						if shape.signs {
							v, mean = math.Abs(v), math.Abs(mean)
						}
						square += (v - mean) * (v - mean)
					}
					sum += math.Exp(-square / 2)
				}
				log += math.Log(sum)
			}
			return log
		})
		e := eval.New(f, buildtest.Meter(t))
		effort := search.Effort{Draws: []float64{0, 100}[r.Seed%5%2], Memory: full.Memory}
		if got := search.Modes(e, &whole, []geom.Probe{{At: truth.Mean, Value: e.LogAt(truth.Mean)}}, 0, effort).Modes; len(got) != shape.modes {
			t.Errorf("it found %d modes of %+v", len(got), shape)
		}
	})
}

func TestSearchesGoOnWhileTheyFindModes(t *testing.T) {
	buildtest.Seeds(t, 6, func(t *testing.T, r buildtest.Random) {
		dim, humps := 3+r.Seed, make([]buildtest.Hump, 12)
		for i := range humps {
			humps[i] = r.Hump(dim, 1000)
		}
		f := buildtest.LogFunc(dim, func(x []float64) float64 {
			highest := logs.Zero
			for i := range humps {
				log := 0.0
				for k, v := range x {
					log -= (v - humps[i].Mean[k]) * (v - humps[i].Mean[k]) / 2
				}
				highest = max(highest, log)
			}
			return highest
		})
		x := buildtest.Cube(dim, -1100, 1100)
		if _, modes := search.Peaks(eval.New(f, buildtest.Meter(t)), &x, nil, nil, full); len(modes.Modes) != len(humps) {
			t.Errorf("it found %d of %d modes in %dD", len(modes.Modes), len(humps), dim)
		}
	})
}

func TestOneModeIsCountedOnce(t *testing.T) {
	for text, dim := range map[string]int{
		"exp(-x^2/2-2*(y-x^2/2)^2)": 2, "log:-(x^2-1.998*x*y+y^2)*250": 2, "x^2+y^2+z^2<9": 3, "1": 2, "exp(-abs(x))/sqrt(abs(x))": 1, "exp(x+y)": 2,
	} {
		x := buildtest.Cube(dim, -5, 6)
		if _, modes := search.Peaks(eval.New(buildtest.Formula(t, dim, text), buildtest.Meter(t)), &x, nil, nil, full); len(modes.Modes) != 1 {
			t.Errorf("%s has %d modes", text, len(modes.Modes))
		}
	}
}

func TestBoundsLeadToFarModes(t *testing.T) {
	buildtest.Seeds(t, 16, func(t *testing.T, r buildtest.Random) {
		dim := 1 + r.Seed%8
		near, far := r.Hump(dim, 3), r.Hump(dim, r.Decades(3, 12))
		if dim > 1 { // Only some axes need be far.
			far.Mean[dim-1] = 0
		}
		f, whole := buildtest.Formula(t, dim, buildtest.Mixture(dim, near, far)), buildtest.Cube(dim, logs.Zero, logs.Inf)
		e := eval.New(f, buildtest.Meter(t))
		effort := full
		if dim > 5 { // Each axis takes its share of the splits, so the farthest need a longer search.
			effort.Factor = 4
		}
		if modes := search.Modes(e, &whole, search.Sift(e, f, &whole, effort), 0, full).Modes; len(modes) != 2 {
			t.Errorf("Sift leads to %v, want two modes, one at %v", modes, far.Mean)
		}
		inner := buildtest.Cube(dim, -40, 40)
		if heavy, bound := search.Outside(e, f, &whole, &inner, math.Log(1e-9), effort); len(heavy) == 0 || bound < 0 || math.Abs(heavy[0].At[0]-far.Mean[0]) > 40 {
			t.Errorf("Outside found %v and the log bound %g, with unit mass at %v", heavy, bound, far.Mean)
		}
	})
}

func TestOutsideProvesOnlyWhatIsTrue(t *testing.T) {
	f, whole := buildtest.Formula(t, 2, "exp(-y^2)/(1+x^2)"), buildtest.Cube(2, logs.Zero, logs.Inf)
	inner, truth := geom.Box{Lo: geom.Point{-1e9, -9}, Hi: geom.Point{1e9, 9}}, math.Log(2e-9*math.Sqrt(math.Pi))
	for _, factor := range []float64{0.5, 5, 1e6} {
		allowed := truth + math.Log(factor)
		if _, bound := search.Outside(eval.New(f, buildtest.Meter(t)), f, &whole, &inner, allowed, full); bound < truth || (bound <= allowed) != (factor > 1) {
			t.Errorf("allowed %g times the truth, it proves %g times", factor, math.Exp(bound-truth))
		}
	}
}

func TestBlindSearchFindsAWedgeInAVastBox(t *testing.T) {
	f := buildtest.Formula(t, 6, "(x<y)*(y<z)*(z<u)*(u<v)*(v<w)*exp(-(x^2+y^2+z^2+u^2+v^2+w^2)/2)")
	e, x := eval.New(f, buildtest.Meter(t)), buildtest.Cube(6, -1000, 1000)
	if found := search.Blindly(e, &x); len(found) == 0 || e.Count() > 1<<20 {
		t.Errorf("%d evaluations found %v", e.Count(), found)
	}
}
