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

// A tail may be a ridge that curves and thins, such as x·y = 1, and a survey can lose it.
// So the density's profile is followed out toward each infinite end, as a profile likelihood
// is: one coordinate steps outward, and the optimiser finds the highest point over the others.

// A profile is the highest point at one distance toward an end. Its widths are those
// across the ridge, and its mass is roughly that in a unit of t.
type profile = search.Peak

// A walker follows the profiles of one density.
type walker struct {
	chart           // centred on the start of the present walk
	outer    *chart // the cutter's own
	e        *eval.Evaluator
	effort   search.Effort
	tailLoss float64
	depth    float64      // the fall of the log mass to which a walk goes on, once it is faint
	heaviest float64      // the highest log mass of any profile
	path     []geom.Probe // the profiles that have mass
	longest  float64      // the farthest t at which one was nearly the heaviest
	lost     bool         // some walk ran into a pole, or out of the density
}

// mostSurveyDim is the most axes on which a survey is quick.
const mostSurveyDim = 3

// followProfiles walks toward each end. It adds the profiles that have mass to the known
// probes, and brings the chart's horizons in to where rounding drowns them. Where a survey
// would be slow or loose and no walk was lost, it is also done, and returns the walks' cuts.
func (c *cutter) followProfiles(e *eval.Evaluator, ch *chart, known []geom.Probe) (cut Cut, done bool) {
	const (
		leastSurveyMemory = 32 << 20
		surveyDepth       = 100      // A survey may look three times as far in t as the mass goes, and so find noise.
		longRidge         = 5.5      // in t: a hundred times as long as it is wide
		firstWidth        = 1.0 / 16 // a guess, as a share of a finite axis
	)
	w := &walker{chart: *ch, outer: ch, e: e, effort: c.effort, tailLoss: c.goal.TailLoss, heaviest: logs.Zero}
	if e.Dim <= mostSurveyDim {
		w.depth = surveyDepth
	}
	start := profile{Probe: known[0], Widths: ch.whole.Widths(firstWidth), LogMass: logs.Zero}
	for _, to := range c.ends {
		start.Widths[to.axis] = ch.scale[to.axis]
	}
	stops := make([]profile, len(c.ends))
	for i, to := range c.ends {
		stops[i] = w.follow(to, start)
	}

	slowSurvey := e.Dim > mostSurveyDim || e.Dim == mostSurveyDim && w.longest > longRidge
	smallBuild := !c.effort.Full() || e.Dim > 1 && c.goal.Memory < leastSurveyMemory
	if (slowSurvey || smallBuild) && !w.lost {
		cut = w.cutAt(c.ends, stops, known)
		done = !w.lost
	}
	drowned := func(p geom.Probe) bool { return !ch.horizons.Contains(p.At) }
	cut.Known = slices.DeleteFunc(append(known, w.path...), drowned)
	return cut, done
}

// faint reports whether a profile's mass is far below the tail loss.
func (w *walker) faint(p *profile) bool {
	const doubt = 1e3 // the factor by which that mass may be more than its estimate
	return p.LogMass < w.heaviest+math.Log(w.tailLoss/doubt)
}

// near reports whether a profile's log mass is nearly as high as another. Each of the widths
// that went into them may be out by a factor of e.
func (w *walker) near(p *profile, logMass float64) bool { return p.LogMass > logMass-float64(w.dim) }

// follow walks from a profile toward an end, and returns the one from which on all are faint.
func (w *walker) follow(to end, last profile) (stop profile) {
	const (
		shortest, usual, growth = 1.0 / 64, 0.25, 1.0 / 16 // steps in t, which lengthen with t
		// The mass is level, and not falling, if it was nearly the heaviest after this share of the way.
		lately = 0.8
	)
	before := last.At
	t := to.sign * w.toT(to.axis, last.At[to.axis])
	stopped := false    // stop is set, and all since have been faint
	own := last.LogMass // the heaviest of this walk: one that starts near a pole may be faint, and yet rising
	heavyAt := t        // the last at which a profile was nearly the heaviest
	step := usual
	for w.e.Err() == nil {
		next := profile{Probe: geom.Probe{Value: logs.Zero}}
		settled, noisy := true, false
		if t+step <= w.horizon(to) {
			next, settled = w.nextProfile(to.axis, to.sign*(t+step), &before, &last)
			noisy = next.Value < logs.Inf && w.e.Noisy(next.At, &w.whole)
		}
		if noisy || !settled || math.IsInf(next.Value, 0) || tooThin(&next) {
			step /= 2
			if step >= shortest && next.Value == logs.Zero && !noisy && !stopped {
				continue // It may have stepped off the ridge.
			}
			w.lost = w.lost || !stopped
			w.blocked(to, t, &last, &next, noisy, heavyAt > lately*t)
			break
		}

		before, last = last.At, next
		t += step
		step = min(2*step, usual+growth*t)
		own = max(own, last.LogMass)
		w.heaviest = max(w.heaviest, last.LogMass)
		if w.near(&last, w.heaviest) {
			heavyAt = t
			w.longest = max(w.longest, t)
		}
		if !last.Resolved() && !stopped {
			w.lost = true
		}
		switch {
		case !w.faint(&last) || w.near(&last, own):
			w.path = append(w.path, last.Probe)
			stopped = false
		case !stopped:
			stop, stopped = last, true
		}
		if stopped && last.LogMass < w.heaviest-w.depth {
			break
		}
	}
	return stop
}

// tooThin reports whether a ridge has become too thin for float64.
func tooThin(p *profile) bool {
	const fewFloats = 16
	for k, width := range p.Widths {
		if width != 0 && width < fewFloats*geom.Ulp(p.At[k]) {
			return true
		}
	}
	return false
}

// blocked deals with a walk that cannot go on from the last profile, at t, to the next. It
// refuses a tail that still has mass where float64 gives out. Mostly, though, the density
// ends by design or has a pole, and a survey must see to it.
func (w *walker) blocked(to end, t float64, last, next *profile, noisy, level bool) {
	x := last.At[to.axis]
	heavy := last.LogMass > w.heaviest+math.Log(w.tailLoss)
	thinned := tooThin(next) && math.Abs(x-w.centre[to.axis]) > farOut
	vanished := next.Value == logs.Zero && !noisy && t > math.Log(overflowed)
	switch {
	case last.LogMass == logs.Zero:
	case tooThin(next) && !thinned: // It is the neck of a funnel, and no tail.
	case heavy && (thinned && level || vanished):
		w.e.Fail(to.tooHeavy(x, level))
	case heavy && (noisy || thinned):
		refusal := spec.OutOfReach
		if !thinned {
			refusal = spec.Garbled
		}
		w.e.Fail(refusal("along axis %d its values are lost in rounding error beyond %.3g, "+
			"where about %.1g of its mass is left; rewrite it so that its terms do not cancel, "+
			"give a finite range, or allow a larger tail loss", to.axis+1, x, fmath.Exp(last.LogMass-w.heaviest)))
	case noisy:
		*to.of(&w.outer.horizons) = x
		edge := *to.of(&w.outer.box)
		w.outer.moveEnd(to, to.sign*edge) // which now stops at the horizon
	}
}

// farOut is a distance at which a ridge of ordinary width is some thousands of floats wide.
const farOut = 1e11

// cutAt cuts each end at its stop, once no other ridge is found to pass that.
func (w *walker) cutAt(ends []end, stops []profile, known []geom.Probe) Cut {
	const (
		rounds    = 16
		heavyTail = 100 // the units of t that a tail beyond its stop may be worth
	)
	cut := Cut{Box: w.whole, logLoss: logs.Zero}
	for range rounds {
		cut.share = 0
		for i, to := range ends {
			*to.of(&cut.Box) = stops[i].At[to.axis]
			cut.share += heavyTail * fmath.Exp(stops[i].LogMass-w.heaviest)
		}
		moved := false
		for i, to := range ends {
			if w.moveStop(to, &stops[i], &cut.Box, known) {
				moved = true
			}
			if w.lost {
				return cut
			}
		}
		if !moved {
			return cut
		}
	}
	w.lost = true
	return cut
}

// moveStop looks for another ridge that leaves the cut box at an end. If there is one, it
// follows that to a new stop, and reports so.
func (w *walker) moveStop(to end, stop *profile, cut *geom.Box, known []geom.Probe) bool {
	other := w.crossing(to, cut, stop, known)
	if other.Value == logs.Inf {
		w.lost = true
		return false
	}
	if w.faint(&other) {
		return false
	}
	w.centre = other.At
	w.scale[to.axis] = search.MassWidth(w.e, to.axis, &w.whole, other.At)
	*stop = w.follow(to, other)
	w.chart = *w.outer
	return true
}

// crossing returns the heaviest profile that it finds on or past a face of the cut
// box. It starts from the best of the known probes past it, and of points on it.
func (w *walker) crossing(to end, cut *geom.Box, stop *profile, known []geom.Probe) profile {
	const mostSearches = 4 // of each kind
	searches := w.effort.Of(mostSearches, 1)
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
		c, settled := w.climbProfile(to.axis, p, stop.Widths)
		w.lost = w.lost || !settled
		if c.Value == logs.Inf || c.LogMass > heaviest.LogMass {
			heaviest = c
		}
	}
	return heaviest
}

// nextProfile finds the profile at t on an axis, from the last two.
func (w *walker) nextProfile(axis int, t float64, before *geom.Point, last *profile) (_ profile, settled bool) {
	// The ridge may stay put, run straight, or follow a power law.
	guesses := [3]geom.Point{last.At, last.At, last.At}
	x := w.toX(axis, t)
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
	return w.climbProfile(axis, w.e.Highest(w.e.LogsOrZero()), last.Widths)
}

// climbProfile finds the profile near a start, at its place on an axis.
func (w *walker) climbProfile(axis int, start geom.Probe, widths geom.Point) (_ profile, settled bool) {
	top, settled := search.Summit(w.e, &w.whole, start, &widths, axis)
	c := profile{Probe: top, Widths: widths}
	c.LogMass = top.Value + w.logStretch(axis, w.toT(axis, top.At[axis]))
	c.Widths[axis] = max(widths[axis], math.Abs(top.At[axis])) // not measured, so it must not seem thin
	for k := range w.dim {
		if k != axis {
			c.LogMass += math.Log(widths[k])
		}
	}
	return c, settled || top.Value == logs.Zero
}
