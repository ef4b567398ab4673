package sampler_test

import (
	"errors"
	"fmt"
	"math"
	"sync"
	"testing"
	"time"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/lawtest"
	"github.com/hypertile/hypertile/nd"
	"github.com/hypertile/hypertile/sampler"
)

// A blockHook is called with the values of each block.
type blockHook = func([]float64) error

var errBroken = errors.New("broken")

// faults holds the ways in which a density can fail on a block.
var faults = []struct {
	name   string
	commit func(dst []float64) error
	phrase string
	target any // for errors.As, or nil for errBroken
}{
	{"panic", func([]float64) error { panic(errBroken) }, "panicked", nil},
	{"index out of range", func(dst []float64) error { dst[len(dst)] = 0; return nil }, "index out of range",
		new(error)},
	{"error", func([]float64) error { return errBroken }, "broken", nil},
	{"NaN", setLast(math.NaN()), "NaN", new(*density.ValueError)},
	{"negative", setLast(-1e-6), "negative", new(*density.ValueError)},
	{"minus infinity", setLast(math.Inf(-1)), "negative", new(*density.ValueError)},
	{"infinity", setLast(math.Inf(1)), "Inf", new(*sampler.BoundError)},
}

func setLast(value float64) func([]float64) error {
	return func(dst []float64) error {
		dst[len(dst)-1] = value
		return nil
	}
}

// eachFault runs test on a tiling of a density that is sound until the test
// sets its hook.
func eachFault(t *testing.T,
	test func(t *testing.T, tiling *nd.Tiling, hook *blockHook, fault blockHook) *sampler.Sampler) {
	for _, fault := range faults {
		for rule, option := range map[string]nd.Option{"fitted": nil, "equal": nd.Equal()} {
			t.Run(fault.name+"/"+rule, func(t *testing.T) {
				hook := func([]float64) error { return nil }
				tiling := lawtest.Build(t, blockBell(func(dst []float64) error { return hook(dst) }),
					lawtest.Box(-4, 4), option, nd.Level(5))
				s := test(t, tiling, &hook, fault.commit)
				lawtest.WantError(t, s.Err(), fault.phrase)
				if fault.target == nil && !errors.Is(s.Err(), errBroken) ||
					fault.target != nil && !errors.As(s.Err(), fault.target) {
					t.Errorf("the error %q is a %T", s.Err(), s.Err())
				}
				checkStopped(t, s, 1)
			})
		}
	}
}

func TestFaultWhileDrawingSingly(t *testing.T) {
	eachFault(t, func(t *testing.T, tiling *nd.Tiling, hook *blockHook, fault blockHook) *sampler.Sampler {
		sound, s := lawtest.Draw(t, tiling, 1, 5000), sampler.New(tiling, 1)
		for i, want := range sound {
			if i == 1000 {
				*hook = fault
			}
			got := s.Rand(nil)[0]
			if s.Err() == nil && got != want || s.Err() != nil && !math.IsNaN(got) {
				t.Fatalf("point %d is %g with the error %v; the sound one is %g", i, got, s.Err(), want)
			}
		}
		return s
	})
}

func TestFaultOnAWorker(t *testing.T) {
	eachFault(t, func(t *testing.T, tiling *nd.Tiling, hook *blockHook, fault blockHook) *sampler.Sampler {
		caller, reached := lawtest.Goroutine(), make(chan struct{})
		arrive := sync.OnceFunc(func() { close(reached) })
		*hook = func(dst []float64) error {
			if lawtest.Goroutine() != caller {
				arrive()
				return fault(dst)
			}
			select { // Leave the workers some runs.
			case <-reached:
				return nil
			case <-time.After(time.Minute):
				return errors.New("no worker started")
			}
		}
		s, points := sampler.New(tiling, 1, sampler.Workers(3)), make([]float64, 6*run)
		if err := s.Fill(points); err == nil || !allNaN(points) {
			t.Errorf("Fill returned %v, and left points behind: %t", err, !allNaN(points))
		}
		return s
	})
}

func TestValueErrorNamesThePoint(t *testing.T) {
	for _, log := range []bool{false, true} {
		spoilt := false
		value := func(x []float64) float64 {
			if spoilt && x[0] > 0.9 && x[1] < 0.1 {
				return math.NaN()
			}
			return x[0] + x[1]
		}
		f := map[bool]density.Density{false: density.Func(value), true: density.LogFunc(value)}[log]
		s := sampler.New(lawtest.Build(t, f, lawtest.Cube(2, 0, 1), nd.Level(3)), 1)
		spoilt = true
		var bad *density.ValueError
		if err := s.Fill(make([]float64, 2*run)); !errors.As(err, &bad) || !math.IsNaN(value(bad.Point)) {
			t.Errorf("the error is %v, want a point at which the density is NaN", err)
		}
	}
}

func TestVanishedDensityDoesNotSpin(t *testing.T) {
	height := 1.0
	f := density.WithBounds(density.Func(func([]float64) float64 { return height }),
		func(_, _ []float64) (float64, float64) { return 0, 2 })
	s := sampler.New(lawtest.Build(t, f, lawtest.Box(0, 1), nd.Level(1)), 1)
	height = 0
	if err := s.Fill(make([]float64, 100)); !errors.Is(err, nd.ErrTooLoose) {
		t.Errorf("the error is %v, want ErrTooLoose", err)
	}
}

// planted returns one cell on [0, 1] with bounds [0.5, 1.5]. The density is 1,
// but once tiled it has the given value below x = width.
func planted(t *testing.T, log bool, width, value float64) *nd.Tiling {
	given, tiled := func(v float64) float64 { return v }, false
	at := func(x []float64) float64 {
		if tiled && x[0] < width {
			return given(value)
		}
		return given(1)
	}
	var f density.Density = density.Func(at)
	if log {
		given, f = func(v float64) float64 { return math.Log(v) - 1000 }, density.LogFunc(at)
	}
	f = density.WithBounds(f, func(_, _ []float64) (float64, float64) { return given(0.5), given(1.5) })
	defer func() { tiled = true }()
	return lawtest.Build(t, f, lawtest.Box(0, 1), nd.Level(1))
}

func TestPlantedBoundIsCaught(t *testing.T) {
	for _, log := range []bool{false, true} {
		for _, value := range []float64{1.6, 1e6, 0.4} {
			for _, workers := range []int{1, 2} {
				s := sampler.New(planted(t, log, 0.01, value), 1, sampler.Workers(workers))
				points := make([]float64, 4*run)
				var bad *sampler.BoundError
				if err := s.Fill(points); !errors.As(err, &bad) || !allNaN(points) {
					t.Fatalf("with the value %g the error is %v", value, err)
				}
				got := []float64{bad.Value, bad.Low, bad.High}
				for i, want := range []float64{value, 0.5, 1.5} {
					if log {
						got[i] = math.Exp(got[i] + 1000)
					}
					if math.Abs(got[i]/want-1) > 1e-6 || bad.Point[0] >= 0.01 || bad.Misplaced <= 1e-6 {
						t.Errorf("with the value %g the error is %+v", value, *bad)
					}
				}
				lawtest.WantError(t, bad, fmt.Sprint(bad.Point[0]), "point of interest")
				checkStopped(t, s, 1)
			}
		}
	}
}

func TestTolerance(t *testing.T) {
	const n = 8 * run
	for _, c := range []struct {
		name         string
		width, value float64
		option       sampler.Option
		stops        bool
	}{
		{"a trifle passes by default", 0.01, 1.5 + 1e-5, nil, false},
		{"and stops at 0", 0.01, 1.5 + 1e-5, sampler.Tolerance(0), true},
		{"too high, within the tolerance", 0.1, 2.5, sampler.Tolerance(0.12), false},
		{"too high, past it", 0.1, 2.5, sampler.Tolerance(0.06), true},
		{"too low, within the tolerance", 0.1, 0.25, sampler.Tolerance(0.04), false},
		{"too low, past it", 0.1, 0.25, sampler.Tolerance(0.015), true},
		{"anything passes at 1", 0.1, 1e9, sampler.Tolerance(1), false},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := sampler.New(planted(t, false, c.width, c.value), 1, c.option)
			err := s.Fill(make([]float64, n))
			if errors.As(err, new(*sampler.BoundError)) != c.stops || !c.stops && err != nil {
				t.Fatalf("the error is %v", err)
			}
			got := s.Stats()
			if lawtest.Count(got.Violations, c.width*float64(got.Evaluations)) < lawtest.Alpha {
				t.Errorf("the counts are %+v, want %g of the evaluations out of bounds", got, c.width)
			}
			drawn := min(max(c.value, 0.5), 1.5)
			misplaced := c.width * math.Abs(c.value-drawn)
			want := misplaced / (1 - c.width + c.width*drawn + misplaced)
			if math.Abs(got.Misplaced/want-1) > 5/math.Sqrt(float64(got.Violations)) {
				t.Errorf("Misplaced = %g, want %g", got.Misplaced, want)
			}
		})
	}
}

// TestBoundErrorsPointCuresIt hides a needle from the probes, with 4% of the mass.
func TestBoundErrorsPointCuresIt(t *testing.T) {
	const width, height = 2e-5, 5e3
	box, missed := lawtest.Box(-3, 3), 0
	for _, start := range []float64{-1.2345, 0.4321, 0.9876} {
		f := density.Func(func(x []float64) float64 {
			if x[0] >= start && x[0] < start+width {
				return bell(x) + height
			}
			return bell(x)
		})
		tiling := lawtest.Build(t, f, box, nd.Level(3))
		var bad *sampler.BoundError
		if errors.As(sampler.New(tiling, 1).Fill(make([]float64, 60*run)), &bad) {
			missed++
			tiling = lawtest.Build(t, f, box, nd.PointsOfInterest(bad.Point))
		}
		primitive := func(x float64) float64 {
			return math.Sqrt(2*math.Pi)*lawtest.Normal(x) + height*min(max(x-start, 0), width)
		}
		if err := lawtest.Fit(lawtest.Draw(t, tiling, 1, 100_000), 1,
			lawtest.Product(lawtest.Between(primitive, -3, 3))); err != nil {
			t.Errorf("with a needle at %g: %v", start, err)
		}
	}
	if missed == 0 {
		t.Error("the builder found every needle, so the cure was not tested: narrow them")
	}
}
