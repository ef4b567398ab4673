package hypertile_test

import (
	"context"
	"errors"
	"math"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/hypertile/hypertile"
	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/lawtest"
	"github.com/hypertile/hypertile/nd"
)

func TestSampleChoosesItsTiles(t *testing.T) {
	for name, c := range map[string]struct {
		f                 density.Density
		box               nd.Box
		warped, certified bool
	}{
		"one axis":            {density.LogFunc(lawtest.LogBell), lawtest.Cube(1, -inf, inf), false, false},
		"a function in a box": {density.Func(lawtest.Bell), lawtest.Cube(2, -5, 5), false, false},
		"a formula":           {lawtest.Formula(t, 3, lawtest.BellText(3)), lawtest.Cube(3, -5, 5), false, true},
		"many axes":           {density.Func(lawtest.Bell), lawtest.Cube(5, -5, 5), true, false},
		"a thin ridge":        {line().f, lawtest.Box(-1e4, 1e4, -10, 10, 0, 100), true, false},
	} {
		r, err := hypertile.Sample(t.Context(), c.f, c.box, 5000, 1)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		if rows, columns := r.Points.Dims(); r.Stats.Warped != c.warped || r.Stats.Certified != c.certified || rows != 5000 || columns != len(c.box.Min) {
			t.Errorf("%s: %d by %d points from %+v", name, rows, columns, r.Stats)
		}
	}
}

func TestTheSeedAloneDecidesAndEvaluationsAreCounted(t *testing.T) {
	p := line()
	var calls atomic.Int64
	f := density.LogFunc(func(x []float64) float64 {
		calls.Add(1)
		return p.f(x)
	})
	var points []*mat.Dense
	for _, c := range []struct{ seed, workers int }{{1, 1}, {1, 3}, {2, 1}} {
		calls.Store(0)
		r, err := hypertile.Sample(t.Context(), f, p.box, 2000, uint64(c.seed), nd.Workers(c.workers))
		if err != nil {
			t.Fatal(err)
		}
		if points = append(points, r.Points); r.Stats.Evaluations != calls.Load() {
			t.Errorf("%d evaluations are reported of %d", r.Stats.Evaluations, calls.Load())
		}
	}
	if !mat.Equal(points[0], points[1]) || mat.Equal(points[0], points[2]) {
		t.Error("the points depend on the workers, or not on the seed")
	}
}

func TestSampleRefuses(t *testing.T) {
	p, plane := line(), lawtest.Cube(4, -inf, inf)
	ended, end := context.WithCancel(t.Context())
	end()
	for name, c := range map[string]struct {
		ctx    context.Context
		f      density.Density
		box    nd.Box
		n      int
		option nd.Option
		is     error
		says   string
	}{
		"no points":         {f: p.f, box: p.box, says: "at least 1"},
		"too many":          {f: p.f, box: p.box, n: math.MaxInt, says: "fit in memory"},
		"no density":        {box: p.box, n: 1, says: "nil"},
		"given axes":        {f: p.f, box: p.box, n: 1, option: nd.Given(1), says: "package sampler"},
		"an ended context":  {ctx: ended, f: p.f, box: p.box, n: 1, is: context.Canceled},
		"a limit, building": {f: p.f, box: p.box, n: 1, option: nd.MaxEvaluations(900), is: nd.ErrTooCostly, says: "seeking the modes"},
		"a limit, drawing":  {f: p.f, box: p.box, n: 100_000, option: nd.MaxEvaluations(100_000), is: nd.ErrTooCostly, says: "did not draw"},
		"a panic":           {f: density.Func(func(x []float64) float64 { return x[9] }), box: plane, n: 1, says: "panicked"},
		"a log given as plain": {
			f: density.Func(func(x []float64) float64 { return lawtest.LogBell(x) - 1 }), box: plane, n: 1,
			option: nd.MaxEvaluations(20_000), says: "negative",
		},
		"the same on one axis": {
			f: density.Func(func(x []float64) float64 { return lawtest.LogBell(x) - 1 }), box: lawtest.Cube(1, -5, 5), n: 1,
			option: nd.MaxEvaluations(20_000), says: "negative",
		},
		"the same on an infinite axis": {
			f: density.Func(func(x []float64) float64 { return lawtest.LogBell(x) - 1 }), box: lawtest.Cube(1, -inf, inf), n: 1,
			option: nd.MaxEvaluations(20_000), says: "negative",
		},
		"NaN beside the mass": {
			f: density.LogFunc(func(x []float64) float64 { return lawtest.LogBell(x) + 0*math.Log(2-x[0]) }), box: plane, n: 1,
			option: nd.Warp(), says: "NaN",
		},
		"a ridge without end": {
			f: density.LogFunc(func(x []float64) float64 { return -square(x[0] - x[1]) }), box: lawtest.Cube(2, -inf, inf), n: 1,
			option: nd.Warp(), is: nd.ErrTooLoose, says: "integrable",
		},
	} {
		if c.ctx == nil {
			c.ctx = t.Context()
		}
		_, err := hypertile.Sample(c.ctx, c.f, c.box, c.n, 1, c.option)
		t.Run(name, func(t *testing.T) {
			if lawtest.WantError(t, err, c.says); c.is != nil && !errors.Is(err, c.is) {
				t.Errorf("the error is %v, want %v", err, c.is)
			}
		})
	}
}
