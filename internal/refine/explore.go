package refine

import (
	"cmp"
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/model"
)

// exploreSide is scanSide for an infinite box, where there is more to search.
var exploreSide = [...]int{1: 1 << 15, 2: 256, 3: 40, 4: 16, 5: 9, 6: 6, 7: 5, 8: 4}

// explore returns sightings of the mass in an infinite box, the highest first.
// It searches charts of growing reach around the origin, and the last, where
// formulas drown in rounding, only if it must.
func (j *job) explore(m model.Model, whole box) ([]sighting, error) {
	var origin, unit point
	for k := range m.Dim {
		origin[k] = whole.clamp(k, 0)
		unit[k] = max(1, math.Abs(origin[k])*0x1p-20)
	}
	var places []point
	for _, hint := range m.Hints {
		var p point
		if copy(p[:], hint); whole.contains(&p) {
			places = append(places, p)
		}
	}

	const near, far, farthest = 10, 35, 700 // 1e4, 1e15, 1e300
	var seen []sighting
	for _, reach := range []float64{near, far, farthest} {
		c := newChart(m.Dim, whole, origin, unit, reach)
		found, err := j.search(m, c, reach >= far && len(seen) == 0)
		if err != nil {
			return nil, err
		}
		places = append(places, found...)
		if seen, err = j.sight(m, places); err != nil {
			return nil, err
		}
		if reach == far && len(seen) > 0 && !c.atEdge(&seen[0].at) {
			break
		}
	}
	if len(seen) == 0 {
		// Tiling the middle names the cause: no mass, or none that is valid.
		b, err := j.newBuilder(m, newChart(m.Dim, whole, origin, unit, 3).xBox(), Goal{Memory: j.goal.Memory, Workers: 1, Level: 1})
		if err == nil {
			_, err = b.fit(nil)
		}
		return nil, cmp.Or(err, zeroMass(m))
	}
	return seen, nil
}

func (c *chart) xBox() box { return box{c.pointToX(c.box.lo), c.pointToX(c.box.hi)} }

func (c *chart) atEdge(p *point) bool {
	for k := range c.dim {
		if c.whole.infinite(k) && math.Abs(c.toT(k, p[k])) > max(-c.box.lo[k], c.box.hi[k])-1 {
			return true
		}
	}
	return false
}

// search returns places on a chart where there is mass: the modes that probes
// find, and, if the density has bounds, the cells to which those lead.
func (j *job) search(m model.Model, c *chart, blindly bool) (places []point, err error) {
	b, err := j.newBuilder(c.view(m, false), c.box, Goal{Memory: j.goal.Memory / 2, Workers: 1})
	if err != nil {
		return nil, err
	}
	defer b.countEvaluations()
	err = b.solo(func(g *gauge) {
		modes := slices.Concat(b.scanGrid(g, &c.box, b.scanSide(exploreSide[m.Dim])), b.scanScales(g, &c.box))
		if len(modes) == 0 && blindly && m.NewBound == nil {
			modes = b.scanBlindly(g, &c.box)
		}
		for _, s := range modes {
			places = append(places, c.pointToX(s.at))
		}
	})
	if err != nil || m.NewBound == nil {
		return places, err
	}

	bounded, err := j.survey(c, c.view(m, true), nil)
	if err != nil {
		return nil, err
	}
	centres, err := bounded.centres()
	if err != nil {
		return nil, err
	}
	// Neighbouring leaves lead to the same peak, so keep those that differ.
	taken := map[point]bool{}
	bounded.countEvaluations()
	for i, leaf := range bounded.numberedLeaves() {
		x, value := bounded.box(leaf), centres[i]
		var region point
		for k := range m.Dim {
			region[k] = math.Floor(x.middle(k)/x.width(k)/16) + float64(bounded.span(leaf, k).depth)/4096
		}
		if value > logZero && value > leaf.high-2 && !taken[region] {
			taken[region] = true
			places = append(places, c.pointToX(x.centre()))
		}
	}
	return places, nil
}

// sight evaluates the places, and returns those with mass, the highest first.
func (j *job) sight(m model.Model, places []point) (seen []sighting, err error) {
	err = j.withGauge(m, func(g *gauge) error {
		for batch := range slices.Chunk(places, scanBlock) {
			for i := range batch {
				g.ask(&batch[i])
			}
			for i, v := range g.glances() {
				if !math.IsInf(v, 0) {
					seen = append(seen, sighting{batch[i], v})
				}
			}
		}
		return nil
	})
	slices.SortStableFunc(seen, func(p, q sighting) int { return cmp.Compare(q.value, p.value) })
	return seen, err
}

// chartAround returns a chart that is centred on the highest sighting, and suits
// the density's width there. It first moves that sighting up to its peak.
func (j *job) chartAround(g *gauge, whole box, seen []sighting) *chart {
	scale := point{1, 1, 1, 1, 1, 1, 1, 1}
	if g.dim > 1 {
		// At a pole it would never settle.
		if top, settled := j.summit(g, &whole, seen[0], &scale, anyAxis); settled && top.value < inf && slices.Min(scale[:]) > 1e-20 {
			seen[0] = top
		}
	}
	centre := seen[0].at
	for k := range g.dim {
		if whole.infinite(k) {
			scale[k] = g.widthAlong(k, &whole, &centre)
		}
	}
	return newChart(g.dim, whole, centre, scale, firstReach)
}

const firstReach = 6 // 200 widths

// cover widens c until it reaches well past the sightings.
func (c *chart) cover(seen []sighting) {
	heaviest := logZero
	for _, s := range seen {
		heaviest = max(heaviest, c.place(s).value)
	}
	for _, s := range seen {
		// One too faint to matter would only lead out to where the density overflows.
		if s = c.place(s); s.value > heaviest-200/temper {
			for k := range c.dim {
				c.extend(k, min(c.box.lo[k], s.at[k]-firstReach/2))
				c.extend(k, max(c.box.hi[k], s.at[k]+firstReach/2))
			}
		}
	}
}

// widthAlong returns the distance from p along axis k at which the mass per
// octave first comes near its greatest. Unlike the width at half height, that
// makes sense at a pole too. An octave around a point pole spans all the axes, so
// it counts as many of them as still let the mass die away.
func (g *gauge) widthAlong(k int, whole *box, p *point) float64 {
	const octaves = 330 // each way: 1e±100
	var values []float64
	for i, best := 0, logZero; i <= 2*octaves; i++ {
		r, value := math.Ldexp(1, i-octaves), logZero
		// A step too short to leave p would read the peak itself.
		for _, x := range []float64{p[k] - r, p[k] + r} {
			if x != p[k] {
				g.askAt(*p, k, x, whole)
			}
		}
		for _, v := range g.glances() {
			if v < inf {
				value = max(value, v)
			}
		}
		values = append(values, value)
		// Once it has died away, stop before rounding brings it back to life.
		mass := value + float64(g.dim)*math.Log(r)
		if best = max(best, mass); mass < best-40 {
			break
		}
	}

	masses := make([]float64, len(values))
	for axes := g.dim; ; axes-- {
		for i, v := range values {
			masses[i] = v + float64(axes*i)*math.Ln2
		}
		best := slices.Max(masses)
		if best == logZero {
			return max(1, math.Abs(p[k]))
		}
		if axes == 1 || masses[len(masses)-1] < best-10 {
			return math.Ldexp(1, slices.IndexFunc(masses, func(v float64) bool { return v > best-math.Ln2 })-octaves)
		}
	}
}
