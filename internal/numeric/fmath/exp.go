package fmath

import "math"

const (
	expSteps     = 256  // table entries for each power of two
	expPlain     = 700  // within ± this, no step leaves the normal numbers
	expUnderflow = -746 // below this the result is 0
	expOverflow  = 710  // above this it is +Inf

	ln2High = 0x1.62e42feep-1 // short, so that its multiples are exact
	ln2Low  = math.Ln2 - ln2High
	rounder = 0x1.8p52 // adding it leaves an integer in the low bits
)

// expTable holds the bits of 2^(j/expSteps), less j in the top of the
// fraction, so that adding a count of steps there gives 2^(count/expSteps).
var expTable = func() (table [expSteps]uint64) {
	for j := range table {
		table[j] = math.Float64bits(math.Exp2(float64(j)/expSteps)) - uint64(j)<<44
	}
	return table
}()

// Exp returns e to the power x, within 2 ulps. It writes x as
// count*ln2/expSteps + r, and sums a short series in r.
func Exp(x float64) float64 {
	// Near the ends of the range, work 64 powers of two nearer to 1.
	shift := int64(0)
	unshift := 1.0
	switch {
	case math.Abs(x) < expPlain:
	case x < expUnderflow:
		return 0
	case x < 0:
		shift = 64 << 52
		unshift = 0x1p-64
	case x <= expOverflow:
		shift = -64 << 52
		unshift = 0x1p64
	default:
		return x + math.Inf(1) // NaN stays.
	}
	count := float64(x*(expSteps/math.Ln2)) + rounder
	bits := math.Float64bits(count)
	count -= rounder
	r := x - float64(count*(ln2High/expSteps)) - float64(count*(ln2Low/expSteps))
	scale := math.Float64frombits(expTable[bits%expSteps] + bits<<44 + uint64(shift))
	r2 := r * r
	series := r + float64(r2*(0.5+float64(r*(1.0/6))+float64(r2*(1.0/24))))
	return (scale + float64(scale*series)) * unshift
}

// ExpColumn sets dst[i] to Exp(x[i]), several at a time. dst may be x.
func ExpColumn(dst, x []float64) {
	dst = dst[:len(x)]
	for i := 0; i < len(x); {
		i += expVectors(dst[i:], x[i:])
		for end := min(i+vectorSize, len(x)); i < end; i++ {
			dst[i] = Exp(x[i])
		}
	}
}
