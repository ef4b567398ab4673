package warp

import (
	"math"
	"sync"

	"github.com/hypertile/hypertile/internal/fmath"
	"github.com/hypertile/hypertile/internal/model"
)

const maxDim = model.MaxDim

// The cube ends Rim short of ±1, where the normal quantile is Reach.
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

// The stretch turns the standard normal law into a mixture of wider ones and a
// Student law of two degrees of freedom. That costs a sixth more tries if the map
// is exact. In return the residual is low wherever the density holds little mass,
// however badly the map extrapolates. This is Hesterberg's defensive mixture.
var normals = [...]struct{ weight, variance float64 }{{0.80, 1}, {0.12, 1.6}, {0.04, 3}}

const studentWeight, studentVariance = 0.04, 2

// stretchOffset is added to a squared radius, which makes the first knots even.
const stretchOffset = 8

// stretches[d] takes the squared radius of a normal point to the logarithm of
// the factor by which it is stretched.
var stretches = func() (all [maxDim + 1]func() *spline) {
	for dim := range all {
		all[dim] = sync.OnceValue(func() *spline { return newStretch(dim) })
	}
	return all
}()

func newStretch(dim int) *spline {
	const farthest, nearZero = 512, 0.05 // squared radii: past a corner, and one that rounding leaves alone
	d := float64(dim)
	return newSpline(stretchOffset, farthest, func(x float64) (logFactor, slope float64) {
		t := max(x-stretchOffset, nearZero)
		// Bisect for the factor that keeps the mass beyond the point.
		beyond, lo, hi := NormalBeyond(dim, t), 0.0, t/2+1
		for range 48 {
			if mid := (lo + hi) / 2; stretchedBeyond(dim, t*fmath.Exp(2*mid)) > beyond {
				lo = mid
			} else {
				hi = mid
			}
		}
		// The Jacobian, factor^d (1 + 2 t slope), is the ratio of the two densities.
		ratio := fmath.Exp(-t/2 - logStretched(dim, t*fmath.Exp(2*lo)) - d*lo)
		return lo, (ratio - 1) / (2 * t)
	})
}

// NormalBeyond returns the chance that a standard normal point has a squared
// radius above t.
func NormalBeyond(dim int, t float64) float64 {
	sum, term := 0.0, fmath.Exp(-t/2)
	if dim%2 == 1 {
		sum, term = fmath.Erfc(math.Sqrt(t/2)), term*math.Sqrt(2*t/math.Pi)
	}
	for k := dim%2 + 2; k <= dim; k += 2 {
		sum, term = sum+term, term*t/float64(k)
	}
	return sum
}

func stretchedBeyond(dim int, s float64) float64 {
	sum := -studentWeight * math.Expm1(-float64(dim)/2*math.Log1p(2*studentVariance/s))
	for _, n := range normals {
		sum += n.weight * NormalBeyond(dim, s/n.variance)
	}
	return sum
}

// logStretched returns the logarithm of the stretched density at the squared
// radius s, where the standard normal's is -s/2.
func logStretched(dim int, s float64) float64 {
	student := fmath.Log(studentWeight) + LogStudent(dim, s)
	sum := 1.0
	for _, n := range normals {
		sum += n.weight * fmath.Exp(-s/(2*n.variance)-float64(dim)/2*fmath.Log(n.variance)-student)
	}
	return student + fmath.Log(sum)
}

// LogStudent is logStretched for the Student part alone.
func LogStudent(dim int, s float64) float64 {
	return logStudentPeaks[dim] - float64(dim+2)/2*fmath.Log(1+s/(2*studentVariance))
}

// StudentPull returns -2 times the derivative of LogStudent by s.
func StudentPull(dim int, s float64) float64 { return float64(dim+2) / (2*studentVariance + s) }

var logStudentPeaks = func() (peaks [maxDim + 1]float64) {
	for dim := range peaks {
		half := float64(dim) / 2
		peaks[dim] = fmath.Log(fmath.Gamma(half+1)) - half*fmath.Log(studentVariance)
	}
	return peaks
}()

// unstretch returns the factor that undoes the stretch of a point that now has the
// squared radius s.
func unstretch(dim int, s float64) float64 {
	stretch, lo, hi := stretches[dim](), 0.0, float64(dim)*Reach*Reach
	for range 52 {
		t := (lo + hi) / 2
		if logFactor, _ := stretch.at(t + stretchOffset); t*fmath.Exp(2*logFactor) < s {
			lo = t
		} else {
			hi = t
		}
	}
	return math.Sqrt(lo / max(s, math.SmallestNonzeroFloat64))
}
