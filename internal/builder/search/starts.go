package search

import (
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
)

// A region says where further modes are likely: on each axis, about as far from the
// known ones as those lie from each other and from the origin.
type region struct {
	modes  []*Mode      // that have some of the mass
	slopes []geom.Point // for each of them, dy/dx there
	widths geom.Point   // of the narrowest of them, in x
	reach  geom.Point   // how far from them to look
	// lowest and highest bound the coordinates of all the peaks, however faint.
	lowest, highest geom.Point
}

// region returns that of the modes found so far.
func (c *Census) region() (r region) {
	const (
		leastShare = -7 // the logarithm of the share of the mass that a mode must have
		leastReach = 6  // widths
	)
	least := c.LogMass() + leastShare
	narrowest := logs.Inf // the logarithm of the product of r.widths
	for k := range c.Links {
		r.lowest[k], r.highest[k] = math.Inf(1), math.Inf(-1)
	}
	for i := range c.Modes {
		m := &c.Modes[i]
		for k, x := range m.inBox.At[:c.e.Dim] {
			r.lowest[k], r.highest[k] = min(r.lowest[k], x), max(r.highest[k], x)
		}
		if m.LogMass < least || m.Pole() {
			continue
		}
		r.modes = append(r.modes, m)
		var widths, slopes geom.Point
		logVolume := 0.0
		for k, x := range m.inBox.At[:c.e.Dim] {
			_, logSlope := c.Links[k].From(x)
			slopes[k] = fmath.Exp(-logSlope)
			widths[k] = m.Frame.Width(k) / slopes[k]
			logVolume += fmath.Log(widths[k])

			fromFirst := math.Abs(x - r.modes[0].inBox.At[k])
			fromOrigin := math.Abs(x - c.box.Clamp(k, 0))
			r.reach[k] = min(max(r.reach[k], leastReach*widths[k], fromFirst, fromOrigin), geom.Horizon)
		}
		r.slopes = append(r.slopes, slopes)
		if logVolume < narrowest {
			r.widths = widths
			narrowest = logVolume
		}
	}
	return r
}

// stepPerWidth is the size of a start's steps, as a share of the width of its hump.
const stepPerWidth = 0.3

// scatter returns a start within a random multiple of the region's reach from a mode.
// Some starts lie anywhere on the finite axes.
func (c *Census) scatter(r *region) (p Start, from *Mode) {
	const (
		mostReaches = 8
		anywhere    = 1.0 / 3 // the share of the starts that do
	)
	from = r.modes[c.random.Below(len(r.modes))]
	reaches := fmath.Pow(mostReaches, c.random.Uniform())
	whole := c.random.Uniform() < anywhere
	for k, x := range from.inBox.At[:c.e.Dim] {
		lo, hi := c.box.Clamp(k, x-reaches*r.reach[k]), c.box.Clamp(k, x+reaches*r.reach[k])
		if whole && !c.box.Infinite(k) {
			lo, hi = c.box.Lo[k], c.box.Hi[k]
		}
		p.At[k] = lo + (hi-lo)*c.random.Uniform()
		p.Steps[k] = stepPerWidth * r.widths[k]
	}
	return p, from
}

// randomStarts returns at most n starts that have a value. Half differ from a mode on only
// a few axes, as when a fit has its background right and its peak in the wrong place.
func (c *Census) randomStarts(n int) []Start {
	const (
		moved = 0.35 // the chance that each axis of those differs, besides one that surely does
		tries = 4    // for each start, since the density may be zero at many
	)
	if n == 0 {
		return nil
	}
	r := c.region()
	starts := make([]Start, tries*n)
	for i := range starts {
		p, from := c.scatter(&r)
		surely := c.random.Below(c.e.Dim)
		for k := range c.e.Dim {
			if i%2 == 1 && k != surely && c.random.Uniform() > moved {
				p.At[k] = from.inBox.At[k]
			}
		}
		starts[i] = p
	}
	var valid []Start
	for part := range slices.Chunk(starts, n) {
		if len(valid) < n {
			valid = append(valid, c.Evaluate(part)...)
		}
	}
	return valid[:min(len(valid), n)]
}

// approach takes each start some way uphill by Newton's method along the axes. That is far
// cheaper than a climb, and most starts then prove to lie under a known mode. Unlike a
// climb it does not stray from its own hump to a higher one nearby.
func (c *Census) approach(starts []Start) []Start {
	const (
		mostSteps = 4
		gain      = 1 // in height, that earns a start another step
	)
	shares := [...]float64{1, 0.5, 0.2, 0.05} // of Newton's step, which may overshoot
	var moving []*Start
	for i := range starts {
		moving = append(moving, &starts[i])
	}
	for range mostSteps {
		var points []geom.Point
		for i, target := range c.newton(moving) {
			for _, t := range shares {
				points = append(points, moving[i].At.Toward(&target, t))
			}
		}
		values := c.Density(points)
		tried := moving
		moving = nil
		for i, p := range tried {
			before := p.Value
			for j := i * len(shares); j < (i+1)*len(shares); j++ {
				if values[j] > p.Value {
					p.Probe = geom.Probe{At: points[j], Value: values[j]}
				}
			}
			if p.Value > before+gain {
				moving = append(moving, p)
			}
		}
	}
	return starts
}

// newton returns for each start the point whose every coordinate is the top of the
// parabola along that axis, where there is one. It fits the start's steps to those.
func (c *Census) newton(starts []*Start) []geom.Point {
	const (
		short    = 0.125 // the spacing of the differences, as a share of a step
		rounding = 1e-12 // a second difference that is only noise, as a share of the value
		inward   = 0.99  // the share of the way to a wall that a start may go
	)
	var points []geom.Point
	for _, p := range starts {
		for k := range c.e.Dim {
			below, above := p.At, p.At
			below[k] -= short * p.Steps[k]
			above[k] += short * p.Steps[k]
			points = append(points, below, above)
		}
	}
	values := c.Density(points)
	targets := make([]geom.Point, len(starts))
	for i, p := range starts {
		targets[i] = p.At
		for k := range c.e.Dim {
			h := short * p.Steps[k]
			below, above := values[0], values[1]
			values = values[2:]
			bend := 2*p.Value - below - above
			if !(bend > rounding*(1+math.Abs(p.Value)) && bend < logs.Inf) {
				continue
			}
			top := p.At[k] + h*(above-below)/(2*bend)
			wall := c.box.Clamp(k, top)
			if wall != top {
				top = p.At[k] + inward*(wall-p.At[k])
			}
			targets[i][k] = top
			// The parabola is that of a normal law with the width h/√bend.
			p.Steps[k] = min(stepPerWidth*h/math.Sqrt(bend), p.Steps[k]/short)
		}
	}
	return targets
}
