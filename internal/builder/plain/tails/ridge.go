package tails

import (
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/search"
	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
)

// A tail may be a ridge that curves and thins, such as x·y = 1, and a survey can
// lose it. So the crest is followed out toward each infinite end: one coordinate
// steps outward, and the optimiser finds the others.

// A crest is the highest point at some distance toward an end. Its widths are those
// across the ridge, and its mass is roughly that in a unit of t.
type crest = search.Peak

// A walker follows the crests of one density.
type walker struct {
	chart           // centred on the start of the present walk
	outer    *chart // the cutter's own
	e        *eval.Evaluator
	effort   search.Effort
	tailLoss float64
	depth    float64      // the fall of the log mass to which a crest is followed, once it is faint
	heaviest float64      // crest
	crests   []geom.Probe // with mass
	longest  float64      // the farthest t at which one was nearly that
	lost     bool         // some crest ran into a pole, or out of the density
}

// mostSurveyDim is the most axes on which a survey is quick.
const mostSurveyDim = 3

// followRidges adds to the known probes some along the crests, as far out as they
// hold mass, and brings the chart's horizons in to where rounding drowns them. Above
// three dimensions, on a long ridge in three, or in a small build, a survey is slow or
// loose, so if no crest is lost it is also done: it returns the cuts that they give.
func (c *cutter) followRidges(e *eval.Evaluator, ch *chart, known []geom.Probe) (cut Cut, done bool) {
	const (
		leastSurveyMemory = 32 << 20
		surveyDepth       = 100 // A survey may look three times as far in t as the mass goes, and so find noise.
		slanting          = 5.5 // in t: a ridge a hundred times as long as it is wide
	)
	done = e.Dim > mostSurveyDim || e.Dim > 1 && c.goal.Memory < leastSurveyMemory || !c.effort.Full()
	w := &walker{chart: *ch, outer: ch, e: e, effort: c.effort, tailLoss: c.goal.TailLoss, heaviest: logs.Zero}
	if e.Dim <= mostSurveyDim {
		w.depth = surveyDepth
	}
	start := crest{Probe: known[0], Widths: ch.whole.Widths(1.0 / 16), LogMass: logs.Zero}
	for _, to := range c.ends {
		start.Widths[to.axis] = ch.scale[to.axis]
	}
	stops := make([]crest, len(c.ends))
	for i, to := range c.ends {
		stops[i] = w.follow(to, start)
	}
	if done = done || e.Dim == mostSurveyDim && w.longest > slanting; done && !w.lost {
		cut = w.cutAt(c.ends, stops, known)
	}
	cut.Known = slices.DeleteFunc(append(known, w.crests...), func(p geom.Probe) bool { return !ch.horizons.Contains(p.At) })
	return cut, done && !w.lost
}

// faint leaves room for a crest's mass to be a thousand times its estimate.
func (w *walker) faint(c *crest) bool { return c.LogMass < w.heaviest+math.Log(w.tailLoss/1e3) }

// follow walks from a crest toward an end, and returns the one from which on all are faint.
func (w *walker) follow(to end, last crest) (stop crest) {
	const shortest, usual, growth = 1.0 / 64, 0.25, 1.0 / 16 // steps in t, which lengthen with t
	before, t, stopped := last.At, to.sign*w.toT(to.axis, last.At[to.axis]), false
	own := last.LogMass // the heaviest of this walk: one that starts near a pole may be faint, and yet rising
	heaviestAt := t     // the last at which a crest was nearly the heaviest
	for step := usual; w.e.Err() == nil; {
		next, settled := crest{Probe: geom.Probe{Value: logs.Zero}}, true
		if t+step <= w.horizon(to) {
			next, settled = w.nextCrest(to.axis, to.sign*(t+step), &before, &last)
		}
		noisy := next.Value < logs.Inf && t+step <= w.horizon(to) && w.e.Noisy(next.At, &w.whole)
		if noisy || !settled || math.IsInf(next.Value, 0) || rounded(&next) {
			if step /= 2; step >= shortest && next.Value == logs.Zero && !noisy && !stopped {
				continue
			}
			w.lost = w.lost || !stopped
			w.blocked(to, t, &last, &next, noisy, heaviestAt > 0.8*t)
			break
		}
		before, last, t, step = last.At, next, t+step, min(2*step, usual+growth*(t+step))
		if w.heaviest = max(w.heaviest, last.LogMass); last.LogMass > w.heaviest-float64(w.dim) { // Each width is rough.
			heaviestAt, w.longest = t, max(w.longest, t)
		}
		switch own, w.lost = max(own, last.LogMass), w.lost || !last.Resolved() && !stopped; {
		case !w.faint(&last) || last.LogMass > own-float64(w.dim):
			w.crests, stopped = append(w.crests, last.Probe), false
		case !stopped:
			stop, stopped = last, true
		}
		if stopped && last.LogMass < w.heaviest-w.depth {
			break
		}
	}
	return stop
}

// rounded reports whether a ridge has become too thin for float64.
func rounded(c *crest) bool {
	const fewFloats = 16
	for k, width := range c.Widths {
		if width != 0 && width < fewFloats*geom.Ulp(c.At[k]) {
			return true
		}
	}
	return false
}

// blocked deals with a walk that cannot go on from the last crest, at t, to the next.
// Mostly the density ends by design or has a pole, and a survey must see to it.
func (w *walker) blocked(to end, t float64, last, next *crest, noisy, level bool) {
	x, heavy := last.At[to.axis], last.LogMass > w.heaviest+math.Log(w.tailLoss)
	// A ridge that was never wide is the neck of a funnel, and no tail.
	thinned := rounded(next) && math.Abs(x-w.centre[to.axis]) > farOut
	switch {
	case last.LogMass == logs.Zero || rounded(next) && !thinned:
	case heavy && (thinned && level || next.Value == logs.Zero && !noisy && t > math.Log(overflowed)):
		w.e.Fail(to.undying(x, level))
	case heavy && (noisy || thinned):
		refusal := spec.OutOfReach
		if !thinned {
			refusal = spec.Garbled
		}
		w.e.Fail(refusal("along axis %d its values are lost in rounding error beyond %.3g, where about %.1g of its mass is left; "+
			"rewrite it so that its terms do not cancel, give a finite range, or allow a larger tail loss", to.axis+1, x, fmath.Exp(last.LogMass-w.heaviest)))
	case noisy:
		*to.of(&w.outer.horizons) = x
		w.outer.reach(to, to.sign**to.of(&w.outer.box))
	}
}

// farOut is a distance at which a ridge of ordinary width is some thousands of floats wide.
const farOut = 1e11

// cutAt cuts each end at its stop, once no other ridge is found to pass that.
func (w *walker) cutAt(ends []end, stops []crest, known []geom.Probe) Cut {
	const rounds, heavyTail = 16, 100 // A heavy tail holds many units of t.
	cut := Cut{Box: w.whole, logLoss: logs.Zero}
	for round, moved := 1, true; moved && !w.lost; round++ {
		cut.share, moved = 0, false
		for i, to := range ends {
			*to.of(&cut.Box) = stops[i].At[to.axis]
			cut.share += heavyTail * fmath.Exp(stops[i].LogMass-w.heaviest)
		}
		for i, to := range ends {
			if w.lost {
				break
			}
			if other := w.crossing(to, &cut.Box, &stops[i], known); other.Value == logs.Inf {
				w.lost = true
			} else if !w.faint(&other) {
				w.centre, w.scale[to.axis] = other.At, search.MassWidth(w.e, to.axis, &w.whole, other.At)
				stops[i], moved = w.follow(to, other), true
				w.chart = *w.outer
			}
		}
		w.lost = w.lost || moved && round == rounds
	}
	return cut
}

// crossing returns the heaviest crest that it finds on or past a face of the cut
// box. It starts from the best of the known probes past it, and of points on it.
func (w *walker) crossing(to end, cut *geom.Box, stop *crest, known []geom.Probe) crest {
	searches := w.effort.Of(4, 1) // of each kind
	face := stop.At[to.axis]
	var starts []geom.Probe
	for _, p := range known { // the highest first
		if to.sign*(p.At[to.axis]-face) > 0 && len(starts) < searches {
			starts = append(starts, p)
		}
	}
	for n := range searches {
		for i := range eval.Batch {
			w.e.QueueMoved(cut.Spread(n*eval.Batch+i), to.axis, face, &w.whole)
		}
		starts = append(starts, w.e.Highest(w.e.LogsOrZero()))
	}
	heaviest := *stop
	for _, p := range starts {
		c, settled := w.climbCrest(to.axis, p, stop.Widths)
		if w.lost = w.lost || !settled; c.Value == logs.Inf || c.LogMass > heaviest.LogMass {
			heaviest = c
		}
	}
	return heaviest
}

// nextCrest finds the crest at t on an axis, from the last two.
func (w *walker) nextCrest(axis int, t float64, before *geom.Point, last *crest) (_ crest, settled bool) {
	// The ridge may stay put, run straight, or follow a power law.
	guesses, x := [3]geom.Point{last.At, last.At, last.At}, w.toX(axis, t)
	for k := range w.dim {
		a, b := before[k], last.At[k]
		straight := b + (b-a)*(x-last.At[axis])/(last.At[axis]-before[axis])
		power := b * fmath.Pow(b/a, math.Log(x/last.At[axis])/math.Log(last.At[axis]/before[axis]))
		for i, v := range [3]float64{b, straight, power} {
			if math.Abs(v) <= geom.Horizon {
				guesses[i][k] = w.whole.Clamp(k, v)
			}
		}
	}
	for _, p := range guesses {
		p[axis] = x
		w.e.Queue(&p)
	}
	return w.climbCrest(axis, w.e.Highest(w.e.LogsOrZero()), last.Widths)
}

// climbCrest finds the crest near a start, at its place on an axis.
func (w *walker) climbCrest(axis int, start geom.Probe, widths geom.Point) (_ crest, settled bool) {
	top, settled := search.Summit(w.e, &w.whole, start, &widths, axis)
	c := crest{Probe: top, Widths: widths, LogMass: top.Value + w.logStretch(axis, w.toT(axis, top.At[axis]))}
	c.Widths[axis] = max(widths[axis], math.Abs(top.At[axis])) // not measured, so it must not seem thin
	for k := range w.dim {
		if k != axis {
			c.LogMass += math.Log(widths[k])
		}
	}
	return c, settled || top.Value == logs.Zero
}
