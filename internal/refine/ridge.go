package refine

import (
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/model"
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

// followRidges returns sightings along the crests, as far out as they hold mass.
func (j *job) followRidges(m model.Model, c *chart, ends []end) (seen []sighting, err error) {
	if m.Dim == 1 {
		return nil, nil
	}
	defer model.Recover(&err)
	g := newGauge(m)
	defer func() { j.evaluations += g.evaluations }()
	for _, e := range ends {
		more, err := j.followRidge(g, c, e)
		if err != nil {
			return nil, err
		}
		seen = append(seen, more...)
	}
	return seen, g.err
}

func (j *job) followRidge(g *gauge, c *chart, e end) (seen []sighting, err error) {
	const (
		shortest = 1.0 / 64 // step in t
		far      = 25       // 1e11 widths, where a ridge may vanish in rounding
	)
	last := crest{sighting: sighting{at: c.centre}}
	for k := range c.dim {
		last.widths[k] = c.scale[k]
		if !c.whole.infinite(k) {
			last.widths[k] = c.whole.width(k) / 16
		}
	}
	before, heaviest, heaviestAt := last.at, logZero, 0.0
	limit := e.sign * c.toT(e.axis, e.sign*horizon)
	t, step := 0.0, 0.5
	for step >= shortest && j.alive(g) {
		if t+step > limit {
			if last.mass > heaviest+math.Log(j.goal.TailLoss) {
				return nil, undying(e, last.at[e.axis])
			}
			break
		}
		next := j.nextCrest(g, c, e.axis, e.sign*(t+step), &before, &last)
		if math.IsInf(next.value, 0) { // lost, or on a pole, which the survey sees
			step /= 2
			continue
		}
		if next.mass < heaviest+math.Log(j.goal.TailLoss/100) {
			break
		}
		t, before, last = t+step, last.at, next
		if next.mass > heaviest-1 {
			heaviest, heaviestAt = max(heaviest, next.mass), t
		}
		seen = append(seen, next.sighting)
		step = min(2*step, 0.5+t/16)
	}
	if heaviestAt > far && t-heaviestAt < 4 {
		return nil, undying(e, last.at[e.axis])
	}
	return seen, nil
}

// nextCrest finds the crest at t on an axis, from the last two.
func (j *job) nextCrest(g *gauge, c *chart, axis int, t float64, before *point, last *crest) crest {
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
	steps := last.widths
	steps[axis] = 0
	next := crest{sighting: j.optimise(g, &c.whole, sighting{guesses[best], values[best]}, steps)}
	if math.IsInf(next.value, 0) {
		return next
	}
	next.mass = next.value + c.logStretch(axis, t)
	for k := range c.dim {
		if k != axis {
			next.widths[k] = g.peakWidth(k, &c.whole, &next.sighting, last.widths[k])
			next.mass += math.Log(next.widths[k])
		}
	}
	return next
}

// peakWidth returns, within a factor of two, the distance along axis k at which
// the density has fallen from a peak by a factor of e. It starts from a guess.
func (g *gauge) peakWidth(k int, whole *box, peak *sighting, width float64) float64 {
	within := func(distance float64) bool {
		for _, v := range []float64{peak.at[k] - distance, peak.at[k] + distance} {
			if p := peak.at; v == whole.clamp(k, v) {
				p[k] = v
				g.ask(&p)
			}
		}
		return slices.ContainsFunc(g.glances(), func(v float64) bool { return v > peak.value-1 })
	}
	const octaves = 64
	for i := 0; i < octaves && width < horizon && within(2*width); i++ {
		width *= 2
	}
	for i := 0; i < octaves && width > 1/horizon && !within(width); i++ {
		width /= 2
	}
	return width
}
