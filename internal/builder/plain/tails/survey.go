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
var surveyCells = [...]int{
	1: 1 << 10, 2: 1 << 12, 3: 1 << 13, 4: 1 << 13, 5: 1 << 13, 6: 1 << 14, 7: 1 << 14, 8: 1 << 15,
}

// survey grows a mesh on the view of a chart.
func (c *cutter) survey(ch *chart, known []geom.Probe) (*mesh.Mesh, error) {
	placed := make([]geom.Probe, len(known))
	for i, p := range known {
		placed[i] = ch.place(p)
	}
	modes := func(e *eval.Evaluator) []geom.Probe { return search.Scan(e, &ch.box, placed, nil, c.effort) }
	m, err := mesh.New(ch.view(c.f, c.meter), c.meter.Free(), ch.box, modes, c.goal, bounds.Options{IgnorePoles: true})
	if err != nil {
		return nil, err
	}
	size := c.effort.Of(surveyCells[ch.dim], surveyCells[ch.dim]/smallestJob)
	for last := 0; last < m.Size() && m.Size() < size; {
		last = m.Size()
		if err := m.Grow(min(2*last, size), logs.Zero); err != nil {
			return nil, err
		}
		if _, err := m.Settle(nil); err != nil {
			return nil, err
		}
	}
	return m, nil
}

// mostMass is the most that a leaf of a survey can hold.
func mostMass(m *mesh.Mesh, id tree.ID) float64 { return temper*m.Bounds(id).High + m.LogVolume(id) }

// A pointMass is the logarithm of a leaf's mass, placed at one distance toward an end.
type pointMass struct{ distance, mass float64 }

// quantile returns the least distance beyond which lies no more than the allowed mass, and
// the mass that does lie there. It sorts the masses.
func quantile(masses []pointMass, allowed float64) (cut, beyond float64) {
	slices.SortFunc(masses, func(p, q pointMass) int { return cmp.Compare(q.distance, p.distance) })
	var sum logs.Sum
	cut, beyond = masses[0].distance, logs.Zero
	for _, p := range masses {
		if p.distance < cut {
			cut, beyond = p.distance, sum.Log()
		}
		sum.Add(p.mass)
		if sum.Log() > allowed {
			break
		}
	}
	return cut, beyond
}

// cutChart surveys a chart, and cuts each end where little enough mass lies beyond.
// It is not done unless the chart reaches well past each cut, to where the density
// is faint and falling; then it widens the chart. At the horizon it can only check the cut.
func (c *cutter) cutChart(ch *chart, known []geom.Probe) (cut Cut, done bool, err error) {
	const (
		faint     = 1e-3 // the share of the allowed mass that may lie in the last unit of t
		pastChart = 0.05 // a generous guess at the share that lies beyond the chart
		widening  = 3
	)
	m, err := c.survey(ch, known)
	if err != nil {
		return cut, false, err
	}
	likely, allowed, err := c.likelyCuts(m)
	if err != nil {
		return cut, false, err
	}
	if err := c.sharpen(m, likely, allowed); err != nil {
		return cut, false, err
	}

	var loss logs.Sum
	cut = Cut{Box: c.whole, Known: known}
	done = true
	err = m.Pool.Do(func(e *eval.Evaluator) {
		for _, to := range c.ends {
			// The safe cut goes by the leaves' bounds and their outer faces.
			masses := make([]pointMass, 0, m.Size())
			for id := range m.Leaves() {
				_, outer := to.distances(m.Box(id))
				masses = append(masses, pointMass{outer, mostMass(m, id)})
			}
			t, beyond := quantile(masses, allowed)
			loss.Add(beyond)
			loss.AddTimes(allowed, pastChart)
			*to.of(&cut.Box) = ch.toX(to.axis, to.sign*t)

			_, edge := to.distances(m.Whole)
			fades, _ := quantile(masses, allowed+math.Log(faint))
			rising := ch.risesAt(e, to, edge)
			noiseless := math.Abs(*to.of(&ch.horizons)) == geom.Horizon // A nearer horizon has been weighed already.
			switch {
			case (fades > edge-1 || rising) && edge < ch.horizon(to):
				ch.moveEnd(to, widening*edge)
				done = false
			case t > edge-1 && noiseless:
				e.Fail(to.tooHeavy(*to.of(&cut.Box), rising))
			}
		}
	})
	cut.logLoss = loss.Log()
	return cut, done, err
}

// likelyCuts returns the cuts that the leaves' centres suggest, and the mass that
// each may lose.
func (c *cutter) likelyCuts(m *mesh.Mesh) (cuts []float64, allowed float64, err error) {
	const overstated = 4 // the factor by which the centres may overstate the mass
	leaves := m.LeafIDs()
	masses := make([]float64, len(leaves))
	var total logs.Sum
	err = m.Pool.Do(func(e *eval.Evaluator) {
		for i, id := range leaves {
			masses[i] = temper*m.Bounder.Centre(e, id) + m.LogVolume(id)
			total.Add(masses[i])
		}
	})
	allowed = total.Log() + math.Log(c.goal.TailLoss/float64(overstated*len(c.ends)))
	placed := make([]pointMass, len(leaves))
	for _, to := range c.ends {
		for i, id := range leaves {
			placed[i] = pointMass{geom.Middle(to.distances(m.Box(id))), masses[i]}
		}
		cut, _ := quantile(placed, allowed)
		cuts = append(cuts, cut)
	}
	return cuts, allowed, err
}

// risesAt reports whether the view, however faint, is not falling at the chart's edge.
func (c *chart) risesAt(view *eval.Evaluator, to end, edge float64) bool {
	const leastFall = 1e-3 // in the last unit of t
	inner := c.place(geom.Probe{At: c.centre}).At
	outer := inner
	inner[to.axis], outer[to.axis] = to.sign*(edge-1), to.sign*edge
	v := view.LogAt(inner)
	return v > logs.Zero && view.LogAt(outer) > v-leastFall
}

// sharpen splits the long leaves that carry their bounds far past a likely cut.
func (c *cutter) sharpen(m *mesh.Mesh, likely []float64, allowed float64) error {
	const (
		fine   = 0.2 // a length in t, which far out is the relative error of the cut
		rounds = 64
		growth = 4 // The mesh may grow by this factor, and a round takes one part in so many of what is left.
	)
	limit := growth * m.Size()
	faint := allowed - math.Log(float64(limit))
	length := func(id tree.ID) float64 { return m.Span(id, m.Bounds(id).Axis).LogWidth }
	for range rounds {
		var long []tree.ID
		for id := range m.Leaves() {
			x := m.Box(id)
			longest := fine
			for i, to := range c.ends {
				inner, outer := to.distances(x)
				if outer > likely[i]+fine && outer-inner > longest && mostMass(m, id) > faint {
					longest = outer - inner
					m.Bounds(id).Axis = to.axis
				}
			}
			if longest > fine {
				long = append(long, id)
			}
		}
		// The longest do most to hold the cut out.
		slices.SortStableFunc(long, func(p, q tree.ID) int { return cmp.Compare(length(q), length(p)) })
		long = long[:max(0, min(len(long), (limit-m.Size())/growth, m.Room()))]
		if err := m.Split(long); err != nil || len(long) == 0 {
			return err
		}
		m.Bounder.Reconcile(m.Admit)
	}
	return nil
}
