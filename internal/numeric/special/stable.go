package special

import (
	"fmt"
	"math"
	"sync"

	"github.com/hypertile/hypertile/internal/numeric/fmath"
)

const (
	// Zolotarev's integral divides rounding errors by alpha-1. Within nearOne
	// of 1 the density, which is smooth in alpha, is interpolated instead.
	nearOne = 1e-5
	// Below nearZero the density is its limit for small alpha, to order alpha.
	nearZero = 1e-10
)

// Stable is the Lévy stable law of unit scale and zero location in Nolan's S0
// parametrisation, which is continuous in both parameters. It is safe for
// concurrent use.
type Stable struct {
	alpha  float64
	beta   float64 // not negative
	mirror float64 // -1 if the caller's beta was negative, else 1

	findMode sync.Once
	mode     float64
}

// NewStable returns the law with index 0 < alpha <= 2 and skewness
// -1 <= beta <= 1. It costs next to nothing.
func NewStable(alpha, beta float64) (*Stable, error) {
	if !(alpha > 0 && alpha <= 2) {
		return nil, fmt.Errorf("the stable law's alpha is %g: it must be above 0 and at most 2", alpha)
	}
	if !(math.Abs(beta) <= 1) {
		return nil, fmt.Errorf("the stable law's beta is %g: it must be from -1 to 1", beta)
	}
	return &Stable{alpha: alpha, beta: math.Abs(beta), mirror: math.Copysign(1, beta)}, nil
}

// PDF returns the density at x, to a relative error of 1e-7. It is NaN only if
// x is. For alpha below 0.006 the peak overflows to +Inf.
func (s *Stable) PDF(x float64) float64 {
	if math.IsNaN(x) {
		return x
	}
	return fmath.Exp(s.logPDF(s.mirror * x))
}

// Mode returns the point where PDF is greatest. The density rises up to it
// and falls after it. The first call costs some 70 evaluations.
func (s *Stable) Mode() float64 {
	s.findMode.Do(func() { s.mode = s.mirror * s.searchMode() })
	return s.mode
}

func (s *Stable) logPDF(x float64) float64 {
	switch {
	case math.IsInf(x, 0):
		return math.Inf(-1)
	case s.alpha == 2:
		return -x*x/4 - fmath.Log(2*math.SqrtPi)
	case s.alpha == 1 && s.beta == 0:
		return -2*fmath.Log(math.Hypot(1, x)) - fmath.Log(math.Pi)
	case math.Abs(s.alpha-1) < nearOne:
		return logStableNearOne(s.alpha, s.beta, x)
	default:
		return logStable(s.alpha, s.beta, x)
	}
}

// logStableNearOne interpolates in alpha. The integral for alpha = 1 divides
// rounding errors by beta/|x|, so it serves as a node only where that is
// harmless. That takes in the light tail, the one place where a line will not do.
func logStableNearOne(alpha, beta, x float64) float64 {
	hasMiddle := beta > nearOne*max(1, math.Abs(x))
	if hasMiddle && alpha == 1 {
		return logStableAtOne(beta, x)
	}
	below := logStable(1-nearOne, beta, x)
	above := logStable(1+nearOne, beta, x)
	middle := (below + above) / 2
	if hasMiddle {
		middle = logStableAtOne(beta, x)
	}
	if math.IsInf(below+middle+above, -1) {
		return math.Inf(-1)
	}
	t := (alpha - 1) / nearOne
	return middle + t*(above-below)/2 + t*t*((above+below)/2-middle)
}

func (s *Stable) searchMode() float64 {
	if s.beta == 0 || s.alpha == 2 {
		return 0
	}
	const (
		smoothAlpha  = 0.5  // From here on the peak is broad, and within 1 of the origin.
		tolerance    = 1e-9 // in x
		logTolerance = 1e-8 // in the logarithm of the distance from zeta
	)
	if s.alpha >= smoothAlpha {
		return argmax(s.logPDF, -1, 1, tolerance)
	}
	// The peak is a spike just right of zeta, perhaps only a few floats wide.
	zeta := -s.beta * tanHalfPi(s.alpha)
	logHeight := func(logDistance float64) float64 { return s.logPDF(zeta + fmath.Exp(logDistance)) }
	logOneFloat := fmath.Log(math.Nextafter(zeta, 1) - zeta)
	mode := zeta + fmath.Exp(argmax(logHeight, logOneFloat, 0, logTolerance))
	best := s.logPDF(mode)
	for _, x := range []float64{math.Nextafter(mode, -1), math.Nextafter(mode, 1), zeta} {
		height := s.logPDF(x)
		if height > best {
			mode, best = x, height
		}
	}
	return mode
}

// argmax finds the peak of a unimodal f by golden section. It takes a stretch
// that is level, but for rounding, to lie left of the peak.
func argmax(f func(float64) float64, lo, hi, tolerance float64) float64 {
	const (
		golden   = math.Phi - 1
		rounding = 1e-12 // in f
	)
	left, right := hi-golden*(hi-lo), lo+golden*(hi-lo)
	atLeft, atRight := f(left), f(right)
	for hi-lo > tolerance {
		if atLeft > atRight+rounding*min(1, hi-lo) {
			hi = right
			right, atRight = left, atLeft
			left = hi - golden*(hi-lo)
			atLeft = f(left)
		} else {
			lo = left
			left, atLeft = right, atRight
			right = lo + golden*(hi-lo)
			atRight = f(right)
		}
	}
	return (lo + hi) / 2
}
