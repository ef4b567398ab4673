package formula

import (
	"math"

	"github.com/hypertile/hypertile/internal/interval"
)

// rootHalfBits are the bits of the square root of 1/2.
const rootHalfBits = 0x3fe6a09e667f3bcd

// logColumn sets dst to the logarithms of x, within 2 ulps. It writes x as
// 2^k (1+f) with 1+f between the roots of 1/2 and 2. With s = f/(2+f),
// log(1+f) is 2 atanh(s) = f - s (f - 2 s²/3 - 2 s⁴/5 - ...).
func logColumn(dst, x []float64) {
	dst = dst[:len(x)]
	for i, v := range x {
		if !(v >= 0x1p-1022 && v <= math.MaxFloat64) {
			dst[i] = interval.Log(v)
			continue
		}
		bits := math.Float64bits(v)
		exponent := int64(bits-rootHalfBits) >> 52
		f := math.Float64frombits(bits-uint64(exponent)<<52) - 1
		s := f / (2 + f)
		// The conversions forbid fusing, so that all processors agree. The series
		// is summed in two halves that do not wait for each other.
		z := s * s
		w := z * z
		odd := 2.0/3 + float64(w*(2.0/7+float64(w*(2.0/11+float64(w*(2.0/15+float64(w*(2.0/19))))))))
		even := 2.0/5 + float64(w*(2.0/9+float64(w*(2.0/13+float64(w*(2.0/17+float64(w*(2.0/21))))))))
		series := float64(z*odd) + float64(w*even)
		k := float64(exponent)
		dst[i] = float64(k*ln2High) + (f - (float64(s*(f-series)) - float64(k*ln2Low)))
	}
}
