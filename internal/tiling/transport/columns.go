package transport

import "math"

// These loops are the specification, and the assembly agrees with them bit for
// bit: their conversions forbid fusing. Each first hands the assembly as many
// whole vectors as it can take.

// vectorPadding sets columns apart, so that they do not share sets of the cache.
const vectorPadding = 8

func fill(dst []float64, v float64) {
	for i := fillVectors(dst, v); i < len(dst); i++ {
		dst[i] = v
	}
}

func scale(dst []float64, k float64) {
	for i := scaleVectors(dst, k); i < len(dst); i++ {
		dst[i] *= k
	}
}

func multiply(dst, x []float64) {
	for i := multiplyVectors(dst, x[:len(dst)]); i < len(dst); i++ {
		dst[i] *= x[i]
	}
}

func addScaled(dst []float64, k float64, x []float64) {
	for i := addScaledVectors(dst, k, x[:len(dst)]); i < len(dst); i++ {
		dst[i] += float64(k * x[i])
	}
}

func addProduct(dst []float64, k float64, x, y []float64) {
	for i := addProductVectors(dst, k, x[:len(dst)], y[:len(dst)]); i < len(dst); i++ {
		dst[i] += float64(float64(k*x[i]) * y[i])
	}
}

// clamp moves values into ±limit. NaN stays.
func clamp(dst []float64, limit float64) {
	for i := clampVectors(dst, limit); i < len(dst); i++ {
		dst[i] = max(-limit, min(dst[i], limit))
	}
}

// allBetween reports whether every value lies strictly between lo and hi.
func allBetween(x []float64, lo, hi float64) bool {
	for _, v := range x[betweenVectors(x, lo, hi):] {
		if !(v > lo && v < hi) {
			return false
		}
	}
	return true
}

// toNormal takes u, which is within ±Edge, to normal deviates in place, and
// multiplies slope by their derivatives.
func toNormal(quantile *spline, u, slope []float64) {
	for i := toNormalVectors(quantile, u, slope[:len(u)]); i < len(u); i++ {
		z, derivative := quantile.at(1 - math.Abs(u[i]))
		u[i] = math.Copysign(z, u[i])
		slope[i] *= math.Abs(derivative)
	}
}

// stretch sets the logarithm of the factor for each squared radius, and how much
// more than by that factor the radius grows.
func stretch(s *spline, logFactor, growth, squared []float64) {
	for i := stretchVectors(s, logFactor[:len(squared)], growth[:len(squared)], squared); i < len(squared); i++ {
		t := squared[i]
		logFactor[i], growth[i] = s.at(t + stretchOffset)
		growth[i] = 1 + float64((t+t)*growth[i])
	}
}
