package refine

import (
	"math"

	"github.com/hypertile/hypertile/internal/model"
)

var (
	inf     = math.Inf(1)
	logZero = math.Inf(-1)
)

// A point or box uses as many axes as the density has.
type (
	point [model.MaxDim]float64
	box   struct{ lo, hi point }
)

// A sighting is a point with the logarithm of the density there.
type sighting struct {
	at    point
	value float64
}

// middle is where [lo, hi] is cut. It is an end if no float64 lies between.
func middle(lo, hi float64) float64 { return lo + (hi-lo)/2 }

// ulp is the distance from v to the next float64 away from zero.
func ulp(v float64) float64 {
	v = math.Abs(v)
	return math.Float64frombits(math.Float64bits(v)+1) - v
}

// floats returns roughly how many float64 values lie along axis k.
func (x *box) floats(k int) float64 { return x.width(k) / ulp(max(-x.lo[k], x.hi[k])) }

func (x *box) width(k int) float64  { return x.hi[k] - x.lo[k] }
func (x *box) middle(k int) float64 { return middle(x.lo[k], x.hi[k]) }

// at returns the coordinate a share t of the way along axis k.
func (x *box) at(k int, t float64) float64 { return x.clamp(k, x.lo[k]+t*x.width(k)) }

func (x *box) clamp(k int, v float64) float64 {
	if v < x.lo[k] {
		return x.lo[k]
	}
	if v > x.hi[k] {
		return x.hi[k]
	}
	return v
}

// node returns the lower end, the middle or the upper end of axis k.
func (x *box) node(k, i int) float64 { return [3]float64{x.lo[k], x.middle(k), x.hi[k]}[i] }

// farEnd returns the end of axis k that is farther from v.
func (x *box) farEnd(k int, v float64) float64 {
	if v-x.lo[k] < x.hi[k]-v {
		return x.hi[k]
	}
	return x.lo[k]
}

func (x *box) logVolume(dim int) (v float64) {
	for k := range dim {
		v += math.Log(x.width(k))
	}
	return v
}

func (x *box) centre() (c point) {
	for k := range c {
		c[k] = x.middle(k)
	}
	return c
}

func (x *box) contains(p *point) bool {
	for k, v := range p {
		if v != x.clamp(k, v) {
			return false
		}
	}
	return true
}

func (x *box) halves(k int) (lower, upper box) {
	lower, upper = *x, *x
	lower.hi[k], upper.lo[k] = x.middle(k), x.middle(k)
	return lower, upper
}

// irrational holds the fractional parts of the roots of the first primes. Its
// multiples spread evenly, and miss the round numbers where poles like to lie.
var irrational = point{
	0.41421356237309505, 0.7320508075688773, 0.2360679774997897, 0.6457513110645906,
	0.3166247903553998, 0.6055512754639893, 0.1231056256176606, 0.3588989435406736,
}

// spread returns point i of a sequence that fills x evenly.
func (x *box) spread(i int) (p point) {
	for k := range p {
		_, t := math.Modf(float64(i+1) * irrational[k])
		p[k] = x.at(k, t)
	}
	return p
}
