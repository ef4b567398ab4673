package nd_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/lawtest"
	"github.com/hypertile/hypertile/nd"
	"github.com/hypertile/hypertile/sampler"
)

func TestLevel(t *testing.T) {
	for i, levels := range [][]int{{1, 2, 5, 12}, {1, 3, 6}, {2, 4}} {
		dim := i + 1
		f := lawtest.Formula(t, dim, lawtest.BellText(dim))
		for _, level := range levels {
			want := 1 << ((level - 1) * dim)
			if s := lawtest.Build(t, f, cube(dim, -3, 3), nd.Level(level)).Stats(); s.Cells != want || s.Level != 0 {
				t.Errorf("Fitted in %dD at level %d has Cells = %d and Level = %d, want %d and 0", dim, level, s.Cells, s.Level, want)
			}
			if s := lawtest.Build(t, f, cube(dim, -3, 3), nd.Level(level), nd.Equal(), nd.MaxMemory(16<<20)).Stats(); s.Cells != want || s.Level != level {
				t.Errorf("Equal in %dD at level %d has Cells = %d and Level = %d, want %d columns", dim, level, s.Cells, s.Level, want)
			}
		}
	}
}

func TestRates(t *testing.T) {
	for _, c := range []struct {
		dim                   int
		equal                 bool
		rejection, evaluation float64
	}{
		{1, false, 0.3, 0}, {1, false, 2e-4, 0}, {1, false, 0, 0.01}, {1, false, 0.1, 0.001}, {1, false, 0.001, 0.1},
		{2, false, 0.05, 0}, {3, false, 0, 0.5},
		{1, true, 0.05, 0}, {1, true, 0, 0.02}, {1, true, 0.5, 0.05}, {2, true, 0.3, 0},
	} {
		opts, shortfall := []nd.Option{}, func(s nd.Stats) (worst float64) {
			if c.rejection > 0 {
				worst = s.Rejection / c.rejection
			}
			if c.evaluation > 0 {
				worst = max(worst, s.Evaluation/c.evaluation)
			}
			return worst
		}
		if c.rejection > 0 {
			opts = append(opts, nd.Rejection(c.rejection))
		}
		if c.evaluation > 0 {
			opts = append(opts, nd.Evaluation(c.evaluation))
		}
		if c.equal {
			opts = append(opts, nd.Equal())
		}
		k := knownBell(c.dim, 4)
		bothWays(t, fmt.Sprintf("%+v", c), k.density(t), func(t *testing.T, f density.Density) {
			skipIfHurried(t, c.dim > 1)
			// A level halves the rates, so nothing need go much further than that.
			if s := k.check(t, f, opts...).Stats(); shortfall(s) > 1 || shortfall(s) < 0.4 {
				t.Errorf("R = %g and E = %g: want the target met, and not by far", s.Rejection, s.Evaluation)
			}
		})
	}
}

func TestDefaultsNeedNoThought(t *testing.T) {
	for i, most := range []struct {
		rejection float64
		bytes     int64
	}{{0.01, 128 << 10}, {0.05, 4 << 20}, {0.25, 4 << 20}} {
		if s := lawtest.Build(t, bell, cube(i+1, -5, 5)).Stats(); s.Rejection > most.rejection || s.Bytes > most.bytes {
			t.Errorf("in %dD R = %g with %d bytes, want at most %+v", i+1, s.Rejection, s.Bytes, most)
		}
	}
	if s := lawtest.Build(t, bell, box(-5, 5), nd.Equal()).Stats(); s.Rejection > 0.02 {
		t.Errorf("Equal stopped at R = %g, want 0.02", s.Rejection)
	}
}

func TestExpectedDrawsSavesEvaluations(t *testing.T) {
	for _, c := range []struct {
		dim, levels int
		draws       []float64
	}{{1, 15, []float64{10, 1e4, 1e6, 1e8}}, {2, 9, []float64{1e3, 1e5, 1e7}}, {3, 6, []float64{1e4, 1e6}}} {
		t.Run(fmt.Sprintf("%dD", c.dim), func(t *testing.T) {
			skipIfHurried(t, c.dim > 1)
			var sizes []nd.Stats
			for level := range c.levels {
				sizes = append(sizes, lawtest.Build(t, bell, cube(c.dim, -5, 5), nd.Level(level+1)).Stats())
			}
			for _, n := range c.draws {
				cost := func(s nd.Stats) float64 { return float64(s.Evaluations) + n*s.Evaluation/(1-s.Rejection) }
				best := inf
				for _, s := range sizes {
					best = min(best, cost(s))
				}
				if got := cost(lawtest.Build(t, bell, cube(c.dim, -5, 5), nd.ExpectedDraws(n)).Stats()); got > 1.5*best {
					t.Errorf("%g draws cost %.0f evaluations in all, and at the best level %.0f", n, got, best)
				}
			}
		})
	}
}

// stages holds builds that, between them, pass through every stage of the builder.
var stages = []struct {
	name, text string
	box        nd.Box
	opts       []nd.Option
}{
	{"fitted", "exp(-x^2/2-2*(y-x^2/2)^2)", box(-5, 5, -4, 17), []nd.Option{nd.Level(7)}},
	{"equal", lawtest.BellText(1), box(-3, 3), []nd.Option{nd.Equal(), nd.Level(9)}},
	{"poles and tails", "exp(-x)/sqrt(abs(x-0.3))", halfLine, nil},
	{"jump, to a rate", "x^2+y^2<1", cube(2, -2, 2), []nd.Option{nd.Rejection(0.01)}},
	{"5D, to a budget", lawtest.BellText(5), cube(5, -1, 2), []nd.Option{nd.MaxMemory(3 << 20)}},
}

func eachStage(t *testing.T, test func(t *testing.T, f density.Density, b nd.Box, opts []nd.Option)) {
	for _, c := range stages {
		bothWays(t, c.name, lawtest.Formula(t, len(c.box.Min), c.text), func(t *testing.T, f density.Density) {
			test(t, f, c.box, slices.Clip(c.opts))
		})
	}
}

func TestWorkersBuildTheSameTiling(t *testing.T) {
	eachStage(t, func(t *testing.T, f density.Density, b nd.Box, opts []nd.Option) {
		want := lawtest.Build(t, f, b, opts...)
		for _, workers := range []int{2, math.MaxInt} {
			got := lawtest.Build(t, f, b, append(opts, nd.Workers(workers))...)
			if got.Stats() != want.Stats() || !bytes.Equal(saved(t, got), saved(t, want)) {
				t.Errorf("%d workers built\n%+v\nand one built\n%+v", workers, got.Stats(), want.Stats())
			}
		}
	})
}

func TestProgress(t *testing.T) {
	eachStage(t, func(t *testing.T, f density.Density, b nd.Box, opts []nd.Option) {
		var last nd.Progress
		calls, caller := 0, lawtest.Goroutine()
		tiling := lawtest.Build(t, f, b, append(opts, nd.Workers(2), nd.OnProgress(func(p nd.Progress) {
			if !(p.Done >= last.Done && p.Done <= 1) || p.Cells < 0 || lawtest.Goroutine() != caller {
				t.Errorf("%+v follows %+v, on %s", p, last, lawtest.Goroutine())
			}
			calls, last = calls+1, p
		}))...)
		if want := (nd.Progress{Cells: tiling.Stats().Cells, Done: 1}); calls < 10 || last != want {
			t.Errorf("%d reports ended with %+v, want many, and %+v", calls, last, want)
		}
	})
}

// counted calls hook with the number of evaluations so far, before each one.
func counted(f density.Func, hook func(calls int64)) (density.Func, *atomic.Int64) {
	calls := new(atomic.Int64)
	return func(x []float64) float64 {
		hook(calls.Add(1))
		return f(x)
	}, calls
}

func TestEvaluationsAreCounted(t *testing.T) {
	for _, b := range []nd.Box{box(-5, 5), line, cube(2, -5, 5)} {
		f, calls := counted(bell, func(int64) {})
		if got := lawtest.Build(t, f, b, nd.Workers(2), nd.Level(5)).Stats().Evaluations; got != calls.Load() {
			t.Errorf("on %v Evaluations = %d, and the density was called %d times", b, got, calls.Load())
		}
	}
}

func TestCancellation(t *testing.T) {
	for name, c := range map[string]struct {
		box  nd.Box
		opts []nd.Option
	}{
		"fitted":   {cube(2, -5, 5), nil},
		"workers":  {cube(2, -5, 5), []nd.Option{nd.Workers(3)}},
		"equal":    {box(-5, 5), []nd.Option{nd.Equal(), nd.Level(13)}},
		"infinite": {line, nil},
	} {
		t.Run(name, func(t *testing.T) {
			whole := lawtest.Build(t, bell, c.box, c.opts...).Stats().Evaluations
			for _, at := range []int64{1, whole / 100, whole / 10, whole / 2, whole * 9 / 10} {
				ctx, cancel := context.WithCancel(t.Context())
				var cancelledAt atomic.Int64
				var calls *atomic.Int64
				f, calls := counted(bell, func(n int64) {
					if n == at {
						cancel()
						cancelledAt.Store(calls.Load()) // Other workers may have run on meanwhile.
					}
				})
				tiling, err := nd.Build(ctx, f, c.box, c.opts...)
				cancel()
				if late := calls.Load() - cancelledAt.Load(); tiling != nil || !errors.Is(err, context.Canceled) || late > 5000 {
					t.Errorf("cancelled at evaluation %d of %d, it made %d more and returned %v", at, whole, late, err)
				}
			}
		})
	}

	t.Run("deadline passed", func(t *testing.T) {
		ctx, cancel := context.WithTimeout(t.Context(), 0)
		defer cancel()
		if _, err := nd.Build(ctx, lawtest.Formula(t, 1, "x"), box(0, 1)); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("the error is %v", err)
		}
	})
}

func TestTilingSharesNoSlices(t *testing.T) {
	b := box(0, 1)
	tiling := lawtest.Build(t, lawtest.Formula(t, 1, "x"), b, nil, nd.OnProgress(nil))
	b.Max[0], tiling.Box().Max[0], tiling.Names()[0] = 7, 8, "spoilt"
	if tiling.Box().Max[0] != 1 || tiling.Names()[0] != "x" {
		t.Errorf("the tiling changed to %v on %q", tiling.Box(), tiling.Names())
	}
}

func TestLooseTilingIsRefused(t *testing.T) {
	f, b := lawtest.Formula(t, 1, "exp(-x^2)"), box(-1e9, 1e9)
	for _, rule := range []nd.Option{nil, nd.Equal()} {
		loose := lawtest.Build(t, f, b, rule, nd.Level(2))
		if err := sampler.New(loose, 1).Fill(make([]float64, 1)); !errors.Is(err, nd.ErrTooLoose) {
			t.Errorf("at R = %v Fill returned %v", loose.Stats().Rejection, err)
		}
	}
	for name, c := range map[string]struct {
		f    density.Density
		box  nd.Box
		rule nd.Option
	}{
		"equal tiles on a wide box": {f, b, nd.Equal()},
		"thin ridge":                {lawtest.Formula(t, 2, "exp(-((x-y)*1e10)^2)"), cube(2, 0, 1), nil},
		"bounds that never close":   {density.WithBounds(bell, func(_, _ []float64) (float64, float64) { return 0, 1e9 }), box(0, 1), nil},
	} {
		if _, err := nd.Build(t.Context(), c.f, c.box, c.rule, nd.MaxMemory(2<<20)); !errors.Is(err, nd.ErrTooLoose) {
			t.Errorf("%s: the error is %v, want ErrTooLoose", name, err)
		}
	}
}
