package tails

import (
	"cmp"
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/plain/bounds"
	"github.com/hypertile/hypertile/internal/builder/plain/mesh"
	"github.com/hypertile/hypertile/internal/builder/search"
	"github.com/hypertile/hypertile/internal/builder/tree"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
)

// surveyCells is the size of a mesh on a chart: enough to outline a tail.
var surveyCells = [...]int{1: 1 << 10, 2: 1 << 12, 3: 1 << 13, 4: 1 << 13, 5: 1 << 13, 6: 1 << 14, 7: 1 << 14, 8: 1 << 15}

// survey tiles a view.
func (c *cutter) survey(ch *chart, known []geom.Probe) (*mesh.Mesh, error) {
	placed := make([]geom.Probe, len(known))
	for i, p := range known {
		placed[i] = ch.place(p)
	}
	modes := func(e *eval.Evaluator) []geom.Probe { return search.Scan(e, &ch.box, placed, nil, c.effort) }
	m, err := mesh.New(ch.view(c.f, c.meter), c.meter.Free(), ch.box, modes, c.goal, bounds.Options{IgnorePoles: true})
	for last, size := 0, c.effort.Of(surveyCells[ch.dim], surveyCells[ch.dim]/16); err == nil && m.Size() > last && m.Size() < size; {
		last = m.Size()
		if err = m.Grow(min(2*last, size), logs.Zero); err == nil {
			_, err = m.Settle(nil)
		}
	}
	return m, err
}

// mostMass is the most that a leaf of a survey can hold.
func mostMass(m *mesh.Mesh, id tree.ID) float64 { return temper*m.Bounds(id).High + m.LogVolume(id) }

// A slab is some mass at a distance toward an end.
type slab struct{ distance, mass float64 }

// cutSlabs returns the least distance beyond which lies no more than the
// allowed mass, and that mass.
func cutSlabs(slabs []slab, allowed float64) (cut, beyond float64) {
	slices.SortFunc(slabs, func(p, q slab) int { return cmp.Compare(q.distance, p.distance) })
	var sum logs.Sum
	cut, beyond = slabs[0].distance, logs.Zero
	for _, s := range slabs {
		if s.distance < cut {
			cut, beyond = s.distance, sum.Log()
		}
		if sum.Add(s.mass); sum.Log() > allowed {
			break
		}
	}
	return cut, beyond
}

// cutChart surveys a chart, and cuts each end where little enough mass lies beyond.
// It is not done unless the chart reaches well past each cut, to where the density
// is faint and falling; then it widens the chart. At the horizon it can only check the cut.
func (c *cutter) cutChart(ch *chart, known []geom.Probe) (cut Cut, done bool, err error) {
	const faint, pastChart = 1e-3, 0.05 // of the allowed mass: what is left near the edge, and a generous guess beyond it
	m, err := c.survey(ch, known)
	if err != nil {
		return cut, false, err
	}
	likely, allowed, err := c.likelyCuts(m)
	if err == nil {
		err = c.sharpen(m, likely, allowed)
	}
	if err != nil {
		return cut, false, err
	}

	var loss logs.Sum
	cut, done = Cut{Box: c.whole, Known: known}, true
	err = m.Pool.Do(func(e *eval.Evaluator) {
		for _, to := range c.ends {
			// The safe cut goes by the leaves' bounds and their outer faces.
			slabs := make([]slab, 0, m.Size())
			for id := range m.Leaves() {
				_, outer := to.edges(m.Box(id))
				slabs = append(slabs, slab{outer, mostMass(m, id)})
			}
			t, beyond := cutSlabs(slabs, allowed)
			loss.Add(beyond)
			loss.AddTimes(allowed, pastChart)
			*to.of(&cut.Box) = ch.toX(to.axis, to.sign*t)

			_, edge := to.edges(m.Whole)
			fades, _ := cutSlabs(slabs, allowed+math.Log(faint))
			switch rising := ch.risesAt(e, to, edge); {
			case (fades > edge-1 || rising) && edge < ch.horizon(to):
				ch.reach(to, 3*edge)
				done = false
			case t > edge-1 && math.Abs(*to.of(&ch.horizons)) == geom.Horizon: // A nearer horizon has been weighed already.
				e.Fail(to.undying(*to.of(&cut.Box), rising))
			}
		}
	})
	cut.logLoss = loss.Log()
	return cut, done, err
}

// likelyCuts returns the cuts that the leaves' centres suggest, and the mass that
// each may lose.
func (c *cutter) likelyCuts(m *mesh.Mesh) (cuts []float64, allowed float64, err error) {
	const rough = 4 // the factor by which the centres may overstate the mass
	leaves := m.LeafIDs()
	masses, slabs := make([]float64, len(leaves)), make([]slab, len(leaves))
	var mass logs.Sum
	err = m.Pool.Do(func(e *eval.Evaluator) {
		for i, id := range leaves {
			masses[i] = temper*m.Bounder.Centre(e, id) + m.LogVolume(id)
			mass.Add(masses[i])
		}
	})
	allowed = mass.Log() + math.Log(c.goal.TailLoss/float64(rough*len(c.ends)))
	for _, to := range c.ends {
		for i, id := range leaves {
			slabs[i] = slab{geom.Middle(to.edges(m.Box(id))), masses[i]}
		}
		cut, _ := cutSlabs(slabs, allowed)
		cuts = append(cuts, cut)
	}
	return cuts, allowed, err
}

// risesAt reports whether the view, however faint, is not falling at the chart's edge.
func (c *chart) risesAt(view *eval.Evaluator, to end, edge float64) bool {
	const level = 1e-3
	inner := c.place(geom.Probe{At: c.centre}).At
	outer := inner
	inner[to.axis], outer[to.axis] = to.sign*(edge-1), to.sign*edge
	v := view.LogAt(inner)
	return v > logs.Zero && view.LogAt(outer) > v-level
}

// sharpen splits the long leaves that carry their bounds far past a likely cut.
func (c *cutter) sharpen(m *mesh.Mesh, likely []float64, allowed float64) error {
	const fine, rounds, growth = 0.2, 64, 4 // fine is in t, which far out is the relative error of the cut
	limit := growth * m.Size()
	faint := allowed - math.Log(float64(limit))
	for range rounds {
		var long []tree.ID
		for id := range m.Leaves() {
			x, longest := m.Box(id), fine
			for i, to := range c.ends {
				if inner, outer := to.edges(x); outer > likely[i]+fine && outer-inner > longest && mostMass(m, id) > faint {
					longest, m.Bounds(id).Axis = outer-inner, to.axis
				}
			}
			if longest > fine {
				long = append(long, id)
			}
		}
		// Those that reach farthest hold up the cut.
		reach := func(id tree.ID) float64 { return m.Span(id, m.Bounds(id).Axis).LogWidth }
		slices.SortStableFunc(long, func(p, q tree.ID) int { return cmp.Compare(reach(q), reach(p)) })
		long = long[:max(0, min(len(long), (limit-m.Size())/growth, m.Room()))]
		if err := m.Split(long); err != nil || len(long) == 0 {
			return err
		}
		m.Bounder.Reconcile(m.Admit)
	}
	return nil
}
