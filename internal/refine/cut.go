package refine

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

// An end is one infinite end of an axis of a chart.
type end struct {
	axis int
	sign float64
}

func (x *box) infiniteEnds(dim int) (ends []end) {
	for k := range dim {
		if x.lo[k] == -inf {
			ends = append(ends, end{k, -1})
		}
		if x.hi[k] == inf {
			ends = append(ends, end{k, +1})
		}
	}
	return ends
}

// edges returns how far a leaf's two faces lie toward e.
func (b *builder) edges(c *cell, e end) (inner, outer float64) {
	s := b.span(c, e.axis)
	return min(e.sign*s.lo, e.sign*s.hi), max(e.sign*s.lo, e.sign*s.hi)
}

// mostMass is the most that a leaf of a view can hold.
func (c *cell) mostMass() float64 { return temper*c.high + c.logVolume }

// A slab is some mass at a distance toward an end.
type slab struct{ distance, mass float64 }

// cutSlabs returns the least distance beyond which lies no more than the
// allowed mass, and that mass.
func cutSlabs(slabs []slab, allowed float64) (cut, beyond float64) {
	slices.SortFunc(slabs, func(p, q slab) int { return cmp.Compare(q.distance, p.distance) })
	var sum logSum
	cut, beyond = slabs[0].distance, logZero
	for _, s := range slabs {
		if s.distance < cut {
			cut, beyond = s.distance, sum.log()
		}
		if sum.add(s.mass); sum.log() > allowed {
			break
		}
	}
	return cut, beyond
}

// cutChart cuts each end where less than e^share of the mass lies beyond. If
// that is at the chart's own end, it widens the chart instead.
func (b *builder) cutChart(c *chart, ends []end, share float64) (t tails, widened bool, err error) {
	centres, err := b.centres()
	if err != nil {
		return t, false, err
	}
	// First the likely cuts, from the leaves' centres.
	var mass, loss logSum
	for i, leaf := range b.numberedLeaves() {
		centres[i] = temper*centres[i] + leaf.logVolume
		mass.add(centres[i])
	}
	allowed, slabs := mass.log()+share, make([]slab, 0, b.size())
	likely := make([]float64, len(ends))
	for i, e := range ends {
		slabs = slabs[:0]
		for j, leaf := range b.numberedLeaves() {
			inner, outer := b.edges(leaf, e)
			slabs = append(slabs, slab{middle(inner, outer), centres[j]})
		}
		likely[i], _ = cutSlabs(slabs, allowed)
	}
	if err := b.sharpen(ends, likely, allowed); err != nil {
		return t, false, err
	}

	// Then the safe ones, from their bounds and their outer faces.
	t.box = c.whole
	for _, e := range ends {
		slabs = slabs[:0]
		for _, leaf := range b.leaves() {
			_, outer := b.edges(leaf, e)
			slabs = append(slabs, slab{outer, leaf.mostMass()})
		}
		cut, beyond := cutSlabs(slabs, allowed)
		loss.add(beyond)
		x := c.toX(e.axis, e.sign*cut)
		if e.sign < 0 {
			t.box.lo[e.axis] = x
		} else {
			t.box.hi[e.axis] = x
		}

		// The chart must reach well past the cut, and the density be falling there.
		faint, _ := cutSlabs(slabs, allowed-math.Log(1e3))
		loss.add(allowed - math.Log(20)) // for what lies past the chart
		_, edge := b.edges(b.cell(0), e)
		rising, err := b.risesToward(c, e, edge)
		switch {
		case err != nil:
			return t, false, err
		case (faint > edge-1 || rising) && edge < e.sign*c.toT(e.axis, e.sign*horizon):
			c.extend(e.axis, e.sign*3*edge)
			widened = true
		case cut > edge-1:
			return t, false, undying(e, x)
		}
	}
	t.logLoss = loss.log()
	return t, widened, nil
}

func undying(e end, x float64) error {
	return fmt.Errorf("%w: along axis %d it has not died away by %.3g, or its tail is too heavy for float64; "+
		"give a finite range, or allow a larger tail loss", ErrNotIntegrable, e.axis+1, x)
}

// risesToward reports whether the mass per octave, however faint, is not falling
// at a chart's edge.
func (b *builder) risesToward(c *chart, e end, edge float64) (rising bool, err error) {
	err = b.solo(func(g *gauge) {
		p := c.place(sighting{at: c.centre}).at
		for _, t := range []float64{edge - 1, edge} {
			p[e.axis] = e.sign * t
			g.ask(&p)
		}
		v := g.glances()
		rising = v[0] > logZero && v[1] > v[0]-1e-3
	})
	return rising, err
}

// sharpen splits the long leaves that carry their bounds far past a likely cut.
func (b *builder) sharpen(ends []end, likely []float64, allowed float64) error {
	const fine, rounds = 0.2, 64 // in t, which far out is the relative error of the cut
	limit, faint := 4*b.size(), allowed-math.Log(float64(4*b.size()))
	for range rounds {
		var long []int32
		for id, c := range b.leaves() {
			longest := fine
			for i, e := range ends {
				if inner, outer := b.edges(c, e); outer > likely[i]+fine && outer-inner > longest && c.mostMass() > faint {
					longest, c.axis = outer-inner, int8(e.axis)
				}
			}
			if longest > fine {
				long = append(long, id)
			}
		}
		// Those that reach farthest hold up the cut.
		reach := func(id int32) float64 { return b.span(b.cell(id), int(b.cell(id).axis)).logWidth }
		slices.SortStableFunc(long, func(p, q int32) int { return cmp.Compare(reach(q), reach(p)) })
		long = long[:max(0, min(len(long), (limit-b.size())/4, b.room()))]
		if len(long) == 0 {
			return nil
		}
		if err := b.split(long); err != nil {
			return err
		}
		b.informNeighbours()
	}
	return nil
}
