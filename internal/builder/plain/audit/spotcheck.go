package audit

import (
	"context"
	"fmt"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

// SpotCheck tests whether m is the density that a stored layout was made for,
// at a random point in each of some hundreds of its cells.
func SpotCheck(l *tiles.Layout, m model.Model, report spec.Report) (err error) {
	const spots = 512
	defer model.Recover(&err)
	m.Dim = l.Dim()
	e, random := eval.New(m, eval.NewMeter(context.Background(), 0, 0)), geom.NewRandom(0, 0, 2)

	cells, boxes := make([]int, spots), make([]geom.Box, spots)
	for i := range cells {
		cells[i] = int((float64(i)+random.Uniform())/spots*float64(len(l.Bounds)-1) + 0.5)
		l.Corners(cells[i], boxes[i].Lo[:], boxes[i].Hi[:])
		p := random.In(&boxes[i], m.Dim)
		e.Queue(&p)
	}

	// Probed bounds may fail here and there; the sampler keeps count of that.
	allowed := 0
	if !report.Certified {
		allowed = spots / 64
	}
	for i, value := range e.Checked(func(i int) geom.Box { return boxes[i] }) {
		p := e.Point(i)
		v, bounds := value, l.BoundsAt(cells[i], p[:m.Dim])
		if m.Log {
			v = fmath.Exp(v - l.LogScale)
		}
		slack := 1e-9*l.Bounds[cells[i]].Hi + l.Noise // Another platform rounds otherwise.
		if l.IsFlat(uint32(cells[i])) || v >= bounds.Lo-slack && v <= bounds.Hi+slack {
			continue
		}
		if allowed--; allowed < 0 {
			e.Fail(fmt.Errorf("the saved tiling is not of this density, whose value %g at %s is outside the stored bounds: "+
				"give the density that it was made for, or build it again", value, model.FormatPoint(p[:m.Dim])))
			break
		}
	}
	return e.Err()
}
