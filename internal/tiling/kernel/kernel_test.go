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
	words := make([]uint64, 51*lanes)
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

func TestGridsGiveThePointsOfTheirSpans(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		scale := math.Ldexp(1, rapid.IntRange(-1074, 1000).Draw(t, "exponent"))
		ends := rapid.Float64Range(-2, 2)
		a, b := scale*ends.Draw(t, "a"), scale*ends.Draw(t, "b")
		s := Span{min(a, b), max(a, b)}
		grid, ok := s.Grid()
		if !ok && s.Hi-s.Lo > 1e-290 {
			t.Fatalf("%v has no grid", s)
		}
		for _, word := range []uint64{0, 1 << 12, math.MaxUint64, rapid.Uint64().Draw(t, "word")} {
			if ok && grid.At(word) != s.At(word) {
				t.Fatalf("%#x selects %v from %v, and %v from its grid", word, s.At(word), s, grid.At(word))
			}
		}
	})
}

func TestKernelsAgreeOnWords(t *testing.T) {
	run := func(k *Kernel) (all []uint64) {
		var g Generator
		g.Seed(1, 0, 0)
		for n := 0; n <= 5*Width; n += Width {
			words := make([]uint64, n+2*Width) // The end must stay as it is.
			k.Random(&g, words[:n])
			all = append(all, words...)
		}
		return all
	}
	want := run(&generic)
	for _, k := range available {
		if !slices.Equal(run(k), want) {
			t.Errorf("%s differs from the Go kernel", k.Name)
		}
	}
}

func TestKernelsAgreeOnPicks(t *testing.T) {
	const tries, cellCount = 256, 512
	rng := rand.New(rand.NewPCG(2, 2))
	table := NewAlias(randomWeights(rng, 2*cellCount))
	words := randomSlice(tries, rng.Uint64)
	for i := range 30 { // just below, at and above a slot's threshold
		words[i] = (table[i]>>32+uint64(i%3)-1)<<32 | uint64(i)
	}
	var wantCells, wantBorder []uint32
	for try, word := range words {
		tile := table.Tile(word)
		wantCells = append(wantCells, tile/2)
		if tile%2 == 1 {
			wantBorder = append(wantBorder, uint32(try))
		}
	}
	for _, k := range available {
		cells, border := make([]uint32, tries), make([]uint32, tries+Width)
		border = border[:k.Pick(table, words, cells, border)]
		if !slices.Equal(cells, wantCells) || !slices.Equal(border, wantBorder) {
			t.Errorf("%s differs from the table", k.Name)
		}
	}
}

// randomBoxes has as many spans as cells.
func randomBoxes(rng *rand.Rand, cells, dim int) *Boxes {
	b := &Boxes{Dim: dim, Rows: make([]uint32, cells*dim, cells*dim+Width)}
	b.Spans = randomSlice(cells, func() Span {
		scale := math.Pow(10, 20*rng.NormFloat64())
		return Span{-scale * rng.ExpFloat64(), scale * rng.ExpFloat64()}
	})
	for i := range b.Rows {
		b.Rows[i] = uint32(i)
		if dim > 1 {
			b.Rows[i] = uint32(rng.IntN(cells))
		}
	}
	return b
}

// checkPlaces holds every kernel to the spans of b, with the points written over the words.
func checkPlaces(t *testing.T, rng *rand.Rand, b *Boxes) {
	t.Helper()
	const tries = 256
	cells := randomSlice(tries+Width, func() uint32 { return uint32(rng.IntN(len(b.Spans))) })[:tries]
	words := extremeWords(rng, tries*b.Dim)
	var want []float64
	for i, word := range words {
		id := b.Rows[int(cells[i/b.Dim])*b.Dim+i%b.Dim]
		want = append(want, b.Spans[id].At(word))
	}
	for _, k := range available {
		points := make([]float64, len(words))
		copy(AsWords(points), words)
		k.Place(b, cells, AsWords(points), points, make([]uint32, len(words)+Width))
		if !slices.Equal(points, want) {
			t.Errorf("%s is wrong in %dD, with a shortcut of %d bytes", k.Name, b.Dim, b.ShortcutBytes())
		}
	}
}

func TestKernelsAgreeOnPlaces(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 9))
	for dim := 1; dim <= 16; dim++ {
		b := randomBoxes(rng, 100, dim)
		checkPlaces(t, rng, b)
		b.AddShortcut()
		if (b.ShortcutBytes() > 0) != (dim == 2 || dim == 3) {
			t.Errorf("the shortcut in %dD has %d bytes", dim, b.ShortcutBytes())
		}
		checkPlaces(t, rng, b)
	}
}

func TestNoShortcutIsLargeOrInexact(t *testing.T) {
	rng := rand.New(rand.NewPCG(10, 10))
	for dim := 2; dim <= 3; dim++ {
		large, narrow := randomBoxes(rng, 20000, dim), randomBoxes(rng, 10, dim)
		narrow.Spans[narrow.Rows[0]] = Span{0, 1e-305}
		for _, b := range []*Boxes{large, narrow} {
			b.AddShortcut()
			if b.ShortcutBytes() > 0 {
				t.Errorf("%d cells in %dD have a shortcut", len(b.Spans), dim)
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
			layers.Grids[i], _ = Span{-rng.ExpFloat64(), rng.ExpFloat64()}.Grid()
		}
		var wantPoints []float64
		var wantRest []uint32
		for try, word := range words {
			slot := int(word % (1 << 12) / 16) // from bits that select no point
			wantPoints = append(wantPoints, layers.Grids[slot].At(word))
			if slot >= count {
				wantRest = append(wantRest, uint32(try))
			}
		}
		for _, k := range available {
			points, rest := make([]float64, tries), make([]uint32, tries+Width)
			copy(AsWords(points), words)
			rest = rest[:k.Layer(layers, AsWords(points), points, rest)]
			if !slices.Equal(points, wantPoints) || !slices.Equal(rest, wantRest) {
				t.Errorf("%s is wrong on %d layers", k.Name, count)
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
