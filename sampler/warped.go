package sampler

import (
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
	"github.com/hypertile/hypertile/internal/tiling/transport"
)

// A warped tiling covers the unit cube and not the box. Each cell has a channel, which
// is a map from the cube to the box, and its tile bounds that channel's residual: the
// density as it is seen through the map. Package transport explains both, and the floors
// that a channel may have in place of squeeze tiles.

// undefinedShare is the share of the mass that a try may show to lie where the
// density has no value. It is looser than the build's, which looked at many more.
const undefinedShare = 1e-4

// warped is what an engine needs besides, if its tiling is warped.
type warped struct {
	residual *transport.Residual
	logRoofs []float64 // of each cell
	// squeezes is set in the runs that may trust the floors. The first runs evaluate every try,
	// and so check the floors before any point rests on them. The points are the same either way.
	squeezes bool

	// Scratch space for one block.
	channels  []uint16
	cube      []float64 // the tries before they are mapped to the box
	logLevels []float64 // A try is accepted if its residual is above its level.
}

func newWarped(set *tiles.Set, eval model.Eval) *warped {
	w := &warped{
		residual:  set.Warp.NewResidual(eval, set.Model.Log),
		channels:  make([]uint16, blockTries),
		cube:      make([]float64, blockTries*set.Dim()),
		logLevels: make([]float64, blockTries),
	}
	for _, bounds := range set.Bounds {
		w.logRoofs = append(w.logRoofs, fmath.Log(bounds.Hi)+set.LogScale)
	}
	return w
}

func (w *warped) start(run uint64) { w.squeezes = run*runLength >= transport.CheckedDraws }

// drawWarped is draw for a warped tiling, whose tries are made in the cube and mapped to the box.
func (e *jointEngine) drawWarped(block []float64) ([]uint32, error) {
	e.try(e.warped.cube[:len(block)])
	tries := len(block) / e.dim
	levels := e.drawLevels(tries)
	residuals, err := e.residuals(block, levels)
	if err != nil {
		return nil, err
	}

	floors := e.warped.residual.Floors[:tries]
	rejected := 0
	for try, residual := range residuals {
		e.rejected[rejected] = uint32(try)
		if !(residual > levels[try]) {
			rejected++
		}
		if residual < floors[try] || residual > e.warped.logRoofs[e.cells[try]] {
			e.recordWarped(block, try, residual)
		}
	}
	return e.rejected[:rejected], nil
}

// drawLevels returns the logarithm of a uniform height under the roof of each try.
func (e *jointEngine) drawLevels(tries int) []float64 {
	levels := e.warped.logLevels[:tries]
	for try, word := range e.random(tries) {
		levels[try] = float64(int64(word>>11)+1) * 0x1p-53
	}
	fmath.LogColumn(levels, levels)
	for try, cell := range e.cells[:tries] {
		levels[try] += e.warped.logRoofs[cell]
	}
	return levels
}

// residuals maps the tries into block, and returns the logarithms of their residuals.
func (e *jointEngine) residuals(block, levels []float64) (_ []float64, err error) {
	defer model.Recover(&err)
	w := e.warped
	values := e.values[:len(levels)]
	for try := range values {
		w.channels[try] = e.set.Channels[e.cells[try]]
	}
	if !w.squeezes {
		levels = nil
	}
	err = w.residual.Squeeze(values, block, w.cube, w.channels, levels)
	if err == nil {
		_, err = w.residual.Vet(values, w.cube, w.channels, transport.Near, undefinedShare)
	}
	e.tally.evaluations += w.residual.Evaluations
	w.residual.Evaluations = 0
	return values, err
}

// recordWarped counts a try whose residual is above its roof or below its floor.
func (e *jointEngine) recordWarped(block []float64, try int, logResidual float64) {
	w := e.warped
	logRoof := w.logRoofs[e.cells[try]]
	height := fmath.Exp(logResidual - logRoof)
	floor := fmath.Exp(w.residual.Floors[try] - logRoof)
	v := violation{weight: max(height-1, floor-height)}
	if w.squeezes { // Only the tries above the floor could have shown it.
		v.weight /= 1 - floor
	}

	// The caller knows nothing of residuals, so the error speaks of the density.
	v.value = w.residual.LogDensityAt(try, logResidual)
	v.high = w.residual.LogDensityAt(try, logRoof)
	v.low = w.residual.LogDensityAt(try, w.residual.Floors[try])
	if !e.set.Model.Log {
		v.value, v.low, v.high = fmath.Exp(v.value), fmath.Exp(v.low), fmath.Exp(v.high)
	}
	copy(v.point[:], rowOf(block, uint32(try), e.dim))
	e.tally.record(v)
}
