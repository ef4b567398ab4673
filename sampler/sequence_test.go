package sampler_test

import (
	"encoding/binary"
	"fmt"
	"hash/fnv"
	"math"
	"math/rand/v2"
	"os"
	"runtime"
	"slices"
	"sync"
	"testing"

	exprand "golang.org/x/exp/rand" //nolint:staticcheck // Callers still have its sources.
	"gonum.org/v1/gonum/mat"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/lawtest"
	"github.com/hypertile/hypertile/nd"
	"github.com/hypertile/hypertile/sampler"
)

// run is the number of points that a worker takes at a time.
const run = 32768

var bell = density.Func(lawtest.Bell)

// bellLaw is the law of bell on [-half, half] in any dimension.
func bellLaw(half float64) lawtest.Law {
	return lawtest.Product(lawtest.Between(lawtest.Normal, -half, half))
}

// eachTiling runs test on tilings that, between them, take every path of the sampler.
func eachTiling(t *testing.T, test func(t *testing.T, tiling *nd.Tiling)) {
	formula := func(dim int) density.Density { return lawtest.Formula(t, dim, lawtest.BellText(dim)) }
	for _, c := range []struct {
		name string
		f    density.Density
		box  nd.Box
		opts []nd.Option
	}{
		{"1D function", bell, lawtest.Cube(1, -5, 5), nil},
		{"2D equal", formula(2), lawtest.Cube(2, -2, 2), []nd.Option{nd.Equal(), nd.Level(4), nd.MaxMemory(1 << 20)}},
		{"1D without rejections", lawtest.Formula(t, 1, "1"), lawtest.Cube(1, 0, 1), nil},
		{"1D pole", lawtest.Formula(t, 1, "(1-x)^-0.9"), lawtest.Cube(1, 0, 1), nil},
		{"2D table", lawtest.Tabulated(t, density.Table{Axes: [][]float64{{0, 1}, {0, 1}},
			Values: []float64{0, 1, 2, 5}}), nd.Box{}, []nd.Option{nd.Level(4)}},
		{"3D log function", density.LogFunc(lawtest.LogBell), lawtest.Cube(3, -2, 2), []nd.Option{nd.Level(4)}},
		{"5D formula", formula(5), lawtest.Cube(5, 0, 1), []nd.Option{nd.Level(3)}},
		{"8D formula", formula(8), lawtest.Cube(8, 0, 1), []nd.Option{nd.Level(2)}},
	} {
		if lawtest.Hurried() && c.name == "1D without rejections" {
			return
		}
		t.Run(c.name, func(t *testing.T) { test(t, lawtest.Build(t, c.f, c.box, c.opts...)) })
	}
}

func checkSame(t *testing.T, how string, got, want []float64) {
	t.Helper()
	for i := range want {
		if got[i] != want[i] {
			t.Fatalf("%s: coordinate %d is %v, want %v", how, i, got[i], want[i])
		}
	}
}

func TestKernelsGiveTheSamePoints(t *testing.T) {
	const n = run + 1000
	test := func(t *testing.T, tiling *nd.Tiling) {
		want := lawtest.Draw(t, tiling, 3, n)
		lawtest.EachKernel(t, func(t *testing.T) { checkSame(t, "Fill", lawtest.Draw(t, tiling, 3, n), want) })
	}
	eachTiling(t, test)
	for _, dim := range []int{4, 6, 7} {
		t.Run(fmt.Sprintf("%dD", dim), func(t *testing.T) {
			test(t, lawtest.Build(t, bell, lawtest.Cube(dim, 0, 1), nd.Level(2)))
		})
	}
}

// calls holds every way to draw the next points into dst.
var calls = []func(s *sampler.Sampler, dst []float64, dim int){
	func(s *sampler.Sampler, dst []float64, _ int) { _ = s.Fill(dst) },
	func(s *sampler.Sampler, dst []float64, dim int) {
		for x := range slices.Chunk(dst, dim) {
			s.Rand(x)
		}
	},
	func(s *sampler.Sampler, dst []float64, dim int) {
		copy(dst, s.Rand(nil))
		_ = s.Fill(nil)
		_ = s.Fill(dst[dim:])
	},
	func(s *sampler.Sampler, dst []float64, dim int) { s.Sample(mat.NewDense(len(dst)/dim, dim, dst)) },
	func(s *sampler.Sampler, dst []float64, dim int) { // into the middle columns of a wider matrix
		rows := len(dst) / dim
		view := mat.NewDense(rows, dim+2, nil).Slice(0, rows, 1, dim+1).(*mat.Dense)
		s.Sample(view)
		mat.NewDense(rows, dim, dst).Copy(view)
	},
}

// drawInPieces draws n points in calls of random kinds and sizes.
func drawInPieces(t *testing.T, s *sampler.Sampler, n, dim int, random *rand.Rand) []float64 {
	points := make([]float64, n*dim)
	for done := 0; done < n; {
		sizes := []int{
			1, 1 + random.IntN(20), 511 + random.IntN(3), 1 + random.IntN(5000), run - done%run, 1 + random.IntN(3*run),
		}
		next := min(n, done+sizes[random.IntN(len(sizes))])
		calls[random.IntN(len(calls))](s, points[done*dim:next*dim], dim)
		if done = next; s.Err() != nil || s.Stats().Points != int64(done) {
			t.Fatalf("after %d points the error is %v and the counts are %+v", done, s.Err(), s.Stats())
		}
	}
	return points
}

func TestCallsAndWorkersDoNotChangeThePoints(t *testing.T) {
	const n = 5*run + 123
	random := rand.New(rand.NewPCG(1, 1))
	eachTiling(t, func(t *testing.T, tiling *nd.Tiling) {
		want := lawtest.Draw(t, tiling, 3, n, sampler.Stream(9))
		for _, workers := range []int{1, 2, 3, math.MaxInt} {
			opts := []sampler.Option{sampler.Stream(9), sampler.Workers(workers)}
			checkSame(t, fmt.Sprint(workers, " workers, at once"), lawtest.Draw(t, tiling, 3, n, opts...), want)
			checkSame(t, fmt.Sprint(workers, " workers, in pieces"),
				drawInPieces(t, sampler.New(tiling, 3, opts...), n, tiling.Dim(), random), want)
		}
	})
}

func TestFillWritesNothingElse(t *testing.T) {
	const guard = -99
	eachTiling(t, func(t *testing.T, tiling *nd.Tiling) {
		lawtest.EachKernel(t, func(t *testing.T) {
			for _, n := range []int{0, 1, 15, 511, 512, 513, 1024, run} {
				all := slices.Repeat([]float64{guard}, 1+n*tiling.Dim()+256)
				points := all[1 : len(all)-256]
				if err := sampler.New(tiling, 1).Fill(points); err != nil || slices.Contains(points, guard) {
					t.Fatalf("%d points were not all filled: %v", n, err)
				}
				if all[0] != guard ||
					slices.ContainsFunc(all[1+len(points):], func(v float64) bool { return v != guard }) {
					t.Fatalf("filling %d points wrote outside them", n)
				}
			}
		})
	})
}

func TestSamplersShareATiling(t *testing.T) {
	eachTiling(t, func(t *testing.T, tiling *nd.Tiling) {
		const n = 5000
		points := make([][]float64, 4)
		var group sync.WaitGroup
		for k := range points {
			points[k] = make([]float64, n*tiling.Dim())
			group.Go(func() { _ = sampler.New(tiling, 1, sampler.Stream(uint64(k))).Fill(points[k]) })
		}
		group.Wait()
		for k := range points {
			checkSame(t, fmt.Sprint("stream ", k), points[k], lawtest.Draw(t, tiling, 1, n, sampler.Stream(uint64(k))))
		}
	})
}

func TestSeedsAndStreamsAreIndependent(t *testing.T) {
	const n = 2 * run
	type key struct{ seed, stream uint64 }
	keys := []key{{0, 0}, {0, 1}, {1, 0}, {1, 1}, {0, 2}, {0, 1 << 32}, {1 << 32, 0}, {math.MaxUint64, math.MaxUint64}}
	tiling := lawtest.Build(t, bell, lawtest.Cube(1, -5, 5))
	uniform := make([][]float64, len(keys))
	for i, k := range keys {
		uniform[i] = lawtest.Draw(t, tiling, k.seed, n, sampler.Stream(k.stream))
		bellLaw(5)(uniform[i], uniform[i])
		for j, other := range uniform[:i] {
			var pairs lawtest.Pairs
			for at, u := range uniform[i] {
				pairs.Add(u, other[at])
			}
			if p := pairs.P(); p < lawtest.Alpha {
				t.Errorf("%+v and %+v are dependent: p = %.3g", k, keys[j], p)
			}
		}
	}
	// A sequence that ran into another, at any offset, would repeat its values.
	all := slices.Concat(uniform...)
	slices.Sort(all)
	if repeats := len(all) - len(slices.Compact(all)); repeats > 1 {
		t.Errorf("%d values occur twice", repeats)
	}
}

// TestFirstPointsOfStreamsFollowTheLaw serves jobs that each draw only a few points.
func TestFirstPointsOfStreamsFollowTheLaw(t *testing.T) {
	tiling := lawtest.Build(t, bell, lawtest.Cube(1, -3, 3), nd.Level(3))
	var points []float64
	for k := range uint64(2500) {
		points = append(points, lawtest.Draw(t, tiling, 1, 4, sampler.Stream(k))...)
	}
	if err := lawtest.Fit(points, 1, bellLaw(3)); err != nil {
		t.Error(err)
	}
}

// TestLowBitsAreRandom tests bits 29 to 40 of each coordinate within its cell.
func TestLowBitsAreRandom(t *testing.T) {
	tiling := lawtest.Build(t, lawtest.Formula(t, 2, "1+x+y"), lawtest.Cube(2, 0, 1), nd.Level(1))
	fraction := func(x float64) float64 { return math.Mod(math.Ldexp(x, 28), 1) }
	if err := lawtest.Fit(lawtest.Draw(t, tiling, 1, 300_000), 2, lawtest.Product(fraction)); err != nil {
		t.Error(err)
	}
}

func TestSource(t *testing.T) {
	const n = 2*run + 5
	tiling := lawtest.Build(t, bell, lawtest.Cube(2, -3, 3), nd.Level(4))
	for name, source := range map[string]func(seed uint64) rand.Source{
		"PCG":        func(seed uint64) rand.Source { return rand.NewPCG(seed, 0) },
		"ChaCha8":    func(seed uint64) rand.Source { return rand.NewChaCha8([32]byte{byte(seed)}) },
		"x/exp/rand": func(seed uint64) rand.Source { return exprand.NewSource(seed) },
	} {
		t.Run(name, func(t *testing.T) {
			want := lawtest.Draw(t, tiling, 1, n, sampler.Source(source(5)))
			if err := lawtest.Fit(want, 2, bellLaw(3)); err != nil {
				t.Error(err)
			}
			if other := lawtest.Draw(t, tiling, 1, 1, sampler.Source(source(6))); other[0] == want[0] {
				t.Error("another source gives the same point")
			}
			lawtest.EachKernel(t, func(t *testing.T) {
				s := sampler.New(tiling, 2, sampler.Source(source(5)))
				checkSame(t, "another seed, in pieces", drawInPieces(t, s, n, 2, rand.New(rand.NewPCG(1, 1))), want)
			})
		})
	}
}

// TestPinnedPoints shows when a change gives a seed other points, which its
// release must announce. The tilings are saved ones, so the builder has no part.
func TestPinnedPoints(t *testing.T) {
	if runtime.GOARCH != "amd64" {
		t.Skip("other platforms may round otherwise")
	}
	for name, want := range map[string]string{
		"formula": "[0.49790684429872123 0.004289948771440816] 96cd9ccce45952ca",
		"equal":   "[1.9989534221493606 1.4009149545411494] 185e6f4f8166bc27",
		"table":   "[1.096274956221823 10.38742623209316] 176013dfc7286ea2",
	} {
		file, err := os.Open("../nd/testdata/v1/" + name + ".tiling")
		if err != nil {
			t.Fatal(err)
		}
		defer file.Close()
		tiling, err := nd.Load(file, nil)
		if err != nil {
			t.Fatal(err)
		}
		points, sum := lawtest.Draw(t, tiling, 42, 2*run), fnv.New64a()
		if err := binary.Write(sum, binary.LittleEndian, points); err != nil {
			t.Fatal(err)
		}
		if got := fmt.Sprintf("%v %x", points[:2], sum.Sum64()); got != want {
			t.Errorf("%s: the first values and the hash of all are %q, want %q", name, got, want)
		}
	}
}
