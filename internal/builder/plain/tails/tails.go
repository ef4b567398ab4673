// Package tails makes a box finite. A density and a box with infinite ends go in;
// out comes a finite box beyond which lies less than the caller will lose. It finds
// the mass (explore.go, ridge.go), surveys it on a chart (chart.go), widens the
// chart until its ends hold nothing, and cuts (survey.go). It knows nothing of tiles.
package tails

import (
	"fmt"
	"math"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/search"
	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
)

// A Cut is the finite part of a box.
type Cut struct {
	Box   geom.Box
	Modes int          // that were found
	Known []geom.Probe // where there is mass, for the probes that follow
	// Unsettled is that of the search.
	Unsettled bool
	// Empty is set if no mass was found. Box is then the middle of the whole.
	Empty bool

	whole          geom.Box
	reach          geom.Box // the part of it in which the density is more than rounding error
	ends           []end
	logLoss, share float64 // What lies beyond is known either as a mass or as a share of all.
}

// An end is one infinite end of an axis.
type end struct {
	axis int
	sign float64
}

// of returns the coordinate of x at this end.
func (to end) of(x *geom.Box) *float64 {
	if to.sign < 0 {
		return &x.Lo[to.axis]
	}
	return &x.Hi[to.axis]
}

// edges returns how far the two faces of x lie toward this end.
func (to end) edges(x geom.Box) (inner, outer float64) {
	lo, hi := to.sign*x.Lo[to.axis], to.sign*x.Hi[to.axis]
	return min(lo, hi), max(lo, hi)
}

// undying is the refusal of a tail that still has mass at x. It diverges if the mass
// per octave is not even falling.
func (to end) undying(x float64, diverges bool) error {
	if diverges {
		return fmt.Errorf("%w: along axis %d it has not died away by %.3g, nor begun to; give a finite range", spec.ErrNotIntegrable, to.axis+1, x)
	}
	return spec.OutOfReach("along axis %d it has not died away by %.3g, so its tail is too heavy for float64, or overflows; "+
		"give a finite range, allow a larger tail loss, or give it as a log density", to.axis+1, x)
}

// overflowed is the distance, in widths, past which a tail that ends abruptly has only overflowed.
const overflowed = 1e26

// A cutter cuts the ends of one box.
type cutter struct {
	f      model.Model
	meter  *eval.Meter
	goal   spec.Goal // its resources, its tail loss and its least acceptance
	effort search.Effort
	whole  geom.Box
	ends   []end
}

// Find cuts the infinite ends of whole, if it has any.
func Find(f model.Model, meter *eval.Meter, whole geom.Box, goal spec.Goal) (Cut, error) {
	c := &cutter{f: f, meter: meter, whole: whole, effort: search.EffortFor(goal)}
	c.goal = spec.Goal{TailLoss: goal.TailLoss, Memory: goal.Memory, Workers: goal.Workers, Progress: goal.Progress, LeastAcceptance: goal.LeastAcceptance}
	for i := range 2 * f.Dim {
		if to := (end{i / 2, float64(i%2*2 - 1)}); math.IsInf(*to.of(&whole), 0) {
			c.ends = append(c.ends, to)
		}
	}
	if len(c.ends) == 0 {
		return Cut{Box: whole, logLoss: logs.Zero}, nil
	}
	var cut Cut
	err := eval.NewPool(f, meter, 1).Do(func(e *eval.Evaluator) { cut = c.cut(e) })
	cut.whole, cut.ends = whole, c.ends
	return cut, err
}

// cut, like all that it calls, leaves its faults in e.
func (c *cutter) cut(e *eval.Evaluator) Cut {
	const middle = 3 // in t: ten units
	known, found := c.explore(e)
	if len(known) == 0 {
		ch := c.originChart(middle)
		return Cut{Box: geom.Box{Lo: ch.pointToX(ch.box.Lo), Hi: ch.pointToX(ch.box.Hi)}, Empty: true}
	}
	ch := c.chartAround(e, known[0].At)
	cut, done := c.followRidges(e, ch, known)
	if !done {
		// Surveys of a funnel widen for a minute, and find no cut that tiles could use.
		if e.Dim > mostSurveyDim && c.goal.LeastAcceptance > 0 && c.inFunnel(e, ch) {
			e.Fail(fmt.Errorf("%w: it has a funnel that closes to a pole at %s; warp it", spec.ErrTooLoose, model.FormatPoint(ch.centre[:e.Dim])))
		}
		ch.cover(cut.Known)
	}
	for !done && e.Err() == nil {
		var err error
		cut, done, err = c.cutChart(ch, cut.Known)
		e.Fail(err)
	}
	for _, to := range c.ends {
		c.checkCut(e, ch, to, *to.of(&cut.Box))
	}
	cut.Modes, cut.Unsettled, cut.reach = len(found.Modes), found.Unsettled, c.whole
	for _, to := range c.ends {
		if x := *to.of(&ch.horizons); math.Abs(x) < geom.Horizon {
			*to.of(&cut.reach) = x
		}
	}
	return cut
}

// checkCut makes sure that what lies just past a cut is little mass, and not a
// fault that the view read as none.
func (c *cutter) checkCut(e *eval.Evaluator, ch *chart, to end, cut float64) {
	const past = 0.01 // in t
	k, p, peak := to.axis, ch.centre, e.LogAt(ch.centre)
	p[k] = ch.toX(k, ch.toT(k, cut)+past*to.sign)
	if !ch.horizons.Contains(p) { // There is only rounding error to see.
		return
	}
	e.Queue(&p)
	switch v := e.Raw()[0]; {
	case v == e.Zero() && c.overflowsBefore(e, ch, to, p):
		e.Fail(spec.Garbled("along axis %d it overflows, underflows or is lost in rounding by %.4g, where it still has mass; "+
			"rewrite it, such as by giving it as a log density, or allow a larger tail loss", k+1, p[k]))
	case v == logs.Inf:
		e.FailInfinite(p)
	case math.IsNaN(v) || v < e.Zero() && math.Log(-v/eval.Noise) > peak:
		e.FailInvalid(geom.Probe{At: p, Value: v}, &c.whole)
	}
}

// overflowsBefore reports whether the density, which is zero at p, got there by
// overflowing while it still had mass. It may also end by design: then a formula has
// a condition in it, and a function ends neither where exp does nor very far out.
func (c *cutter) overflowsBefore(e *eval.Evaluator, ch *chart, to end, p geom.Point) bool {
	k := to.axis
	inside, outside, last := ch.centre[k], p[k], logs.Zero
	for range 64 {
		p[k] = geom.Middle(inside, outside)
		if v := e.LogAt(p); v > logs.Zero {
			inside, last = p[k], v
		} else {
			outside = p[k]
		}
	}
	x, widths, axes := math.Abs(inside), math.Abs(inside-ch.centre[k])/ch.scale[k], 1.0
	if widths > overflowed { // Only a power law gets there, and it may spread over every axis.
		axes = float64(e.Dim)
	} else if !c.f.Seamless && (x < 709.4 || x > 710.5 || x == 710) {
		return false
	}
	p[k] = ch.toX(k, to.sign) // about a width out, since the centre may be a pole
	return last+axes*math.Log(widths) > e.LogAt(p)+math.Log(c.goal.TailLoss)
}
