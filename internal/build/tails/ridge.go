package tails

import (
	"math"

	"github.com/hypertile/hypertile/internal/build/eval"
	"github.com/hypertile/hypertile/internal/build/geom"
	"github.com/hypertile/hypertile/internal/build/logs"
	"github.com/hypertile/hypertile/internal/build/search"
	"github.com/hypertile/hypertile/internal/fmath"
)

// A tail may be a ridge that curves and thins, such as x·y = 1, and a survey can
// lose it. So the crest is followed out toward each infinite end: one coordinate
// steps outward, and the optimiser finds the others.

// A crest is the highest point at some distance toward an end.
type crest struct {
	geom.Probe
	widths geom.Point // across the ridge
	mass   float64    // per unit of t, roughly
}

// A walker follows the crests of one density.
type walker struct {
	*chart
	e        *eval.Evaluator
	tailLoss float64
	heaviest float64      // crest
	crests   []geom.Probe // with mass
	lost     bool         // some crest ran into a pole, or out of the density
}

// followRidges adds to the known probes some along the crests, as far out as they
// hold mass. Above three dimensions, or with little memory, a survey is slow or
// loose, so if no crest is lost it is also done: it returns the cuts that they give.
func (c *cutter) followRidges(e *eval.Evaluator, ch *chart, known []geom.Probe) (cut Cut, done bool) {
	const mostSurveyDim, leastSurveyMemory = 3, 32 << 20
	if e.Dim == 1 {
		return Cut{Known: known}, false
	}
	w := &walker{chart: ch, e: e, tailLoss: c.goal.TailLoss, heaviest: logs.Zero}
	start := crest{Probe: known[0], widths: ch.whole.Widths(1.0 / 16)}
	for _, to := range c.ends {
		start.widths[to.axis] = ch.scale[to.axis]
	}
	stops := make([]crest, len(c.ends))
	for i, to := range c.ends {
		stops[i] = w.follow(to, start)
	}
	if done = e.Dim > mostSurveyDim || c.goal.Memory < leastSurveyMemory; done && !w.lost {
		cut = w.cutAt(c.ends, stops, known)
	}
	cut.Known = append(known, w.crests...)
	return cut, done && !w.lost
}

// faint leaves room for a crest's mass to be a thousand times its estimate.
func (w *walker) faint(c *crest) bool { return c.mass < w.heaviest+math.Log(w.tailLoss/1e3) }

// follow walks from a crest toward an end, and returns the first faint one.
func (w *walker) follow(to end, last crest) crest {
	const (
		shortest, usual, growth = 1.0 / 64, 0.25, 1.0 / 16 // steps in t, which lengthen with t
		// A ridge that is at its heaviest 1e11 widths out, and then soon ends, has vanished in rounding.
		far, soon = 25, 4
	)
	before, heaviestAt := last.At, 0.0
	t := to.sign * w.toT(to.axis, last.At[to.axis])
	for step := usual; w.e.Err() == nil; {
		if t+step > w.horizon(to) {
			if w.lost = true; last.mass > w.heaviest+math.Log(w.tailLoss) {
				w.e.Fail(to.undying(last.At[to.axis]))
			}
			break
		}
		next := w.nextCrest(to.axis, to.sign*(t+step), &before, &last)
		if math.IsInf(next.Value, 0) {
			if step /= 2; step >= shortest {
				continue
			}
			w.lost = true
			break
		}
		if before, last = last.At, next; w.faint(&last) {
			break
		}
		if t += step; last.mass > w.heaviest-1 {
			w.heaviest, heaviestAt = max(w.heaviest, last.mass), t
		}
		w.crests, step = append(w.crests, last.Probe), min(2*step, usual+growth*t)
	}
	if heaviestAt > far && t-heaviestAt < soon {
		w.e.Fail(to.undying(last.At[to.axis]))
	}
	return last
}

// cutAt cuts each end at its stop, once no other ridge is found to pass that.
func (w *walker) cutAt(ends []end, stops []crest, known []geom.Probe) Cut {
	const rounds, heavyTail = 16, 100 // A heavy tail holds many units of t.
	cut := Cut{Box: w.whole, logLoss: logs.Zero}
	for round, moved := 1, true; moved && !w.lost; round++ {
		cut.share, moved = 0, false
		for i, to := range ends {
			*to.of(&cut.Box) = stops[i].At[to.axis]
			cut.share += heavyTail * fmath.Exp(stops[i].mass-w.heaviest)
		}
		for i, to := range ends {
			if other := w.crossing(to, &cut.Box, &stops[i], known); other.Value == logs.Inf {
				w.lost = true
			} else if other.Value > logs.Zero && !w.faint(&other) {
				stops[i], moved = w.follow(to, other), true
			}
		}
		w.lost = w.lost || moved && round == rounds
	}
	return cut
}

// crossing returns the heaviest crest that it finds on or past a face of the cut
// box. It starts from the best of the known probes past it, and of points on it.
func (w *walker) crossing(to end, cut *geom.Box, stop *crest, known []geom.Probe) crest {
	const searches = 4 // of each kind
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
		if c := w.climbCrest(to.axis, p, stop.widths); c.Value == logs.Inf || c.Value > logs.Zero && c.mass > heaviest.mass {
			heaviest = c
		}
	}
	return heaviest
}

// nextCrest finds the crest at t on an axis, from the last two.
func (w *walker) nextCrest(axis int, t float64, before *geom.Point, last *crest) crest {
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
	return w.climbCrest(axis, w.e.Highest(w.e.LogsOrZero()), last.widths)
}

// climbCrest finds the crest near a start, at its place on an axis.
func (w *walker) climbCrest(axis int, start geom.Probe, widths geom.Point) crest {
	top, settled := search.Summit(w.e, &w.whole, start, &widths, axis)
	c := crest{Probe: top, widths: widths}
	if !math.IsInf(top.Value, 0) {
		w.lost, c.mass = w.lost || !settled, top.Value+w.logStretch(axis, w.toT(axis, top.At[axis]))
		for k := range w.dim {
			if k != axis {
				c.mass += math.Log(widths[k])
			}
		}
	}
	return c
}
