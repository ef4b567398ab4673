package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mathext/prng"
	"pgregory.net/rapid"
)

func randomSlice[T any](n int, next func() T) []T {
	s := make([]T, n)
	for i := range s {
		s[i] = next()
	}
	return s
}

// randomWeights returns uneven weights, some of them zero, that fill n slots.
func randomWeights(rng *rand.Rand, n int) []uint64 {
	weights, left := make([]uint64, n), uint64(n)*SlotUnits
	for range n {
		share := min(left, rng.Uint64N(2*SlotUnits))
		weights[rng.IntN(n)] += share
		left -= share
	}
	weights[rng.IntN(n)] += left
	return weights
}

func TestGeneratorIsXoshiro256PlusPlus(t *testing.T) {
	var g Generator
	g.Seed(1, 2, 3)
	start := g.state
	words := make([]uint64, 50*lanes)
	randomGeneric(&g, words)
	for lane := range lanes {
		var state []byte
		for i := range start {
			for shift := 56; shift >= 0; shift -= 8 {
				state = append(state, byte(start[i][lane]>>shift))
			}
		}
		var reference prng.Xoshiro256plusplus
		if err := reference.UnmarshalBinary(state); err != nil {
			t.Fatal(err)
		}
		for i := lane; i < len(words); i += lanes {
			if want := reference.Uint64(); words[i] != want {
				t.Fatalf("word %d is %#x, gonum gives %#x", i, words[i], want)
			}
		}
	}
}

func TestAliasHoldsWeightsExactly(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for n := 2; n <= 1<<12; n *= 2 {
		want := randomWeights(rng, n)
		got := make([]uint64, n)
		for tile, slot := range NewAlias(slices.Clone(want)) {
			got[tile] += slot >> 32
			got[uint32(slot)] += SlotUnits - slot>>32
		}
		if !slices.Equal(got, want) {
			t.Errorf("a table of %d slots changed the weights", n)
		}
	}
}

func TestPointsStayInTheirSpan(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		ends := rapid.Float64Range(-1e300, 1e300)
		a, b := ends.Draw(t, "a"), ends.Draw(t, "b")
		s := Span{min(a, b), max(a, b)}
		for _, word := range []uint64{0, math.MaxUint64, rapid.Uint64().Draw(t, "word")} {
			if x := s.At(word); x < s.Lo || x > s.Hi {
				t.Fatalf("%v is outside %v", x, s)
			}
		}
	})
}

func TestKernelsAgree(t *testing.T) {
	const tries, cellCount = 256, 512
	type output struct {
		words         []uint64
		cells, border []uint32
		points        []float64
	}
	rng := rand.New(rand.NewPCG(2, 2))
	table := NewAlias(randomWeights(rng, 2*cellCount))
	spans := randomSlice(100, func() Span {
		lo := rng.NormFloat64() * math.Pow(10, 20*rng.NormFloat64())
		return Span{lo, lo + rng.ExpFloat64()}
	})
	for dim := 1; dim <= 8; dim++ {
		rows := randomSlice(cellCount*dim+Width, func() uint32 { return rng.Uint32N(100) })
		run := func(k *Kernel) output {
			var g Generator
			g.Seed(uint64(dim), 0, 0)
			out := output{make([]uint64, tries*dim), make([]uint32, tries), make([]uint32, tries+Width), make([]float64, tries*dim)}
			k.Random(&g, out.words[:tries])
			for i := range 3 { // just below, at and above a slot's threshold
				out.words[i] = (table[i]>>32+uint64(i)-1)<<32 | uint64(i)
			}
			out.border = out.border[:k.Pick(table, out.words[:tries], out.cells, out.border)]
			ids := make([]uint32, tries*dim+Width)
			k.Expand(rows, dim, out.cells, ids)
			k.Random(&g, out.words)
			k.Place(spans, ids, out.words, out.points)
			return out
		}
		want := run(&generic)
		for _, k := range available {
			got := run(k)
			if !slices.Equal(got.words, want.words) || !slices.Equal(got.cells, want.cells) ||
				!slices.Equal(got.border, want.border) || !slices.Equal(got.points, want.points) {
				t.Errorf("%s differs from the Go kernel in %d dimensions", k.Name, dim)
			}
		}
	}
}

func TestKernelsAgreeOnLayers(t *testing.T) {
	const tries = 4096
	rng := rand.New(rand.NewPCG(4, 4))
	words := randomSlice(tries, rng.Uint64)
	for _, count := range []int{1, 127, 128, LayerSlots - 1} {
		layers := &Layers{Count: count}
		for i := range count {
			layers.Spans[i] = Span{-rng.ExpFloat64(), rng.ExpFloat64()}
		}
		run := func(k *Kernel) ([]float64, []uint32) {
			points, rest := make([]float64, tries), make([]uint32, tries+Width)
			return points, rest[:k.Layer(layers, words, points, rest)]
		}
		wantPoints, wantRest := run(&generic)
		for _, k := range available {
			if points, rest := run(k); !slices.Equal(points, wantPoints) || !slices.Equal(rest, wantRest) {
				t.Errorf("%s differs from the Go kernel on %d layers", k.Name, count)
			}
		}
	}
}

func TestKernelsAgreeOnVerdicts(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	heights := randomSlice(40, func() Span { return Span{rng.Float64(), 1 + rng.Float64()} })
	heights[0].Hi = math.Inf(1)
	cells := randomSlice(100, func() uint32 { return rng.Uint32N(40) })
	for n := range 200 {
		tries, words := randomSlice(n, func() uint32 { return rng.Uint32N(100) }), randomSlice(n, rng.Uint64)
		values := make([]float64, n)
		for i, try := range tries {
			h := heights[cells[try]]
			values[i] = []float64{1, h.Lo, h.Hi, h.At(words[i])}[rng.IntN(4)]
		}
		if n%2 == 1 {
			values[rng.IntN(n)] = []float64{-1, math.NaN()}[rng.IntN(2)]
		}
		want := make([]uint32, n+Width)
		wantN, _ := judgeGeneric(heights, cells, tries, words, values, want)
		for _, k := range available {
			got := make([]uint32, n+Width)
			gotN, within := k.Judge(heights, cells, tries, words, values, got)
			if !slices.Equal(got[:gotN], want[:wantN]) || within != (n%2 == 0) {
				t.Errorf("%s misjudges %d tries", k.Name, n)
			}
		}
	}
}

func BenchmarkPasses(b *testing.B) {
	const tries, cellCount, dim = 512, 1024, 3
	rng := rand.New(rand.NewPCG(3, 3))
	table := NewAlias(randomWeights(rng, 2*cellCount))
	spans, rows := make([]Span, cellCount), make([]uint32, cellCount*dim+Width)
	words, points := make([]uint64, tries), make([]float64, tries)
	cells, border, ids := make([]uint32, tries), make([]uint32, tries+Width), make([]uint32, tries*dim+Width)
	var g Generator
	g.Seed(1, 0, 0)
	for _, k := range available {
		timed := func(name string, pass func()) {
			b.Run(k.Name+"/"+name, func(b *testing.B) {
				for b.Loop() {
					pass()
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N)/tries, "ns/try")
			})
		}
		timed("random", func() { k.Random(&g, words) })
		timed("pick", func() { k.Pick(table, words, cells, border) })
		timed("expand", func() { k.Expand(rows, dim, cells, ids) })
		timed("place", func() { k.Place(spans, cells, words, points) })
	}
}
