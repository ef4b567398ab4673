package tails

import (
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/search"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
)

// explorePoints is the size of a scan in 1D, and half of that above: larger than in
// a finite box, since there is more to search.
const explorePoints = 1 << 15

// explore returns probes of the mass, the highest first, and its modes.
// It scans charts of growing reach around the origin, and the last, where formulas
// drown in rounding, only if it must. Bounds, if there are any, search everywhere.
func (c *cutter) explore(e *eval.Evaluator) (known []geom.Probe, found search.Result) {
	const (
		near, far = 10, 35 // in t: 1e4 and 1e15
		kept      = 16     // of the points that bounds lead to, in case climbs from them end only at poles
	)
	note := func(p geom.Point) {
		v := e.LogAt(p)
		if !math.IsInf(v, 0) && !e.Noisy(p, &c.whole) {
			known = append(known, geom.Probe{At: p, Value: v})
		}
	}
	for _, hint := range c.f.Hints {
		note(c.whole.Nearest(geom.PointOf(hint)))
	}
	var sifted []geom.Probe
	if c.f.NewBound != nil {
		sifted = search.Sift(e, c.f, &c.whole, c.effort)
		for _, p := range sifted[:min(len(sifted), kept)] {
			note(p.At)
		}
	}
	for _, reach := range []float64{near, far, lastReach} {
		ch := c.originChart(reach)
		blindly := reach >= far && len(known) == 0 && c.f.NewBound == nil
		e.Fail(c.scan(ch, blindly, note))
		search.HighestFirst(known)
		atEdge := func(to end) bool { return to.sign*ch.toT(to.axis, known[0].At[to.axis]) > reach-1 }
		if e.Err() != nil || reach == far && len(known) > 0 && !slices.ContainsFunc(c.ends, atEdge) {
			break
		}
	}
	scanned := 0 // The charts spread their points over every scale, and so too thinly to count.
	if c.f.NewBound != nil {
		scanned = search.Thorough
	}
	found = search.Modes(e, &c.whole, slices.Concat(known, sifted), scanned, c.effort)
	for _, mode := range found.Modes {
		if !mode.Pole() {
			known = append(known, mode.Probe)
		}
	}
	search.HighestFirst(known)
	preferNear(known)
	return known, found
}

// preferNear puts first a probe that is as high as the first and far nearer the origin.
// On a level ridge the highest may lie anywhere, even where float64 cannot resolve it.
func preferNear(known []geom.Probe) {
	const (
		asHigh = 0.01 // in the logarithm
		nearer = 1e-3 // the ratio of the distances
	)
	distance := func(p *geom.Probe) float64 { return max(1, slices.Max(p.At[:]), -slices.Min(p.At[:])) }
	for i := range known {
		if known[i].Value > known[0].Value-asHigh && distance(&known[i]) < nearer*distance(&known[0]) {
			known[0], known[i] = known[i], known[0]
		}
	}
}

// originChart returns a chart of unit scale, centred on the point of the box that is nearest the origin.
func (c *cutter) originChart(reach float64) *chart {
	const leastScale = 0x1p-20 // of a far centre, so that a step from it is not lost in rounding
	centre := c.whole.Nearest(geom.Point{})
	var scale geom.Point
	for k, v := range centre {
		scale[k] = max(1, math.Abs(v)*leastScale)
	}
	return c.newChart(centre, scale, reach)
}

// scan notes the places on a chart where its view has peaks. If it sees none, it may go on blindly.
func (c *cutter) scan(ch *chart, blindly bool, note func(geom.Point)) error {
	const leastPerAxis = 64
	// A small job's scan shrinks twice over, which brings it down to about that of a finite box.
	points := c.effort.Of(explorePoints*min(ch.dim, 2), explorePoints/smallestJob)
	points = c.effort.Points(points, leastPerAxis*ch.dim)
	return eval.NewPool(ch.view(c.f, c.meter), c.meter.Free(), 1).Do(func(e *eval.Evaluator) {
		peaks := slices.Concat(search.Grid(e, &ch.box, points), search.Scales(e, &ch.box, c.effort))
		if len(peaks) == 0 && blindly && !c.oftenNegative(ch) {
			peaks = search.Blindly(e, &ch.box)
		}
		for _, peak := range peaks {
			note(ch.pointToX(peak.At))
		}
	})
}

// oftenNegative reports whether the density is negative on a good part of a chart, which its view
// hides. It is then most likely a logarithm, and no search would find any mass.
func (c *cutter) oftenNegative(ch *chart) bool {
	const points, often = 256, 16
	if c.f.Log {
		return false
	}
	e := eval.New(c.f, c.meter)
	for i := range points {
		x := ch.pointToX(ch.box.Spread(i))
		e.Queue(&x)
	}
	negative := 0
	for _, v := range e.Raw() {
		if v < 0 {
			negative++
		}
	}
	return negative > often
}

// smallestJob is the most by which a scan or a survey is divided when few draws are expected.
const smallestJob = 16

// chartAround returns a chart that is centred on a probe, and suits the density's width there.
func (c *cutter) chartAround(e *eval.Evaluator, centre geom.Point) *chart {
	scale := geom.Ones
	for k := range e.Dim {
		if c.whole.Infinite(k) {
			scale[k] = search.MassWidth(e, k, &c.whole, centre)
		}
	}
	if e.Dim > 1 && c.effort.Full() {
		scale = c.pastWedge(e, centre, scale)
	}
	return c.newChart(centre, scale, firstReach)
}

// pastWedge widens the scales of a peak that sits in the tip of a wedge, as that of
// ordered variables does. No axis leads from there into the mass, but some of the
// points at the largest scale do.
func (c *cutter) pastWedge(e *eval.Evaluator, centre, scale geom.Point) geom.Point {
	const (
		unlike = 64 // the ratio of two scales that suggests a wedge
		// Six ordered variables fill one part in 720. Each axis fewer gets half the points.
		points, fullDim = 1 << 14, 6
		stream          = 4 // of the build's random numbers
	)
	narrowest, widest := logs.Inf, 0.0
	for _, to := range c.ends {
		narrowest, widest = min(narrowest, scale[to.axis]), max(widest, scale[to.axis])
	}
	if widest < unlike*narrowest {
		return scale
	}
	x := geom.Box{Lo: centre, Hi: centre}
	for _, to := range c.ends {
		*to.of(&x) += to.sign * widest
	}
	random := e.Random(0, stream)
	high := e.LogAt(centre) - float64(e.Dim)
	for range points >> max(0, fullDim-e.Dim) {
		p := random.In(&x, e.Dim)
		if e.LogAt(p) > high {
			for _, to := range c.ends {
				scale[to.axis] = max(scale[to.axis], math.Abs(p[to.axis]-centre[to.axis]))
			}
		}
	}
	return scale
}

// inFunnel reports whether a chart is centred where a funnel closes: a step along one
// axis then widens several others beyond measure.
func (c *cutter) inFunnel(e *eval.Evaluator, ch *chart) bool {
	const several, opening = 2, 1e10 // so many axes widen by this factor
	for _, along := range c.ends {
		step := ch.scale[along.axis]
		p := ch.centre
		p[along.axis] += along.sign * step
		opened := 0
		for k := range e.Dim {
			wide := opening * ch.scale[k]
			if wide < step && e.LogAt(p) > logs.Zero && search.MassWidth(e, k, &c.whole, p) > wide {
				opened++
			}
		}
		if opened >= several {
			return true
		}
	}
	return false
}
