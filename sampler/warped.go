package sampler

import (
	"math"

	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/tiling/transport"
)

// A warped tiling covers the unit cube and not the box. Each cell has a channel, which
// is a map from the cube to the box, and its tile bounds that channel's residual: the
// density as it is seen through the map. Package transport explains both.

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
	if !within {
		e.countAboveRoofs(block, values)
	}
	return e.rejected[:n], nil
}

// countAboveRoofs counts a violation for each try whose residual is above its tile.
func (e *jointEngine) countAboveRoofs(block, residuals []float64) {
	logDensities := e.cube[:len(residuals)] // which is no longer needed
	e.residual.LogDensities(logDensities)
	for try, residual := range residuals {
		roof := e.set.Border[e.cells[try]].Hi
		if !(residual > roof) {
			continue
		}
		// The caller knows nothing of residuals, so the error speaks of the density.
		ratio := residual / roof
		v := violation{
			value:  logDensities[try],
			low:    math.Inf(-1),
			high:   logDensities[try] - fmath.Log(ratio),
			weight: ratio - 1,
		}
		if !e.set.Model.Log {
			v.value = fmath.Exp(v.value)
			v.low = 0
			v.high = fmath.Exp(v.high)
		}
		copy(v.point[:], rowOf(block, uint32(try), e.dim))
		e.tally.record(v)
	}
}

// residuals maps a block in place, and returns its residuals in the units of the bounds.
func (e *jointEngine) residuals(block []float64) (_ []float64, err error) {
	defer model.Recover(&err)
	values := e.values[:len(block)/e.dim]
	for try := range values {
		e.channels[try] = e.set.Channels[e.cells[try]]
	}
	copy(e.cube, block)
	err = e.residual.Eval(values, block, e.channels)
	if err == nil {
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
