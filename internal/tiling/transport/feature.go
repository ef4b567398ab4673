package transport

import "github.com/hypertile/hypertile/internal/numeric/fmath"

// A Feature is a function of the w that earlier steps made.
type Feature int

// One is the constant feature. Each step adds featuresEach more.
const (
	One          Feature = 0
	featuresEach         = 4
	Features             = 1 + featuresEach*maxDim
)

// Coordinate returns the feature w[k].
func Coordinate(k int) Feature { return Feature(1 + featuresEach*k) }

// LogRadius returns the feature log(1 + w[0]² + … + w[k]²), on which the scales of
// a Student law depend.
func LogRadius(k int) Feature { return Coordinate(k) + 1 }

// Ramp returns the feature log(1 + exp(2 w[k] - 2)), and Rise its slope, which goes
// from 0 to 1. If w[k] is the logarithm of a hierarchy's scale, they say how the data
// take over from the prior, and they vanish in the funnel's neck.
func Ramp(k int) Feature { return Coordinate(k) + 2 }

// Rise is described at Ramp.
func Rise(k int) Feature { return Coordinate(k) + 3 }

// SetFeatures works out from w those features of step k whose bits are set in wanted.
func (b *Block) SetFeatures(k int, wanted uint64) {
	wants := func(f Feature) bool { return wanted>>f&1 == 1 }
	if wants(LogRadius(k)) {
		radius := b.Feature[LogRadius(k)]
		fill(radius, 1)
		for j := range k + 1 {
			addProduct(radius, 1, b.Feature[Coordinate(j)], b.Feature[Coordinate(j)])
		}
		fmath.LogColumn(radius, radius)
	}
	if wants(Ramp(k)) || wants(Rise(k)) {
		const linear = 40 // from here the ramp is its argument
		w := b.Feature[Coordinate(k)]
		ramp, rise := b.Feature[Ramp(k)], b.Feature[Rise(k)]
		for i, v := range w {
			rise[i] = min(2*v-2, linear)
		}
		fmath.ExpColumn(rise, rise)
		for i, e := range rise {
			ramp[i], rise[i] = 1+e, e/(1+e)
		}
		fmath.LogColumn(ramp, ramp)
		for i, v := range w {
			ramp[i] = max(ramp[i], 2*v-2)
		}
	}
}
