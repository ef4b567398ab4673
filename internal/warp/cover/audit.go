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
	Points    int64 // on which it rests
	Fresh     int64 // of those, evaluated for it
	Faults    int   // cells whose roof was too low
}

// A stratum is what an audit saw of one leaf.
type stratum struct {
	roof                          float64 // its logarithm, then
	points, sum, squares, overrun float64 // in units of the roof
}

// Audit evaluates about n points, spread as the sampler's tries will be. They are
// a stratified sample of the integral. A leaf at fault keeps its worst point, and the
// next Refine mends it. One that has passed at its present roof keeps its points.
func (c *Cover) Audit(n int) (a Audit, err error) {
	const fewest = 4 // in a leaf: enough for a variance
	envelope := c.LogEnvelope()
	share := func(l *leaf) float64 { return fmath.Exp(l.audited.roof + l.tree.LogVolume(l.id) - envelope) }
	var b batch
	for _, l := range c.leaves {
		if l.audited.roof != c.roof(l) || l.audited.overrun > 0 {
			l.audited = stratum{roof: c.roof(l)}
		}
		box := l.tree.Box(l.id)
		for range fewest + int(share(l)*float64(n)-l.audited.points) {
			if b.add(l, c.random.In(&box, c.dim)); len(b.points) == batchSize {
				if err := c.try(&b); err != nil {
					return a, err
				}
			}
			a.Fresh++
		}
	}
	if err := c.try(&b); err != nil {
		return a, err
	}

	var mass, variance float64
	for _, l := range c.leaves {
		s, weight := l.audited, share(l)
		mean := s.sum / s.points
		mass += weight * mean
		variance += weight * weight * max(s.squares-s.sum*mean, 0) / (s.points * (s.points - 1))
		a.Misplaced += weight * s.overrun / s.points
		if a.Points += int64(s.points); s.overrun > 0 {
			a.Faults++
		}
	}
	a.LogMass, a.LogMassError, a.Misplaced = envelope+fmath.Log(mass), math.Sqrt(variance)/mass, a.Misplaced/mass
	return a, nil
}

// try evaluates a batch of an audit, and empties it.
func (c *Cover) try(b *batch) error {
	values, err := c.evaluate(b, vetNear)
	for i, v := range values {
		l := b.leaves[i]
		s, height := &l.audited, fmath.Exp(min(v-l.audited.roof, 300))
		s.points, s.sum, s.squares, s.overrun = s.points+1, s.sum+height, s.squares+height*height, s.overrun+max(height-1, 0)
		if v > l.top.Value {
			c.note(l, b.points[i], v)
		}
	}
	b.leaves, b.points = b.leaves[:0], b.points[:0]
	return err
}
