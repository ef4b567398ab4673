package search

import (
	"cmp"

	"github.com/hypertile/hypertile/internal/numeric/geom"
)

// A point from which the density only rises on the straight way to a known mode
// needs no climb of its own. This is Ursem's hill-valley test.

// waypoints are the shares of the way at which the density is read. The first are
// short, to see a point slide off a narrow peak of its own.
var waypoints = [...]float64{0.001, 0.03, 0.25, 0.5, 0.75}

// shallow is the depth, in the logarithm, of a valley that does not count.
const shallow = 0.05

// rises reports for each pair of probes of y whether the second is no lower than the first,
// and no valley lies between them.
func (c *Census) rises(from, to []geom.Probe) []bool {
	points := make([]geom.Point, 0, len(from)*len(waypoints))
	for i := range from {
		for _, t := range waypoints {
			points = append(points, from[i].At.Toward(&to[i].At, t))
		}
	}
	values := c.Values(points)
	rises := make([]bool, len(from))
	for i := range from {
		reached := from[i].Value // the greatest height so far, but no more than that of the end
		rises[i] = to[i].Value >= reached-shallow
		for _, v := range values[i*len(waypoints):][:len(waypoints)] {
			rises[i] = rises[i] && v > reached-shallow
			reached = min(max(reached, v), to[i].Value)
		}
	}
	return rises
}

// risesTo is rises for one pair.
func (c *Census) risesTo(from, to geom.Probe) bool {
	return c.rises([]geom.Probe{from}, []geom.Probe{to})[0]
}

// accounts reports whether a probe of y lies on the slopes of a mode.
func (c *Census) accounts(mode *Mode, p geom.Probe) bool {
	return c.within(mode, p) || c.risesTo(p, mode.Probe)
}

// within reports whether a probe of y is too near a mode to leave room for a valley.
func (c *Census) within(mode *Mode, p geom.Probe) bool {
	const near = 0.25 // widths, squared
	return p.At == mode.At || p.Value < mode.Value+shallow && c.Distance(mode, &p.At) < near
}

// apart returns the starts that a valley parts from their nearest mode.
func (c *Census) apart(starts []Start) (kept []Start) {
	if len(c.Modes) == 0 {
		return starts
	}
	var tested []Start
	var from, to []geom.Probe
	for _, start := range starts {
		p := c.Linked(start.Probe)
		mode := c.nearest(&p.At)
		if !c.within(mode, p) {
			tested = append(tested, start)
			from = append(from, p)
			to = append(to, mode.Probe)
		}
	}
	for i, rises := range c.rises(from, to) {
		if !rises {
			kept = append(kept, tested[i])
		}
	}
	return kept
}

// Arrived reports whether a climb has come to the upper slopes of a known mode, or has passed
// the mouth of a known funnel on its way down.
func (c *Census) Arrived(p geom.Probe) bool {
	if len(c.Modes) == 0 {
		return false
	}
	// Nearly all the mass of a normal hump lies less far below its peak than this.
	const depth, depthPerAxis = 8, 2
	mode := c.nearest(&p.At)
	if mode.Funnel && p.Value > mode.Value+float64(c.e.Dim) {
		return c.risesTo(mode.Probe, p)
	}
	return p.Value > mode.Value-float64(depth+depthPerAxis*c.e.Dim) && c.accounts(mode, p)
}

// nearest returns the mode from which y is the fewest widths away. There must be one.
func (c *Census) nearest(y *geom.Point) *Mode {
	nearest, least := &c.Modes[0], c.Distance(&c.Modes[0], y)
	for i := 1; i < len(c.Modes); i++ {
		d := c.Distance(&c.Modes[i], y)
		if cmp.Less(d, least) {
			nearest, least = &c.Modes[i], d
		}
	}
	return nearest
}

// Distance returns the squared distance from a mode to y, in units of its widths.
func (c *Census) Distance(m *Mode, y *geom.Point) float64 {
	return m.Frame.Distance(c.e.Dim, &m.At, y)
}
