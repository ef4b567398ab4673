package eval_test

import (
	"errors"
	"math"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/hypertile/hypertile/internal/builder/buildtest"
	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
)

func TestUndefinedValuesAreMendedOnlyAtAPoint(t *testing.T) {
	for text, fault := range map[string]bool{"sin(x)/x": false, "sqrt(x-0.5)": true} {
		e, x := eval.New(buildtest.Formula(t, 1, text), buildtest.Meter(t)), buildtest.Cube(1, 0, 1)
		if v := e.LogAt(geom.Point{}); v != logs.Zero || e.Err() != nil {
			t.Errorf("a search reads %s at 0 as e^%g, with the error %v", text, v, e.Err())
		}
		e.Queue(&geom.Point{})
		var bad *model.ValueError
		if v := e.Logs(&x)[0]; errors.As(e.Err(), &bad) != fault || !fault && math.Abs(v) > 1e-9 {
			t.Errorf("%s at 0 is mended to e^%g, with the error %v", text, v, e.Err())
		}
	}
}

func TestPoolKeepsToItsLimitOnAnyWorkers(t *testing.T) {
	const n = 1000
	for _, workers := range []int{1, 4} {
		for _, limit := range []int64{0, 1, n - 1, n} {
			var calls atomic.Int64
			meter := eval.NewMeter(t.Context(), limit, 0)
			pool := eval.NewPool(buildtest.LogFunc(1, func([]float64) float64 { return float64(calls.Add(1)) }), meter, workers)
			err := pool.Run(n, 7, func(e *eval.Evaluator, from, to int) {
				e.Reserve(to - from)
				e.Raw()
			})
			if errors.Is(err, spec.ErrTooCostly) != (limit > 0 && limit < n) || meter.Count() != calls.Load() || limit > 0 && calls.Load() > limit {
				t.Errorf("%d workers with the limit %d made %d calls, counted %d, and returned %v", workers, limit, calls.Load(), meter.Count(), err)
			}
		}
	}
}

func TestPoolReturnsTheFirstPanic(t *testing.T) {
	pool := eval.NewPool(buildtest.LogFunc(1, func(x []float64) float64 { panic(x[0]) }), buildtest.Meter(t), 4)
	err := pool.Run(100, 1, func(e *eval.Evaluator, from, _ int) {
		if from >= 40 {
			e.LogAt(geom.Point{float64(from)})
		}
	})
	if err == nil || !strings.HasSuffix(err.Error(), "panicked: 40") {
		t.Errorf("the error is %v", err)
	}
}
