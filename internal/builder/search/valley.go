package search

import (
	"cmp"

	"github.com/hypertile/hypertile/internal/numeric/geom"
)

// A point from which the density only rises on the straight way to a known mode
// needs no climb of its own. This is Ursem's hill-valley test.

// way holds the shares of the way at which the density is read. The first are
// short, to see a point slide off a narrow peak of its own.
var way = [...]float64{0.001, 0.03, 0.25, 0.5, 0.75}

// shallow is the depth, in the logarithm, of a valley that does not count.
const shallow = 0.05

// rises reports for each pair whether no valley lies on the way from one to the
// other, which is no lower.
func (c *Census) rises(from, to []geom.Probe) []bool {
	points := make([]geom.Point, 0, len(from)*len(way))
	for i := range from {
		for _, t := range way {
			points = append(points, from[i].At.Toward(&to[i].At, t))
		}
	}
	values, rises := c.Values(points), make([]bool, len(from))
	for i := range from {
		level := from[i].Value
		rises[i] = to[i].Value >= level-shallow
		for _, v := range values[i*len(way):][:len(way)] {
			rises[i] = rises[i] && v > level-shallow
			level = min(max(level, v), to[i].Value)
		}
	}
	return rises
}

// accounts reports whether a probe of y lies on the slopes of a mode.
func (c *Census) accounts(mode *Mode, p geom.Probe) bool {
	return c.within(mode, p) || c.rises([]geom.Probe{p}, []geom.Probe{mode.Probe})[0]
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
		if mode := c.nearest(&p.At); !c.within(mode, p) {
			tested, from, to = append(tested, start), append(from, p), append(to, mode.Probe)
		}
	}
	for i, rises := range c.rises(from, to) {
		if !rises {
			kept = append(kept, tested[i])
		}
	}
	return kept
}

// Arrived reports whether a climb has come to the upper slopes of a known mode.
func (c *Census) Arrived(p geom.Probe) bool {
	if len(c.Modes) == 0 {
		return false
	}
	mode, upper := c.nearest(&p.At), float64(8+2*c.e.Dim)
	return p.Value > mode.Value-upper && c.accounts(mode, p)
}

func (c *Census) nearest(y *geom.Point) *Mode {
	nearest, least := &c.Modes[0], c.Distance(&c.Modes[0], y)
	for i := 1; i < len(c.Modes); i++ {
		if d := c.Distance(&c.Modes[i], y); cmp.Less(d, least) {
			nearest, least = &c.Modes[i], d
		}
	}
	return nearest
}

// Distance is that from a mode to y, in its widths, squared.
func (c *Census) Distance(m *Mode, y *geom.Point) float64 { return m.Frame.Distance(c.e.Dim, &m.At, y) }
