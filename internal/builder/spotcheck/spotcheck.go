// Package spotcheck tests whether a density is the one that a saved layout was made for.
//
// It evaluates the density at some hundreds of random points, the spots, and counts those
// at which it is outside the stored bounds. Warped tiles have no lower bounds, so a density
// that is too low would pass that. There the spots must also show the stored mass.
package spotcheck

import (
	"context"
	"fmt"
	"math"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

const (
	plainSpots  = 512
	warpedSpots = 1024 // more, since they must estimate a mass
	// Bounds that are not certified may fail here and there: at one spot in so many.
	spotsPerStray = 64
	// rounding is the share of an upper bound by which another platform's values may differ.
	rounding = 1e-9
)

// A spot is a random point of a cell. Under a warp it is in the tiles' coordinates.
type spot struct {
	cell   int
	box    geom.Box // of the cell
	at     geom.Point
	value  float64 // as the density gave it; not set under a warp
	height float64 // the density in the layout's units
}

// Check returns an error unless m seems to be the density of l and its report.
func Check(l *tiles.Layout, m model.Model, report spec.Report) (err error) {
	defer model.Recover(&err)
	m.Dim = l.Dim()
	random := geom.NewRandom(0, 0, 2)
	if l.Warp != nil {
		return checkWarped(l, m, report, spotsByVolume(l, random))
	}
	return checkPlain(l, m, report, spotsByCell(l, random))
}

func checkPlain(l *tiles.Layout, m model.Model, report spec.Report, spots []spot) error {
	e := eval.New(m, eval.NewMeter(context.Background(), 0, 0))
	for i := range spots {
		e.Queue(&spots[i].at)
	}
	for i, value := range e.Checked(func(i int) geom.Box { return spots[i].box }) {
		spots[i].value = value
		spots[i].height = value
		if m.Log {
			spots[i].height = fmath.Exp(value - l.LogScale)
		}
	}
	if err := e.Err(); err != nil {
		return err
	}
	allowed := len(spots) / spotsPerStray
	if report.Certified {
		allowed = 0
	}
	outside := strays(l, spots)
	if len(outside) > allowed {
		s := outside[allowed]
		at := model.FormatPoint(s.at[:m.Dim])
		return mismatch(fmt.Sprintf("value %g at %s is outside the stored bounds", s.value, at))
	}
	return nil
}

func checkWarped(l *tiles.Layout, m model.Model, report spec.Report, spots []spot) error {
	var points []float64
	var channels []uint16
	for _, s := range spots {
		points = append(points, s.at[:m.Dim]...)
		channels = append(channels, l.Channels[s.cell])
	}
	values := make([]float64, len(spots))
	if err := l.Warp.NewResidual(m.NewEval(), m.Log).Eval(values, points, channels); err != nil {
		return err
	}
	for i, value := range values {
		spots[i].height = fmath.Exp(value - l.LogScale)
	}
	if len(strays(l, spots)) > warpedSpots/spotsPerStray || !showMass(l, report, spots) {
		return mismatch("values do not fit its warped tiles")
	}
	return nil
}

func mismatch(symptom string) error {
	return fmt.Errorf("the saved tiling is not of this density, whose %s: "+
		"give the density that it was made for, or build it again", symptom)
}

func newSpot(l *tiles.Layout, cell int, random *geom.Random) spot {
	s := spot{cell: cell}
	l.Corners(cell, s.box.Lo[:], s.box.Hi[:])
	s.at = random.In(&s.box, l.Dim())
	return s
}

// spotsByCell spreads spots evenly over the list of cells, so that faint cells are tested too.
func spotsByCell(l *tiles.Layout, random *geom.Random) []spot {
	spots := make([]spot, plainSpots)
	last := float64(len(l.Bounds) - 1)
	for i := range spots {
		share := (float64(i) + random.Uniform()) / plainSpots
		spots[i] = newSpot(l, int(share*last+0.5), random)
	}
	return spots
}

// spotsByVolume spreads spots as tries fall: in proportion to the volume of each cell's tiles.
func spotsByVolume(l *tiles.Layout, random *geom.Random) (spots []spot) {
	_, envelope := l.LogVolumes()
	due := random.Uniform()
	for cell, bounds := range l.Bounds {
		var box geom.Box
		l.Corners(cell, box.Lo[:], box.Hi[:])
		logShare := fmath.Log(bounds.Hi) + l.LogScale + box.LogVolume(l.Dim()) - envelope
		due += warpedSpots * fmath.Exp(min(logShare, 0))
		for ; due >= 1 && len(spots) < warpedSpots; due-- {
			spots = append(spots, newSpot(l, cell, random))
		}
	}
	return spots
}

// strays returns the spots that are outside their bounds. The cell at a pole has none to keep to.
func strays(l *tiles.Layout, spots []spot) (outside []spot) {
	for _, s := range spots {
		bounds := l.BoundsAt(s.cell, s.at[:l.Dim()])
		slack := rounding*l.Bounds[s.cell].Hi + l.Noise
		if (s.height < bounds.Lo-slack || s.height > bounds.Hi+slack) && !l.IsFlat(uint32(s.cell)) {
			outside = append(outside, s)
		}
	}
	return outside
}

// showMass reports whether tries at the spots would be accepted as often as the stored mass implies.
func showMass(l *tiles.Layout, report spec.Report, spots []spot) bool {
	const (
		deviations = 6
		// leastVariance allows for a mass that lies in a few tall tries, of which none came.
		leastVariance = 4
	)
	var sum, squares float64
	for _, s := range spots {
		if s.height > 0 {
			accepted := min(s.height/l.Bounds[s.cell].Hi, 1)
			sum += accepted
			squares += accepted * accepted
		}
	}
	_, envelope := l.LogVolumes()
	expected := warpedSpots * fmath.Exp(report.LogMass-envelope)
	storedError := expected * report.LogMassError
	variance := max(squares-sum*sum/warpedSpots, 0) + storedError*storedError + leastVariance
	return !(math.Abs(sum-expected) > deviations*math.Sqrt(variance))
}
