package fmath

import "math"

// Within ±erfRational, math.Erf and math.Erfc are rational functions.
const erfRational = 1.25

// Erf returns the error function of x.
func Erf(x float64) float64 {
	if !(math.Abs(x) >= erfRational) {
		return math.Erf(x) //nolint:forbidigo // See erfRational.
	}
	const saturated = 6 // erfc is lost beside 1 from here on
	return math.Copysign(1-erfcTail(min(math.Abs(x), saturated)), x)
}

// Erfc returns the complementary error function of x.
func Erfc(x float64) float64 {
	switch {
	case x >= erfRational:
		return erfcTail(x)
	case x <= -erfRational:
		return 2 - erfcTail(-x)
	}
	return math.Erfc(x) //nolint:forbidigo // See erfRational.
}

// erfcTail applies the trapezium rule to
// erfc(x) = x exp(-x²)/π ∫ exp(-u²)/(x²+u²) du over the real line. Once the
// poles at ±ix are allowed for, the rule errs by exp(-π²/erfcStep²), or 7e-18.
func erfcTail(x float64) float64 {
	const underflow = 28 // From here on the result is 0.
	if x >= underflow {
		return 0
	}
	sum := 0.0
	square := x * x
	for i := len(erfcWeights) - 1; i >= 0; i-- {
		u := float64(i) * erfcStep
		sum += erfcWeights[i] / (square + u*u)
	}
	// The square of head is exact. A rounded one would cost x² ulps.
	head := float64(float32(x))
	y := x * sum * Exp((head-x)*(head+x)) * Exp(-head*head)
	if x < math.Pi/erfcStep {
		y -= 2 / (Exp(2*math.Pi/erfcStep*x) - 1)
	}
	return y
}

const erfcStep = 0.5

// erfcWeights are those of the rule's nodes, as far out as they matter.
var erfcWeights = func() (w [13]float64) {
	for i := range w {
		u := float64(i) * erfcStep
		w[i] = 2 * erfcStep / math.Pi * Exp(-u*u)
	}
	w[0] /= 2
	return w
}()
