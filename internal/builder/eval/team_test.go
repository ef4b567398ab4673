package eval_test

import (
	"errors"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/hypertile/hypertile/internal/builder/buildtest"
	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/model"
)

// slowly returns a model of one axis that takes a millisecond for each point.
func slowly(f func(x float64) (float64, error)) model.Model {
	evaluate := func(dst, points []float64) (err error) {
		for i := 0; i < len(dst) && err == nil; i++ {
			time.Sleep(time.Millisecond)
			dst[i], err = f(points[i])
		}
		return err
	}
	return model.Model{Dim: 1, NewEval: func() model.Eval { return evaluate }}
}

func counting(n int) (points []float64) {
	for i := range n {
		points = append(points, float64(i))
	}
	return points
}

func TestASlowDensityIsSharedAmongNoMoreThanTheWorkers(t *testing.T) {
	const workers = 6
	var mu sync.Mutex
	busy, most := 0, 0
	note := func(change int) {
		mu.Lock()
		defer mu.Unlock()
		busy += change
		most = max(most, busy)
	}
	pool := eval.NewPool(slowly(func(x float64) (float64, error) {
		note(1)
		defer note(-1)
		time.Sleep(time.Millisecond)
		return x, nil
	}), buildtest.Meter(t), workers)
	for _, n := range []int{40, 1, 2, 7, 130} {
		values := make([]float64, n)
		if err := pool.Eval(values, counting(n)); err != nil || !slices.Equal(values, counting(n)) {
			t.Errorf("%d points have the values %v (%v)", n, values, err)
		}
		if most < 2 || most > workers {
			t.Errorf("%d goroutines were in the density at once", most)
		}
	}
}

func TestATeamReturnsTheFirstFault(t *testing.T) {
	first := errors.New("the first")
	team := eval.NewTeam(slowly(func(x float64) (float64, error) {
		if x > 12 {
			panic("a later one")
		}
		if x == 12 {
			return 0, first
		}
		return x, nil
	}))
	team.Size = 8
	if err := team.Eval(make([]float64, 30), counting(30)); !errors.Is(err, first) {
		t.Errorf("the fault is %v", err)
	}
	if err := team.Eval(make([]float64, 3), []float64{0, 1, 20}); err == nil || errors.Is(err, first) {
		t.Errorf("a helper's panic gave %v", err)
	}
}
