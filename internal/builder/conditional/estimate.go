package conditional

import (
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/tree"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
)

// An estimate is what a draft's tiles would do at the anchors. Volumes are shares of its envelope.
type estimate struct {
	envelope   float64   // its logarithm
	accepted   []float64 // the volume under the density at each anchor
	sizes      []float64 // the logarithms of the masses there, which do not underflow
	unreliable bool      // one point gave nearly all of one of them, which may then be far off
	variation  float64   // the volume between the lowest and the highest of the anchors' densities
	border     float64
	repaired   bool // some value violated its bounds, so the rest is out of date
}

// worst returns the least share of the tries that is accepted at any anchor.
func (s *estimate) worst() float64 { return slices.Min(s.accepted) }

// estimate evaluates one random point of each leaf at every anchor.
func (d *draft) estimate(e *eval.Evaluator, random *geom.Random) estimate {
	const others = 1e-3 // the least share of a mass that must come from other points than its heaviest
	anchors := len(d.anchors)
	s := estimate{envelope: d.envelope(), accepted: make([]float64, anchors)}
	var ids []tree.ID
	for id := range d.Leaves() {
		if d.Bounds(id).High == logs.Inf {
			continue
		}
		x := d.Box(id)
		p := random.In(&x, d.Dim)
		for i := range d.anchors {
			copy(p[:d.Given], d.anchors[i][:])
			e.Queue(&p)
			ids = append(ids, id)
		}
	}
	masses := make([]logs.Sum, anchors)
	heaviest := slices.Repeat([]float64{logs.Zero}, anchors)
	shares, repaired := d.check(e, ids, func(i int, value float64) {
		anchor := i % anchors
		mass := value + d.LogVolume(ids[i])
		masses[anchor].Add(mass)
		heaviest[anchor] = max(heaviest[anchor], mass)
	})
	for i, mass := range masses {
		s.sizes = append(s.sizes, mass.Log())
		s.unreliable = s.unreliable || !(mass.Log() > heaviest[i]+others)
	}
	s.repaired = repaired
	if repaired || s.envelope == logs.Zero {
		return s
	}
	for first := 0; first < len(ids); first += anchors {
		c := d.Bounds(ids[first])
		own := shares[first : first+anchors]
		weight := fmath.Exp(c.High + d.LogVolume(ids[first]) - s.envelope)
		low, high := d.Bounder.Padded(c)
		s.border += weight * (high - low)
		s.variation += weight * (slices.Max(own) - slices.Min(own))
		for i, share := range own {
			s.accepted[i] += weight * share
		}
	}
	return s
}

// audit evaluates random points of every leaf, anywhere in the slab, and reports whether any
// violated its bounds. Unlike package audit it puts most of them at the ends of the drawn axes.
// A leaf is short along those and as long as the slab along the others, so its extremes lie there.
func (d *draft) audit(e *eval.Evaluator, random *geom.Random, effort int) (repaired bool) {
	const (
		each, atEnds = 12, 8 // points of a leaf, and how many of them are at its ends
		byVolume     = 256   // further points, which are shared among the leaves
	)
	if d.Bounder.Traits().Certified {
		return false // The estimate has checked them.
	}
	var ids []tree.ID
	for id, cell := range d.Leaves() {
		if d.Bounds(id).High == logs.Inf {
			continue
		}
		x := d.Box(id)
		share := fmath.Exp(cell.LogVolume - d.LogVolume(tree.Root))
		for i := range effort * (each + int(byVolume*share)) {
			p := random.In(&x, d.Dim)
			if i < effort*atEnds {
				for k := d.Given; k < d.Dim; k++ {
					p[k] = x.At(k, insetEnds[i>>(k-d.Given)&1])
				}
			}
			e.Queue(&p)
			ids = append(ids, id)
		}
		for _, hint := range d.Hints { // A resonance at one drawn value is likely at all.
			p := x.Centre()
			copy(p[:d.Given], hint)
			if x.Contains(p) {
				e.Queue(&p)
				ids = append(ids, id)
			}
		}
	}
	_, repaired = d.check(e, ids, func(int, float64) {})
	return repaired
}

// check evaluates the queued points, of which point i is in the leaf ids[i], and passes each
// logarithm to see. It returns the values as shares of their upper bounds, unless some violate
// their bounds. Then it repairs those leaves.
func (d *draft) check(
	e *eval.Evaluator, ids []tree.ID, see func(i int, value float64),
) (shares []float64, repaired bool) {
	const tiny = 0x1p-1060 // Below this a value has too few digits to hold against a bound.
	violations := map[tree.ID]geom.Probe{}
	values := e.Checked(func(i int) geom.Box { return d.Box(ids[i]) })
	shares = values // Each is overwritten once it has been read.
	var low, high, top float64
	for i, v := range values {
		if i == 0 || ids[i] != ids[i-1] {
			low, high = d.Bounder.Padded(d.Bounds(ids[i]))
			top = d.Bounds(ids[i]).High
		}
		value := e.ToLog(v)
		see(i, value)
		share := 0.0
		if value > logs.Zero {
			share = min(fmath.Exp(value-top), math.MaxFloat64)
		}
		if (share > high || share < low) && (e.Log || max(v, fmath.Exp(top)) > tiny) {
			violations[ids[i]] = geom.Probe{At: e.Point(i), Value: value}
		}
		shares[i] = min(share, high)
	}
	if len(violations) == 0 {
		return shares, false
	}
	for _, id := range slices.Compact(ids) {
		if violation, ok := violations[id]; ok && e.Err() == nil {
			d.Repair(e, id, violation)
		}
	}
	return nil, true
}
