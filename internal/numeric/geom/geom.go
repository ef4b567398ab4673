// Package geom holds the points and boxes of a build, and ways to fill a box with
// points. They are arrays, so they are copied freely and never allocated.
package geom

import (
	"math"

	"golang.org/x/exp/rand" //nolint:staticcheck // Deprecated upstream, so only this file imports it.

	"github.com/hypertile/hypertile/internal/model"
)

// A Point uses as many axes as the density has. The rest are zero.
type Point [model.MaxWarpDim]float64

// A Box is closed. Only Infinite, Clamp and Contains allow it an infinite end.
type Box struct{ Lo, Hi Point }

// A Probe is a point with the logarithm of the density there.
type Probe struct {
	At    Point
	Value float64
}

// NoAxis stands for an axis that is not chosen.
const NoAxis = -1

// Horizon is the farthest that a build looks along an infinite axis.
const Horizon = 1e300

// Ones has 1 on every axis.
var Ones = Point{1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1}

// PointOf copies x.
func PointOf(x []float64) (p Point) {
	copy(p[:], x)
	return p
}

// Squared returns the squared length of p.
func (p *Point) Squared() (sum float64) {
	for _, v := range p {
		sum += v * v
	}
	return sum
}

// Toward returns the point a share t of the way from p to q.
func (p Point) Toward(q *Point, t float64) Point {
	for k := range p {
		p[k] += t * (q[k] - p[k])
	}
	return p
}

// Middle is where [lo, hi] is halved. It is an end if no float64 lies between.
func Middle(lo, hi float64) float64 { return lo + (hi-lo)/2 }

// Ulp is the distance from v to the next float64 away from zero.
func Ulp(v float64) float64 {
	v = math.Abs(v)
	return math.Float64frombits(math.Float64bits(v)+1) - v
}

// Narrowest is the width at which halving stops near zero, while the widths can
// still be multiplied together.
func Narrowest(dim int) float64 {
	if dim > 1 {
		return 0x1p-500
	}
	return 0x1p-1000
}

// Width returns the length of axis k.
func (x *Box) Width(k int) float64 { return x.Hi[k] - x.Lo[k] }

// Widths returns a share of the length of every axis.
func (x *Box) Widths(share float64) (w Point) {
	for k := range w {
		w[k] = share * x.Width(k)
	}
	return w
}

// Middle returns where axis k is halved.
func (x *Box) Middle(k int) float64 { return Middle(x.Lo[k], x.Hi[k]) }

// Infinite reports whether axis k has an infinite end.
func (x *Box) Infinite(k int) bool { return math.IsInf(x.Width(k), 0) }

// Floats returns roughly how many float64 values lie along axis k.
func (x *Box) Floats(k int) float64 { return x.Width(k) / Ulp(max(-x.Lo[k], x.Hi[k])) }

// At returns the coordinate a share t of the way along axis k.
func (x *Box) At(k int, t float64) float64 { return x.Clamp(k, x.Lo[k]+t*x.Width(k)) }

// Clamp returns the coordinate on axis k that is nearest to v.
func (x *Box) Clamp(k int, v float64) float64 {
	if v < x.Lo[k] {
		return x.Lo[k]
	}
	if v > x.Hi[k] {
		return x.Hi[k]
	}
	return v
}

// Nearest returns the point of x that is nearest to p.
func (x *Box) Nearest(p Point) Point {
	for k, v := range p {
		p[k] = x.Clamp(k, v)
	}
	return p
}

// Contains reports whether p lies in x.
func (x *Box) Contains(p Point) bool { return x.Nearest(p) == p }

// Node returns the lower end, the middle or the upper end of axis k, for i = 0, 1 or 2.
func (x *Box) Node(k, i int) float64 { return [3]float64{x.Lo[k], x.Middle(k), x.Hi[k]}[i] }

// FarEnd returns the end of axis k that is farther from v.
func (x *Box) FarEnd(k int, v float64) float64 {
	if v-x.Lo[k] < x.Hi[k]-v {
		return x.Hi[k]
	}
	return x.Lo[k]
}

// LogVolume returns the logarithm of the volume on the first dim axes.
func (x *Box) LogVolume(dim int) (v float64) {
	for k := range dim {
		v += math.Log(x.Width(k))
	}
	return v
}

// Centre returns the middle of every axis.
func (x *Box) Centre() (c Point) {
	for k := range c {
		c[k] = x.Middle(k)
	}
	return c
}

// Halves cuts x across the middle of axis k.
func (x *Box) Halves(k int) (lower, upper Box) {
	lower, upper = *x, *x
	lower.Hi[k], upper.Lo[k] = x.Middle(k), x.Middle(k)
	return lower, upper
}

// Irrational holds the fractional parts of the roots of the first primes. Its
// multiples spread evenly, and miss the round numbers where poles like to lie.
var Irrational = Point{
	0.41421356237309505, 0.7320508075688773, 0.2360679774997897, 0.6457513110645906,
	0.3166247903553998, 0.6055512754639893, 0.1231056256176606, 0.3588989435406736,
	0.7958315233127195, 0.3851648071345040, 0.5677643628300219, 0.0827625302982197,
	0.4031242374328487, 0.5574385243020007, 0.8556546004010441, 0.2801098892805183,
}

// Spread returns point i of Richtmyer's sequence, which fills x evenly.
func (x *Box) Spread(i int) (p Point) {
	for k := range p {
		_, t := math.Modf(float64(i+1) * Irrational[k])
		p[k] = x.At(k, t)
	}
	return p
}

// A Random is the generator behind searches and audits.
type Random struct{ pcg rand.PCGSource }

// NewRandom returns a seed's stream for one part of one round of work.
func NewRandom(seed uint64, round, part int) *Random {
	var r Random
	r.pcg.Seed(seed)
	r.pcg.Seed(r.pcg.Uint64() ^ (uint64(round)<<32 | uint64(part)))
	r.pcg.Seed(r.pcg.Uint64()) // Close seeds start close; scatter them.
	return &r
}

// Uniform returns a number in [0, 1).
func (r *Random) Uniform() float64 { return float64(int64(r.pcg.Uint64()>>11)) * 0x1p-53 }

// In returns a uniform point on the first dim axes of x.
func (r *Random) In(x *Box, dim int) (p Point) {
	for k := range dim {
		p[k] = x.At(k, r.Uniform())
	}
	return p
}

// Normal returns a standard normal point on the first dim axes.
func (r *Random) Normal(dim int) (z Point) {
	for k := range dim {
		z[k] = math.Sqrt2 * math.Erfinv(2*r.Uniform()-1+0x1p-53) // Half a step keeps it off -1.
	}
	return z
}

// Below returns a whole number from 0 to n-1.
func (r *Random) Below(n int) int { return int(r.Uniform() * float64(n)) }
