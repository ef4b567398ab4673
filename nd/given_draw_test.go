package nd_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/lawtest"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/nd"
	"github.com/hypertile/hypertile/sampler"
)

func familyNamed(name string) family {
	return families[slices.IndexFunc(families, func(c family) bool { return c.name == name })]
}

// build leaves most slabs to be tiled on first use.
func (c family) build(t *testing.T, f density.Density, opts ...nd.Option) *nd.Tiling {
	t.Helper()
	return lawtest.Build(t, f, c.box, append(opts, nd.Given(len(c.given(0, 0))), nd.ExpectedDraws(1e5))...)
}

func complete(t *testing.T, s *sampler.Sampler, points []float64) []float64 {
	t.Helper()
	if err := s.Fill(points); err != nil {
		t.Error(err)
	}
	return points
}

func TestConditionalLawTestSeesANeighboursLaw(t *testing.T) {
	skipIfHurried(t, true)
	c := familyNamed("shift")
	points := c.givenRows(100_000)
	for i := 0; i < len(points); i += 2 {
		points[i] = max(-20, points[i]-0.04)
	}
	complete(t, sampler.New(c.build(t, c.density(t)), 1), points)
	for i := 0; i < len(points); i += 2 {
		points[i] += 0.04
	}
	if misfit := c.misfit(points); misfit < mostMisfit {
		t.Errorf("a shift of 0.04 passed, at %.2f", misfit)
	}
}

func TestConditionalPointsDependOnlyOnTheSeedAndTheRows(t *testing.T) {
	sameEveryWay(t, familyNamed("triangle"))
	if !lawtest.Hurried() {
		sameEveryWay(t, familyNamed("faint")) // whose slabs are tilted
	}
}

func sameEveryWay(t *testing.T, c family) {
	const n = 100_000
	bothWays(t, c.name, c.density(t), func(t *testing.T, f density.Density) {
		tiling := c.build(t, f)
		var file bytes.Buffer
		if err := tiling.Save(&file); err != nil {
			t.Fatal(err)
		}
		want := complete(t, sampler.New(tiling, 7), c.givenRows(n))
		same := func(how string, got []float64) {
			if !slices.Equal(got, want[:len(got)]) {
				t.Errorf("the points differ %s", how)
			}
		}

		s, points, dice := sampler.New(tiling, 7, sampler.Workers(3)), c.givenRows(n), rand.New(rand.NewPCG(1, 1))
		for rest := points; len(rest) > 0; {
			size := min(len(rest), 2*[]int{1, 1, 7, 600, 60_000}[dice.IntN(5)])
			if size == 2 {
				s.Rand(rest[:2])
			} else {
				complete(t, s, rest[:size])
			}
			rest = rest[size:]
		}
		same("in other calls and on workers", points)

		loaded, err := nd.Load(&file, f)
		if err != nil || loaded.Stats() != tiling.Stats() {
			t.Fatalf("loading gave %v", err)
		}
		var group sync.WaitGroup
		for range 3 {
			group.Go(func() {
				same("from a loaded tiling that is shared", complete(t, sampler.New(loaded, 7), c.givenRows(n)))
			})
		}
		group.Wait()
		if slices.Equal(complete(t, sampler.New(tiling, 7, sampler.Stream(1)), c.givenRows(n)), want) {
			t.Error("another stream gave the same points")
		}
	})
}

func TestSlabsAreForgottenAtTheMemoryLimit(t *testing.T) {
	skipIfHurried(t, true)
	c := familyNamed("narrow ridge")
	c.text, c.cdf = "exp(-((b-a)/1e-4)^2/2)", func(p []float64) float64 { return phi((p[1] - p[0]) / 1e-4) }
	roomy, tight := c.build(t, c.density(t)), c.build(t, c.density(t), nd.MaxMemory(1<<20))
	heap := func() int64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc)
	}
	want, got := complete(t, sampler.New(roomy, 1), c.givenRows(5000)), c.givenRows(5000)
	before := heap()
	complete(t, sampler.New(tight, 1), got)
	if grown := heap() - before; grown > 1<<20 || !slices.Equal(got, want) {
		t.Errorf("it grew by %d bytes; the same points: %v", grown, slices.Equal(got, want))
	}
	runtime.KeepAlive([]any{roomy, tight})
}

func TestValuesWithNoLawGiveTheirRow(t *testing.T) {
	const n, row = 70_000, 40_000
	c := familyNamed("disc")
	bothWays(t, c.name, c.density(t), func(t *testing.T, f density.Density) {
		skipIfHurried(t, model.Of(f).NewBound == nil)
		tiling := c.build(t, f)
		want := complete(t, sampler.New(tiling, 1), c.givenRows(n))
		for value, outside := range map[float64]bool{2.5: true, nan: true, -inf: true, 1.5: false, 1: false} {
			s, points := sampler.New(tiling, 1, sampler.Workers(2)), c.givenRows(n)
			good := points[2*row]
			points[2*row], points[2*n-2] = value, 3
			bad, ok := errors.AsType[*sampler.GivenError](s.Fill(points))
			if !ok || bad.Row != row || bad.Outside != outside || !strings.Contains(bad.Error(), fmt.Sprint(row)) {
				t.Fatalf("%v gave %v", value, bad)
			}
			if !math.IsNaN(points[2*row+1]) || !math.IsNaN(points[2*n-1]) || points[2*n-2] != 3 || s.Stats().Points != row {
				t.Errorf("%v left %v and %v", value, points[2*row:][:2], points[2*n-2:])
			}
			points[2*row], points[2*n-2] = good, want[2*n-2]
			if complete(t, s, points[2*row:]); !slices.Equal(points, want) {
				t.Errorf("after %v the sequence did not go on", value)
			}
		}
		s := sampler.New(tiling, 1)
		if x := s.Rand([]float64{3, 0}); !math.IsNaN(x[1]) || s.Err() == nil {
			t.Errorf("Rand gave %v and %v", x, s.Err())
		}
	})
}

func TestConditionalDrawsCheckTheirBounds(t *testing.T) {
	height := 1.0
	f := density.Func(func(x []float64) float64 { return height * (1 + x[0]*x[1]) })
	c := family{box: cube(2, 0, 1), given: between(0, 1)}
	tiling := c.build(t, f)
	var file bytes.Buffer
	if err := tiling.Save(&file); err != nil {
		t.Fatal(err)
	}
	height = 1.3
	points := c.givenRows(10_000)
	if _, ok := errors.AsType[*sampler.BoundError](sampler.New(tiling, 1).Fill(points)); !ok || !math.IsNaN(points[1]) || math.IsNaN(points[0]) {
		t.Errorf("a changed density gave %v and no BoundError", points[:2])
	}
	if _, err := nd.Load(&file, f); err == nil {
		t.Error("a changed density was loaded")
	}
}

func TestPointOfInterestShowsAResonance(t *testing.T) {
	skipIfHurried(t, true)
	const at, width = 0.3137, 1e-6
	strength := func(given float64) float64 { return 25 * math.Exp(-(given-at)*(given-at)/(width*width)) }
	f := density.Func(func(x []float64) float64 { return 1 + 2*x[1]*strength(x[0]) })
	c := family{box: cube(2, 0, 1), given: between(at-3*width, at+3*width), cdf: func(p []float64) float64 {
		return p[1] * (1 + p[1]*strength(p[0])) / (1 + strength(p[0]))
	}}
	bound, ok := errors.AsType[*sampler.BoundError](sampler.New(c.build(t, f), 1).Fill(c.givenRows(100_000)))
	if !ok {
		t.Fatal("the resonance was drawn from with no error")
	}
	points := complete(t, sampler.New(c.build(t, f, nd.PointsOfInterest(bound.Point)), 1), c.givenRows(100_000))
	if misfit := c.misfit(points); !(misfit < mostMisfit) {
		t.Errorf("the law is off: the scaled distance is %.2f", misfit)
	}
}

func TestConditionalDrawsFromTables(t *testing.T) {
	for _, c := range []struct {
		table density.Table
		cdf   func(p []float64) float64
	}{
		{
			density.Table{Axes: [][]float64{{0, 1}, {0, 1}}, Values: []float64{0, 1e-30, 1, 0}},
			func(p []float64) float64 {
				rising, falling := 1e-30*(1-p[0]), p[0]
				return (rising*p[1]*p[1] + falling*p[1]*(2-p[1])) / (rising + falling)
			},
		},
		{
			density.Table{Axes: [][]float64{{0, 1e-30, 1}, {0, 0.3, 1}}, Values: []float64{1e-200, 0, 0, 1}, Interpolation: density.Histogram},
			func(p []float64) float64 {
				if p[0] < 1e-30 {
					return p[1] / 0.3
				}
				return (p[1] - 0.3) / 0.7
			},
		},
	} {
		f, err := density.Tabulated(c.table)
		if err != nil {
			t.Fatal(err)
		}
		law := family{box: cube(2, 0, 1), given: logBetween(1e-35, 1e-25), cdf: c.cdf}
		points := law.givenRows(50_000)
		points[0], points[2], points[4] = 0, 1e-30, 1
		complete(t, sampler.New(law.build(t, f), 1), points)
		outside := func(i int) bool { u := c.cdf(points[2*i:]); return u < 0 || u > 1 }
		if misfit := law.misfit(points); !(misfit < mostMisfit) || slices.ContainsFunc([]int{0, 1, 2}, outside) {
			t.Errorf("%v: the scaled distance is %.2f, and the first points %v", c.table.Interpolation, misfit, points[:6])
		}
	}
}

func TestGivenMeetsARate(t *testing.T) {
	skipIfHurried(t, true)
	c := family{box: cube(2, 0, 1), given: between(0, 1)}
	s := sampler.New(lawtest.Build(t, lawtest.Formula(t, 2, "exp(-5*x*y)"), c.box, nd.Given(1), nd.Evaluation(0.02)), 1)
	if complete(t, s, c.givenRows(100_000)); s.Stats().Evaluations > s.Stats().Tries/45 {
		t.Errorf("got %+v", s.Stats())
	}
}

func TestGivenIsRefused(t *testing.T) {
	given := nd.Given(1)
	for _, c := range []struct {
		want, text string
		box        nd.Box
		opts       []nd.Option
	}{
		{"at least 1", "1", cube(2, 0, 1), []nd.Option{nd.Given(0)}},
		{"at least one to be drawn", "1", cube(2, 0, 1), []nd.Option{nd.Given(2)}},
		{"equal tiles", "1", cube(2, 0, 1), []nd.Option{given, nd.Equal()}},
		{"no level", "1", cube(2, 0, 1), []nd.Option{given, nd.Level(3)}},
		{"a warp cannot", "1", cube(2, 0, 1), []nd.Option{given, nd.Warp()}},
		{"memory", "1", cube(2, 0, 1), []nd.Option{given, nd.MaxMemory(1000)}},
		{"limit on evaluations", "x+y", cube(2, 0, 1), []nd.Option{given, nd.MaxEvaluations(1000)}},
		{"zero mass", "x+y>3", cube(2, 0, 1), []nd.Option{given}},
		{"negative", "x-y", cube(2, 0, 1), []nd.Option{given}},
		{"NaN", "sqrt(0.5-y)", cube(2, 0, 1), []nd.Option{given}},
		{"not integrable", "x/(1+y)", box(0, 1, 0, inf), []nd.Option{given, nd.ExpectedDraws(1)}},
	} {
		_, err := nd.Build(context.Background(), lawtest.Formula(t, 2, c.text), c.box, c.opts...)
		if !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
	tiling := lawtest.Build(t, lawtest.Formula(t, 2, "1"), cube(2, 0, 1), given)
	if err := tiling.LogPDF([]float64{0}, []float64{0, 0}); !strings.Contains(fmt.Sprint(err), "given axes") {
		t.Errorf("LogPDF gave %v", err)
	}
	if s := sampler.New(tiling, 1); !math.IsNaN(s.Rand(nil)[1]) || s.Err() == nil {
		t.Error("Rand made up the given value")
	}
}
