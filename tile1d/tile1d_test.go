package tile1d_test

import (
	"context"
	"errors"
	"flag"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
	"gonum.org/v1/gonum/stat/sampleuv"
	"pgregory.net/rapid"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/nd"
	"github.com/hypertile/hypertile/sampler"
	"github.com/hypertile/hypertile/tile1d"
)

var (
	_ distuv.Rander    = (*tile1d.Sampler)(nil)
	_ sampleuv.Sampler = (*tile1d.Sampler)(nil)
)

func normal(x float64) float64 { return math.Exp(-x * x / 2) }

func newNormal(tb testing.TB, opts ...nd.Option) *tile1d.Sampler {
	tb.Helper()
	s, err := tile1d.New(normal, -5, 5, 1, opts...)
	if err != nil {
		tb.Fatal(err)
	}
	return s
}

func TestRandFollowsTheDensity(t *testing.T) {
	s, err := tile1d.New(func(x float64) float64 { return x * math.Exp(-x) }, 0, math.Inf(1), 1)
	if err != nil {
		t.Fatal(err)
	}
	const n = 200_000
	values := make([]float64, n)
	for i := range values {
		values[i] = s.Rand()
	}
	slices.Sort(values)
	limit := math.Sqrt(math.Log(2/1e-4) / (2 * n)) // Kolmogorov's, at p = 1e-4
	for i, x := range values {
		if got, want := float64(i)/n, 1-(1+x)*math.Exp(-x); !(math.Abs(got-want) <= limit) {
			t.Fatalf("%g of the values are below %g, want %g", got, x, want)
		}
	}
}

func TestMixedCallsGiveTheSamplersSequence(t *testing.T) {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			t.Fatal(err)
		}
	}
	tiling := newNormal(t).Tiling()
	rapid.Check(t, func(t *rapid.T) {
		seed, stream := rapid.Uint64().Draw(t, "seed"), sampler.Stream(rapid.Uint64().Draw(t, "stream"))
		s, err := tile1d.FromTiling(tiling, seed, stream)
		if err != nil {
			t.Fatal(err)
		}
		var got []float64
		sizes := rapid.OneOf(rapid.IntRange(0, 2000), rapid.SampledFrom([]int{1, 255, 256, 257, 40_000}))
		for _, n := range rapid.SliceOfN(sizes, 1, 12).Draw(t, "sizes") {
			part := make([]float64, n)
			if rapid.Bool().Draw(t, "at once") {
				s.Sample(part)
			} else {
				for i := range part {
					part[i] = s.Rand()
				}
			}
			got = append(got, part...)
		}
		want := make([]float64, len(got))
		if err := sampler.New(tiling, seed, stream).Fill(want); err != nil {
			t.Fatal(err)
		}
		if !slices.Equal(got, want) {
			t.Fatal("the sequences differ")
		}
		if points := s.Stats().Points; points != int64(len(got)) {
			t.Fatalf("Stats counts %d points, want %d", points, len(got))
		}
	})
}

func TestAFaultIsFinal(t *testing.T) {
	const n = 1_000_000
	for name, meetFault := range map[string]func(*tile1d.Sampler) []float64{
		"Rand": func(s *tile1d.Sampler) []float64 {
			for range n {
				if x := s.Rand(); s.Err() != nil {
					return []float64{x}
				}
			}
			return nil
		},
		"Sample": func(s *tile1d.Sampler) []float64 {
			values := make([]float64, n)
			s.Sample(values)
			return values
		},
	} {
		t.Run(name, func(t *testing.T) {
			sign := 1.0
			s, err := tile1d.New(func(x float64) float64 { return sign * normal(x) }, -5, 5, 1)
			if err != nil {
				t.Fatal(err)
			}
			s.Rand() // leaves good values in the buffer
			sign = -1
			values := meetFault(s)
			for range 1000 {
				values = append(values, s.Rand())
			}
			if i := slices.IndexFunc(values, func(x float64) bool { return !math.IsNaN(x) }); i >= 0 {
				t.Errorf("value %d after the fault is %g, want NaN", i, values[i])
			}
			if _, ok := errors.AsType[*density.ValueError](s.Err()); !ok {
				t.Fatalf("Err is %v, want a ValueError", s.Err())
			}
			if err := s.Fill(values[:1]); !errors.Is(err, s.Err()) {
				t.Errorf("Fill returns %v, want the fault", err)
			}
		})
	}
}

func TestBadArguments(t *testing.T) {
	square := nd.Box{Min: []float64{0, 0}, Max: []float64{1, 1}}
	plane, err := nd.Build(t.Context(), density.Func(func([]float64) float64 { return 1 }), square)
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
		{fault(tile1d.New(nil, 0, 1, 1)), "nil"},
		{fault(tile1d.New(normal, 1, 0, 1)), "reversed"},
		{fault(tile1d.FromDensity(cancelled, tile1d.Func(normal), 0, 1, 1)), context.Canceled.Error()},
		{fault(tile1d.FromTiling(nil, 1)), "nil"},
		{fault(tile1d.FromTiling(plane, 1)), "2 axes"},
		{fault(tile1d.FromTiling(newNormal(t).Tiling(), 1, sampler.Workers(0))), "workers"},
		{fault(nd.Build(t.Context(), tile1d.Func(normal), square)), "2 axes"},
	} {
		if c.err == nil || !strings.Contains(c.err.Error(), c.want) {
			t.Errorf("the error is %v, want one that says %q", c.err, c.want)
		}
	}
}

// A column's fixed cost outweighs its tiles while it has fewer than ten.
func TestEqualTilesTakeAtMostEightBytes(t *testing.T) {
	for level := 7; level <= 13; level++ {
		stats := newNormal(t, nd.Equal(), nd.Level(level)).Tiling().Stats()
		if stats.Bytes > 8*int64(stats.Tiles) {
			t.Errorf("level %d takes %d bytes for %d tiles", level, stats.Bytes, stats.Tiles)
		}
	}
}

func TestDrawsDoNotAllocate(t *testing.T) {
	s, values := newNormal(t), make([]float64, 1000)
	if n := testing.AllocsPerRun(100, func() { s.Rand(); s.Sample(values) }); n != 0 {
		t.Errorf("draws allocate %g times", n)
	}
}

// sink keeps the benchmarks' draws alive. They count to b.N, so that the loop adds
// next to nothing to a few nanoseconds.
var sink float64

func BenchmarkRand(b *testing.B) {
	s := newNormal(b)
	b.ResetTimer()
	for range b.N {
		sink = s.Rand()
	}
}

func BenchmarkNormFloat64(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range b.N {
		sink = rng.NormFloat64()
	}
}
