package transport

import (
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
)

// A Link maps the whole line onto a range. With both ends infinite it is the
// identity, with one an exponential, and with neither the logistic function. An axis
// with ends may have the identity too: the residual is then zero past them.
type Link struct{ Lo, Hi float64 }

// Identity is the link that changes nothing.
var Identity = Link{math.Inf(-1), math.Inf(1)}

// Forward takes y onto the range in place, and adds to logSlope.
func (l Link) Forward(y, logSlope, scratch []float64) {
	scratch = scratch[:len(y)]
	switch {
	case l == Identity:
	case math.IsInf(l.Hi, 0) || math.IsInf(l.Lo, 0):
		end, sign := l.end()
		addScaled(logSlope, 1, y)
		fmath.ExpColumn(y, y)
		for i, e := range y {
			y[i] = end + sign*e
		}
	default:
		for i, v := range y {
			scratch[i] = -math.Abs(v)
		}
		fmath.ExpColumn(scratch, scratch)
		for i, e := range scratch {
			// Measured from the nearer end, which keeps the digits at both.
			gap := (l.Hi - l.Lo) * e / (1 + e)
			scratch[i] = gap / (1 + e) // the slope
			if y[i] < 0 {
				y[i] = l.Lo + gap
			} else {
				y[i] = l.Hi - gap
			}
		}
		fmath.LogColumn(scratch, scratch)
		addScaled(logSlope, 1, scratch)
	}
}

// Inverse sets y to what Forward takes to x, and adds to logSlope the logarithm of
// dy/dx. Outside the range y is not finite.
func (l Link) Inverse(y, x, logSlope, scratch []float64) {
	scratch = scratch[:len(x)]
	switch {
	case l == Identity:
		copy(y, x)
	case math.IsInf(l.Hi, 0) || math.IsInf(l.Lo, 0):
		end, sign := l.end()
		for i, v := range x {
			y[i] = sign * (v - end)
		}
		fmath.LogColumn(y, y)
		addScaled(logSlope, -1, y)
	default:
		for i, v := range x {
			below, above := v-l.Lo, l.Hi-v
			y[i] = below / above
			scratch[i] = below * (above / (l.Hi - l.Lo))
		}
		fmath.LogColumn(y, y)
		fmath.LogColumn(scratch, scratch)
		addScaled(logSlope, -1, scratch)
	}
}

// To is Forward for one value.
func (l Link) To(y float64) float64 {
	v := [3]float64{y} // One array holds all three columns.
	column, logSlope, scratch := v[:1], v[1:2], v[2:]
	l.Forward(column, logSlope, scratch)
	return column[0]
}

// From is Inverse for one value. It also returns the logarithm of dx/dy.
func (l Link) From(x float64) (y, logSlope float64) {
	v := [4]float64{x}
	xs, ys, logSlopes, scratch := v[:1], v[1:2], v[2:3], v[3:]
	l.Inverse(ys, xs, logSlopes, scratch)
	return ys[0], -logSlopes[0]
}

// end returns the finite end of a half line, and the way from it into the range.
func (l Link) end() (end, sign float64) {
	if math.IsInf(l.Hi, 0) {
		return l.Lo, 1
	}
	return l.Hi, -1
}

// ThroughLinks returns the images of some points, and adds to logSlopes.
func ThroughLinks(links []Link, points []geom.Point, logSlopes []float64) []geom.Point {
	images := slices.Clone(points)
	var column, scratch []float64
	for k, link := range links {
		if link == Identity {
			continue
		}
		column, scratch = resize(column, len(points)), resize(scratch, len(points))
		for i := range points {
			column[i] = points[i][k]
		}
		link.Forward(column, logSlopes, scratch)
		for i, x := range column {
			images[i][k] = x
		}
	}
	return images
}
