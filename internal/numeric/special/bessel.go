// Package special holds the special functions that neither math nor gonum has.
package special

import (
	"math"

	"github.com/hypertile/hypertile/internal/numeric/fmath"
)

const eulerGamma = 0.57721566490153286060651209008240243

// BesselJ1 is [math.J1], which has the wrong sign just below zero.
func BesselJ1(x float64) float64 {
	if x < 0 {
		return -math.J1(-x)
	}
	return math.J1(x)
}

// BesselI0 returns the modified Bessel function of the first kind and order zero.
func BesselI0(x float64) float64 { return besselI(0, math.Abs(x)) }

// BesselI1 returns the modified Bessel function of the first kind and order one.
func BesselI1(x float64) float64 { return math.Copysign(besselI(1, math.Abs(x)), x) }

// lastTerm is the share of a sum at which a series may stop.
const lastTerm = 1e-17

// LogBesselI0 returns the logarithm of [BesselI0], also where that overflows.
func LogBesselI0(x float64) float64 {
	x = math.Abs(x)
	if x >= iAsymptotic && x <= math.MaxFloat64 {
		return x + fmath.Log(scaledI(0, x))
	}
	return fmath.Log(besselI(0, x))
}

// BesselIRatio returns I1(x)/I0(x), the derivative of [LogBesselI0].
func BesselIRatio(x float64) float64 {
	const saturated = 1e100 // The ratio is 1 long before, and infinity would give 0/0.
	size := min(math.Abs(x), saturated)
	if size >= iAsymptotic {
		return math.Copysign(scaledI(1, size)/scaledI(0, size), x)
	}
	return BesselI1(x) / BesselI0(x)
}

// From iAsymptotic on, the terms of the asymptotic series fall below lastTerm.
const iAsymptotic = 20

// besselI takes the order 0 or 1, and an x that is not negative.
func besselI(order, x float64) float64 {
	switch {
	case !(x <= math.MaxFloat64):
		return x
	case x >= iAsymptotic:
		root := fmath.Exp(x / 2) // Exp(x) overflows before the result does.
		return root * scaledI(order, x) * root
	}
	sum, term := 1.0, 1.0
	for k := 1.0; term > lastTerm*sum; k++ {
		term *= x * x / (4 * k * (k + order))
		sum += term
	}
	if order == 1 {
		return x / 2 * sum
	}
	return sum
}

// scaledI sums the asymptotic series of exp(-x) I(x).
func scaledI(order, x float64) float64 {
	sum, term := 1.0, 1.0
	for k := 1.0; math.Abs(term) > lastTerm; k++ {
		term *= ((2*k-1)*(2*k-1) - 4*order) / (8 * k * x)
		sum += term
	}
	return sum / (math.Sqrt2 * math.SqrtPi * math.Sqrt(x))
}

// BesselK0 returns the modified Bessel function of the second kind and order
// zero. It is +Inf at 0 and NaN below.
func BesselK0(x float64) float64 { return besselK(0, x, k0Series) }

// BesselK1 is the like of order one.
func BesselK1(x float64) float64 { return besselK(1, x, k1Series) }

// The terms of the series cancel more and more as x grows, so from kSeriesEnd on
// the integral serves.
const kSeriesEnd = 1.5

func besselK(order, x float64, series func(float64) float64) float64 {
	switch {
	case !(x >= 0):
		return math.NaN()
	case x == 0:
		return math.Inf(1)
	case x < kSeriesEnd:
		return series(x)
	default:
		return kIntegral(order, x)
	}
}

// k0Series sums (H(k) - log(x/2) - γ) (x/2)^2k / k!² over k, where H(k) is
// the harmonic number.
func k0Series(x float64) float64 {
	weight := math.Ln2 - eulerGamma - fmath.Log(x)
	sum := weight
	term := 1.0
	for k := 1.0; term > lastTerm; k++ {
		term *= x * x / (4 * k * k)
		weight += 1 / k
		sum += weight * term
	}
	return sum
}

// k1Series takes from 1/x the sum over k of
// ((H(k)+H(k+1))/2 - log(x/2) - γ) (x/2)^(2k+1) / (k! (k+1)!).
func k1Series(x float64) float64 {
	weight := 0.5 + math.Ln2 - eulerGamma - fmath.Log(x)
	sum := weight
	term := 1.0
	for k := 1.0; term > lastTerm; k++ {
		term *= x * x / (4 * k * (k + 1))
		weight += (1/k + 1/(k+1)) / 2
		sum += weight * term
	}
	return 1/x - x/2*sum
}

// kIntegral applies the trapezium rule, for the order 0 or 1, to
// K(x) = exp(-x) ∫ exp(-u²) (1 + order u²/x) / √(2x+u²) du over the real line.
// The rule errs by exp(2x - 2π√(2x)/kStep), which is below rounding from x = 1.5.
func kIntegral(order, x float64) float64 {
	sum := 0.0
	rise := order / x
	for i := len(kWeights) - 1; i >= 0; i-- {
		u := float64(i) * kStep
		sum += kWeights[i] * (1 + rise*u*u) / math.Sqrt(2*x+u*u)
	}
	return sum * fmath.Exp(-x)
}

const kStep = 0.25

// kWeights are those of the rule's nodes, as far out as they matter.
var kWeights = func() (w [26]float64) {
	for i := range w {
		u := float64(i) * kStep
		w[i] = 2 * kStep * fmath.Exp(-u*u)
	}
	w[0] /= 2
	return w
}()
