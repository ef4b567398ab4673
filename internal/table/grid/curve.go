package grid

import (
	"math"

	"github.com/hypertile/hypertile/internal/numeric/fmath"
)

// curveAt is the interpolant of a table with one axis. Within a cell it is a
// straight line, on logarithmic scales where the interpolation has them.
func (g *Grid) curveAt(x float64) float64 {
	a := &g.axes[0]
	p := a.place(x)
	left, right := g.values[p.cell], g.values[p.cell+1]
	from, to := a.nodes[p.cell], a.nodes[p.cell+1]
	if g.interpolation == Linear || x == from || x == to {
		return p.mix(left, right)
	}
	if g.interpolation.logValues() && (left == 0 || right == 0) {
		return p.mix(left, right) // No line on a logarithmic scale reaches 0.
	}
	p = a.rescale(p, x)
	if g.interpolation.logValues() {
		return fmath.Exp(p.mix(g.logs[p.cell], g.logs[p.cell+1]))
	}
	return p.mix(left, right)
}

// logRatio returns log(x/base) for x >= base, however close or far apart they are.
func logRatio(x, base float64) float64 {
	excess := (x - base) / base
	if excess < MaxMagnitude {
		return math.Log1p(excess)
	}
	return fmath.Log(x) - fmath.Log(base)
}
