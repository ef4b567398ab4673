package sampler_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/samplemv"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/lawtest"
	"github.com/hypertile/hypertile/nd"
	"github.com/hypertile/hypertile/sampler"
)

func allNaN(values []float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return !math.IsNaN(v) })
}

// blockBell is bell in one dimension. It shows each block of values to hook.
func blockBell(hook func(dst []float64) error) density.BlockFunc {
	return func(dst, points []float64) error {
		for i := range dst {
			dst[i] = bell(points[i : i+1])
		}
		return hook(dst)
	}
}

func TestGonumInterfaces(t *testing.T) {
	tiling := lawtest.Build(t, bell, lawtest.Cube(2, -5, 5), nd.Level(5))
	var rander distmv.Rander = sampler.New(tiling, 1)
	for _, s := range []samplemv.Sampler{sampler.New(tiling, 1), samplemv.IID{Dist: rander}} {
		batch := mat.NewDense(20_000, 2, nil)
		s.Sample(batch)
		if err := lawtest.Fit(batch.RawMatrix().Data, 2, bellLaw(5)); err != nil {
			t.Errorf("%T: %v", s, err)
		}
	}
	if x := make([]float64, 2); &rander.Rand(x)[0] != &x[0] {
		t.Error("Rand did not return the caller's slice")
	}
}

func TestNoAllocationOnceRunning(t *testing.T) {
	eachTiling(t, func(t *testing.T, tiling *nd.Tiling) {
		dim := tiling.Dim()
		points := make([]float64, (2*run+7)*dim)
		strided := mat.NewDense(100, dim+1, nil).Slice(0, 100, 0, dim).(*mat.Dense)
		for name, option := range map[string]sampler.Option{
			"alone":   nil,
			"workers": sampler.Workers(2),
			"source":  sampler.Source(rand.NewPCG(1, 1)),
		} {
			s := sampler.New(tiling, 1, option)
			draw := func() {
				_ = s.Fill(points)
				for range 1000 {
					s.Rand(points[:dim])
				}
				s.Sample(strided)
			}
			draw()
			// A worker takes on its helper, once, when the density first seems slow. That may be
			// in any call on a busy machine, whereas a steady allocation shows in every trial.
			const trials = 4
			n := testing.AllocsPerRun(4, draw)
			for trial := 1; trial < trials && n != 0; trial++ {
				n = testing.AllocsPerRun(4, draw)
			}
			if n != 0 || s.Err() != nil {
				t.Errorf("%s: %g allocations a call, and the error %v", name, n, s.Err())
			}
		}
	})
}

func TestDensityStaysOnTheCallersGoroutine(t *testing.T) {
	var elsewhere atomic.Bool
	caller := lawtest.Goroutine()
	f := blockBell(func([]float64) error {
		if lawtest.Goroutine() != caller {
			elsewhere.Store(true)
		}
		return nil
	})
	for _, rule := range []nd.Option{nil, nd.Equal()} {
		lawtest.Draw(t, lawtest.Build(t, f, lawtest.Box(0, math.Inf(1)), rule), 1, 4*run)
	}
	if elsewhere.Load() {
		t.Error("the density was called on another goroutine")
	}
}

func TestCountsMatchTheTiling(t *testing.T) {
	var calls atomic.Int64
	f := blockBell(func(dst []float64) error {
		calls.Add(int64(len(dst)))
		return nil
	})
	for _, rule := range []nd.Option{nil, nd.Equal()} {
		const n = 8 * run
		tiling := lawtest.Build(t, f, lawtest.Box(-5, 5), rule, nd.Level(4))
		calls.Store(0)
		s := sampler.New(tiling, 1, sampler.Workers(2))
		if err := s.Fill(make([]float64, n)); err != nil {
			t.Fatal(err)
		}
		got, rates := s.Stats(), tiling.Stats()
		if got.Points != n || got.Evaluations != calls.Load() || got.Violations != 0 || got.Misplaced != 0 {
			t.Errorf("after %d points and %d evaluations the counts are %+v", n, calls.Load(), got)
		}
		if lawtest.Count(got.Evaluations, rates.Evaluation*float64(got.Tries)) < lawtest.Alpha {
			t.Errorf("the counts %+v do not fit E = %g", got, rates.Evaluation)
		}
		// Each run throws away the rest of its last block, which is under 2% of it.
		if used := n / (1 - rates.Rejection) / float64(got.Tries); used < 0.97 || used > 1.01 {
			t.Errorf("the counts %+v do not fit R = %g", got, rates.Rejection)
		}
	}
}

func TestBadArguments(t *testing.T) {
	tiling, source := lawtest.Build(t, bell, lawtest.Cube(2, 0, 1), nd.Level(2)), sampler.Source(rand.NewPCG(1, 1))
	after := func(misuse func(s *sampler.Sampler)) *sampler.Sampler {
		s := sampler.New(tiling, 1)
		misuse(s)
		return s
	}
	for _, c := range []struct {
		s      *sampler.Sampler
		phrase string
	}{
		{sampler.New(nil, 1), "tiling is nil"},
		{sampler.New(new(nd.Tiling), 1), "nd.Build"},
		{sampler.New(tiling, 1, sampler.Workers(0)), "workers"},
		{sampler.New(tiling, 1, sampler.Tolerance(-1)), "tolerance"},
		{sampler.New(tiling, 1, sampler.Tolerance(2)), "tolerance"},
		{sampler.New(tiling, 1, sampler.Tolerance(math.NaN())), "tolerance"},
		{sampler.New(tiling, 1, sampler.Source(nil)), "source is nil"},
		{sampler.New(tiling, 1, source, sampler.Workers(2)), "one sequence"},
		{sampler.New(tiling, 1, sampler.Stream(1), source), "one sequence"},
		{after(func(s *sampler.Sampler) { s.Rand(make([]float64, 4)) }), "length 4"},
		{after(func(s *sampler.Sampler) { s.Rand([]float64{}) }), "length 0"},
		{after(func(s *sampler.Sampler) { s.Sample(mat.NewDense(2, 3, nil)) }), "length 3"},
	} {
		t.Run(c.phrase, func(t *testing.T) {
			lawtest.WantError(t, c.s.Err(), c.phrase)
			checkStopped(t, c.s, 2)
		})
	}
}

func TestHarmlessMisuseDrawsNothing(t *testing.T) {
	tiling := lawtest.Build(t, bell, lawtest.Cube(2, 0, 1), nd.Level(2))
	s := sampler.New(tiling, 1)
	lawtest.WantError(t, s.Fill(make([]float64, 3)), "multiple of the dimension, 2")
	s.Sample(nil)
	s.Sample(new(mat.Dense))
	checkSame(t, "the next point", s.Rand(nil), lawtest.Draw(t, tiling, 1, 1))
}

// checkStopped checks that every kind of call gives NaN, and keeps the first error.
func checkStopped(t *testing.T, s *sampler.Sampler, dim int) {
	t.Helper()
	first, before := s.Err(), s.Stats()
	for i, call := range calls {
		points := make([]float64, 3*dim)
		if call(s, points, dim); !allNaN(points[dim:]) || !math.IsNaN(points[0]) {
			t.Errorf("after an error, call %d gave %v", i, points)
		}
	}
	if err := s.Fill(make([]float64, dim)); first == nil || err == nil || err.Error() != first.Error() ||
		s.Stats() != before {
		t.Errorf("the error %v became %v, and the counts %+v became %+v", first, err, before, s.Stats())
	}
}
