package special

import (
	"math"

	"github.com/hypertile/hypertile/internal/numeric/fmath"
)

// Zolotarev wrote the stable density as a multiple of ∫ g exp(-g) dθ, where g
// is monotonic in the angle θ (Nolan, "Numerical calculation of stable
// densities and distribution functions", 1997). All the mass may lie within
// 1e-200 of an end of the range, so an angle is held here as its distances u
// and v from the two ends.

// Within atZeta of zeta the integral's peak is out of reach. There the density is that at
// zeta, unless alpha is below spikyAlpha, which makes its spike narrower still.
const atZeta, spikyAlpha = 1e-220, 0.012

// logStable returns the log density for alpha other than 1 and 2.
func logStable(alpha, beta, x float64) float64 {
	tan := tanHalfPi(alpha)
	distance := x + beta*tan // from zeta
	if distance < 0 {
		distance, beta = -distance, -beta
	}
	// The range of θ, π less that, and π less alpha times that. Each keeps its
	// precision as it vanishes.
	sign := math.Copysign(1, tan)
	span := math.Atan2((1+beta)*sign*tan, sign*(1-beta*tan*tan)) / alpha
	gap := math.Atan2((1-beta)*sign*tan, sign*(1+beta*tan*tan)) / alpha
	alphaGap := math.Atan2((1+beta)*sign*tan, sign*(beta*tan*tan-1))
	logSecant := fmath.Log(math.Hypot(1, beta*tan))
	logDistance := fmath.Log(distance)

	switch {
	case span == 0 || distance == 0 && gap == 0: // outside the support
		return math.Inf(-1)
	case distance == 0 && alpha < nearZero:
		return math.Inf(1)
	case distance == 0 || distance < atZeta && alpha > spikyAlpha:
		logGamma, _ := math.Lgamma(1 + 1/alpha)
		return logGamma + fmath.Log(sine(span, gap)/math.Pi) - logSecant/alpha
	case alpha < nearZero:
		logG := -alpha * logDistance
		return fmath.Log(alpha) + fmath.Log((1+beta)/2) + logG - fmath.Exp(logG) - logDistance
	}

	power := alpha / (alpha - 1)
	integral := logIntegral(span, func(u, v float64) float64 {
		supplement := gap + (1-alpha)*u
		if alpha > 1 { // g falls with θ
			u, v = v, u
			supplement = alphaGap + (alpha-1)*v
		}
		cos := sine(v, gap+u)
		return power*(logDistance-logSecant+fmath.Log(cos/sine(alpha*u, alphaGap+alpha*v))) +
			logSecant + fmath.Log(sine(alpha*u+v, supplement)/cos)
	})
	return integral + fmath.Log(math.Abs(power)/math.Pi) - logDistance
}

// logStableAtOne returns the log density for alpha = 1 and beta > 0.
func logStableAtOne(beta, x float64) float64 {
	integral := logIntegral(math.Pi, func(u, v float64) float64 {
		cos, sin := math.Sincos(min(u, v))
		ratio := ((1-beta)*math.Pi/2 + beta*u) / cos
		if u < v {
			sin = -sin
		}
		return (ratio*sin-x*math.Pi/2)/beta + fmath.Log(ratio*2/math.Pi)
	})
	return integral - fmath.Log(2*beta)
}

// tanHalfPi returns tan(alpha π/2), precise at its pole and its zeros.
func tanHalfPi(alpha float64) float64 {
	switch {
	case alpha < 0.5:
		return math.Tan(alpha * math.Pi / 2)
	case alpha < 1.5:
		return 1 / math.Tan((1-alpha)*math.Pi/2)
	default:
		return math.Tan((alpha - 2) * math.Pi / 2)
	}
}

// sine takes an angle and its supplement, and uses the more precise.
func sine(angle, supplement float64) float64 {
	if supplement < angle {
		angle = supplement
	}
	return math.Sin(angle)
}

// logitReach is the greatest |log(u/v)|. Nothing underflows within it.
const logitReach = 600

// An integrand is g exp(-g) as a function of s = log(u/v), where u + v = span.
type integrand struct {
	span float64
	logG func(u, v float64) float64 // rises with u
}

func (f integrand) at(s float64) (u, v, logG float64) {
	odds := fmath.Exp(s)
	v = f.span / (1 + odds)
	u = v * odds
	return u, v, f.logG(u, v)
}

func (f integrand) logGAt(s float64) float64 {
	_, _, logG := f.at(s)
	return logG
}

// logIntegral returns the logarithm of ∫ g exp(-g) du from 0 to span. It
// applies the trapezium rule in t, where s = centre + width sinh(t), which
// doubles its digits each time the step is halved.
func logIntegral(span float64, logG func(u, v float64) float64) float64 {
	const (
		firstStep, lastStep = 0.25, 1.0 / 1024
		negligible          = 1e-13 // the share of the integral that may lie beyond the last nodes
		agreement           = 2e-8  // between two steps, at which the halving stops
		underflow           = 900   // A g that stays above this leaves nothing of exp(-g).
	)
	f := integrand{span, logG}
	// In a light tail g stays above zero. The sums leave out a factor exp(-least).
	least := fmath.Exp(f.logGAt(-logitReach))
	if least > underflow {
		return math.Inf(-1)
	}
	centre, width := f.peak(least)
	highest := max(least, 1) * fmath.Exp(least-max(least, 1))

	// node returns the term at t, and a bound on the integral further out.
	node := func(t float64) (term, beyond float64) {
		e := fmath.Exp(t)
		s := centre + width*(e-1/e)/2
		if math.Abs(s) > logitReach {
			return 0, 0
		}
		u, v, logG := f.at(s)
		height := fmath.Exp(logG - fmath.Exp(logG) + least)
		term = height * (u * (v / span)) * width * (e + 1/e) / 2
		if (t < 0) != (logG < 0) {
			height = highest
		}
		if t < 0 {
			return term, height * u
		}
		return term, height * v
	}

	// Go out on each side until the rest is negligible, and then halve the step.
	sum, _ := node(0)
	var ends [2]float64
	for side, step := range [2]float64{-firstStep, firstStep} {
		for beyond := math.Inf(1); beyond > negligible*firstStep*sum; {
			var term float64
			ends[side] += step
			term, beyond = node(ends[side])
			sum += term
		}
	}
	step := firstStep
	for settled := false; !settled && step > lastStep; step /= 2 {
		between := 0.0
		for t := ends[0] + step/2; t < ends[1]; t += step {
			term, _ := node(t)
			between += term
		}
		settled = math.Abs(between-sum) <= agreement*sum
		sum += between
	}
	return fmath.Log(sum*step) - least
}

// peak returns roughly where in s the integrand is greatest, and its width.
func (f integrand) peak(least float64) (centre, width float64) {
	const (
		growth    = 3     // of the bracket, at each step outward
		narrowest = 1e-10 // of the bracket, if g all but jumps
		slowRise  = 0.5   // A slope below this may leave the peak far from the bracket,
		offCentre = 4     // if the bracket is so far from the middle of the range.
	)
	// Bracket g = least + 1 so closely that g changes by about 1.
	target := math.Log1p(least)
	rise := 1 / (1 + least)
	lo, hi := -1.0, 1.0
	atLo, atHi := f.logGAt(lo), f.logGAt(hi)
	for atLo > target && lo > -logitReach {
		hi, atHi = lo, atLo
		lo = max(growth*lo, -logitReach)
		atLo = f.logGAt(lo)
	}
	for atHi < target && hi < logitReach {
		lo, atLo = hi, atHi
		hi = min(growth*hi, logitReach)
		atHi = f.logGAt(hi)
	}
	for hi-lo > 1 || atHi-atLo > rise && hi-lo > narrowest {
		mid := (lo + hi) / 2
		atMid := f.logGAt(mid)
		if atMid < target {
			lo, atLo = mid, atMid
		} else {
			hi, atHi = mid, atMid
		}
	}
	centre = (lo + hi) / 2
	slope := (atHi - atLo) / rise / (hi - lo)
	if slope < slowRise && math.Abs(centre) > offCentre {
		// So slow a g lets du/ds drag the peak towards the middle of the range.
		centre = argmax(func(s float64) float64 {
			u, v, logG := f.at(s)
			return logG - fmath.Exp(logG) + fmath.Log(u*v)
		}, min(centre, 0), max(centre, 0), 1)
	}
	return centre, 2 / max(slope, 1)
}
