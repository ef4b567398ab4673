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

// flatten makes an unbounded cell flat, if the time has come.
func (c *Closer) flatten(e *eval.Evaluator, id tree.ID, r reading, mass, envelope float64) {
	const (
		blunted   = 24   // halvings within which an overflow is put down to rounding: half of float64's digits
		level     = 1e-9 // the tolerance for a cell that is nearly level already
		diveSlack = 7    // in log mass, since a dive's bounds are generous
	)
	b, x := c.Bounds(id), c.Box(id)
	switch narrow := c.narrowAxis(id, &x); {
	case narrow != geom.NoAxis:
		if b.Axis = c.squaringAxis(e, id, &x, narrow); !c.CanHalve(id, b.Axis) {
			c.flattenIndivisible(e, id, narrow, envelope)
		}
	case r.overflows > 0 && c.halvings(id) > blunted:
		c.flattenIndivisible(e, id, b.Axis, envelope)
	case r.overflows == readPoints:
		e.FailInfinite(x.Spread(0))
	case c.small(id) && c.LogVolume(id) < c.hiddenAt:
		tolerance := c.tolerance()
		if r.spread < math.Ln2 {
			tolerance = max(tolerance, math.Log(level))
		}
		if mass-tolerance > envelope {
			return
		}
		if hidden, at := c.dive(e, x, envelope+tolerance+diveSlack); hidden > envelope+tolerance+diveSlack {
			c.hiddenAt = at
		} else {
			c.flattenIf(flat{id, max(mass, hidden-diveSlack) - tolerance, logs.Zero}, r.mean, envelope)
			c.noteRemovable(e, id, r)
		}
	}
}

// noteRemovable counts a small cell that lacks a bound only because its formula is 0/0,
// since the density does not grow toward it. A point of that kind is the corner of at
// most 2^d such cells. Many more mean a line or a plane, which is better probed.
func (c *Closer) noteRemovable(e *eval.Evaluator, id tree.ID, r reading) {
	const level = 1e-6 // Even a logarithmic pole grows by a thousand times this from the sibling.
	sibling := c.Sibling(id)
	if c.Bounder.Traits().Inflated == logs.Inf || r.mean == logs.Zero || c.Bounds(sibling).Own.High == logs.Inf {
		return
	}
	if beside := read(e, c.Box(sibling)); r.mean < beside.mean+level && r.highest < beside.highest+level {
		if c.removable++; c.removable > 4<<c.Dim && c.Dim > 1 && 2*c.removable > len(c.flats) {
			e.Fail(fmt.Errorf("%w, where its formula is 0/0; use probed bounds, or warp it", ErrNoBound))
		}
	}
}

// dive closes in on the pole in x without making cells, and returns the most
// that any half left behind may hold. It stops at one that exceeds limit, and
// returns its volume too. In a very wide box, what looks like an empty cell
// around a pole may hold all the mass.
func (c *Closer) dive(e *eval.Evaluator, x geom.Box, limit float64) (most, logVolume float64) {
	// It goes on below the deepest width until enough halves have shown some mass.
	const deepest, enough = 1e-30, 4
	most = logs.Zero
	for moved, shown := true, 0; moved; {
		moved = false
		for k := range c.Dim {
			deep := x.Width(k) < deepest && shown >= enough*c.Dim
			if deep || x.Width(k) < geom.Narrowest(c.Dim) || x.Floats(k) < fewFloats {
				continue
			}
			inner, outer := x.Halves(k)
			high, other := c.Bounder.Box(e, &outer).High, c.Bounder.Box(e, &inner).High
			if high == logs.Inf && other == logs.Inf { // Other axes have poles too, so look along one line.
				high, other = bounds.HighAlong(c.Bounder, e, &outer, k), bounds.HighAlong(c.Bounder, e, &inner, k)
			}
			if high > other {
				inner, outer, high, other = outer, inner, other, high
			}
			if high == logs.Inf {
				continue // The pole is not across this axis.
			}
			if other < logs.Inf { // There is no pole to follow, at least on that line.
				high = other
			} else {
				x, moved = inner, true
			}
			if logVolume = outer.LogVolume(c.Dim); high > logs.Zero {
				shown++
			}
			if most = max(most, high+logVolume); most > limit {
				return most, logVolume
			}
		}
	}
	return most, logVolume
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
	axis := narrow
	for k := range c.Dim {
		if w := x.Width(k); w > 2*x.Width(axis) && w < 0x1p10*x.Width(narrow) && c.CanHalve(id, k) {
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

	face, score := r.x, geom.Point{}
	for k := range c.Dim {
		if r.across[k] {
			face.Lo[k] = r.zoomed(k, r.outward(k), r.zoom)
			face.Hi[k] = face.Lo[k]
		}
		if r.across[k] || !c.CanHalve(id, k) {
			score[k] = logs.Inf
		}
	}
	b, uneven := c.Bounds(id), logs.Zero
	if b.Axis = c.BestAxis(id, &score); score[b.Axis] < logs.Inf {
		uneven = mean
		if onFace := c.Bounder.Box(e, &face); onFace.High < logs.Inf {
			uneven = onFace.Gap() // to be scaled to the cell
			if scale := mean - read(e, face).mean; scale > 0 && scale < logs.Inf {
				uneven += scale
			}
		}
		uneven = max(uneven, r.doubt) // The power may change along the edge.
	}
	c.flattenIf(flat{id, uneven + c.LogVolume(id) - math.Log(misplaced), r.doubt + c.LogVolume(id)}, mean, envelope)
}
