package refine

import (
	"fmt"
	"math"

	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/tiles"
)

// SpotCheck tests whether m is the density that a stored layout was made for,
// at a random point in each of some hundreds of its cells.
func SpotCheck(l *tiles.Layout, m model.Model, report Report) (err error) {
	const spots = 512
	defer model.Recover(&err)
	m.Dim = l.Dim()
	g, dice := newGauge(m), newDice(0, 2)

	cells, boxes := make([]int, spots), make([]box, spots)
	for i := range cells {
		cells[i] = int((float64(i)+dice.uniform())/spots*float64(len(l.Bounds)-1) + 0.5)
		l.Corners(cells[i], boxes[i].lo[:], boxes[i].hi[:])
		var p point
		for k := range m.Dim {
			p[k] = boxes[i].at(k, dice.uniform())
		}
		g.ask(&p)
	}
	values := g.answers(func(i int) box { return boxes[i] })
	if g.err != nil {
		return g.err
	}

	// Probed bounds may fail here and there; the sampler keeps count of that.
	allowed := 0
	if !report.Certified {
		allowed = spots / 64
	}
	for i, v := range values {
		if m.Log {
			v = math.Exp(v - l.LogScale)
		}
		bounds := l.Bounds[cells[i]]
		slack := 1e-9*bounds.Hi + l.Noise // Another platform rounds otherwise.
		if l.IsFlat(uint32(cells[i])) || v >= bounds.Lo-slack && v <= bounds.Hi+slack {
			continue
		}
		if allowed--; allowed < 0 {
			p := g.asked(i)
			return fmt.Errorf("the saved tiling is not of this density, whose value %g at %s is outside the stored bounds: "+
				"give the density that it was made for, or build it again", values[i], model.FormatPoint(p[:m.Dim]))
		}
	}
	return nil
}
