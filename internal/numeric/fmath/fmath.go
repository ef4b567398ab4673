// Package fmath stands in for the functions of package math whose last bits
// depend on the processor.
//
// On amd64, math.Exp uses fused multiply-adds where it finds them, and Pow,
// Sinh, Cosh, Tanh, Erf, Erfc and Gamma call it. One bit can move a cut, and
// with it every point of a seed. The functions here give the same bits on every
// amd64 machine. They call package math only for arguments at which it takes no
// exponential. In Exp and Log, a conversion such as float64(a*b) forbids the
// compiler to fuse, so that the assembly agrees with them in every build.
package fmath

import "math"

// Pow returns x to the power y, with the special cases of math.Pow.
//
//nolint:forbidigo // A whole power is taken by multiplying.
func Pow(x, y float64) float64 {
	whole := math.Trunc(y)
	switch {
	case whole == y || math.Abs(y) == 0.5 || math.IsNaN(y) || !(x > 0 && x <= math.MaxFloat64):
		return math.Pow(x, y)
	case whole == 0:
		return Exp(y * Log(x))
	}
	// Both factors lie on one side of 1, so neither overflows before the result.
	return math.Pow(x, whole) * Exp((y-whole)*Log(x))
}

// Beyond ±oneSided, exp(-|x|) is lost beside exp(|x|).
const oneSided = 21

// Sinh returns the hyperbolic sine of x.
func Sinh(x float64) float64 {
	size := math.Abs(x)
	if size > oneSided {
		return math.Copysign(Cosh(x), x)
	}
	m := math.Expm1(size)
	return math.Copysign((m+m/(m+1))/2, x)
}

// Cosh returns the hyperbolic cosine of x.
func Cosh(x float64) float64 {
	size := math.Abs(x)
	if size > expPlain {
		root := Exp(size / 2) // Exp(size) overflows before the result does.
		return root / 2 * root
	}
	e := Exp(size)
	return (e + 1/e) / 2
}

// Tanh returns the hyperbolic tangent of x.
func Tanh(x float64) float64 {
	size := math.Abs(x)
	if size > 1 {
		return math.Copysign(1-2/(Exp(2*size)+1), x)
	}
	m := math.Expm1(2 * size)
	return math.Copysign(m/(m+2), x)
}

// Gamma returns the gamma function of x, with the special cases of math.Gamma.
func Gamma(x float64) float64 {
	const (
		rational = 33  // Up to this size, math.Gamma is a rational function.
		beyond   = 200 // From this size on, the result is +Inf or 0.
	)
	size := math.Abs(x)
	if !(size > rational) || math.IsInf(x, 0) {
		return math.Gamma(x) //nolint:forbidigo // See rational.
	}
	// By Stirling's series, gamma(size) is root*rest. Apart, they do not overflow.
	size = min(size, beyond)
	r := 1 / (size * size)
	series := (1.0/12 - r*(1.0/360-r*(1.0/1260-r/1680))) / size
	root := Pow(size, size/2-0.25)
	rest := root * Exp(-size) * Exp(series) * (math.Sqrt2 * math.SqrtPi)
	if x > 0 {
		return root * rest
	}
	nearest := math.Round(x)
	if x == nearest {
		return math.NaN()
	}
	sine := math.Sin(math.Pi * (x - nearest))
	if math.Mod(nearest, 2) != 0 {
		sine = -sine
	}
	return math.Pi / (sine * size * root) / rest
}
