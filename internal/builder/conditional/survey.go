package conditional

import (
	"cmp"
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/tree"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
)

// A survey is what evaluating a mesh shows. Volumes are shares of its envelope.
type survey struct {
	envelope  float64   // its logarithm
	accepted  []float64 // at each anchor
	sizes     []float64 // the logarithms of the masses there, which do not underflow
	rough     bool      // one point gave nearly all of one of them, which may then be far off
	variation float64   // between the anchors, point by point
	border    float64
	repaired  bool // some value broke its bounds, so the rest is out of date
}

func (s *survey) worst() float64 { return slices.Min(s.accepted) }

// survey evaluates one random point of each leaf at every anchor.
func (m *draft) survey(e *eval.Evaluator, random *geom.Random) survey {
	s := survey{envelope: m.envelope(), accepted: make([]float64, len(m.anchors))}
	var ids []tree.ID
	for id := range m.Leaves() {
		if x := m.Box(id); m.Bounds(id).High < logs.Inf {
			p := random.In(&x, m.Dim)
			for i := range m.anchors {
				copy(p[:m.Given], m.anchors[i][:])
				e.Queue(&p)
				ids = append(ids, id)
			}
		}
	}
	masses, most := make([]logs.Sum, len(m.anchors)), slices.Repeat([]float64{logs.Zero}, len(m.anchors))
	shares, repaired := m.check(e, ids, func(i int, value float64) {
		anchor, mass := i%len(masses), value+m.LogVolume(ids[i])
		masses[anchor].Add(mass)
		most[anchor] = max(most[anchor], mass)
	})
	for i, mass := range masses {
		const others = 1e-3 // the least share of the other leaves
		s.sizes = append(s.sizes, mass.Log())
		s.rough = s.rough || !(mass.Log() > most[i]+others)
	}
	if s.repaired = repaired; repaired || s.envelope == logs.Zero {
		return s
	}
	for first := 0; first < len(ids); first += len(m.anchors) {
		c, own := m.Bounds(ids[first]), shares[first:first+len(m.anchors)]
		weight := fmath.Exp(c.High + m.LogVolume(ids[first]) - s.envelope)
		low, high := m.Bounder.Padded(c)
		s.border += weight * (high - low)
		s.variation += weight * (slices.Max(own) - slices.Min(own))
		for i, share := range own {
			s.accepted[i] += weight * share
		}
	}
	return s
}

// audit evaluates random points of every leaf, anywhere in the slab, and reports
// whether any broke its bounds.
func (m *draft) audit(e *eval.Evaluator, random *geom.Random, effort int) (repaired bool) {
	const each, onEdges, byVolume = 12, 8, 256
	if m.Bounder.Traits().Certified {
		return false // The survey has checked them.
	}
	var ids []tree.ID
	for id, cell := range m.Leaves() {
		if x := m.Box(id); m.Bounds(id).High < logs.Inf {
			for i := range effort * (each + int(byVolume*fmath.Exp(cell.LogVolume-m.LogVolume(tree.Root)))) {
				p := random.In(&x, m.Dim)
				for k := m.Given; k < m.Dim && i < effort*onEdges; k++ { // where a short cell has its extremes
					p[k] = x.At(k, [2]float64{inset, 1 - inset}[i>>(k-m.Given)&1])
				}
				e.Queue(&p)
				ids = append(ids, id)
			}
			for _, hint := range m.Hints { // A resonance at one drawn value is likely at all.
				if p := m.join(new(geom.PointOf(hint)), new(x.Centre())[m.Given:]); x.Contains(p) {
					e.Queue(&p)
					ids = append(ids, id)
				}
			}
		}
	}
	_, repaired = m.check(e, ids, func(int, float64) {})
	return repaired
}

// check evaluates the queued points, of which point i is in the leaf ids[i]. It
// shows each logarithm to see, returns the values as shares of their upper bounds,
// and repairs any that fail.
func (m *draft) check(e *eval.Evaluator, ids []tree.ID, see func(i int, value float64)) (shares []float64, repaired bool) {
	const faint = 0x1p-1060 // Below this a value is too coarse to hold against a bound.
	faults := map[tree.ID]geom.Probe{}
	shares = e.Checked(func(i int) geom.Box { return m.Box(ids[i]) })
	var low, high, top float64
	for i, v := range shares {
		if i == 0 || ids[i] != ids[i-1] {
			low, high = m.Bounder.Padded(m.Bounds(ids[i]))
			top = m.Bounds(ids[i]).High
		}
		value := e.ToLog(v)
		see(i, value)
		if shares[i] = 0; value > logs.Zero {
			shares[i] = min(fmath.Exp(value-top), math.MaxFloat64)
		}
		if (shares[i] > high || shares[i] < low) && (e.Log || max(v, fmath.Exp(top)) > faint) {
			faults[ids[i]] = geom.Probe{At: e.Point(i), Value: value}
		}
		shares[i] = min(shares[i], high)
	}
	if len(faults) == 0 {
		return shares, false
	}
	for _, id := range slices.Compact(ids) {
		if fault, ok := faults[id]; ok && e.Err() == nil {
			m.Repair(e, id, fault)
		}
	}
	return nil, true
}

// spills reports whether more than the tail loss may lie past the reach, at the
// corners of the slab or at some values within it.
func (m *draft) spills(e *eval.Evaluator, envelope float64) bool {
	var volumes []float64
	const within = 12
	corners := m.corners(&m.Whole)
	for i := range within {
		corners = append(corners, m.Whole.Spread(i))
	}
	for id, cell := range m.Leaves() {
		x := m.Box(id)
		for k := m.Given; k < m.Dim; k++ {
			for _, node := range []int{0, 2} {
				if !math.IsInf(m.Family.Whole.Node(k, node), 0) || x.Node(k, node) != m.Whole.Node(k, node) {
					continue
				}
				p := x.Centre()
				p[k] = x.Node(k, node)
				for _, corner := range corners {
					copy(p[:m.Given], corner[:])
					e.Queue(&p)
					// As if it stayed level for as far again as the reach is wide.
					volumes = append(volumes, cell.LogVolume+fmath.Log(m.Whole.Width(k))-fmath.Log(x.Width(k)))
				}
			}
		}
	}
	for i, v := range e.LogsOrZero() {
		if v+volumes[i] > envelope+fmath.Log(m.TailLoss) {
			return true
		}
	}
	return false
}

// idle reports whether the mass keeps to a tiny part of an infinite axis's reach.
// Closing in on it then takes most of the cells, and the far ones may overflow.
func (m *draft) idle(envelope float64) bool {
	const (
		tiny  = 0x1p-16
		faint = 0x1p-20 // of the tail loss: well below what a search for the reach heeds
	)
	used, least := geom.Box{Lo: m.Whole.Hi, Hi: m.Whole.Lo}, envelope+fmath.Log(m.TailLoss*faint)
	for id, cell := range m.Leaves() {
		for k := m.Given; k < m.Dim && m.Bounds(id).High+cell.LogVolume > least; k++ {
			used.Lo[k], used.Hi[k] = min(used.Lo[k], m.Span(id, k).Lo), max(used.Hi[k], m.Span(id, k).Hi)
		}
	}
	for k := m.Given; k < m.Dim; k++ {
		if m.Family.Whole.Infinite(k) && used.Width(k) < tiny*m.Whole.Width(k) {
			return true
		}
	}
	return false
}

// passingAxis returns a given axis at both of whose ends a peak of the centre is
// gone, or geom.NoAxis. Probes cannot bound such a slab: the peak crosses cells
// between them. sizes holds the logarithm of the density's size at each anchor.
func (m *draft) passingAxis(e *eval.Evaluator, sizes []float64) int {
	axis, most := geom.NoAxis, fmath.Log(1.5) // the fall of a bell that has moved by 0.9 of its width
	for _, x := range m.modes[:m.central] {
		for i := range m.anchors {
			p := m.join(&m.anchors[i], x)
			e.Queue(&p)
		}
		v := e.LogsOrZero()
		for k := range m.Given {
			if fall := v[0] - sizes[0] - max(v[1+2*k]-sizes[1+2*k], v[2+2*k]-sizes[2+2*k]); fall > most {
				axis, most = k, fall
			}
		}
	}
	return axis
}

// costliestAxis returns the given axis that, when held fixed, leaves the least of
// the largest border tiles, or geom.NoAxis if none stands out.
func (m *draft) costliestAxis(e *eval.Evaluator) int {
	const (
		leaves     = 8
		nearMiddle = 0.4857 // not on it, where a pole often is
		clearly    = 0.05
	)
	if m.Given == 1 {
		return 0
	}
	var ranked []tree.Entry
	for id, cell := range m.Leaves() {
		c := m.Bounds(id)
		if c.High < logs.Inf && c.Gap() > logs.Zero {
			ranked = append(ranked, tree.Entry{Rank: c.Gap() + cell.LogVolume, ID: id})
		}
	}
	slices.SortFunc(ranked, func(a, b tree.Entry) int { return cmp.Or(cmp.Compare(b.Rank, a.Rank), cmp.Compare(a.ID, b.ID)) })
	left := make([]float64, m.Given)
	for k := range left {
		var sum logs.Sum
		for i := range min(leaves, len(ranked)) {
			id := ranked[i*max(1, len(ranked)/2/leaves)].ID
			x := m.Box(id)
			x.Lo[k], x.Hi[k] = x.At(k, nearMiddle), x.At(k, nearMiddle)
			sum.Add(min(m.Bounder.Box(e, &x).Gap(), m.Bounds(id).Gap()) + m.LogVolume(id))
		}
		left[k] = sum.Log()
	}
	if least := slices.Min(left); slices.Max(left)-least > clearly {
		return slices.Index(left, least)
	}
	return geom.NoAxis
}
