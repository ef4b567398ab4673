package sampler

import (
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/tiling/transport"
)

// undefinedShare is the share of the mass that a try may show to lie where the
// density has no value. It is looser than the build's, which looked at many more.
const undefinedShare = 1e-4

// rejectWarped maps a block of tries from the cube to the box, and lists those that
// are rejected. Warped tiles have no squeeze, so all tries are border tries.
func (e *jointEngine) rejectWarped(block []float64, tries []uint32) ([]uint32, error) {
	values, err := e.residuals(block)
	if err != nil {
		return nil, err
	}
	n, within := e.kernel.Judge(e.set.Border, e.cells, tries, e.random(len(tries)), values, e.rejected)
	if within {
		return e.rejected[:n], nil
	}
	densities := e.cube[:len(values)]
	e.residual.LogDensities(densities)
	for try, cell := range e.cells[:len(values)] {
		if roof := e.set.Border[cell].Hi; values[try] > roof {
			// The caller knows nothing of residuals, so the error speaks of the density.
			density := densities[try]
			v := violation{value: density, low: fmath.Log(0), high: density - fmath.Log(values[try]/roof), weight: values[try]/roof - 1}
			if !e.set.Model.Log {
				v.value, v.low, v.high = fmath.Exp(v.value), 0, fmath.Exp(v.high)
			}
			copy(v.point[:], block[try*e.dim:][:e.dim])
			e.tally.add(&tally{violations: 1, misplaced: v.weight, worst: v})
		}
	}
	return e.rejected[:n], nil
}

// residuals maps a block in place, and returns its residuals in the units of the bounds.
func (e *jointEngine) residuals(block []float64) (_ []float64, err error) {
	defer model.Recover(&err)
	values := e.values[:len(block)/e.dim]
	for try := range values {
		e.channels[try] = e.set.Channels[e.cells[try]]
	}
	copy(e.cube, block)
	if err = e.residual.Eval(values, block, e.channels); err == nil {
		_, err = e.residual.Vet(values, e.cube, e.channels, transport.Near, undefinedShare)
	}
	e.tally.evaluations += e.residual.Evaluations
	e.residual.Evaluations = 0
	for i := range values {
		values[i] -= e.set.LogScale
	}
	fmath.ExpColumn(values, values)
	return values, err
}
