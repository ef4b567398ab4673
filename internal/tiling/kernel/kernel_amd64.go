//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

func accelerated() []*Kernel {
	if !cpu.X86.HasAVX2 || !cpu.X86.HasPOPCNT || !cpu.X86.HasBMI1 || !cpu.X86.HasBMI2 {
		return nil
	}
	avx2 := &Kernel{
		Name:   "avx2",
		Random: randomAVX2,
		Pick:   pickAVX2,
		Tilt:   tiltAVX2,
		Place:  spanPlacer(placeAVX2).place,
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
		Tilt:   tiltAVX512,
		Place:  spanPlacer(placeAVX512).place,
		Judge:  judgeVector,
		Layer:  layerAVX512,
	}
	return []*Kernel{avx512, avx2}
}

// A spanPlacer sets dst[i] to the point of spans[ids[i]] that words[i] selects.
type spanPlacer func(spans []Span, ids []uint32, words []uint64, dst []float64)

// place is the Place pass of a kernel that has this placer.
func (placeSpans spanPlacer) place(boxes *Boxes, cells []uint32, words []uint64, dst []float64, ids []uint32) {
	switch {
	case boxes.rectangles != nil:
		placeRectanglesAVX2(boxes.rectangles, cells, words, dst)
	case boxes.grids != nil:
		placeCuboidsAVX2(boxes.grids, boxes.Rows, cells, words, dst)
	case boxes.Dim == 1:
		placeSpans(boxes.Spans, cells, words, dst)
	default:
		// A loop that only copies rows has more of their cache misses under way at once.
		expandAVX2(boxes.Rows, boxes.Dim, cells, ids)
		placeSpans(boxes.Spans, ids, words, dst)
	}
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

// expandAVX2 sets row i of ids, dim wide, to row cells[i] of rows. Dim is at most 16.
//
//go:noescape
func expandAVX2(rows []uint32, dim int, cells, ids []uint32)

//go:noescape
func tiltAVX2(roofs []Roof, dim int, cells, tries []uint32, words, heights []uint64, out *Tilted) (above, inBand int)

//go:noescape
func placeAVX2(spans []Span, ids []uint32, words []uint64, dst []float64)

//go:noescape
func placeRectanglesAVX2(rectangles []rectangle, cells []uint32, words []uint64, dst []float64)

//go:noescape
func placeCuboidsAVX2(grids []Grid, rows, cells []uint32, words []uint64, dst []float64)

//go:noescape
func judgeAVX2(heights []Span, cells, tries []uint32, words []uint64, values []float64,
	rejected []uint32) (n int, within bool)

//go:noescape
func layerAVX2(layers *Layers, words []uint64, dst []float64, rest []uint32) int
