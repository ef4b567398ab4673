package eval

import (
	"math"

	"github.com/hypertile/hypertile/internal/numeric/geom"
)

// Noisy reports whether the density at p is mostly rounding error, as where the terms
// of a formula cancel: it jumps about from one float64 to the next.
//
// Some rounding errors change only every few thousand floats, so it can take a second
// look with a wider stride. A true oscillation far from the origin would look noisy at
// that stride too, so the second look is taken only if the value at p is negative.
func (e *Evaluator) Noisy(p geom.Point, whole *geom.Box) bool {
	const (
		points = 12
		wide   = 4099 // floats; a prime, so as not to keep time with a power of two
	)
	for _, stride := range [...]int{1, wide} {
		for i := range points {
			q := p
			floats := float64(stride * i * (i + 1) / 2) // Even steps might keep time with the rounding.
			for k := range e.Dim {
				q[k] = whole.Clamp(k, p[k]+math.Copysign(floats*geom.Ulp(p[k]), whole.FarEnd(k, p[k])-p[k]))
			}
			e.Queue(&q)
		}
		values := e.Raw()
		noisy := e.turns(values) > 1 // A pole or a needle turns once.
		if noisy || !(values[0] < e.Zero()) {
			return noisy
		}
	}
	return false
}

// turns counts the times that values jump up after a jump down, or down after up.
func (e *Evaluator) turns(values []float64) (turns int) {
	const jump = 0.1 // of the density
	direction := 0.0 // of the last jump
	for i := 1; i < len(values); i++ {
		least := jump
		if !e.Log {
			least = max(jump*max(math.Abs(values[i]), math.Abs(values[i-1])), 0x1p-1022)
		}
		step := values[i] - values[i-1]
		if math.Abs(step) > least {
			if step*direction < 0 {
				turns++
			}
			direction = math.Copysign(1, step)
		}
	}
	return turns
}
