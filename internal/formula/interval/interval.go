// Package interval bounds floating-point computations.
//
// An operation on intervals encloses the float64 that the same operation
// returns for any float64 operands within them. IEEE 754 rounding is monotone,
// so for + - * / and square roots the rounded results at the ends are such
// bounds already, and exact facts stay exact. Other functions are rounded
// outward by more than their error.
//
// The sign of a zero has no meaning here. Where package math gives it one, or
// is not accurate enough, a function of this package defines the value at a
// point, and the method of the same name bounds it.
package interval

import "math"

// An Interval holds every number from Lo to Hi, and perhaps NaN. Its ends may
// be infinite, and are never NaN.
type Interval struct {
	Lo, Hi   float64
	MaybeNaN bool
}

var inf = math.Inf(1)

// New returns the numbers from lo to hi.
func New(lo, hi float64) Interval { return Interval{Lo: lo, Hi: hi} }

// Point returns an interval that holds v, which may be NaN.
func Point(v float64) Interval {
	if math.IsNaN(v) {
		return Interval{MaybeNaN: true}
	}
	return New(v, v)
}

// Whole returns all numbers and both infinities.
func Whole() Interval { return New(-inf, inf) }

// Contains reports whether x holds v, which may be NaN.
func (x Interval) Contains(v float64) bool {
	return x.Lo <= v && v <= x.Hi || x.MaybeNaN && math.IsNaN(v)
}

// Magnitude returns the largest absolute value in x.
func (x Interval) Magnitude() float64 {
	if -x.Lo > x.Hi {
		return -x.Lo
	}
	return x.Hi
}

// Hull returns the least interval that holds x and y.
func (x Interval) Hull(y Interval) Interval {
	return Interval{min(x.Lo, y.Lo), max(x.Hi, y.Hi), x.MaybeNaN || y.MaybeNaN}
}

// Clamp moves both ends of x into [lo, hi].
func (x Interval) Clamp(lo, hi float64) Interval {
	return Interval{clamp(x.Lo, lo, hi), clamp(x.Hi, lo, hi), x.MaybeNaN}
}

func clamp(v, lo, hi float64) float64 {
	switch {
	case v < lo:
		return lo
	case v > hi:
		return hi
	}
	return v
}

// within restricts x to the domain of a function that is NaN outside [lo, hi].
func (x Interval) within(lo, hi float64) Interval {
	return x.Clamp(lo, hi).orNaN(x.Lo < lo || x.Hi > hi)
}

func (x Interval) orNaN(maybe bool) Interval {
	x.MaybeNaN = x.MaybeNaN || maybe
	return x
}

func (x Interval) hasZero() bool { return x.Lo <= 0 && x.Hi >= 0 }

func (x Interval) hasInf() bool { return x.Lo < -math.MaxFloat64 || x.Hi > math.MaxFloat64 }

// Each tolerance is more than twice the relative error of the functions that
// use it: once for the value at an end, and once for a value inside.
const (
	// Tolerance serves the elementary functions, which err by a few ulps.
	Tolerance = 0x1p-47
	// WideTolerance serves those that take the exponential of a rounded number
	// as large as 745, such as powers and the gamma function.
	WideTolerance = 0x1p-38
)

// widen moves each end outward by a share of itself. Zeros and infinities stay.
func (x Interval) widen(share float64) Interval {
	return Interval{
		x.Lo * (1 - math.Copysign(share, x.Lo)),
		x.Hi * (1 + math.Copysign(share, x.Hi)),
		x.MaybeNaN,
	}
}

// Blur widens the range x of a non-negative function by a share of itself. It
// allows too for a function that underflows or overflows unevenly.
func (x Interval) Blur(share float64) Interval {
	const (
		subnormalError = 0x1p-1068
		nearUnderflow  = 0x1p-1000 // Below this, an error need not be relative.
		nearOverflow   = 0x1p1023  // Above this, a rounding error may overflow.
	)
	x.Lo = min(x.Lo, nearOverflow) * (1 - share)
	x.Hi *= 1 + share
	if x.Hi > nearOverflow {
		x.Hi = inf
	}
	if x.Lo < nearUnderflow {
		x.Lo = max(0, x.Lo-subnormalError)
		x.Hi += subnormalError
	}
	return x
}
