package transport

import "math"

// A spline is a cubic Hermite interpolant with 16 knots to each power of two, so
// that the leading bits of its argument are the number of its piece.
type spline struct {
	pieces []piece
	first  uint64 // the leading bits of the first knot
}

// A piece holds the coefficients of the powers of the distance from its knot.
type piece [4]float64

const (
	pieceBytes = 32
	pieceShift = 52 - 4 // leaves the exponent, and four bits of the fraction
)

// newSpline interpolates f, which returns a value and a slope, from lo to hi
// inclusive. Both are powers of two.
func newSpline(lo, hi float64, f func(x float64) (y, slope float64)) *spline {
	s := &spline{first: math.Float64bits(lo) >> pieceShift}
	x0 := lo
	y0, slope0 := f(x0)
	for x0 <= hi {
		x1 := math.Float64frombits(math.Float64bits(x0) + 1<<pieceShift)
		y1, slope1 := f(x1)
		h := x1 - x0
		secant := (y1 - y0) / h
		quadratic := (3*secant - 2*slope0 - slope1) / h
		cubic := (slope0 + slope1 - 2*secant) / (h * h)
		s.pieces = append(s.pieces, piece{y0, slope0, quadratic, cubic})
		x0, y0, slope0 = x1, y1, slope1
	}
	return s
}

// at returns the value and the slope at x, which must be in range.
func (s *spline) at(x float64) (y, slope float64) {
	bits := math.Float64bits(x) >> pieceShift
	c := &s.pieces[bits-s.first]
	h := x - math.Float64frombits(bits<<pieceShift)
	// The conversions forbid fusing, so that the assembly agrees.
	cubic := float64(c[3] * h)
	quadratic := c[2] + cubic
	linear := c[1] + float64(quadratic*h)
	return c[0] + float64(linear*h), linear + float64((quadratic+cubic)*h)
}
