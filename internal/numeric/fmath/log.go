package fmath

import (
	"math"
	"slices"
)

// rootHalfBits are the bits of the square root of 1/2.
const rootHalfBits = 0x3fe6a09e667f3bcd

// Log returns the natural logarithm of x, within 2 ulps. Unlike math.Log on
// amd64, it is right for subnormal numbers.
//
// It writes x as 2^k (1+f) with 1+f between the roots of 1/2 and 2. With
// s = f/(2+f), log(1+f) is 2 atanh(s) = f - s (f - 2 s²/3 - 2 s⁴/5 - ...).
func Log(x float64) float64 {
	shift := int64(0)
	switch {
	case x >= 0x1p-1022 && x <= math.MaxFloat64:
	case x == 0:
		return math.Inf(-1)
	case x < 0:
		return math.NaN()
	case x < 1:
		shift = 54 // enough to make any subnormal number normal
		x *= 0x1p54
	default:
		return x // +Inf or NaN
	}
	bits := math.Float64bits(x)
	exponent := int64(bits-rootHalfBits) >> 52
	f := math.Float64frombits(bits-uint64(exponent)<<52) - 1
	s := f / (2 + f)
	// The series is summed in two halves that do not wait for each other.
	z := s * s
	w := z * z
	odd := 2.0/3 + float64(w*(2.0/7+float64(w*(2.0/11+float64(w*(2.0/15+float64(w*(2.0/19))))))))
	even := 2.0/5 + float64(w*(2.0/9+float64(w*(2.0/13+float64(w*(2.0/17+float64(w*(2.0/21))))))))
	series := float64(z*odd) + float64(w*even)
	k := float64(exponent - shift)
	return float64(k*ln2High) + (f - (float64(s*(f-series)) - float64(k*ln2Low)))
}

// LogColumn sets dst[i] to Log(x[i]), several at a time. dst may be x.
func LogColumn(dst, x []float64) {
	dst = dst[:len(x)]
	for i := 0; i < len(x); {
		i += logVectors(dst[i:], x[i:])
		for end := min(i+vectorSize, len(x)); i < end; i++ {
			dst[i] = Log(x[i])
		}
	}
}

// Log1p returns the natural logarithm of 1+x, within 4 ulps. It is here for the sake of Log1pColumn.
func Log1p(x float64) float64 { return Log(1+x) + lostInSum(x) }

// lostInSum returns what the rounding of 1+x takes from its logarithm.
func lostInSum(x float64) float64 {
	sum := 1 + x
	if sum == 0 || sum > math.MaxFloat64 {
		return 0
	}
	return (x - (sum - 1)) / sum
}

// Log1pColumn sets dst[i] to Log1p(x[i]), several at a time. dst may be x.
func Log1pColumn(dst, x []float64) {
	var lost [64]float64
	for part := range slices.Chunk(x, len(lost)) {
		out := dst[:len(part)]
		for i, v := range part {
			lost[i] = lostInSum(v)
			out[i] = 1 + v
		}
		LogColumn(out, out)
		for i := range out {
			out[i] += lost[i]
		}
		dst = dst[len(part):]
	}
}
