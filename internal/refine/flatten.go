package refine

import (
	"math"

	"github.com/hypertile/hypertile/internal/model"
)

// flatten makes an unbounded cell flat, if the time has come.
func (b *builder) flatten(c *cell, r poleReading, mass, envelope float64) error {
	x := b.box(c)
	narrow := b.narrowAxis(c, &x)
	switch {
	case narrow != anyAxis:
		err := b.solo(func(g *gauge) { c.axis = int8(b.squaringAxis(g, c, &x, narrow)) })
		if err != nil || b.canCut(c, int(c.axis)) {
			return err
		}
		return b.flattenIndivisible(c, narrow, envelope)
	case r.overflows > 0 && c.logVolume < b.cell(0).logVolume-24*math.Ln2: // Rounding has blunted the pole.
		return b.flattenIndivisible(c, int(c.axis), envelope)
	case r.overflows == polePoints:
		p := x.spread(0)
		return infiniteAt(p[:b.dim])
	case b.small(c) && c.logVolume < b.hiddenAt:
		tolerance := b.poleTolerance()
		if r.spread < math.Ln2 { // nearly level already
			tolerance = max(tolerance, math.Log(1e-9))
		}
		if mass-tolerance > envelope {
			return nil
		}
		return b.solo(func(g *gauge) {
			// The dive is generous, so it gets some slack.
			const slack = 7
			if hidden, at := b.dive(g, x, envelope+tolerance+slack); hidden > envelope+tolerance+slack {
				b.hiddenAt = at
			} else {
				c.flattenIf(envelope, max(mass, hidden-slack)-tolerance, r.mean)
			}
		})
	}
	return nil
}

// dive closes in on the pole in x without making cells, and returns the most
// that any half left behind may hold. It stops at one that exceeds limit, and
// returns its volume too. In a very wide box, what looks like an empty cell
// around a pole may hold all the mass.
func (b *builder) dive(g *gauge, x box, limit float64) (most, logVolume float64) {
	// It goes on below the deepest width until enough halves have shown some mass.
	const deepest, enough = 1e-30, 4
	most = logZero
	for moved, shown := true, 0; moved; {
		moved = false
		for k := range b.dim {
			deep := x.width(k) < deepest && shown >= enough*b.dim
			if deep || x.width(k) < narrowest(b.dim) || x.floats(k) < fewFloats {
				continue
			}
			inner, outer := x.halves(k)
			high, other := b.boundBox(g, &outer).high, b.boundBox(g, &inner).high
			if high == inf && other == inf { // Other axes have poles too, so look along one line.
				high, other = b.highAlong(g, &outer, k), b.highAlong(g, &inner, k)
			}
			if high > other {
				inner, outer, high, other = outer, inner, other, high
			}
			if high == inf {
				continue // The pole is not across this axis.
			}
			if other < inf { // There is no pole to follow, at least on that line.
				high = other
			} else {
				x, moved = inner, true
			}
			if logVolume = outer.logVolume(b.dim); high > logZero {
				shown++
			}
			if most = max(most, high+logVolume); most > limit {
				return most, logVolume
			}
		}
	}
	return most, logVolume
}

// narrowAxis returns an axis on which float64 has run out or nearly, or anyAxis.
func (b *builder) narrowAxis(c *cell, x *box) int {
	narrow := anyAxis
	for k := range b.dim {
		if !b.canCut(c, k) {
			return k
		}
		if x.floats(k) < fewFloats {
			narrow = k
		}
	}
	return narrow
}

// squaringAxis returns the narrow axis, unless the pole is a point and another
// axis is somewhat wider: its last cell should be about square. Going further
// along other axes would only follow the pole's own line of floats.
func (b *builder) squaringAxis(g *gauge, c *cell, x *box, narrow int) int {
	axis := narrow
	for k := range b.dim {
		if w := x.width(k); w > 2*x.width(axis) && w < 0x1p10*x.width(narrow) && b.canCut(c, k) {
			axis = k
		}
	}
	if axis != narrow && b.highAlong(g, x, narrow) == inf {
		return narrow
	}
	return axis
}

// highAlong returns the upper bound on a line through x along axis k. Such a
// line meets a pole that lies along an edge, and misses a point.
func (b *builder) highAlong(g *gauge, x *box, k int) float64 {
	inner := x.spread(0)
	line := box{inner, inner}
	line.lo[k], line.hi[k] = x.lo[k], x.hi[k]
	return b.boundBox(g, &line).high
}

// singularAxis serves a cell that stays unbounded whichever one axis is held
// fixed, as where poles along two edges meet. It returns the least cut of the
// axes that alone make it so.
func (b *builder) singularAxis(c *cell, unboundedAlong func(k int) bool) int8 {
	var score point
	for k := range b.dim {
		if !unboundedAlong(k) {
			score[k] = 1
		}
	}
	return b.lowest(c, &score)
}

// infiniteAt reports +Inf over a region.
func infiniteAt(x []float64) error { return infiniteError{model.NewValueError(x, inf)} }

type infiniteError struct{ *model.ValueError }

func (e infiniteError) Unwrap() []error { return []error{e.ValueError, ErrNotIntegrable} }
