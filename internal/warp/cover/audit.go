package cover

import (
	"math"

	"github.com/hypertile/hypertile/internal/fmath"
)

// An Audit is the result of trying the roofs at random points.
type Audit struct {
	LogMass, LogMassError float64
	// Misplaced estimates the share of the mass that was above the roofs.
	Misplaced float64
	Points    int64
	Faults    int // cells whose roof was too low
}

// Audit evaluates about n points, spread as the sampler's tries will be. They are
// a stratified sample of the integral. A cell at fault keeps its worst point, and
// the next Refine mends it.
func (c *Cover) Audit(n int) (a Audit, err error) {
	const fewest = 4 // in a cell: enough for a variance
	type stratum struct {
		roof, share           float64 // its logarithm; of the envelope
		points                int
		sum, squares, overrun float64 // in units of the roof
	}
	envelope := c.LogEnvelope()
	strata := make([]stratum, len(c.leaves))
	var b batch
	var homes []*stratum
	flush := func() error {
		values, err := c.evaluate(&b, vetNear)
		for i, v := range values {
			s, l := homes[i], b.leaves[i]
			height := fmath.Exp(min(v-s.roof, 300))
			s.sum, s.squares, s.overrun = s.sum+height, s.squares+height*height, s.overrun+max(height-1, 0)
			if v > l.top.Value {
				c.note(l, b.points[i], v)
			}
		}
		b.leaves, b.points, homes = b.leaves[:0], b.points[:0], homes[:0]
		return err
	}
	for i, l := range c.leaves {
		s, box := &strata[i], l.tree.Box(l.id)
		s.roof = c.roof(l)
		s.share = fmath.Exp(s.roof + l.tree.LogVolume(l.id) - envelope)
		s.points = fewest + int(s.share*float64(n))
		for range s.points {
			b.add(l, c.random.In(&box, c.dim))
			if homes = append(homes, s); len(homes) == batchSize {
				if err := flush(); err != nil {
					return a, err
				}
			}
		}
	}
	if err := flush(); err != nil {
		return a, err
	}

	var mass, variance float64
	for _, s := range strata {
		points := float64(s.points)
		mean := s.sum / points
		mass += s.share * mean
		variance += s.share * s.share * max(s.squares/points-mean*mean, 0) / (points - 1)
		a.Misplaced += s.share * s.overrun / points
		if a.Points += int64(s.points); s.overrun > 0 {
			a.Faults++
		}
	}
	a.LogMass, a.LogMassError, a.Misplaced = envelope+fmath.Log(mass), math.Sqrt(variance)/mass, a.Misplaced/mass
	return a, nil
}
