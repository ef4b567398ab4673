package kernel

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// randomRoofs has slopes up to the steepest allowed, and bands of every depth.
func randomRoofs(rng *rand.Rand, cells, dim int) []Roof {
	t := make([]Roof, cells)
	for c := range t {
		left := 1<<15 - 1
		for _, k := range rng.Perm(dim) {
			size := []int{left, rng.IntN(left + 1)}[rng.IntN(2)]
			t[c].Slopes[k] = int16(size * (1 - 2*rng.IntN(2)))
			left -= size
		}
		t[c].Band = []uint16{0, FullBand, uint16(rng.Uint32()), uint16(rng.Uint32())}[rng.IntN(4)]
	}
	return t
}

// extremeWords are often those of a corner, or of the top or bottom of a tile.
func extremeWords(rng *rand.Rand, n int) []uint64 {
	return randomSlice(n+Width, func() uint64 {
		return []uint64{0, 1<<64 - 1, 0x7fffffff80000000, rng.Uint64(), rng.Uint64()}[rng.IntN(5)]
	})[:n]
}

func TestKernelsAgreeOnTilts(t *testing.T) {
	const block, cellCount = 128, 50
	rng := rand.New(rand.NewPCG(6, 6))
	for dim := 1; dim <= MaxTiltDim; dim++ {
		for n := range block {
			roofs, cells := randomRoofs(rng, cellCount, dim), randomSlice(block, func() uint32 { return rng.Uint32N(cellCount) })
			tries := randomSlice(n+Width, func() uint32 { return rng.Uint32N(block) })[:n]
			words, heights := extremeWords(rng, block*dim), extremeWords(rng, (n+1)/2)
			run := func(k *Kernel) Tilted {
				out := NewTilted(n)
				above, inBand := k.Tilt(roofs, dim, cells, tries, words, heights, out)
				return Tilted{out.Above[:above], out.InBand[:inBand], out.Lifts[:inBand]}
			}
			want := run(&generic)
			for _, k := range available {
				if got := run(k); !slices.Equal(got.Above, want.Above) || !slices.Equal(got.InBand, want.InBand) || !slices.Equal(got.Lifts, want.Lifts) {
					t.Fatalf("%s differs from the Go kernel on %d tries in %d dimensions", k.Name, n, dim)
				}
			}
		}
	}
}

// A try and its mirror image must end as one and the same, with just one of
// them reflected: then every point under the roof is as likely as any other.
func TestReflectionPairsTries(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 7))
	for range 20000 {
		dim := 1 + rng.IntN(MaxTiltDim)
		roofs, words, height := randomRoofs(rng, 1, dim), extremeWords(rng, dim), extremeWords(rng, 1)[0]&(1<<32-1)
		words = append(words, words...)
		Reflect(words, dim, []uint32{1})
		out := NewTilted(2)
		above, inBand := tiltGeneric(roofs, dim, []uint32{0, 0}, []uint32{0, 1}, words, []uint64{height | ^height<<32}, out)
		Reflect(words, dim, out.Above[:above])
		if above != 1 || inBand == 1 || !slices.Equal(words[:dim], words[dim:]) || inBand == 2 && out.Lifts[0] != out.Lifts[1] {
			t.Fatalf("%d of a pair were reflected and %d are in the band, with the words %x", above, inBand, words)
		}
	}
}

func BenchmarkTilt(b *testing.B) {
	const tries, cellCount, dim = 256, 1024, 3
	rng := rand.New(rand.NewPCG(8, 8))
	roofs, cells := randomRoofs(rng, cellCount, dim), randomSlice(tries, func() uint32 { return rng.Uint32N(cellCount) })
	list := randomSlice(tries+Width, func() uint32 { return rng.Uint32N(tries) })[:tries]
	words, heights, out := extremeWords(rng, tries*dim), extremeWords(rng, tries/2), NewTilted(tries)
	for _, k := range available {
		b.Run(k.Name, func(b *testing.B) {
			for b.Loop() {
				above, _ := k.Tilt(roofs, dim, cells, list, words, heights, out)
				Reflect(words, dim, out.Above[:above])
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N)/tries, "ns/try")
		})
	}
}
