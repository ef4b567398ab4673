// Package tails makes a box finite, by cutting each infinite end where less than the tail
// loss lies beyond it.
//
// It works on a chart, which maps each infinite axis to a finite one by x = c + s·sinh(t)
// (chart.go). A tail that falls as a power of x falls exponentially in t. The steps are:
//
//  1. Scans of ever wider charts find the mass, which sets c and s (explore.go).
//  2. A walk follows the density's profile, its highest value at each t, out toward each
//     end. In many dimensions, or in a small build, the walks give the cuts (profile.go).
//  3. Otherwise a survey gives them. That is a rough mesh of the view: the density on the
//     chart, tempered so that its tails show. The chart is widened until its ends hold
//     nothing (survey.go).
//  4. Once the finite box is tiled, what lies beyond it is weighed (weigh.go).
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
	trusted        geom.Box // the part of it in which the density is more than rounding error
	ends           []end
	logLoss, share float64 // What lies beyond is known either as a mass or as a share of all.
}

// An end is one infinite end of an axis.
type end struct {
	axis int
	sign float64 // -1 for the lower, +1 for the upper
}

// of returns the coordinate of x at this end.
func (to end) of(x *geom.Box) *float64 {
	if to.sign < 0 {
		return &x.Lo[to.axis]
	}
	return &x.Hi[to.axis]
}

// distances returns how far the two faces of x lie toward this end.
func (to end) distances(x geom.Box) (inner, outer float64) {
	lo, hi := to.sign*x.Lo[to.axis], to.sign*x.Hi[to.axis]
	return min(lo, hi), max(lo, hi)
}

// tooHeavy is the refusal of a tail that still has mass at x. It diverges if the mass
// per octave is not even falling.
func (to end) tooHeavy(x float64, diverges bool) error {
	if diverges {
		return fmt.Errorf("%w: along axis %d it has not died away by %.3g, nor begun to; give a finite range",
			spec.ErrNotIntegrable, to.axis+1, x)
	}
	return spec.OutOfReach("along axis %d it has not died away by %.3g, "+
		"so its tail is too heavy for float64, or overflows; "+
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
	c.goal = spec.Goal{
		TailLoss:        goal.TailLoss,
		Memory:          goal.Memory,
		Workers:         goal.Workers,
		Progress:        goal.Progress,
		LeastAcceptance: goal.LeastAcceptance,
	}
	for k := range f.Dim {
		for _, to := range []end{{k, -1}, {k, +1}} {
			if math.IsInf(*to.of(&whole), 0) {
				c.ends = append(c.ends, to)
			}
		}
	}
	if len(c.ends) == 0 {
		return Cut{Box: whole, logLoss: logs.Zero}, nil
	}
	var cut Cut
	err := eval.NewPool(f, meter, goal.Workers).Do(func(e *eval.Evaluator) { cut = c.cut(e) })
	cut.whole = whole
	cut.ends = c.ends
	return cut, err
}

// cut takes the first three steps. Like all that it calls, it leaves its faults in e.
func (c *cutter) cut(e *eval.Evaluator) Cut {
	const middle = 3 // in t: ten units
	known, found := c.explore(e)
	if len(known) == 0 {
		ch := c.originChart(middle)
		return Cut{Box: geom.Box{Lo: ch.pointToX(ch.box.Lo), Hi: ch.pointToX(ch.box.Hi)}, Empty: true}
	}
	ch := c.chartAround(e, known[0].At)
	cut, done := c.followProfiles(e, ch, known)
	if !done {
		// Surveys of a funnel widen for a minute, and find no cut that tiles could use.
		if e.Dim > mostSurveyDim && c.goal.LeastAcceptance > 0 && c.inFunnel(e, ch) {
			e.Fail(fmt.Errorf("%w: it has a funnel that closes to a pole at %s; warp it",
				spec.ErrTooLoose, model.FormatPoint(ch.centre[:e.Dim])))
		}
		ch.cover(cut.Known)
	}
	for !done && e.Err() == nil {
		var err error
		cut, done, err = c.cutChart(ch, cut.Known)
		e.Fail(err)
	}

	cut.Modes = len(found.Modes)
	cut.Unsettled = found.Unsettled
	cut.trusted = c.whole
	for _, to := range c.ends {
		c.checkCut(e, ch, to, *to.of(&cut.Box))
		horizon := *to.of(&ch.horizons)
		if math.Abs(horizon) < geom.Horizon {
			*to.of(&cut.trusted) = horizon
		}
	}
	return cut
}

// checkCut makes sure that what lies just past a cut is little mass, and not a
// fault that the view read as none.
func (c *cutter) checkCut(e *eval.Evaluator, ch *chart, to end, cut float64) {
	const past = 0.01 // in t
	k := to.axis
	peak := e.LogAt(ch.centre)
	p := ch.centre
	p[k] = ch.toX(k, ch.toT(k, cut)+past*to.sign)
	if !ch.horizons.Contains(p) { // There is only rounding error to see.
		return
	}
	e.Queue(&p)
	v := e.Raw()[0]
	switch {
	case v == e.Zero() && c.overflowsBefore(e, ch, to, p):
		e.Fail(spec.Garbled("along axis %d it overflows, underflows or is lost in rounding by %.4g, "+
			"where it still has mass; rewrite it, such as by giving it as a log density, "+
			"or allow a larger tail loss", k+1, p[k]))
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
	const bisections = 64
	k := to.axis
	inside, outside := ch.centre[k], p[k]
	last := logs.Zero // the density at inside
	for range bisections {
		p[k] = geom.Middle(inside, outside)
		v := e.LogAt(p)
		if v > logs.Zero {
			inside, last = p[k], v
		} else {
			outside = p[k]
		}
	}
	widths := math.Abs(inside-ch.centre[k]) / ch.scale[k]
	axes := 1.0
	if widths > overflowed { // Only a power law gets there, and it may spread over every axis.
		axes = float64(e.Dim)
	} else if !c.f.Seamless && !expOverflowsAt(math.Abs(inside)) {
		return false
	}
	p[k] = ch.toX(k, to.sign) // about a width out, since the centre may be a pole
	return last+axes*math.Log(widths) > e.LogAt(p)+math.Log(c.goal.TailLoss)
}

// expOverflowsAt reports whether x is about where exp overflows, or cosh or sinh. The round
// number among those is more likely a limit that someone chose.
func expOverflowsAt(x float64) bool {
	const least, most, round = 709.4, 710.5, 710
	return least <= x && x <= most && x != round
}
