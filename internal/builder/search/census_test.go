package search_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/hypertile/hypertile/internal/builder/buildtest"
	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/search"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
)

// evaluator returns one of a log density, whose searches take their seed from r.
func evaluator(t *testing.T, r buildtest.Random, dim int, f func([]float64) float64) *eval.Evaluator {
	return eval.New(buildtest.LogFunc(dim, f), eval.NewMeter(t.Context(), 0, uint64(r.Seed)))
}

// takeCensus searches from some points, with so many random ones for each mode.
func takeCensus(e *eval.Evaluator, box geom.Box, from []geom.Point, randomStarts int) *search.Census {
	climb := func(starts []search.Start) (modes []search.Mode) {
		for _, start := range starts {
			peak := search.Weigh(e, &box, start.Probe, geom.Point{0.01, 0.01, 0.01, 0.01})
			modes = append(modes, search.Mode{Probe: peak.Probe, Frame: geom.Diagonal(peak.Widths), LogMass: peak.LogMass})
		}
		return modes
	}
	c := search.NewCensus(e, box, search.Plan{Climb: climb, Patience: 4, RandomStarts: randomStarts, Effort: 1})
	starts := make([]search.Start, len(from))
	for i, p := range from {
		starts[i].At = p
	}
	c.Follow(c.Evaluate(starts))
	c.Search()
	return c
}

func TestRoughGroundIsLeftToThePopulation(t *testing.T) {
	buildtest.Seeds(t, 4, func(t *testing.T, r buildtest.Random) {
		e := evaluator(t, r, 2, func(x []float64) float64 {
			return 4*math.Cos(5*x[0]) + 4*math.Cos(7*x[1]) - floats.Dot(x, x)/50
		})
		end := []float64{20, logs.Inf}[r.Seed%2]
		c := takeCensus(e, buildtest.Cube(2, -end, end), []geom.Point{{0.1, 0.1}}, 16)
		if c.Sample == nil || c.Unsettled || e.Count() > 200_000 {
			t.Errorf("%d evaluations give %d modes and a sample of %d, and Unsettled is %t",
				e.Count(), len(c.Modes), len(c.Sample), c.Unsettled)
		}
	})
}

// There are 64 peaks at whole coordinates, and the heaviest has 16 times the mass of the lightest.
func TestThePopulationVisitsEveryPeakOfAnEggbox(t *testing.T) {
	buildtest.Seeds(t, 3, func(t *testing.T, r buildtest.Random) {
		const side = 8
		e := evaluator(t, r, 2, func(x []float64) (log float64) {
			for _, v := range x {
				log += 4*math.Cos(2*math.Pi*v) + v*math.Log(4)/(side-1)
			}
			return log
		})
		c := takeCensus(e, buildtest.Cube(2, -0.5, side-0.5), []geom.Point{{0.1, 0.1}}, 16)
		for _, peak := range lattice(side) {
			// The log density falls by 3 within this distance.
			near := func(p search.Weighted) bool { return floats.Distance(p.At[:], peak[:], 2) < 0.2 }
			if !slices.ContainsFunc(c.Sample, near) {
				t.Errorf("none of %d points is near the peak at %v", len(c.Sample), peak[:2])
			}
		}
	})
}

// With no random starts, and in no place where a mirror image falls, only the sweep can find it.
func TestTheSweepFindsANarrowHumpBesideAWideOne(t *testing.T) {
	buildtest.Seeds(t, 6, func(t *testing.T, r buildtest.Random) {
		const narrowWidth = 0.25
		dim := 2 + r.Seed%3
		wide, narrow := geom.Point{1, 0.5, -1, 0.3}, geom.Point{-13, 9, 6, -11}
		e := evaluator(t, r, dim, func(x []float64) float64 {
			toWide, toNarrow := floats.Distance(x, wide[:dim], 2), floats.Distance(x, narrow[:dim], 2)/narrowWidth
			return logs.Add(-toWide*toWide/2, -toNarrow*toNarrow/2-float64(dim)*math.Log(narrowWidth))
		})
		c := takeCensus(e, buildtest.Cube(dim, -20, 20), []geom.Point{{}}, 0)
		if len(c.Modes) != 2 || floats.Distance(c.Modes[1].At[:dim], narrow[:dim], 2) > narrowWidth || c.Unsettled {
			t.Errorf("in %dD it finds %d modes, and Unsettled is %t", dim, len(c.Modes), c.Unsettled)
		}
	})
}

func TestAHumpThatFillsItsBoxCostsLittle(t *testing.T) {
	buildtest.Seeds(t, 3, func(t *testing.T, r buildtest.Random) {
		e := evaluator(t, r, 3, func(x []float64) float64 { return -floats.Dot(x, x) / 2 })
		c := takeCensus(e, buildtest.Cube(3, -3, 4), []geom.Point{{1, 2, 3}}, 4)
		if len(c.Modes) != 1 || c.Sample != nil || c.Unsettled || e.Count() > 2000 {
			t.Errorf("%d evaluations find %d modes, and Unsettled is %t", e.Count(), len(c.Modes), c.Unsettled)
		}
	})
}

// lattice returns the points with whole coordinates in a square.
func lattice(side int) (points []geom.Point) {
	for i := range side * side {
		points = append(points, geom.Point{float64(i % side), float64(i / side)})
	}
	return points
}

func TestMoreModesThanACensusHoldsAreNotDroppedInSilence(t *testing.T) {
	for _, side := range []int{5, 33} {
		e := evaluator(t, buildtest.Random{}, 2, func(x []float64) float64 {
			return -100 * (math.Pow(x[0]-math.Round(x[0]), 2) + math.Pow(x[1]-math.Round(x[1]), 2))
		})
		c := takeCensus(e, buildtest.Cube(2, -0.5, float64(side)-0.5), lattice(side), 4)
		knowsOfMore := c.Unsettled || c.Sample != nil
		if len(c.Modes) != min(side*side, search.MaxModes) || knowsOfMore != (side*side > search.MaxModes) {
			t.Errorf("it finds %d modes of %d, and Unsettled is %t", len(c.Modes), side*side, c.Unsettled)
		}
	}
}

// The population cannot start, so nothing shows whether there are more needles.
func TestManyNeedlesLeaveACensusUnsettled(t *testing.T) {
	const radius = 1e-4
	e := evaluator(t, buildtest.Random{}, 2, func(x []float64) float64 {
		return math.Log(max(1-math.Hypot(x[0]-math.Round(x[0]), x[1]-math.Round(x[1]))/radius, 0))
	})
	if c := takeCensus(e, buildtest.Cube(2, -0.5, 9.5), lattice(4), 4); !c.Unsettled {
		t.Errorf("it is settled with %d modes of 100", len(c.Modes))
	}
}

// Each needle is zero outside a tiny cube, so nothing but a mirror image can lead to the second.
func TestTwinsAreFoundOnAxesOfUnlikeRanges(t *testing.T) {
	buildtest.Seeds(t, 4, func(t *testing.T, r buildtest.Random) {
		const dim, width = 4, 1e-4
		var box geom.Box
		var shares, first, second geom.Point
		for k := range dim {
			box.Lo[k] = r.Between(-100, 100)
			box.Hi[k] = box.Lo[k] + r.Decades(0, 3)
			shares[k] = r.Between(0.1, 0.9)
		}
		swapped := geom.Point{shares[2], shares[3], shares[0], shares[1]}
		for k := range dim {
			first[k], second[k] = box.At(k, shares[k]), box.At(k, swapped[k])
		}
		needle := func(x []float64, centre geom.Point) (log float64) {
			for k, v := range x {
				z := (v - centre[k]) / (width * box.Width(k))
				log += math.Log(max(1-z*z, 0))
			}
			return log
		}
		e := evaluator(t, r, dim, func(x []float64) float64 { return max(needle(x, first), needle(x, second)) })
		modes := search.Modes(e, &box, []geom.Probe{{At: first}}, 0, full).Modes
		if len(modes) != 2 {
			t.Errorf("it finds %d modes, want those at %v and %v", len(modes), first[:dim], second[:dim])
		}
	})
}
