//go:build !purego

package axes

import "golang.org/x/sys/cpu"

// vectorSize is the number of values in a vector of AVX.
const vectorSize = 4

// floorVectors does what floorColumn does, bit for bit, to the first values of points,
// and returns their number. It serves rows that divide a vector.
func floorVectors(points []float64, column, dim int, origin, top float64) (done int) {
	done = len(points) &^ (vectorSize - 1)
	if !cpu.X86.HasAVX2 || vectorSize%dim != 0 || done == 0 {
		return 0
	}
	var mask [vectorSize]int64
	for i := column; i < vectorSize; i += dim {
		mask[i] = -1
	}
	floorAVX2(&points[0], done, &mask, origin, top)
	return done
}

//go:noescape
func floorAVX2(points *float64, n int, mask *[vectorSize]int64, origin, top float64)

// stretchVectors does what stretchColumn does, bit for bit, to the second column of the first rows,
// and returns their number. It serves rows of two columns, and stops short of a result that is NaN.
func stretchVectors(rows []float64, columns int, lower, upper []float64) (done int) {
	n := len(lower) &^ (vectorSize - 1)
	if !cpu.X86.HasAVX2 || columns != 2 || n == 0 {
		return 0
	}
	return stretchAVX2(&rows[0], &lower[0], &upper[0], n)
}

//go:noescape
func stretchAVX2(rows, lower, upper *float64, n int) (done int)

// stretchLinear is Mapper.Out's stretch of rows of two columns between straight limits, with no
// pass to evaluate those. It reports false, and does nothing, if the processor has no vectors.
func stretchLinear(rows []float64, ends *[2]straight) bool {
	if !cpu.X86.HasAVX2 {
		return false
	}
	n := len(rows) &^ (vectorSize - 1)
	if n > 0 {
		stretchLinearAVX2(&rows[0], n, ends)
	}
	if n < len(rows) {
		var last [vectorSize]float64
		copy(last[:], rows[n:])
		stretchLinearAVX2(&last[0], vectorSize, ends)
		copy(rows[n:], last[:])
	}
	return true
}

//go:noescape
func stretchLinearAVX2(rows *float64, n int, ends *[2]straight)
