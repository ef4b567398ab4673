package model

import "math"

// A TiltedBound is a Bound of Eval's values less a plane. The plane is zero at the
// middle of the box, and rises by rises[k] across it along each of the first axes.
type TiltedBound func(lo, hi, rises []float64) Range

// Tilted returns what r alone says of the values less such a plane.
func (r Range) Tilted(rises []float64) Range {
	const half = 0.5 + 0x1p-48 // and what rounding may add
	for _, rise := range rises {
		r.Lo, r.Hi = r.Lo-half*math.Abs(rise), r.Hi+half*math.Abs(rise)
	}
	return r
}
