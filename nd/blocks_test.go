package nd_test

import (
	"errors"
	"math"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/nd"
)

// slantedCusp makes rough cells, and so climbs, in any dimension.
func slantedCusp(x []float64) (log float64) {
	for _, v := range x {
		log -= v * v / 2
	}
	return log - math.Abs(x[0]+x[1]-0.3)
}

// inBlocks returns slantedCusp as a block function that first asks fault, with the number of the call.
func inBlocks(calls *atomic.Int64, fault func(call int64) error) density.LogBlockFunc {
	return func(dst, points []float64) error {
		err, dim := fault(calls.Add(1)), len(points)/len(dst)
		for i := range dst {
			dst[i] = slantedCusp(points[i*dim:][:dim])
		}
		return err
	}
}

func aroundCusp(dim int) nd.Box {
	return nd.Box{Min: []float64{-5, -5, -5, -5}[:dim], Max: []float64{6, 6, 6, 6}[:dim]}
}

func TestBlocksAreFewAndGiveTheSameTiling(t *testing.T) {
	const mostCalls = 3000 // by each worker
	for _, dim := range []int{2, 3, 4} {
		want, err := nd.Build(t.Context(), density.LogFunc(slantedCusp), aroundCusp(dim), nd.ExpectedDraws(1e4))
		if err != nil {
			t.Fatal(err)
		}
		for _, workers := range []int{1, 3} {
			var calls atomic.Int64
			got, err := nd.Build(t.Context(), inBlocks(&calls, func(int64) error { return nil }), aroundCusp(dim), nd.ExpectedDraws(1e4), nd.Workers(workers))
			if err != nil {
				t.Fatal(err)
			}
			if got.Stats() != want.Stats() {
				t.Errorf("%dD, %d workers: blocks give\n%+v\nand single points\n%+v", dim, workers, got.Stats(), want.Stats())
			}
			if calls.Load() > int64(mostCalls*workers) {
				t.Errorf("%dD, %d workers: %d calls, want at most %d", dim, workers, calls.Load(), mostCalls*workers)
			}
		}
	}
}

// A function that wraps a C library may keep to one thread.
func TestABlockFunctionMayKeepItsThreadLocked(t *testing.T) {
	var calls atomic.Int64
	locking := inBlocks(&calls, func(int64) error {
		runtime.LockOSThread()
		return nil
	})
	if _, err := nd.Build(t.Context(), locking, aroundCusp(2), nd.ExpectedDraws(1e4)); err != nil {
		t.Error(err)
	}
}

func TestBlockFaultEndsTheBuildAtAnyCall(t *testing.T) {
	errNoData := errors.New("no data")
	for _, fail := range []func() error{func() error { return errNoData }, func() error { panic(errNoData) }} {
		for last := int64(1); ; last += 13 {
			var calls atomic.Int64
			f := inBlocks(&calls, func(call int64) error {
				if call == last {
					return fail()
				}
				return nil
			})
			_, err := nd.Build(t.Context(), f, aroundCusp(4), nd.ExpectedDraws(1e3), nd.Workers(1))
			if calls.Load() < last {
				break
			}
			if err == nil || !strings.Contains(err.Error(), errNoData.Error()) || calls.Load() > last {
				t.Fatalf("a fault in call %d gave %d calls and the error %v", last, calls.Load(), err)
			}
		}
	}
}
