package formula

import (
	"math"

	"github.com/hypertile/hypertile/internal/model"
)

// NewTiltedBound returns a model.TiltedBound with scratch space of its own.
func (f *Formula) NewTiltedBound() model.TiltedBound { return newLineariser(f, false).tilted }

func (l *lineariser) tilted(lo, hi, rises []float64) model.Range {
	r := l.bounder.bound(lo, hi)
	loose := r.Tilted(rises) // bounds the formula and the plane each by itself
	if r.MaybeNaN || !(r.Hi-r.Lo <= math.MaxFloat64) {
		return loose
	}
	form := l.run()
	radius := form.radius
	size := math.Abs(form.centre) + form.radius + form.reach
	for k, slope := range form.slopes[:l.dim] {
		if k < len(rises) {
			slope -= rises[k]
			size += math.Abs(rises[k])
		}
		radius += math.Abs(slope) / 2
	}
	radius += 8 * roundingError * size
	if !(radius <= math.MaxFloat64) {
		return loose
	}
	return model.Range{Lo: max(loose.Lo, form.centre-radius), Hi: min(loose.Hi, form.centre+radius)}
}
