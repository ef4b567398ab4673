package transport

import (
	"math"
	"sync"

	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/logs"
)

const maxDim = model.MaxWarpDim

// The cube ends Rim short of ±1, where the normal quantile is about Reach.
const (
	Rim   = 0x1p-48
	Edge  = 1 - Rim
	Reach = 7.8
)

// quantile takes 1-|u| to the size of the normal deviate. Its own slope is the
// Jacobian, so its error does not touch the law.
var quantile = sync.OnceValue(func() *spline {
	return newSpline(Rim, 1, func(p float64) (z, slope float64) {
		z = math.Sqrt2 * math.Erfinv(1-p)
		return z, -math.Sqrt(math.Pi/2) * fmath.Exp(z*z/2)
	})
})

// ToNormal returns the normal deviate of a coordinate of the cube.
func ToNormal(u float64) float64 {
	z, _ := quantile().at(1 - math.Abs(u))
	return math.Copysign(z, u)
}

// ToCube is the inverse of ToNormal, to six digits.
func ToCube(z float64) float64 { return max(-Edge, min(fmath.Erf(z/math.Sqrt2), Edge)) }

// A Base is the law of the point that a map's steps start from: Student's, with so
// many degrees of freedom, or the standard normal if that is 0.
type Base int

// Normal is the usual base, and MostDegrees the lightest of the others.
const (
	Normal      Base = 0
	MostDegrees Base = 16
)

// The stretch turns the standard normal law into a mixture of the base, wider copies of
// it, and a guard: a Student law with a heavier tail. That costs a sixth more tries if the
// map is exact. In return the residual is low wherever the density holds little mass,
// however badly the map extrapolates. This is Hesterberg's defensive mixture.
var copies = [...]struct{ weight, variance float64 }{{0.80, 1}, {0.12, 1.6}, {0.04, 3}}

const guardWeight, guardVariance = 0.04, 2

// Guard returns the law that guards b.
func (b Base) Guard(dim int) Radial {
	const mostDegrees, ofBase = 2, 0.7 // Its tail must be heavier than that of the base.
	if b == Normal {
		return newRadial(dim, mostDegrees, guardVariance)
	}
	return newRadial(dim, min(mostDegrees, ofBase*float64(b)), guardVariance)
}

// Law returns b itself, with its variance multiplied.
func (b Base) Law(dim int, variance float64) Radial { return newRadial(dim, float64(b), variance) }

// A blend is a mixture of radial laws.
type blend struct {
	laws    []Radial
	weights []float64
}

// stretched returns the law that the stretch gives.
func (b Base) stretched(dim int) (m blend) {
	for _, c := range copies {
		m.laws = append(m.laws, b.Law(dim, c.variance))
		m.weights = append(m.weights, c.weight)
	}
	return blend{append(m.laws, b.Guard(dim)), append(m.weights, guardWeight)}
}

// logDensity returns the logarithm of the density at a squared radius, and its derivative.
func (m blend) logDensity(squared float64) (value, slope float64) {
	var sum, pull logs.Sum
	for i, law := range m.laws {
		term := law.LogDensity(squared)
		sum.AddTimes(term, m.weights[i])
		pull.AddTimes(term, m.weights[i]*law.Pull(squared))
	}
	return sum.Log(), -fmath.Exp(pull.Log()-sum.Log()) / 2
}

// beyond returns the chance of a greater squared radius.
func (m blend) beyond(squared float64) (chance float64) {
	for i, law := range m.laws {
		chance += m.weights[i] * law.Beyond(squared)
	}
	return chance
}

// stretchOffset is added to a squared radius, which makes the first knots even.
const stretchOffset = 8

// stretches holds splines that take the squared radius of a normal point to the
// logarithm of the factor by which it is stretched.
var stretches = lazySplines(Base.newStretch)

// lazySplines returns a spline for each base and dimension, made on first use.
func lazySplines(create func(b Base, dim int) *spline) (all [MostDegrees + 1][maxDim + 1]func() *spline) {
	for b := range all {
		for dim := range all[b] {
			all[b][dim] = sync.OnceValue(func() *spline { return create(Base(b), dim) })
		}
	}
	return all
}

func (b Base) newStretch(dim int) *spline {
	const (
		greatest   = 340 // logarithm of a factor whose square float64 can hold
		bisections = 44
	)
	// Within this squared radius there is so little mass that rounding would hide it.
	nearZero := 0.05 * math.Exp2(float64(max(dim-8, 0))/2)
	corner := float64(dim)*Reach*Reach + stretchOffset
	farthest := math.Exp2(math.Ceil(math.Log2(corner))) // A spline ends at a power of two.
	normal, stretched := Normal.Law(dim, 1), b.stretched(dim)
	return newSpline(stretchOffset, farthest, func(x float64) (logFactor, slope float64) {
		t := max(x-stretchOffset, nearZero)
		// Bisect for the factor that keeps the mass beyond the point.
		wanted := normal.Beyond(t)
		lo, hi := -1.0, min(t+1, greatest)
		for range bisections {
			mid := (lo + hi) / 2
			if stretched.beyond(t*fmath.Exp(2*mid)) > wanted {
				lo = mid
			} else {
				hi = mid
			}
		}
		if hi == greatest {
			return greatest, 0
		}
		if dim > model.MaxDim && hi > 0.9*greatest { // It levels off early, or the spline would overshoot.
			return lo, 0
		}
		// The Jacobian, factor^d (1 + 2 t slope), is the ratio of the two densities.
		logDensity, _ := stretched.logDensity(t * fmath.Exp(2*lo))
		ratio := fmath.Exp(normal.LogDensity(t) - logDensity - float64(dim)*lo)
		return lo, (ratio - 1) / (2 * t)
	})
}

// unstretch returns the factor that undoes the stretch of a point that now has the
// squared radius s.
func (b Base) unstretch(dim int, s float64) float64 {
	const bisections = 52 // one for each bit of a float64
	stretch := stretches[b][dim]()
	lo, hi := 0.0, float64(dim)*Reach*Reach // the squared radius before the stretch
	for range bisections {
		t := (lo + hi) / 2
		logFactor, _ := stretch.at(t + stretchOffset)
		if t*fmath.Exp(2*logFactor) < s {
			lo = t
		} else {
			hi = t
		}
	}
	return math.Sqrt(lo / max(s, math.SmallestNonzeroFloat64))
}
