package sampler_test

import (
	"errors"
	"strings"
	"sync"
	"testing"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/lawtest"
	"github.com/hypertile/hypertile/nd"
	"github.com/hypertile/hypertile/sampler"
)

func TestOverlappingCallsAreReported(t *testing.T) {
	hook := func() {}
	tiling := lawtest.Build(t, blockBell(func([]float64) error { hook(); return nil }), lawtest.Box(-4, 4), nd.Level(5))
	s := sampler.New(tiling, 1)
	var second error
	hook = func() {
		var wg sync.WaitGroup
		wg.Go(func() { second = s.Fill(make([]float64, 10)) })
		wg.Wait()
	}
	lawtest.WantError(t, s.Fill(make([]float64, 5000)), "two goroutines")
	lawtest.WantError(t, second, "two goroutines")
	checkStopped(t, s, 1)
}

func TestRacingOnSinglePointsIsReported(t *testing.T) {
	if lawtest.Race {
		t.Skip("the race detector would report it first")
	}
	tiling := lawtest.Build(t, blockBell(func([]float64) error { return nil }), lawtest.Box(-4, 4), nd.Level(5))
	for seed := range uint64(10) {
		s := sampler.New(tiling, seed)
		var wg sync.WaitGroup
		for range 4 {
			wg.Go(func() {
				x := make([]float64, 1)
				for i := 0; i < 1e9 && s.Err() == nil; i++ {
					s.Rand(x)
				}
			})
		}
		wg.Wait()
		lawtest.WantError(t, s.Err(), "two goroutines")
	}
}

type brokenSource struct{}

func (brokenSource) Uint64() uint64 { panic(errBroken) }

func TestPanicInTheSourceIsNotTheDensitys(t *testing.T) {
	tiling := lawtest.Build(t, blockBell(func([]float64) error { return nil }), lawtest.Box(-4, 4), nd.Level(5))
	s := sampler.New(tiling, 0, sampler.Source(brokenSource{}))
	err := s.Fill(make([]float64, 1))
	lawtest.WantError(t, err, "source panicked")
	if !errors.Is(err, errBroken) || strings.Contains(err.Error(), "density") {
		t.Errorf("the error is %q", err)
	}
	checkStopped(t, s, 1)
}

func TestPanicInTheSourceOfConditionalDrawsIsAnError(t *testing.T) {
	flat := density.Func(func([]float64) float64 { return 1 })
	tiling := lawtest.Build(t, flat, lawtest.Cube(2, 0, 1), nd.Given(1))
	s := sampler.New(tiling, 0, sampler.Source(brokenSource{}))
	lawtest.WantError(t, s.Fill([]float64{0.5, 0}), "source panicked")
	lawtest.WantError(t, s.Err(), "source panicked")
}
