package refine

import (
	"cmp"
	"math"
	"slices"
)

// A tail may be a ridge that curves and thins, such as x·y = 1, and a survey can
// lose it. So the crest is followed out toward each infinite end: one coordinate
// steps outward, and the optimiser finds the others.

// A crest is the highest point at some distance toward an end.
type crest struct {
	sighting
	widths point   // across the ridge
	mass   float64 // per unit of t, roughly
}

// A walker follows the crests of one density.
type walker struct {
	*job
	g        *gauge
	chart    *chart
	heaviest float64    // crest
	seen     []sighting // crests with mass
	lost     bool       // some crest ran into a pole, or out of the density
}

// followRidges returns sightings along the crests, as far out as they hold mass.
// Above three dimensions a survey is slow and loose, so if no crest is lost it
// also returns the cuts that they give.
func (j *job) followRidges(g *gauge, c *chart, ends []end, seen []sighting) (t tails, cut bool, err error) {
	if g.dim == 1 {
		return tails{seen: seen}, false, nil
	}
	w := &walker{job: j, g: g, chart: c, heaviest: logZero}

	start := crest{sighting: seen[0]}
	for k := range c.dim {
		if start.widths[k] = c.scale[k]; !c.whole.infinite(k) {
			start.widths[k] = c.whole.width(k) / 16
		}
	}
	stops := make([]crest, len(ends))
	for i, e := range ends {
		if stops[i], err = w.follow(e, start); err != nil {
			return t, false, err
		}
	}
	if cut = g.dim > maxLatticeDim || j.goal.Memory < leastSurveyMemory; cut && !w.lost {
		t, err = w.cutAt(ends, stops, seen)
	}
	t.seen = append(seen, w.seen...)
	return t, cut && !w.lost, cmp.Or(w.g.err, err)
}

// leastSurveyMemory is the budget below which a survey has too few cells.
const leastSurveyMemory = 32 << 20

func (w *walker) faint(c *crest) bool { return c.mass < w.heaviest+math.Log(w.goal.TailLoss/1e3) }

// follow walks from a crest toward an end, and returns the first faint one.
func (w *walker) follow(e end, last crest) (crest, error) {
	const (
		shortest = 1.0 / 64 // step in t
		far      = 25       // 1e11 widths, where a ridge may vanish in rounding
	)
	before, heaviestAt := last.at, 0.0
	t, limit := e.sign*w.chart.toT(e.axis, last.at[e.axis]), e.sign*w.chart.toT(e.axis, e.sign*horizon)
	for step := 0.25; w.alive(w.g); {
		if t+step > limit {
			if last.mass > w.heaviest+math.Log(w.goal.TailLoss) {
				return last, undying(e, last.at[e.axis])
			}
			w.lost = true
			break
		}
		next := w.nextCrest(e.axis, e.sign*(t+step), &before, &last)
		if math.IsInf(next.value, 0) {
			if step /= 2; step >= shortest {
				continue
			}
			w.lost = true
			break
		}
		if before, last = last.at, next; w.faint(&last) {
			break
		}
		if t += step; last.mass > w.heaviest-1 {
			w.heaviest, heaviestAt = max(w.heaviest, last.mass), t
		}
		w.seen = append(w.seen, last.sighting)
		step = min(2*step, 0.25+t/16)
	}
	if heaviestAt > far && t-heaviestAt < 4 {
		return last, undying(e, last.at[e.axis])
	}
	return last, nil
}

// cutAt cuts each end at its stop, once no other ridge is found to pass that.
func (w *walker) cutAt(ends []end, stops []crest, seen []sighting) (tails, error) {
	const rounds = 16
	t := tails{box: w.chart.whole, logLoss: logZero}
	for range rounds {
		t.share = 0
		for i, e := range ends {
			t.box.setEnd(e, stops[i].at[e.axis])
			t.share += 100 * math.Exp(stops[i].mass-w.heaviest) // A heavy tail holds many units of t.
		}
		moved := false
		for i, e := range ends {
			other := w.crossing(e, &t.box, &stops[i], seen)
			if other.value == inf {
				w.lost = true
			} else if other.value > logZero && !w.faint(&other) {
				var err error
				if stops[i], err = w.follow(e, other); err != nil {
					return t, err
				}
				moved = true
			}
		}
		if !moved || w.lost {
			return t, nil
		}
	}
	w.lost = true
	return t, nil
}

// crossing returns the heaviest crest that it finds on or past a face of the cut
// box. It starts from the best of the sightings past it, and of points on it.
func (w *walker) crossing(e end, cut *box, stop *crest, seen []sighting) crest {
	const points, searches = 256, 4
	face := stop.at[e.axis]
	var starts []sighting
	for _, s := range seen { // the highest first
		if e.sign*(s.at[e.axis]-face) > 0 && len(starts) < searches {
			starts = append(starts, s)
		}
	}
	for search := range searches {
		for i := range points {
			p := cut.spread(search*points + i)
			p[e.axis] = face
			w.g.ask(&p)
		}
		values := w.g.glances()
		starts = append(starts, sighting{w.g.asked(argMax(values)), slices.Max(values)})
	}
	heaviest := *stop
	for _, s := range starts {
		if c := w.climbCrest(e.axis, s, stop.widths); c.value == inf || c.value > logZero && c.mass > heaviest.mass {
			heaviest = c
		}
	}
	return heaviest
}

// nextCrest finds the crest at t on an axis, from the last two.
func (w *walker) nextCrest(axis int, t float64, before *point, last *crest) crest {
	g, c := w.g, w.chart
	// The ridge may stay put, run straight, or follow a power law.
	guesses := [3]point{last.at, last.at, last.at}
	x := c.toX(axis, t)
	for k := range c.dim {
		a, b := before[k], last.at[k]
		straight := b + (b-a)*(x-last.at[axis])/(last.at[axis]-before[axis])
		power := b * math.Pow(b/a, math.Log(x/last.at[axis])/math.Log(last.at[axis]/before[axis]))
		for i, v := range [3]float64{b, straight, power} {
			if math.Abs(v) <= horizon {
				guesses[i][k] = c.whole.clamp(k, v)
			}
		}
	}
	for i := range guesses {
		guesses[i][axis] = x
		g.ask(&guesses[i])
	}
	values := g.glances()
	best := argMax(values)
	return w.climbCrest(axis, sighting{guesses[best], values[best]}, last.widths)
}

// climbCrest finds the crest near a start, at its place on an axis.
func (w *walker) climbCrest(axis int, start sighting, widths point) crest {
	c, top := w.chart, crest{widths: widths}
	var settled bool
	if top.sighting, settled = w.summit(w.g, &c.whole, start, &top.widths, axis); math.IsInf(top.value, 0) {
		return top
	}
	w.lost = w.lost || !settled
	top.mass = top.value + c.logStretch(axis, c.toT(axis, top.at[axis]))
	for k := range c.dim {
		if k != axis {
			top.mass += math.Log(top.widths[k])
		}
	}
	return top
}
