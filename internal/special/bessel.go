// Package special holds the special functions that neither math nor gonum has.
package special

import (
	"math"

	"github.com/hypertile/hypertile/internal/fmath"
)

const eulerGamma = 0.57721566490153286060651209008240243

// BesselK0 returns the modified Bessel function of the second kind and order
// zero. It is +Inf at 0 and NaN below.
func BesselK0(x float64) float64 {
	switch {
	case !(x >= 0):
		return math.NaN()
	case x == 0:
		return math.Inf(1)
	case x < 1.5:
		return k0Series(x)
	default:
		return k0Integral(x)
	}
}

// k0Series sums (H(k) - log(x/2) - γ) (x/2)^2k / k!² over k, where H(k) is
// the harmonic number. The terms cancel more and more as x grows.
func k0Series(x float64) float64 {
	weight := math.Ln2 - eulerGamma - fmath.Log(x)
	sum, term := weight, 1.0
	for k := 1.0; term > 1e-17; k++ {
		term *= x * x / (4 * k * k)
		weight += 1 / k
		sum += weight * term
	}
	return sum
}

// k0Integral applies the trapezium rule to K0(x) = exp(-x) ∫ exp(-u²)/√(2x+u²) du
// over the real line. The rule errs by exp(2x - 2π√(2x)/k0Step), which is
// below rounding from x = 1.5.
func k0Integral(x float64) float64 {
	sum := 0.0
	for i := len(k0Weights) - 1; i >= 0; i-- {
		u := float64(i) * k0Step
		sum += k0Weights[i] / math.Sqrt(2*x+u*u)
	}
	return sum * fmath.Exp(-x)
}

const k0Step = 0.25

var k0Weights = func() (w [25]float64) {
	for i := range w {
		u := float64(i) * k0Step
		w[i] = 2 * k0Step * fmath.Exp(-u*u)
	}
	w[0] /= 2
	return w
}()

// Log is [fmath.Log].
func Log(x float64) float64 { return fmath.Log(x) }
