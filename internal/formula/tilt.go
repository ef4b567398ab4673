package formula

import (
	"math"

	"github.com/hypertile/hypertile/internal/model"
)

// NewTiltedBound returns a model.TiltedBound with scratch space of its own.
func (f *Formula) NewTiltedBound() model.TiltedBound { return newLineariser(f, false).tilted }

func (l *lineariser) tilted(lo, hi, rises []float64) model.Range {
	r := l.bounder.bound(lo, hi)
	apart := r.Tilted(rises)
	if r.MaybeNaN || !(r.Hi-r.Lo <= math.MaxFloat64) {
		return apart
	}
	form := l.run()
	radius, size := form.radius, math.Abs(form.centre)+form.radius+form.reach
	for k, slope := range form.slopes[:l.dim] {
		if k < len(rises) {
			slope, size = slope-rises[k], size+math.Abs(rises[k])
		}
		radius += math.Abs(slope) / 2
	}
	if radius += 8 * roundingError * size; !(radius <= math.MaxFloat64) {
		return apart
	}
	return model.Range{Lo: max(apart.Lo, form.centre-radius), Hi: min(apart.Hi, form.centre+radius)}
}
