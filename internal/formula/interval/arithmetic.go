package interval

import "math"

// In this file, float64(a*b) keeps the compiler from fusing the product with a
// later sum, which would round differently from the computation being bounded.

// Neg bounds -x.
func (x Interval) Neg() Interval { return Interval{-x.Hi, -x.Lo, x.MaybeNaN} }

// Add bounds x + y.
func (x Interval) Add(y Interval) Interval {
	sum := Interval{x.Lo + y.Lo, x.Hi + y.Hi, x.MaybeNaN || y.MaybeNaN}
	if sum.Hi-sum.Lo <= math.MaxFloat64 {
		return sum
	}
	undefined := math.IsNaN(x.Lo+y.Hi) || math.IsNaN(x.Hi+y.Lo) // Opposite infinities may meet.
	return Interval{ifNaN(sum.Lo, -inf), ifNaN(sum.Hi, inf), sum.MaybeNaN || undefined}
}

// Sub bounds x - y.
func (x Interval) Sub(y Interval) Interval { return x.Add(y.Neg()) }

// Scale bounds k*x for a finite k other than zero.
func (x Interval) Scale(k float64) Interval {
	if k < 0 {
		x.Lo, x.Hi = x.Hi, x.Lo
	}
	return Interval{float64(k * x.Lo), float64(k * x.Hi), x.MaybeNaN}
}

// Mul bounds x * y.
func (x Interval) Mul(y Interval) Interval {
	a := ifNaN(float64(x.Lo*y.Lo), 0)
	b := ifNaN(float64(x.Lo*y.Hi), 0)
	c := ifNaN(float64(x.Hi*y.Lo), 0)
	d := ifNaN(float64(x.Hi*y.Hi), 0)
	undefined := x.hasInf() && y.hasZero() || y.hasInf() && x.hasZero()
	return Interval{min(a, b, c, d), max(a, b, c, d), x.MaybeNaN || y.MaybeNaN || undefined}
}

// Div returns x / y, or NaN if y is zero: the quotient then has no sign. This
// lets a bound on either side of a pole ignore the other side.
func Div(x, y float64) float64 {
	if y == 0 {
		return math.NaN()
	}
	return x / y
}

// Div bounds [Div].
func (x Interval) Div(y Interval) Interval {
	switch {
	case y.Lo >= 0:
		return x.DivAbs(y).orNaN(y.Lo == 0)
	case y.Hi <= 0:
		return x.Neg().DivAbs(y).orNaN(y.Hi == 0)
	}
	q := x.DivAbs(y)
	return q.Hull(q.Neg()).orNaN(true)
}

// DivAbs bounds x / |y|.
func (x Interval) DivAbs(y Interval) Interval {
	y = y.Abs()
	under, over := y.Hi, y.Hi // the divisors of the lower and the upper end
	if x.Lo < 0 {
		under = y.Lo
	}
	if x.Hi > 0 {
		over = y.Lo
	}
	undefined := y.Lo == 0 && x.hasZero() || y.hasInf() && x.hasInf()
	return Interval{ifNaN(x.Lo/under, 0), ifNaN(x.Hi/over, 0), x.MaybeNaN || y.MaybeNaN || undefined}
}

// Abs bounds |x|. Its ends are never -0.
func (x Interval) Abs() Interval {
	switch {
	case x.Lo > 0:
		return x
	case x.Hi < 0:
		return x.Neg()
	}
	return Interval{0, math.Abs(x.Magnitude()), x.MaybeNaN}
}

// Square bounds x * x.
func (x Interval) Square() Interval {
	x = x.Abs()
	return Interval{float64(x.Lo * x.Lo), float64(x.Hi * x.Hi), x.MaybeNaN}
}

// PowInt returns x to the power n >= 1 by repeated squaring, which is monotone
// in |x| however it rounds.
func PowInt(x float64, n int) float64 {
	power := 1.0
	for ; n > 1; n >>= 1 {
		if n&1 == 1 {
			power *= x
		}
		x *= x
	}
	return float64(power * x)
}

// PowInt bounds [PowInt].
func (x Interval) PowInt(n int) Interval {
	if n&1 == 0 {
		x = x.Abs()
	}
	return Interval{PowInt(x.Lo, n), PowInt(x.Hi, n), x.MaybeNaN}
}

// Sqrt bounds [math.Sqrt].
func (x Interval) Sqrt() Interval {
	x = x.within(0, inf)
	return Interval{math.Sqrt(x.Lo), math.Sqrt(x.Hi), x.MaybeNaN}
}

// Floor bounds [math.Floor].
func (x Interval) Floor() Interval {
	return Interval{math.Floor(x.Lo), math.Floor(x.Hi), x.MaybeNaN}
}

// Min bounds min(x, y).
func (x Interval) Min(y Interval) Interval {
	return Interval{min(x.Lo, y.Lo), min(x.Hi, y.Hi), x.MaybeNaN || y.MaybeNaN}
}

// Max bounds max(x, y).
func (x Interval) Max(y Interval) Interval {
	return Interval{max(x.Lo, y.Lo), max(x.Hi, y.Hi), x.MaybeNaN || y.MaybeNaN}
}

func ifNaN(v, instead float64) float64 {
	if math.IsNaN(v) {
		return instead
	}
	return v
}
