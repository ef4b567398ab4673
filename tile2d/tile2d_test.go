package tile2d_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/nd"
	"github.com/hypertile/hypertile/sampler"
	"github.com/hypertile/hypertile/tile2d"
)

// ramp and its box differ along the two axes, so that any mix-up shows.
func ramp(x, y float64) float64 { return x * y * y }

func newRamp(t *testing.T, f func(x, y float64) float64) *tile2d.Sampler {
	t.Helper()
	s, err := tile2d.New(f, 0, 1, 2, 4, 1)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestRandFollowsTheDensity(t *testing.T) {
	const n, bins = 200_000, 10
	s := newRamp(t, ramp)
	counts := make([]float64, bins*bins)
	for range n {
		x, y := s.Rand()
		u, v := x*x, (y*y*y-8)/56 // the distribution functions
		counts[int(u*bins)*bins+int(v*bins)]++
	}
	expected := slices.Repeat([]float64{n / bins / bins}, len(counts))
	if p := (distuv.ChiSquared{K: bins*bins - 1}).Survival(stat.ChiSquare(counts, expected)); !(p >= 1e-4) {
		t.Errorf("the points do not follow the density: p = %g", p)
	}
}

func TestMixedCallsGiveTheSamplersSequence(t *testing.T) {
	tiling := newRamp(t, ramp).Tiling()
	s, err := tile2d.FromTiling(tiling, 7, sampler.Stream(3))
	if err != nil {
		t.Fatal(err)
	}
	var got []float64
	for n := range 300 {
		part := make([]float64, 2*n+2)
		part[0], part[1] = s.Rand()
		if err := s.Fill(part[2:]); err != nil {
			t.Fatal(err)
		}
		got = append(got, part...)
	}
	want := make([]float64, len(got))
	if err := sampler.New(tiling, 7, sampler.Stream(3)).Fill(want); err != nil {
		t.Fatal(err)
	}
	if !slices.Equal(got, want) {
		t.Error("the sequences differ")
	}
	if points := s.Stats().Points; points != int64(len(got)/2) {
		t.Errorf("Stats counts %d points, want %d", points, len(got)/2)
	}
}

func TestAFaultIsFinal(t *testing.T) {
	sign := 1.0
	s := newRamp(t, func(x, y float64) float64 { return sign * ramp(x, y) })
	sign = -1
	err := s.Fill(make([]float64, 200_000))
	if _, ok := errors.AsType[*density.ValueError](err); !ok || !errors.Is(s.Err(), err) {
		t.Errorf("Fill returns %v and Err %v, want one ValueError", err, s.Err())
	}
	if x, y := s.Rand(); !math.IsNaN(x) || !math.IsNaN(y) {
		t.Errorf("after the fault Rand gives (%g, %g), want NaNs", x, y)
	}
}

func TestBadArguments(t *testing.T) {
	unit := nd.Box{Min: []float64{0}, Max: []float64{1}}
	line, err := nd.Build(t.Context(), density.Func(func([]float64) float64 { return 1 }), unit)
	if err != nil {
		t.Fatal(err)
	}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	fault := func(_ any, err error) error { return err }
	for _, c := range []struct {
		err  error
		want string
	}{
		{fault(tile2d.New(nil, 0, 1, 0, 1, 1)), "nil"},
		{fault(tile2d.New(ramp, 0, 1, 1, 0, 1)), "axis 2 is reversed"},
		{fault(tile2d.FromDensity(cancelled, tile2d.Func(ramp), 0, 1, 0, 1, 1)), context.Canceled.Error()},
		{fault(tile2d.FromTiling(nil, 1)), "nil"},
		{fault(tile2d.FromTiling(line, 1)), "dimension is 1"},
		{fault(nd.Build(t.Context(), tile2d.Func(ramp), unit)), "dimension is 1"},
		{newRamp(t, ramp).Fill(make([]float64, 3)), "whole number of points"},
	} {
		if c.err == nil || !strings.Contains(c.err.Error(), c.want) {
			t.Errorf("the error is %v, want one that says %q", c.err, c.want)
		}
	}
}

func TestRandDoesNotAllocate(t *testing.T) {
	s := newRamp(t, ramp)
	if n := testing.AllocsPerRun(1000, func() { s.Rand() }); n != 0 {
		t.Errorf("Rand allocates %g times", n)
	}
}

func TestRandGiven(t *testing.T) {
	const n = 40_000
	triangle := func(x, y float64) float64 { return max(0, x-y) }
	s, err := tile2d.New(triangle, 0, 1, 0, 1, 1, nd.Given(1), nd.ExpectedDraws(n))
	if err != nil {
		t.Fatal(err)
	}
	for _, x := range []float64{1e-6, 0.3, 1} {
		mean := 0.0
		for range n {
			mean += s.RandGiven(x) / x / n
		}
		if !(math.Abs(mean-1.0/3) < 5*math.Sqrt(1.0/18/n)) {
			t.Errorf("at %g the mean of y/x is %g, want 1/3", x, mean)
		}
	}
	if _, y := s.Rand(); !math.IsNaN(y) || s.Err() == nil {
		t.Error("Rand made up an x")
	}
	if s, err = tile2d.New(triangle, 0, 1, 0, 1, 1, nd.ExpectedDraws(1)); err != nil || !math.IsNaN(s.RandGiven(0.5)) || s.Err() == nil {
		t.Errorf("RandGiven served a tiling with no given axis: %v", err)
	}
}
