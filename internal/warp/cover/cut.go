package cover

import (
	"math"

	"github.com/hypertile/hypertile/internal/build/geom"
	"github.com/hypertile/hypertile/internal/build/logs"
	"github.com/hypertile/hypertile/internal/fmath"
	"github.com/hypertile/hypertile/internal/warp"
)

// Cuts are planned on the probes alone, as a regression tree is grown and pruned.
// One cut may gain nothing while a second peak holds the roof up, so the plan looks
// several ahead. As in Jadach's Foam, each goes where it gains most, not in the middle.

// A plan is a tree of cuts. A nil plan makes none.
type plan struct {
	axis         int
	at           float64 // in the cube
	lower, upper *plan
}

// A planner works in units of the whole mass.
type planner struct {
	dim          int
	price, least float64 // of a cell; of a roof
}

// A mark is a probe with its roof.
type mark struct {
	at   *geom.Point
	roof float64
}

// cut carries out the plan for each leaf, and returns the new leaves that need a roof.
func (c *Cover) cut() (fresh []*leaf) {
	const lookAhead = 6
	// A cell must save twice its cost, since the probes make every plan look too good.
	// While the envelope is vast only its worst parts are worth a cell.
	envelope := fmath.Exp(min(c.LogEnvelope()-c.warp.LogMass, 600))
	price := max(2*c.ascentCost()/c.draws, envelope/float64(4*c.mostCells))
	var leaves []*leaf
	for i, l := range c.leaves {
		p := planner{c.dim, price, fmath.Exp(c.leastRoof(l.channel) - c.warp.LogMass)}
		box, volume := l.tree.Box(l.id), fmath.Exp(l.tree.LogVolume(l.id))
		var best *plan
		if volume*fmath.Exp(c.roof(l)-c.warp.LogMass) > price && len(leaves)+len(c.leaves)-i < c.mostCells {
			marks := make([]mark, len(l.probes))
			for j := range marks {
				marks[j] = mark{&l.probes[j].At, max(fmath.Exp(min(l.probes[j].Value+margin-c.warp.LogMass, 300)), p.least)}
			}
			best, _ = p.best(marks, box, volume, lookAhead)
		}
		before := len(leaves)
		if leaves = c.split(leaves, l, best); best != nil {
			for _, part := range leaves[before:] {
				if !part.climbed {
					fresh = append(fresh, part)
				}
			}
		}
	}
	c.leaves = leaves
	return fresh
}

// split appends the leaves into which a plan cuts l. The one with its top keeps its roof.
func (c *Cover) split(leaves []*leaf, l *leaf, p *plan) []*leaf {
	if p == nil {
		return append(leaves, l)
	}
	first, at := l.tree.CutAt(l.id, p.axis, p.at), warp.ToNormal(p.at)
	for side, next := range [2]*plan{p.lower, p.upper} {
		part := &leaf{channel: l.channel, tree: l.tree, id: first + int32(side), depth: l.depth + 1, top: geom.Probe{Value: logs.Zero}}
		for _, probe := range l.probes {
			if probe.At[p.axis] >= at == (side == 1) {
				if part.probes = append(part.probes, probe); probe.Value > part.top.Value {
					part.top = probe
				}
			}
		}
		part.climbed = l.climbed && part.top == l.top
		leaves = c.split(leaves, part, next)
	}
	return leaves
}

// best returns the plan of least cost for a box, and that cost: the volume under the
// roofs, with the price of each new cell. It reorders marks.
func (p planner) best(marks []mark, box geom.Box, volume float64, depth int) (*plan, float64) {
	roof, lowest := p.least, math.Inf(1)
	for _, m := range marks {
		roof, lowest = max(roof, m.roof), min(lowest, m.roof)
	}
	whole := volume * roof
	if depth == 0 || volume*(roof-lowest) < p.price {
		return nil, whole
	}
	next := p.choose(marks, &box, volume, roof)
	if next == nil {
		return nil, whole
	}
	k, at, below := next.axis, warp.ToNormal(next.at), 0
	for i := range marks {
		if marks[i].at[k] < at {
			marks[i], marks[below] = marks[below], marks[i]
			below++
		}
	}
	lower, upper := box, box
	lower.Hi[k], upper.Lo[k] = next.at, next.at
	var lowerCost, upperCost float64
	next.lower, lowerCost = p.best(marks[:below], lower, volume*lower.Width(k)/box.Width(k), depth-1)
	next.upper, upperCost = p.best(marks[below:], upper, volume*upper.Width(k)/box.Width(k), depth-1)
	if cost := lowerCost + upperCost + p.price; cost < whole {
		return next, cost
	}
	return nil, whole
}

// A slice sums up the marks between two places on an axis.
type slice struct{ count, highest, sum float64 }

func (s slice) join(t slice) slice {
	return slice{s.count + t.count, max(s.highest, t.highest), s.sum + t.sum}
}

// choose returns the cut that lowers the roofs most, if that is a good part of what
// there is to gain, or else the one that best parts the high marks from the low.
func (p planner) choose(marks []mark, box *geom.Box, volume, roof float64) *plan {
	const places, fewest, goodPart = 32, 4, 0.1
	var lowering, parting plan
	var gain, contrast float64
	for k := range p.dim {
		lo, hi := math.Inf(1), math.Inf(-1)
		for _, m := range marks {
			lo, hi = min(lo, m.at[k]), max(hi, m.at[k])
		}
		if !(lo < hi) {
			continue
		}
		var slices, above [places + 1]slice
		for _, m := range marks {
			i, share := min(int((m.at[k]-lo)/(hi-lo)*places), places-1), m.roof/roof
			slices[i] = slices[i].join(slice{1, share, share * share})
		}
		for i := places - 1; i > 0; i-- {
			above[i] = above[i+1].join(slices[i])
		}
		var below slice
		for i := 1; i < places; i++ {
			below = below.join(slices[i-1])
			at := warp.ToCube(lo + (hi-lo)*float64(i)/places)
			if min(below.count, above[i].count) < fewest || !(box.Lo[k] < at && at < box.Hi[k]) {
				continue
			}
			// As a logarithm, which still tells two cuts apart when both gain nearly all.
			left := ((at-box.Lo[k])*below.highest + (box.Hi[k]-at)*above[i].highest) / box.Width(k)
			if g := -fmath.Log(left); g > gain {
				lowering, gain = plan{axis: k, at: at}, g
			}
			step := below.sum/below.count - above[i].sum/above[i].count
			if c := step * step * below.count * above[i].count; c > contrast {
				parting, contrast = plan{axis: k, at: at}, c
			}
		}
	}
	switch {
	case gain > goodPart && volume*roof*-math.Expm1(-gain) > p.price:
		return &lowering
	case contrast > 0:
		return &parting
	}
	return nil
}
