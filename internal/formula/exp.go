package formula

import "math"

const (
	expSteps = 256 // table entries for each power of two
	expPlain = 700 // beyond ± this, underflow and overflow are left to math.Exp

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

// expColumn sets dst to the exponentials of x, within 2 ulps. Most densities
// spend their time here, and a loop without calls is faster than
// math.Exp. It writes x as count*ln2/expSteps + r, and sums a short series in r.
func expColumn(dst, x []float64) {
	dst = dst[:len(x)]
	for i, v := range x {
		if !(v > -expPlain && v < expPlain) {
			dst[i] = math.Exp(v)
			continue
		}
		// The conversions forbid fusing, so that all processors agree.
		count := float64(v*(expSteps/math.Ln2)) + rounder
		bits := math.Float64bits(count)
		count -= rounder
		r := v - float64(count*(ln2High/expSteps)) - float64(count*(ln2Low/expSteps))
		scale := math.Float64frombits(expTable[bits%expSteps] + bits<<44)
		r2 := r * r
		series := r + float64(r2*(0.5+float64(r*(1.0/6))+float64(r2*(1.0/24))))
		dst[i] = scale + float64(scale*series)
	}
}
