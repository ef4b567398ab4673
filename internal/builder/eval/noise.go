package eval

import (
	"math"

	"github.com/hypertile/hypertile/internal/numeric/geom"
)

// Noisy reports whether the density at p is mostly rounding error, as where the terms
// of a formula cancel: it jumps about from one float64 to the next. Some such error
// changes only every few thousand, and so may a true oscillation far out, so only a
// negative value earns that wider look.
func (e *Evaluator) Noisy(p geom.Point, whole *geom.Box) bool {
	const points, wide = 12, 4099 // floats
	for _, stride := range [...]int{1, wide} {
		for i := range points {
			q, floats := p, float64(stride*i*(i+1)/2) // Even steps might keep time with the rounding.
			for k := range e.Dim {
				q[k] = whole.Clamp(k, p[k]+math.Copysign(floats*geom.Ulp(p[k]), whole.FarEnd(k, p[k])-p[k]))
			}
			e.Queue(&q)
		}
		values := e.Raw()
		if noisy := e.turns(values) > 1; noisy || !(values[0] < e.Zero()) { // A pole or a needle turns once.
			return noisy
		}
	}
	return false
}

// turns counts the times that values jump up after a jump down, or down after up.
func (e *Evaluator) turns(values []float64) (turns int) {
	const jump = 0.1 // of the density
	way := 0.0
	for i := 1; i < len(values); i++ {
		least := jump
		if !e.Log {
			least = max(jump*max(math.Abs(values[i]), math.Abs(values[i-1])), 0x1p-1022)
		}
		if step := values[i] - values[i-1]; math.Abs(step) > least {
			if step*way < 0 {
				turns++
			}
			way = math.Copysign(1, step)
		}
	}
	return turns
}
