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

func (x *box) setEnd(e end, v float64) {
	if e.sign < 0 {
		x.lo[e.axis] = v
	} else {
		x.hi[e.axis] = v
	}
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

// cutChart cuts each end where less than e^logShare of the mass lies beyond. If
// that is at the chart's own end, it widens the chart instead.
func (b *builder) cutChart(c *chart, ends []end, logShare float64) (t tails, widened bool, err error) {
	likely, allowed, err := b.likelyCuts(ends, logShare)
	if err != nil {
		return t, false, err
	}
	if err := b.sharpen(ends, likely, allowed); err != nil {
		return t, false, err
	}

	var loss logSum
	t.box = c.whole
	for _, e := range ends {
		// The safe cut goes by the leaves' bounds and their outer faces.
		slabs := make([]slab, 0, b.size())
		for _, leaf := range b.leaves() {
			_, outer := b.edges(leaf, e)
			slabs = append(slabs, slab{outer, leaf.mostMass()})
		}
		cut, beyond := cutSlabs(slabs, allowed)
		loss.add(beyond)
		loss.add(allowed - math.Log(20)) // for what lies past the chart
		t.box.setEnd(e, c.toX(e.axis, e.sign*cut))

		faint, _ := cutSlabs(slabs, allowed-math.Log(1e3))
		wider, err := b.widenPast(c, e, cut, faint)
		if err != nil {
			return t, false, err
		}
		widened = widened || wider
	}
	t.logLoss = loss.log()
	return t, widened, nil
}

// likelyCuts returns the cuts that the leaves' centres suggest, and the mass that
// each may lose.
func (b *builder) likelyCuts(ends []end, logShare float64) (cuts []float64, allowed float64, err error) {
	masses, err := b.centres()
	if err != nil {
		return nil, 0, err
	}
	var mass logSum
	for i, leaf := range b.numberedLeaves() {
		masses[i] = temper*masses[i] + leaf.logVolume
		mass.add(masses[i])
	}
	allowed = mass.log() + logShare
	slabs := make([]slab, b.size())
	for _, e := range ends {
		for i, leaf := range b.numberedLeaves() {
			slabs[i] = slab{middle(b.edges(leaf, e)), masses[i]}
		}
		cut, _ := cutSlabs(slabs, allowed)
		cuts = append(cuts, cut)
	}
	return cuts, allowed, nil
}

// widenPast widens an end of c unless it reaches well past the cut, to where the
// density is faint and falling. At the horizon it can only check the cut.
func (b *builder) widenPast(c *chart, e end, cut, faint float64) (widened bool, err error) {
	_, edge := b.edges(b.cell(0), e)
	rising, err := b.risesToward(c, e, edge)
	switch {
	case err != nil:
		return false, err
	case (faint > edge-1 || rising) && edge < e.sign*c.toT(e.axis, e.sign*horizon):
		c.extend(e.axis, e.sign*3*edge)
		return true, nil
	case cut > edge-1:
		return false, undying(e, c.toX(e.axis, e.sign*cut))
	}
	return false, nil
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
