package interval

import (
	"math"

	"github.com/hypertile/hypertile/internal/numeric/fmath"
)

// From these arguments on, the functions are constant in float64.
const (
	tanhIsOne  = 45
	erfIsOne   = 6
	erfcIsZero = 28
	expIsZero  = -750 // and below
)

// rising bounds an increasing function that keeps to Tolerance.
func (x Interval) rising(f func(float64) float64) Interval {
	return Interval{f(x.Lo), f(x.Hi), x.MaybeNaN}.widen(Tolerance)
}

// Exp bounds [fmath.Exp].
func (x Interval) Exp() Interval {
	y := x.rising(fmath.Exp)
	if x.Hi <= 0 {
		y.Hi = min(y.Hi, 1)
	}
	if x.Lo >= 0 {
		y.Lo = max(y.Lo, 1)
	}
	return y
}

// Expm1 bounds [math.Expm1].
func (x Interval) Expm1() Interval { return x.rising(math.Expm1).Clamp(-1, inf) }

// Log bounds [fmath.Log].
func (x Interval) Log() Interval { return x.within(0, inf).rising(fmath.Log) }

// Log10 returns the decimal logarithm of x.
func Log10(x float64) float64 {
	y := float64(fmath.Log(x) * (1 / math.Ln10))
	// Decades are where floor(log10(x)) and comparisons care about the last bit.
	n := math.Round(y)
	if math.Abs(y-n) < 1e-12 && n > -308 && x == math.Pow10(int(n)) {
		return n
	}
	return y
}

// Log10 bounds [Log10].
func (x Interval) Log10() Interval { return x.within(0, inf).rising(Log10) }

// Log1p bounds [fmath.Log1p].
func (x Interval) Log1p() Interval { return x.within(-1, inf).rising(fmath.Log1p) }

// Sinh bounds [fmath.Sinh].
func (x Interval) Sinh() Interval { return x.rising(fmath.Sinh) }

// Cosh bounds [fmath.Cosh].
func (x Interval) Cosh() Interval { return x.Abs().rising(fmath.Cosh) }

// Tanh bounds [fmath.Tanh].
func (x Interval) Tanh() Interval { return x.saturating(fmath.Tanh, tanhIsOne) }

// Erf bounds [fmath.Erf].
func (x Interval) Erf() Interval { return x.saturating(fmath.Erf, erfIsOne) }

// saturating bounds an odd, increasing function that is exactly 1 from flat on.
func (x Interval) saturating(f func(float64) float64, flat float64) Interval {
	switch {
	case x.Lo >= flat:
		return Interval{1, 1, x.MaybeNaN}
	case x.Hi <= -flat:
		return Interval{-1, -1, x.MaybeNaN}
	}
	return x.rising(f).Clamp(-1, 1)
}

// Erfc bounds [fmath.Erfc].
func (x Interval) Erfc() Interval {
	if x.Lo >= erfcIsZero {
		return Interval{MaybeNaN: x.MaybeNaN}
	}
	return Interval{fmath.Erfc(x.Hi), fmath.Erfc(x.Lo), x.MaybeNaN}.Blur(Tolerance).Clamp(0, 2)
}

// Hypot is [math.Hypot], but quicker, and NaN if either argument is.
func Hypot(x, y float64) float64 {
	sum := float64(x*x) + float64(y*y)
	if sum < 0x1p-900 || sum > 0x1p900 { // The squares may have underflowed or overflowed.
		return math.Hypot(x, y)
	}
	return math.Sqrt(sum)
}

// Hypot bounds [Hypot].
func (x Interval) Hypot(y Interval) Interval {
	x, y = x.Abs(), y.Abs()
	h := Interval{Hypot(x.Lo, y.Lo), Hypot(x.Hi, y.Hi), x.MaybeNaN || y.MaybeNaN}
	if h.Hi == 0 || h.Lo > 0x1p-440 && h.Hi < 0x1p440 {
		return h // Every step of the plain formula is monotone.
	}
	return h.Blur(Tolerance)
}

// Pow returns x to the power y. It is NaN if either is, or if x is negative and
// y is not an integer. Zero to a negative power is +Inf.
func Pow(x, y float64) float64 {
	integer := y == math.Floor(y)
	switch {
	case math.IsNaN(x) || math.IsNaN(y) || x < 0 && !integer:
		return math.NaN()
	case x < 0 && math.Abs(math.Mod(y, 2)) == 1:
		return -Pow(-x, y)
	case math.Abs(x) == 1:
		return 1
	case integer && math.Abs(y) <= 1024:
		return fmath.Pow(math.Abs(x), y) // exact where it can be
	}
	return fmath.Exp(y * fmath.Log(math.Abs(x)))
}

// Pow bounds [Pow].
func (x Interval) Pow(y Interval) Interval {
	// For a base that is not negative, the power is monotone in each argument.
	base := x.Abs()
	a := Pow(base.Lo, y.Lo)
	b := Pow(base.Lo, y.Hi)
	c := Pow(base.Hi, y.Lo)
	d := Pow(base.Hi, y.Hi)
	p := Interval{min(a, b, c, d), max(a, b, c, d), x.MaybeNaN || y.MaybeNaN}
	if p.Hi > 0 || y.Mul(base.Log()).Hi > expIsZero {
		p = p.Blur(WideTolerance)
	}
	if base.Hi <= 1 && y.Lo >= 0 || base.Lo >= 1 && y.Hi <= 0 {
		p = p.Clamp(0, 1)
	}
	switch {
	case x.Lo >= 0:
		return p
	case y.Lo != y.Hi || y.Lo != math.Floor(y.Lo): // A negative base may meet a fraction.
		if math.Ceil(y.Lo) <= y.Hi {
			p = p.Hull(p.Neg())
		}
		return p.orNaN(true)
	case math.Abs(math.Mod(y.Lo, 2)) != 1: // an even power
		return p
	case x.Hi < 0:
		return p.Neg()
	}
	return p.Hull(p.Neg())
}
