package formula

import (
	"math"

	"github.com/hypertile/hypertile/internal/formula/interval"
	"github.com/hypertile/hypertile/internal/numeric/special"
)

var (
	besselJ0Function = &function{
		point:      math.J0,
		bound:      besselJ0Bound,
		absolute:   besselJError,
		costly:     true,
		derivative: func(x, _ interval.Interval) interval.Interval { return besselJ1Bound(x).Neg() },
	}
	besselJ1Function = &function{
		point:      special.BesselJ1,
		bound:      besselJ1Bound,
		absolute:   besselJError,
		costly:     true,
		derivative: besselJ1Derivative,
	}

	besselI0Function = &function{
		point:      special.BesselI0,
		bound:      besselI0Bound,
		relative:   interval.WideTolerance,
		costly:     true,
		derivative: func(x, _ interval.Interval) interval.Interval { return besselI1Bound(x) },
	}
	besselI1Function = &function{
		point:      special.BesselI1,
		bound:      besselI1Bound,
		relative:   interval.WideTolerance,
		costly:     true,
		derivative: func(x, _ interval.Interval) interval.Interval { return risingOn(x.Abs(), besselI1Slope) },
	}

	logBesselI0Function = &function{
		point:    special.LogBesselI0,
		bound:    logBesselI0Bound,
		absolute: interval.Tolerance,
		costly:   true,
		derivative: func(x, _ interval.Interval) interval.Interval {
			return odd(x, func(x interval.Interval) interval.Interval { return risingOn(x, special.BesselIRatio) })
		},
	}

	besselK0Function = &function{
		point:      special.BesselK0,
		bound:      besselK0Bound,
		relative:   interval.WideTolerance,
		costly:     true,
		derivative: func(x, _ interval.Interval) interval.Interval { return besselK1Bound(x).Neg() },
	}
	besselK1Function = &function{
		point:      special.BesselK1,
		bound:      besselK1Bound,
		relative:   interval.WideTolerance,
		costly:     true,
		derivative: func(x, y interval.Interval) interval.Interval { return besselK0Bound(x).Add(y.DivAbs(x)).Neg() },
	}
)

// besselJError exceeds the error of two values of J0 or J1, as a share of their amplitude.
const besselJError = 0x1p-45

// amplitudes bound |J0| and |J1| from x > 0 on. The greatest √x |J0(x)| is
// √(2/π), and the greatest √x |J1(x)| is 0.82503.
func amplitudes(x float64) (j0, j1 float64) {
	root := math.Sqrt(math.Abs(x))
	return min(1, 0.7979/root), min(0.5819, 0.8251/root)
}

// bends bound the second derivatives of J0 and J1 from x >= 0 on, by Bessel's equation.
func bends(x float64) (j0, j1 float64) {
	a0, a1 := amplitudes(x)
	x = math.Abs(x) // not -0
	return min(0.5, a0+a1/x), min(0.5, a0/x+a1*(1+2/(x*x)))
}

// nearChord bounds a function by its chord on x, from which its second
// derivative lets it stray only so far, and by its amplitude.
func nearChord(x interval.Interval, f func(float64) float64, bend, amplitude float64) interval.Interval {
	left := f(x.Lo)
	right := f(x.Hi)
	width := x.Hi - x.Lo
	slack := besselJError * amplitude
	if width > 0 {
		slack += bend * width * width / 8
	}
	y := interval.Interval{Lo: min(left, right) - slack, Hi: max(left, right) + slack, MaybeNaN: x.MaybeNaN}
	return y.Clamp(-amplitude, amplitude)
}

func besselJ0Bound(x interval.Interval) interval.Interval {
	const least = -0.4028 // just below the minimum of J0
	x = x.Abs()
	amplitude, _ := amplitudes(x.Lo)
	bend, _ := bends(x.Lo)
	return nearChord(x, math.J0, bend, amplitude).Clamp(least, 1)
}

func besselJ1Bound(x interval.Interval) interval.Interval {
	return odd(x, func(x interval.Interval) interval.Interval {
		// Up to its first maximum the bounds are relative, as J1(x)/x needs near 0.
		const (
			rising = 1.84    // just short of that maximum
			least  = -0.3462 // just below the minimum of J1
		)
		if x.Hi <= rising {
			return risingOn(x, special.BesselJ1)
		}
		_, amplitude := amplitudes(x.Lo)
		_, bend := bends(x.Lo)
		return nearChord(x, special.BesselJ1, bend, amplitude).Clamp(least, 1)
	})
}

// besselJ1Derivative bounds J0(x) - J1(x)/x, which is even, by its value in the middle.
func besselJ1Derivative(x, _ interval.Interval) interval.Interval {
	x = x.Abs()
	if x.Hi > math.MaxFloat64 {
		return interval.New(-0.5, 0.5)
	}
	mid := x.Lo + (x.Hi-x.Lo)/2
	slope := 0.5
	if mid > tinyArgument {
		slope = math.J0(mid) - special.BesselJ1(mid)/mid
	}
	_, bend := bends(x.Lo)
	slack := bend*max(mid-x.Lo, x.Hi-mid) + besselJError
	return interval.New(slope-slack, slope+slack).Clamp(-0.5, 0.5)
}

// Below tinyArgument, J1 and I1 are x/2 but for rounding.
const tinyArgument = 0x1p-30

func besselI0Bound(x interval.Interval) interval.Interval { return risingOn(x.Abs(), special.BesselI0) }

func logBesselI0Bound(x interval.Interval) interval.Interval {
	// Near 0 the error is not relative.
	slack := interval.New(-interval.Tolerance, interval.Tolerance)
	return risingOn(x.Abs(), special.LogBesselI0).Add(slack).Clamp(0, math.Inf(1))
}

func besselI1Bound(x interval.Interval) interval.Interval {
	return odd(x, func(x interval.Interval) interval.Interval { return risingOn(x, special.BesselI1) })
}

// besselI1Slope is the derivative of I1, which rises with x >= 0.
func besselI1Slope(x float64) float64 {
	if x < tinyArgument {
		return 0.5
	}
	i0 := special.BesselI0(x)
	if math.IsInf(i0, 0) {
		return i0
	}
	return i0 - special.BesselI1(x)/x
}

func besselK0Bound(x interval.Interval) interval.Interval { return besselKBound(x, special.BesselK0) }
func besselK1Bound(x interval.Interval) interval.Interval { return besselKBound(x, special.BesselK1) }

func besselKBound(x interval.Interval, k func(float64) float64) interval.Interval {
	const underflow = 750 // Beyond this, K0 and K1 are zero in float64.
	y := interval.Interval{MaybeNaN: x.MaybeNaN || x.Lo < 0}
	if x.Lo > underflow || x.Hi < 0 {
		return y
	}
	y.Lo, y.Hi = k(x.Hi), k(max(x.Lo, 0))
	return y.Blur(interval.WideTolerance)
}

// risingOn bounds a function that rises on x and is not negative there.
func risingOn(x interval.Interval, f func(float64) float64) interval.Interval {
	y := interval.Interval{Lo: f(x.Lo), Hi: f(x.Hi), MaybeNaN: x.MaybeNaN}
	if y.Hi == 0 {
		return y
	}
	return y.Blur(interval.WideTolerance)
}

// odd bounds an odd function, given its bounds where x is not negative.
func odd(x interval.Interval, bound func(interval.Interval) interval.Interval) interval.Interval {
	switch {
	case x.Lo >= 0:
		return bound(x)
	case x.Hi <= 0:
		return bound(x.Neg()).Neg()
	}
	return bound(x.Clamp(0, x.Hi)).Hull(bound(interval.New(0, -x.Lo)).Neg())
}
