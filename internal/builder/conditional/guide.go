package conditional

import (
	"math"
	"math/bits"
)

// A guide is a table that leads from a single given value to a slab at or near the end of its
// way down the tree. It is indexed by the leading bits of the value, which space
// its slots as the cuts are spaced.
type guide struct {
	lo, hi float64 // the values that it covers
	offset float64 // makes every value positive
	shift  uint    // the trailing bits that a key leaves out
	first  uint64  // the key of the first slot
	slots  []*Slab
}

// key masks its shift, which spares the compiler a check of its range.
func (g *guide) key(value float64) uint64 { return math.Float64bits(value+g.offset) >> (g.shift & 63) }

// at returns nil for a value that the guide does not cover.
func (g *guide) at(value float64) *Slab {
	if !(g.lo <= value && value <= g.hi) {
		return nil
	}
	return g.slots[g.key(value)-g.first]
}

// newGuide covers the leaves that have tiles.
func (f *Family) newGuide() guide {
	const (
		slotBits = 12      // many times the usual number of leaves
		nearest  = 0x1p-32 // to zero, as a share of the range: the thousand octaves below are left out
	)
	g := guide{lo: math.Inf(1), hi: math.Inf(-1)}
	for _, leaf := range f.leaves {
		if leaf.Alias != nil && f.Given == 1 {
			g.lo, g.hi = min(g.lo, leaf.box.Lo[0]), max(g.hi, leaf.box.Hi[0])
		}
	}
	switch {
	case g.lo > g.hi:
		return g
	case g.lo == 0:
		g.lo = g.hi * nearest
	case g.lo < 0:
		g.offset = -2 * g.lo
	}
	g.shift = uint(max(0, bits.Len64(g.key(g.hi)-g.key(g.lo))-slotBits))
	g.first = g.key(g.lo)
	for key := g.first; key <= g.key(g.hi); key++ {
		s := f.root
		for s.Halved {
			if g.key(below(s.Cut)) < key || s.Cut <= g.lo {
				s = s.halves[1].Load()
			} else if g.key(s.Cut) > key {
				s = s.halves[0].Load()
			} else {
				break
			}
		}
		g.slots = append(g.slots, s)
	}
	return g
}
