package hypertile_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/hypertile/hypertile"
	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/lawtest"
	"github.com/hypertile/hypertile/nd"
	"github.com/hypertile/hypertile/sampler"
)

func bell(dim int) problem {
	return problem{lawtest.LogBell, lawtest.Cube(dim, -inf, inf), lawtest.Product(lawtest.Normal), float64(dim) * logRoot}
}

func TestAMillionDrawsTakeFewerEvaluations(t *testing.T) {
	if lawtest.Hurried() {
		t.Skip("slow under the race detector")
	}
	const n = 1_000_000
	if r := bell(5).check(t, n); r.Stats.Evaluations > 0.7*n {
		t.Errorf("they took %d evaluations", r.Stats.Evaluations)
	}
}

func TestASmallerJobEvaluatesEveryTry(t *testing.T) {
	const n = 100_000
	p := bell(4)
	few, many := p.check(t, 1000, nd.ExpectedDraws(1e6)), p.check(t, n, nd.ExpectedDraws(1e6))
	if more := many.Stats.Evaluations - few.Stats.Evaluations; more < n {
		t.Errorf("Sample drew %d more points with %d more evaluations", n-1000, more)
	}

	tiling := lawtest.Build(t, p.f, p.box, nd.Warp(), nd.ExpectedDraws(1e6))
	s := sampler.New(tiling, 1, sampler.Workers(1))
	if err := s.Fill(make([]float64, 4*n)); err != nil || s.Stats().Evaluations != s.Stats().Tries {
		t.Errorf("a sampler's first points took %+v (%v)", s.Stats(), err)
	}
	if err := s.Fill(make([]float64, 4*3*n)); err != nil || s.Stats().Evaluations > 3*n {
		t.Errorf("with its later points they took %+v (%v)", s.Stats(), err)
	}
}

func TestAFloorFillsInNoHoleAndCrossesNoConstraint(t *testing.T) {
	const n = 300_000
	for name, forbidden := range map[string]func(x []float64) bool{
		"a hole with a thousandth of the mass": func(x []float64) bool {
			return floats.Distance(x, []float64{0.5, 0.5, -0.5, 0}, 2) < 0.33
		},
		"a constraint near the centre": func(x []float64) bool { return x[0]+x[1] > 1.5 },
		"a constraint in the tail":     func(x []float64) bool { return x[0]-x[3] > 4.5 },
	} {
		f := density.LogFunc(func(x []float64) float64 {
			if forbidden(x) {
				return -inf
			}
			return lawtest.LogBell(x)
		})
		r, err := hypertile.Sample(t.Context(), f, bell(4).box, n, 1)
		if err != nil {
			t.Fatal(err)
		}
		tiling := lawtest.Build(t, f, bell(4).box, nd.Warp(), nd.ExpectedDraws(n))
		points := slices.Concat(r.Points.RawMatrix().Data, lawtest.Draw(t, tiling, 1, n, sampler.Tolerance(1e-3)))
		for x := range slices.Chunk(points, 4) {
			if forbidden(x) {
				t.Fatalf("%s: there is a point at %v", name, x)
			}
		}
	}
}

// The hole opens only once the build is done, so no audit can have seen it.
func TestAFloorIsWatched(t *testing.T) {
	const n = 300_000
	open := false
	inHole := func(x []float64) bool { return math.Abs(x[0]) < 0.002 }
	f := density.LogFunc(func(x []float64) float64 {
		if open && inHole(x) {
			return -inf
		}
		return lawtest.LogBell(x)
	})
	built := nd.OnProgress(func(p nd.Progress) { open = p.Done == 1 })
	r, err := hypertile.Sample(t.Context(), f, bell(4).box, n, 1, built, nd.Workers(1))
	if err != nil {
		t.Fatal(err)
	}
	wantShare(t, r, 1e-12, inHole)

	open = false
	s := sampler.New(lawtest.Build(t, f, bell(4).box, nd.Warp(), nd.ExpectedDraws(n)), 1)
	if err := s.Fill(make([]float64, 4*n)); err != nil {
		t.Fatal(err)
	}
	open = true
	broken, ok := errors.AsType[*sampler.BoundError](s.Fill(make([]float64, 4*n)))
	if !ok || !inHole(broken.Point) || broken.Value != -inf || broken.Low > lawtest.LogBell(broken.Point) {
		t.Errorf("the error is %v, want a floor that fails in the hole", broken)
	}
}
