//go:build !purego

package cumulative

import "golang.org/x/sys/cpu"

const vectorWidth = 4

// vectors does whole vectors, up to the first with a value outside [0, 1), and
// returns the number of values done.
func (v *inverse) vectors(dst, probabilities []float64) int {
	if !cpu.X86.HasAVX2 || len(probabilities) < vectorWidth {
		return 0
	}
	return quantilesAVX2(v.pieces, v.guide, dst[:len(probabilities)], probabilities)
}

//go:noescape
func quantilesAVX2(pieces []piece, guide []uint32, dst, probabilities []float64) int
