package poles

import (
	"fmt"
	"math"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/plain/bounds"
	"github.com/hypertile/hypertile/internal/builder/tree"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
)

// flatten makes an unbounded cell flat if float64 can take it no further, or if its mass is negligible.
func (c *Closer) flatten(e *eval.Evaluator, id tree.ID, r reading, mass, envelope float64) {
	// After so many halvings, half of float64's digits, an overflow is put down to rounding at the pole.
	const roundedAfter = 24
	b := c.Bounds(id)
	x := c.Box(id)
	narrow := c.narrowAxis(id, &x)
	switch {
	case narrow != geom.NoAxis:
		b.Axis = c.squaringAxis(e, id, &x, narrow)
		if !c.CanHalve(id, b.Axis) {
			c.flattenIndivisible(e, id, narrow, envelope)
		}
	case r.overflows > 0 && c.halvings(id) > roundedAfter:
		c.flattenIndivisible(e, id, b.Axis, envelope)
	case r.overflows == readPoints:
		e.FailInfinite(x.Spread(0))
	case c.small(id) && c.LogVolume(id) < c.hiddenAt:
		c.flattenNegligible(e, id, r, mass, envelope)
	}
}

// flattenNegligible makes a small cell flat if it shows next to no mass, and hides none nearer its pole.
func (c *Closer) flattenNegligible(e *eval.Evaluator, id tree.ID, r reading, mass, envelope float64) {
	const (
		levelTolerance = 1e-9 // for a cell whose values are within a factor of two already
		generous       = 7    // the logarithm of the factor by which hiddenMass may overstate
	)
	tolerance := c.tolerance()
	if r.spread < math.Ln2 {
		tolerance = max(tolerance, math.Log(levelTolerance))
	}
	if mass-tolerance > envelope {
		return
	}
	limit := envelope + tolerance + generous
	hidden, logVolume := c.hiddenMass(e, c.Box(id), limit)
	if hidden > limit {
		c.hiddenAt = logVolume
		return
	}
	mass = max(mass, hidden-generous)
	c.flattenIf(flat{id: id, leastEnvelope: mass - tolerance, doubt: logs.Zero}, r.mean, envelope)
	c.noteRemovable(e, id, r)
}

// noteRemovable counts a small cell that lacks a bound only because its formula is 0/0,
// since the density does not grow toward it. A point of that kind is the corner of at
// most 2^d such cells. Many more mean a line or a plane, which is better probed.
func (c *Closer) noteRemovable(e *eval.Evaluator, id tree.ID, r reading) {
	const (
		growth     = 1e-6 // Even a logarithmic pole grows by a thousand times this from the sibling.
		mostPoints = 4
	)
	sibling := c.Sibling(id)
	probed := c.Bounder.Traits().Inflated == logs.Inf
	if probed || r.mean == logs.Zero || c.Bounds(sibling).Own.High == logs.Inf {
		return
	}
	beside := read(e, c.Box(sibling))
	if r.mean < beside.mean+growth && r.highest < beside.highest+growth {
		c.removable++
		if c.Dim > 1 && c.removable > mostPoints<<c.Dim && 2*c.removable > len(c.flats) {
			e.Fail(fmt.Errorf("%w, where its formula is 0/0; use probed bounds, or warp it", ErrNoBound))
		}
	}
}

// hiddenMass bisects x toward its pole without making cells, and returns the most that any
// half left behind may hold. It stops at one that exceeds limit, and returns its volume too.
// In a very wide box, what looks like an empty cell around a pole may hold all the mass.
func (c *Closer) hiddenMass(e *eval.Evaluator, x geom.Box, limit float64) (most, logVolume float64) {
	// It goes on below the deepest width until enough halves for each axis have shown some mass.
	const deepest, enough = 1e-30, 4
	most = logs.Zero
	shown := 0
	for moved := true; moved; {
		moved = false
		for k := range c.Dim {
			deep := x.Width(k) < deepest && shown >= enough*c.Dim
			if deep || x.Width(k) < geom.Narrowest(c.Dim) || x.Floats(k) < fewFloats {
				continue
			}
			inner, outer := c.bisect(e, &x, k)
			if outer.high == logs.Inf {
				continue // The pole is not across this axis.
			}
			high := outer.high
			if inner.high < logs.Inf { // There is no pole to follow, at least on that line.
				high = inner.high
			} else {
				x = inner.Box
				moved = true
			}
			if high > logs.Zero {
				shown++
			}
			logVolume = outer.LogVolume(c.Dim)
			most = max(most, high+logVolume)
			if most > limit {
				return most, logVolume
			}
		}
	}
	return most, logVolume
}

// A half is one of the two parts of a box, with its upper bound.
type half struct {
	geom.Box
	high float64
}

// bisect halves x across axis k. The inner half is the one with the higher bound.
func (c *Closer) bisect(e *eval.Evaluator, x *geom.Box, k int) (inner, outer half) {
	inner.Box, outer.Box = x.Halves(k)
	outer.high = c.Bounder.Box(e, &outer.Box).High
	inner.high = c.Bounder.Box(e, &inner.Box).High
	if outer.high == logs.Inf && inner.high == logs.Inf { // Other axes have poles too, so look along one line.
		outer.high = bounds.HighAlong(c.Bounder, e, &outer.Box, k)
		inner.high = bounds.HighAlong(c.Bounder, e, &inner.Box, k)
	}
	if outer.high > inner.high {
		return outer, inner
	}
	return inner, outer
}

// narrowAxis returns an axis on which float64 has run out or nearly, or geom.NoAxis.
func (c *Closer) narrowAxis(id tree.ID, x *geom.Box) int {
	narrow := geom.NoAxis
	for k := range c.Dim {
		if !c.CanHalve(id, k) {
			return k
		}
		if x.Floats(k) < fewFloats {
			narrow = k
		}
	}
	return narrow
}

// squaringAxis returns the narrow axis, unless the pole is a point and another
// axis is somewhat wider: its last cell should be about square. Going further
// along other axes would only follow the pole's own line of floats.
func (c *Closer) squaringAxis(e *eval.Evaluator, id tree.ID, x *geom.Box, narrow int) int {
	const mostRatio = 1 << 10 // A cell that is longer than this lies along an edge.
	axis := narrow
	for k := range c.Dim {
		if x.Width(k) > 2*x.Width(axis) && x.Width(k) < mostRatio*x.Width(narrow) && c.CanHalve(id, k) {
			axis = k
		}
	}
	if axis != narrow && bounds.HighAlong(c.Bounder, e, x, narrow) == logs.Inf {
		return narrow
	}
	return axis
}

// flattenIndivisible makes flat a cell that is as narrow as it can be on an axis.
// One that lies along an edge is first split lengthwise, until flattening it
// misplaces next to nothing of the mass.
func (c *Closer) flattenIndivisible(e *eval.Evaluator, id tree.ID, axis int, envelope float64) {
	const misplaced = 1e-7 // a tenth of the sampler's tolerance
	r := remainder{e: e, whole: &c.Whole, x: c.Box(id), doubt: logs.Zero}
	mean := r.mean(axis)

	var score geom.Point // finite for the axes along which it could still be split
	for k := range c.Dim {
		if r.across[k] || !c.CanHalve(id, k) {
			score[k] = logs.Inf
		}
	}
	b := c.Bounds(id)
	b.Axis = c.BestAxis(id, &score)
	uneven := logs.Zero
	if score[b.Axis] < logs.Inf {
		uneven = max(c.unevenness(&r, mean), r.doubt) // The power too may change along the edge.
	}
	logVolume := c.LogVolume(id)
	f := flat{id: id, leastEnvelope: uneven + logVolume - math.Log(misplaced), doubt: r.doubt + logVolume}
	c.flattenIf(f, mean, envelope)
}

// unevenness returns the logarithm of how much the density varies along a cell that lies on an
// edge. It measures that on a face a little way out from the pole, and scales it to the cell's mean.
func (c *Closer) unevenness(r *remainder, mean float64) float64 {
	face := r.x
	for k := range c.Dim {
		if r.across[k] {
			face.Lo[k] = r.zoomed(k, r.outward(k), r.zoom)
			face.Hi[k] = face.Lo[k]
		}
	}
	onFace := c.Bounder.Box(r.e, &face)
	if !(onFace.High < logs.Inf) {
		return mean
	}
	scale := mean - read(r.e, face).mean
	if scale > 0 && scale < logs.Inf {
		return onFace.Gap() + scale
	}
	return onFace.Gap()
}
