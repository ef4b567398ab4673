package refine

import "math"

// A function can poke into a cell between all its probes, but it must then come
// from somewhere. So each rough cell lends its bounds to its neighbours, and two
// neighbours whose bounds do not even overlap cannot both be right. A cell that
// is widened soon gets split, and its children see for themselves.

// informNeighbours lets every pair of leaves that share a face, of which one
// has changed since the last call, correct each other.
func (b *builder) informNeighbours() {
	b.informWithin(b.cell(0))
	b.epoch++
}

// noteEvents marks the path to a leaf whose neighbours may have missed something.
func (b *builder) noteEvents(c *cell) {
	parent := b.cell(c.parent)
	// A margin that is a little wider than the parent's is no event.
	slack := (parent.own.high - parent.own.low) / 16
	if c.rough || c.own.high > parent.own.high+min(slack, 0.1) || c.own.low < parent.own.low-slack {
		for ; !c.eventful; c = b.cell(c.parent) {
			c.eventful = true
		}
	}
}

func (b *builder) informWithin(c *cell) {
	if c.children == 0 || c.epoch != b.epoch || !c.eventful {
		return
	}
	b.informWithin(b.cell(c.children))
	b.informWithin(b.cell(c.children + 1))
	b.informAcross(c.children, c.children+1, c.axis)
}

// informAcross pairs off the leaves of two subtrees that touch across an axis.
func (b *builder) informAcross(lowerID, upperID int32, axis int8) {
	lower, upper := b.cell(lowerID), b.cell(upperID)
	switch {
	case lower.epoch != b.epoch && upper.epoch != b.epoch:
	case !lower.eventful && !upper.eventful && math.Abs(lower.logVolume-upper.logVolume) < 1.5 &&
		lower.own.low <= upper.own.high && upper.own.low <= lower.own.high:
		// Both were smooth at this size, and all that splitting showed bore that out.
	case lower.children == 0 && upper.children == 0:
		if lower.rough || upper.rough || lower.own.low > upper.high || upper.own.low > lower.high ||
			lower.own.high < upper.low || upper.own.high < lower.low {
			b.inform(lowerID, upper)
			b.inform(upperID, lower)
		}
	case upper.children == 0 || lower.children != 0 && lower.logVolume >= upper.logVolume:
		first, last := int32(1), int32(1)
		if lower.axis != axis {
			first, last = b.sidesFacing(lower, upper)
		}
		for side := first; side <= last; side++ {
			b.informAcross(lower.children+side, upperID, axis)
		}
	default:
		var first, last int32
		if upper.axis != axis {
			first, last = b.sidesFacing(upper, lower)
		}
		for side := first; side <= last; side++ {
			b.informAcross(lowerID, upper.children+side, axis)
		}
	}
}

// sidesFacing returns the range of the children of c that lie alongside other.
func (b *builder) sidesFacing(c, other *cell) (first, last int32) {
	own, theirs := b.span(c, int(c.axis)), b.span(other, int(c.axis))
	mid := middle(own.lo, own.hi)
	if theirs.lo >= mid {
		first = 1
	}
	if theirs.hi > mid {
		last = 1
	}
	return first, last
}

// inform widens the bounds of a leaf by those of its neighbour, if need be.
func (b *builder) inform(id int32, neighbour *cell) {
	c, theirs := b.cell(id), neighbour.own
	if c.own.high == inf || theirs.high == inf { // Poles have their own treatment.
		return
	}
	apart := theirs.low > c.high || theirs.high < c.low
	if !neighbour.rough && (!apart || c.logVolume < neighbour.logVolume) {
		return
	}
	wider := c.hull(theirs)
	if wider == c.enclosure {
		return
	}
	c.enclosure = wider
	if wider.gap() > c.own.gap()+math.Ln2 {
		c.axis = b.axisToward(c, neighbour)
	}
	b.admit(id, nil)
}

// axisToward returns the axis on which c most exceeds its neighbour.
func (b *builder) axisToward(c, neighbour *cell) int8 {
	var excess point
	for k := range b.dim {
		excess[k] = float64(b.span(c, k).depth - b.span(neighbour, k).depth)
	}
	if k := b.lowest(c, &excess); excess[k] < 0 {
		return k
	}
	return neighbour.axis
}
