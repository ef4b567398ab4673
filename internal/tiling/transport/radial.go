package transport

import (
	"math"

	"github.com/hypertile/hypertile/internal/numeric/fmath"
)

// A Radial is a normal or Student law that is the same in every direction. Its methods
// take a squared radius. gonum's would not give the same bits on every processor.
type Radial struct {
	dim               int
	degrees, variance float64 // no degrees for a normal law
	logPeak           float64
}

func newRadial(dim int, degrees, variance float64) Radial {
	half := float64(dim) / 2
	logPeak := -half * fmath.Log(2*math.Pi*variance)
	if degrees > 0 {
		logPeak += fmath.Log(fmath.Gamma(degrees/2+half)/fmath.Gamma(degrees/2)) - half*fmath.Log(degrees/2)
	}
	return Radial{dim, degrees, variance, logPeak}
}

// LogDensity returns the logarithm of the density.
func (r Radial) LogDensity(squared float64) float64 {
	if r.degrees == 0 {
		return r.logPeak - squared/(2*r.variance)
	}
	return r.logPeak - (r.degrees+float64(r.dim))/2*fmath.Log(1+squared/(r.degrees*r.variance))
}

// Pull returns -2 times the derivative of LogDensity: 1 for the standard normal law.
func (r Radial) Pull(squared float64) float64 {
	if r.degrees == 0 {
		return 1 / r.variance
	}
	return (r.degrees + float64(r.dim)) / (r.degrees*r.variance + squared)
}

// Beyond returns the chance of a greater squared radius.
func (r Radial) Beyond(squared float64) float64 {
	t := squared / r.variance
	if r.degrees > 0 {
		return incompleteBeta(r.degrees/2, float64(r.dim)/2, r.degrees/(r.degrees+t), t/(r.degrees+t))
	}
	// The tail of the chi-squared law gains one term for every two dimensions.
	sum, term := 0.0, fmath.Exp(-t/2)
	if r.dim%2 == 1 {
		sum = fmath.Erfc(math.Sqrt(t / 2))
		term *= math.Sqrt(2 * t / math.Pi)
	}
	for k := r.dim%2 + 2; k <= r.dim; k += 2 {
		sum += term
		term = term * t / float64(k)
	}
	return sum
}

// incompleteBeta returns the regularised function at x, whose complement is y, by its
// hypergeometric series (DLMF 8.17.8) from the nearer end.
func incompleteBeta(a, b, x, y float64) float64 {
	if x > y {
		return 1 - incompleteBeta(b, a, y, x)
	}
	const rounding = 1e-17
	sum, term := 1.0, 1.0
	for n := 0.0; term > rounding*sum; n++ {
		term *= (a + b + n) / (a + 1 + n) * x
		sum += term
	}
	return sum * fmath.Exp(a*fmath.Log(x)+b*fmath.Log(y)) * fmath.Gamma(a+b) / (fmath.Gamma(a+1) * fmath.Gamma(b))
}
