package interval

import (
	"math"

	"github.com/hypertile/hypertile/internal/numeric/fmath"
)

// On the positive axis the gamma function falls to one minimum, then rises.
const gammaArgMin = 1.4616321449683623

// unimodal returns the least and greatest value of gamma or its logarithm, f, on
// an x that is not negative.
func (x Interval) unimodal(f func(float64) float64) Interval {
	left, right := f(x.Lo), f(x.Hi)
	y := Interval{min(left, right), max(left, right), x.MaybeNaN}
	if x.Contains(gammaArgMin) {
		y.Lo = min(y.Lo, f(gammaArgMin))
	}
	return y
}

// Gamma is [fmath.Gamma] with every zero taken as positive.
func Gamma(x float64) float64 {
	if x == 0 {
		return inf
	}
	return fmath.Gamma(x)
}

// Gamma bounds [Gamma].
func (x Interval) Gamma() Interval {
	if x.Lo >= 0 {
		return x.unimodal(Gamma).Blur(WideTolerance)
	}
	if math.Ceil(x.Lo) <= x.Hi { // a pole
		return Whole().orNaN(true)
	}
	size := x.Lgamma().Exp().Blur(WideTolerance)
	if math.Mod(math.Floor(x.Lo), 2) != 0 {
		return size.Neg()
	}
	return size
}

// Lgamma returns the logarithm of the absolute value of the gamma function.
func Lgamma(x float64) float64 {
	size := math.Abs(x)
	if size < 0x1p-70 || math.IsInf(x, -1) {
		return math.Abs(fmath.Log(size))
	}
	y, _ := math.Lgamma(x)
	return y
}

// Lgamma bounds [Lgamma].
func (x Interval) Lgamma() Interval {
	switch {
	case x.Lo >= 0:
		// Near its zeros, at 1 and 2, the error is not relative.
		return x.unimodal(Lgamma).widen(Tolerance).Add(New(-Tolerance, Tolerance))
	case x.Hi > 0:
		return New(x.Lo, 0).Lgamma().Hull(New(0, x.Hi).Lgamma()).orNaN(x.MaybeNaN)
	}
	// Reflect: |gamma(x)| = pi / (|sin(pi x)| gamma(1-x)).
	gap := x.distanceToInteger()
	logSine := gap.Log().Add(New(logSinc(gap.Hi), logSinc(gap.Lo))).widen(WideTolerance)
	mirror := Point(1).Sub(x).Lgamma().widen(WideTolerance)
	y := logSine.Neg().Sub(mirror).Add(New(-WideTolerance, WideTolerance))
	return Interval{y.Lo, y.Hi, x.MaybeNaN}
}

// logSinc returns log(sin(pi t) / (pi t)), which falls on [0, 1/2].
func logSinc(t float64) float64 {
	if t < 0x1p-30 {
		return 0
	}
	return fmath.Log(math.Sin(math.Pi*t) / (math.Pi * t))
}

func (x Interval) distanceToInteger() Interval {
	if !(x.Hi-x.Lo < 1) {
		return New(0, 0.5)
	}
	x = x.Sub(Point(math.Round(x.Hi))) // now within (-1.5, 0.5]
	left := math.Abs(x.Lo - math.Round(x.Lo))
	right := math.Abs(x.Hi)
	gap := New(min(left, right), max(left, right))
	if x.Contains(0) || x.Contains(-1) {
		gap.Lo = 0
	}
	if x.Contains(-0.5) {
		gap.Hi = 0.5
	}
	return gap
}

// Digamma bounds the derivative of Lgamma where x is positive.
func (x Interval) Digamma() Interval {
	if x.Lo <= 0 {
		return Whole()
	}
	return New(digamma(x.Lo).Lo, digamma(x.Hi).Hi)
}

// digamma brackets its value between two partial sums of the asymptotic series.
func digamma(x float64) Interval {
	shift := 0.0
	const seriesFrom = 10 // Smaller arguments are moved up by the recurrence.
	for ; x < seriesFrom; x++ {
		shift += 1 / x
	}
	r := 1 / (x * x)
	above := fmath.Log(x) - 0.5/x - r/12 + r*r/120 - shift
	return New(above-r*r*r/252, above).widen(Tolerance).Add(New(-Tolerance, Tolerance))
}
