package interval

import "math"

// phaseError bounds the error with which package math reduces the angle x.
func phaseError(x float64) float64 {
	x = math.Abs(x)
	if x < 1<<28 {
		return x * 0x1p-88
	}
	return 0x1p-52
}

// Sin bounds [math.Sin].
func (x Interval) Sin() Interval { return x.wave(math.Sincos) }

// Cos bounds [math.Cos].
func (x Interval) Cos() Interval {
	return x.wave(func(angle float64) (value, slope float64) {
		sin, cos := math.Sincos(angle)
		return cos, -sin
	})
}

// underHalfTurn is a width that holds at most one maximum, minimum or pole.
const underHalfTurn = 3

// wave bounds a sinusoid. It finds extrema from the slopes at the ends, which
// stay right for angles too large to divide by pi.
func (x Interval) wave(at func(float64) (value, slope float64)) Interval {
	width := x.Hi - x.Lo
	if !(width <= underHalfTurn) {
		mid := x.Lo + width/2
		if !(width < 2*math.Pi) || mid == x.Lo || mid == x.Hi {
			return Interval{-1, 1, x.MaybeNaN || x.hasInf()}
		}
		return New(x.Lo, mid).wave(at).Hull(New(mid, x.Hi).wave(at)).orNaN(x.MaybeNaN)
	}
	left, leftSlope := at(x.Lo)
	right, rightSlope := at(x.Hi)
	leftError := phaseError(x.Lo)
	rightError := phaseError(x.Hi)
	y := Interval{min(left-leftError, right-rightError), max(left+leftError, right+rightError), x.MaybeNaN}
	if leftSlope > 0 && rightSlope < 0 {
		y.Hi = 1
	}
	if leftSlope < 0 && rightSlope > 0 {
		y.Lo = -1
	}
	return y.widen(Tolerance).Clamp(-1, 1)
}

// Tan bounds [math.Tan].
func (x Interval) Tan() Interval {
	if x.Hi-x.Lo <= underHalfTurn && math.Cos(x.Lo)*math.Cos(x.Hi) > 0 {
		lo, hi := math.Tan(x.Lo), math.Tan(x.Hi)
		loError := 2 * phaseError(x.Lo)
		hiError := 2 * phaseError(x.Hi)
		// Nearer to a pole than this, rounding may put an end on the wrong side.
		const nearPole = 0.01
		if loError*math.Abs(lo) < nearPole && hiError*math.Abs(hi) < nearPole {
			return Interval{lo - loError*(1+lo*lo), hi + hiError*(1+hi*hi), x.MaybeNaN}.widen(Tolerance)
		}
	}
	return Whole().orNaN(x.MaybeNaN || x.hasInf())
}

// Asin is [math.Asin], but accurate near 1 and -1 too.
func Asin(x float64) float64 { return math.Atan(x / math.Sqrt((1-x)*(1+x))) }

// Asin bounds [Asin].
func (x Interval) Asin() Interval {
	return x.within(-1, 1).rising(Asin).Clamp(-math.Pi/2, math.Pi/2)
}

// Acos is [math.Acos], but accurate near 1 and -1 too.
func Acos(x float64) float64 { return 2 * math.Atan(math.Sqrt((1-x)/(1+x))) }

// Acos bounds [Acos].
func (x Interval) Acos() Interval {
	x = x.within(-1, 1)
	return Interval{Acos(x.Hi), Acos(x.Lo), x.MaybeNaN}.widen(Tolerance).Clamp(0, math.Pi)
}

// Atan bounds [math.Atan].
func (x Interval) Atan() Interval { return x.rising(math.Atan).Clamp(-math.Pi/2, math.Pi/2) }

// Atan2 is [math.Atan2] with every zero taken as positive.
func Atan2(y, x float64) float64 {
	if x == 0 {
		x = 0 // not -0
	}
	angle := math.Atan2(math.Abs(y), x)
	if y < 0 {
		return -angle
	}
	return angle
}

// Atan2 bounds [Atan2] of x and across.
func (x Interval) Atan2(across Interval) Interval {
	angle := New(-math.Pi, math.Pi)
	if !CrossesCut(x, across) {
		a, b := Atan2(x.Lo, across.Lo), Atan2(x.Lo, across.Hi)
		c, d := Atan2(x.Hi, across.Lo), Atan2(x.Hi, across.Hi)
		angle = New(min(a, b, c, d), max(a, b, c, d)).widen(Tolerance).Clamp(-math.Pi, math.Pi)
	}
	return angle.orNaN(x.MaybeNaN || across.MaybeNaN)
}

// CrossesCut reports whether Atan2(y, x) jumps between pi and -pi.
func CrossesCut(y, x Interval) bool { return x.Lo < 0 && y.Lo < 0 && y.Hi >= 0 }
