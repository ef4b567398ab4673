//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

func accelerated() []*Kernel {
	if !cpu.X86.HasAVX2 || !cpu.X86.HasPOPCNT {
		return nil
	}
	avx2 := &Kernel{
		Name:   "avx2",
		Random: randomAVX2,
		Pick:   pickAVX2,
		Expand: expandAVX2,
		Tilt:   tiltAVX2,
		Place:  placeAVX2,
		Judge:  judgeVector,
		Layer:  layerAVX2,
	}
	if !cpu.X86.HasAVX512F || !cpu.X86.HasAVX512BW {
		return []*Kernel{avx2}
	}
	avx512 := &Kernel{
		Name:   "avx512",
		Random: randomAVX512,
		Pick:   pickAVX512,
		Expand: expandAVX2,
		Tilt:   tiltAVX512,
		Place:  placeAVX512,
		Judge:  judgeVector,
		Layer:  layerAVX512,
	}
	return []*Kernel{avx512, avx2}
}

// judgeVector leaves the last few tries, which fill no vector, to the Go kernel.
func judgeVector(heights []Span, cells, tries []uint32, words []uint64, values []float64,
	rejected []uint32) (int, bool) {
	whole := len(tries) &^ 3
	n, within := judgeAVX2(heights, cells, tries[:whole], words, values, rejected)
	more, also := judgeGeneric(heights, cells, tries[whole:], words[whole:], values[whole:], rejected[n:])
	return n + more, within && also
}

// setBits[m] lists the set bits of m. It stands in for the compress
// instruction that AVX2 lacks.
var setBits = func() (table [256][8]uint8) { //nolint:unused // The assembly reads it.
	for m := range table {
		n := 0
		for bit := range uint8(8) {
			if m>>bit&1 == 1 {
				table[m][n] = bit
				n++
			}
		}
	}
	return table
}()

//go:noescape
func randomAVX512(gen *Generator, words []uint64)

//go:noescape
func pickAVX512(table Alias, words []uint64, cells, border []uint32) int

//go:noescape
func tiltAVX512(roofs []Roof, dim int, cells, tries []uint32, words, heights []uint64, out *Tilted) (above, inBand int)

//go:noescape
func placeAVX512(spans []Span, ids []uint32, words []uint64, dst []float64)

//go:noescape
func layerAVX512(layers *Layers, words []uint64, dst []float64, rest []uint32) int

//go:noescape
func randomAVX2(gen *Generator, words []uint64)

//go:noescape
func pickAVX2(table Alias, words []uint64, cells, border []uint32) int

//go:noescape
func expandAVX2(rows []uint32, dim int, cells, ids []uint32)

//go:noescape
func tiltAVX2(roofs []Roof, dim int, cells, tries []uint32, words, heights []uint64, out *Tilted) (above, inBand int)

//go:noescape
func placeAVX2(spans []Span, ids []uint32, words []uint64, dst []float64)

//go:noescape
func judgeAVX2(heights []Span, cells, tries []uint32, words []uint64, values []float64,
	rejected []uint32) (n int, within bool)

//go:noescape
func layerAVX2(layers *Layers, words []uint64, dst []float64, rest []uint32) int
