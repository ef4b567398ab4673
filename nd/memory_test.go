package nd_test

import (
	"errors"
	"math"
	"regexp"
	"runtime"
	"strconv"
	"testing"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/lawtest"
	"github.com/hypertile/hypertile/nd"
)

func liveHeap() int64 {
	var m runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&m)
	return int64(m.HeapAlloc)
}

// TestMaxMemoryCoversThePeak weighs the heap as builds fill their budgets.
func TestMaxMemoryCoversThePeak(t *testing.T) {
	for _, c := range []struct {
		name, text string
		box        nd.Box
		budget     int64
		opts       []nd.Option
	}{
		{"1D", lawtest.BellText(1), box(-5, 5), 1 << 20, []nd.Option{nd.Evaluation(1e-7)}},
		{"2D", lawtest.BellText(2), cube(2, -5, 5), 16 << 20, []nd.Option{nd.Evaluation(1e-4)}},
		{"3D on workers", lawtest.BellText(3), cube(3, -5, 5), 4 << 20, []nd.Option{nd.Workers(64)}},
		{"8D", lawtest.BellText(8), cube(8, -1, 1), 1 << 20, nil},
		{"tails", lawtest.BellText(2), cube(2, -inf, inf), 2 << 20, nil},
		{"poles", "1/sqrt(x*y)", cube(2, 0, 1), 4 << 20, nil},
		{"equal in 1D", lawtest.BellText(1), box(-5, 5), 6 << 20, []nd.Option{nd.Equal(), nd.Level(12)}},
		{"equal in 3D", lawtest.BellText(3), cube(3, -5, 5), 8 << 20, []nd.Option{nd.Equal()}},
	} {
		bothWays(t, c.name, lawtest.Formula(t, len(c.box.Min), c.text), func(t *testing.T, f density.Density) {
			skipIfHurried(t, c.budget > 1<<20)
			var peak, reports int64
			before := liveHeap()
			tiling, err := nd.Build(t.Context(), f, c.box, append(c.opts, nd.MaxMemory(c.budget), nd.OnProgress(func(p nd.Progress) {
				if reports++; reports%8 == 0 || p.Done >= 0.95 {
					peak = max(peak, liveHeap()-before)
				}
			}))...)
			if err != nil && !errors.Is(err, nd.ErrBudget) {
				t.Fatal(err)
			}
			if err == nil {
				peak = max(peak, tiling.Stats().Bytes)
			}
			if peak > c.budget || peak < c.budget/10 {
				t.Errorf("the live heap reached %d bytes, want a fair share of %d and no more", peak, c.budget)
			}
		})
	}
}

func TestBytesIsWhatATilingHolds(t *testing.T) {
	for _, rule := range []nd.Option{nil, nd.Equal()} {
		before := liveHeap()
		tiling := lawtest.Build(t, bell, cube(2, -5, 5), rule, nd.Level(8))
		held := liveHeap() - before
		if said := tiling.Stats().Bytes; math.Abs(float64(held)/float64(said)-1) > 0.1 {
			t.Errorf("Bytes = %d, and the tiling holds %d", said, held)
		}
	}
}

func TestUnmetTargetSaysWhatWasReached(t *testing.T) {
	budget, reached := nd.MaxMemory(2<<20), regexp.MustCompile(`E = (0\.\d+)`)
	for name, c := range map[string]struct{ rule, target nd.Option }{
		"rejection":        {nil, nd.Rejection(1e-4)},
		"evaluation":       {nil, nd.Evaluation(1e-4)},
		"level":            {nil, nd.Level(32)},
		"equal, rejection": {nd.Equal(), nd.Rejection(1e-4)},
		"equal, level":     {nd.Equal(), nd.Level(32)},
	} {
		bothWays(t, name, lawtest.Formula(t, 2, lawtest.BellText(2)), func(t *testing.T, f density.Density) {
			_, err := nd.Build(t.Context(), f, cube(2, -5, 5), c.rule, c.target, budget)
			if !errors.Is(err, nd.ErrBudget) || !reached.MatchString(err.Error()) {
				t.Fatalf("the error is %v, want ErrBudget with the E reached", err)
			}
			lawtest.WantError(t, err, "2097152 bytes", "more memory")
			// A caller who settles for a little less than that must get it.
			e, _ := strconv.ParseFloat(reached.FindStringSubmatch(err.Error())[1], 64)
			lawtest.Build(t, f, cube(2, -5, 5), c.rule, nd.Evaluation(1.05*e), budget)
		})
	}
}

func TestAnyBudgetGivesRightPointsOrErrBudget(t *testing.T) {
	k := knownBell(1, 5)
	bothWays(t, k.name, k.density(t), func(t *testing.T, f density.Density) {
		for _, rule := range []nd.Option{nil, nd.Equal()} {
			for _, budget := range []int64{1, 1 << 10, 1 << 16, 1 << 17, 1 << 18, 1 << 20, math.MaxInt64} {
				tiling, err := nd.Build(t.Context(), f, k.box, rule, nd.MaxMemory(budget))
				switch {
				case err == nil && tiling.Stats().Bytes <= budget:
					checkLaw(t, tiling, k.law)
				case !errors.Is(err, nd.ErrBudget) || budget >= 1<<20:
					t.Errorf("with %d bytes the error is %v", budget, err)
				}
			}
		}
	})
}
