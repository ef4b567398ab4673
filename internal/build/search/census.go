package search

import (
	"cmp"
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/build/eval"
	"github.com/hypertile/hypertile/internal/build/geom"
	"github.com/hypertile/hypertile/internal/build/logs"
	"github.com/hypertile/hypertile/internal/mirror"
)

// A Mode is a peak that a valley parts from every other.
type Mode struct {
	geom.Probe
	Widths  geom.Point // over which it falls by a factor of e, along each axis
	LogMass float64    // its height times its widths
}

// Resolved reports whether float64 can show the peak's shape. At a pole it cannot.
func (m *Mode) Resolved() bool {
	const fewFloats, pole = 64, 1e-20 // Only a pole draws a climb to so small a width.
	for k, width := range m.Widths {
		if width != 0 && width < max(fewFloats*geom.Ulp(m.At[k]), pole) {
			return false
		}
	}
	return !math.IsInf(m.Value, 0)
}

const (
	// maxModes is past the 720 orders of six components. Plain tiles serve no more.
	maxModes = 1024
	// slight is the logarithm of the share of the heaviest mode's mass below which
	// another is neither counted nor mirrored.
	slight = -30
)

// A census collects the modes of a density.
type census struct {
	e        *eval.Evaluator
	box      *geom.Box
	modes    []Mode
	heaviest float64
	patience int   // climbs in a row that may find nothing new
	stop     int64 // the count of evaluations at which it gives up
}

// Modes returns the distinct modes to which the peaks lead, their mirror images, and
// any that further searches find, the heaviest first. The box may be infinite.
func Modes(e *eval.Evaluator, box *geom.Box, peaks []geom.Probe, effort Effort) []Mode {
	// A ring or a noisy density has no end of modes, so the work is held to some scans' worth.
	const patience, scans = 4, 64
	c := &census{e: e, box: box, heaviest: logs.Zero, patience: effort.Of(patience, 1), stop: e.Count() + scans*int64(effort.Of(gridPoints[e.Dim], gridPoints[e.Dim]/16))}
	c.climbFrom(slices.Clone(peaks))
	random := e.Random(0, 3)
	for mirrored, idle := 0, 0; len(c.modes) > 0 && c.open(); idle++ {
		for ; mirrored < len(c.modes) && c.open(); mirrored++ {
			c.mirror(c.modes[mirrored])
			idle = 0
		}
		// The more modes there are, the more starts it takes to be sure of the last.
		if idle >= effort.Of(patience, 0)*len(c.modes) {
			break
		}
		c.climb(c.randomStart(random))
	}
	slices.SortStableFunc(c.modes, func(a, b Mode) int { return cmp.Compare(b.LogMass, a.LogMass) })
	return slices.DeleteFunc(c.modes, func(m Mode) bool { return m.LogMass < c.heaviest+slight })
}

func (c *census) open() bool {
	return len(c.modes) < maxModes && c.e.Count() < c.stop && c.e.Err() == nil
}

// climbFrom climbs from the starts that no known mode accounts for, the highest
// first, while that finds new modes.
func (c *census) climbFrom(starts []geom.Probe) {
	HighestFirst(starts)
	idle := 0
	for _, start := range starts {
		if start.Value == logs.Zero || idle >= c.patience+len(c.modes) || !c.open() {
			return
		}
		if c.known(start) {
			continue
		}
		if idle++; c.climb(start) {
			idle = 0
		}
	}
}

func (c *census) mirror(m Mode) {
	images := mirror.Images(c.e.Dim, m.At, c.box)
	for i := range images {
		c.e.Queue(&images[i])
	}
	starts := make([]geom.Probe, len(images))
	for i, v := range c.e.LogsOrZero() {
		starts[i] = geom.Probe{At: images[i], Value: v}
	}
	for _, image := range starts {
		if math.Abs(image.Value-m.Value) < level && c.open() && !c.known(image) { // A true symmetry needs no climb,
			c.add(measure(c.e, c.box, image, m.Widths))
			c.stop += int64(len(images)) * 8 // nor does it count against the limit.
		}
	}
	c.climbFrom(starts)
}

// randomStart returns a point with some density, if a few tries find one. On an
// infinite axis it lies no farther out than a few times the modes do.
func (c *census) randomStart(random *geom.Random) geom.Probe {
	const tries, beyond, widths = 16, 2, 10
	x := *c.box
	for k := range c.e.Dim {
		lo, hi, reach := logs.Inf, logs.Zero, 0.0
		for _, m := range c.modes {
			lo, hi, reach = min(lo, m.At[k]), max(hi, m.At[k]), max(reach, widths*m.Widths[k])
		}
		if reach = min(beyond*max(reach, hi-lo), geom.Horizon); x.Infinite(k) {
			x.Lo[k], x.Hi[k] = x.Clamp(k, lo-reach), x.Clamp(k, hi+reach)
		}
	}
	start := geom.Probe{Value: logs.Zero}
	for try := 0; try < tries && start.Value == logs.Zero; try++ {
		start.At = random.In(&x, c.e.Dim)
		start.Value = c.e.LogAt(start.At)
	}
	return start
}

// guessWidths gives the search for a peak's widths somewhere to start.
func (c *census) guessWidths(p geom.Point) geom.Point {
	if len(c.modes) > 0 && c.modes[0].Resolved() {
		return c.modes[0].Widths
	}
	widths := c.box.Widths(1.0 / 16)
	for k := range c.e.Dim {
		if c.box.Infinite(k) {
			widths[k] = max(1, math.Abs(p[k])*0x1p-20)
		}
	}
	return widths
}

// Weigh climbs from a start to its peak, given a guess at the widths.
func Weigh(e *eval.Evaluator, box *geom.Box, start geom.Probe, widths geom.Point) Mode {
	top, _ := Summit(e, box, start, &widths, geom.NoAxis)
	return measure(e, box, top, widths)
}

func measure(e *eval.Evaluator, box *geom.Box, top geom.Probe, widths geom.Point) Mode {
	m := Mode{Probe: top, Widths: widths, LogMass: top.Value}
	for k := 0; k < e.Dim && !math.IsInf(top.Value, 0); k++ {
		m.Widths[k] = peakWidth(e, k, box, &top, widths[k])
		m.LogMass += math.Log(m.Widths[k])
	}
	return m
}

// climb reports whether the start leads to a new mode that matters.
func (c *census) climb(start geom.Probe) bool {
	m := Weigh(c.e, c.box, start, c.guessWidths(start.At))
	return m.Value > logs.Zero && !c.known(m.Probe) && c.add(m)
}

func (c *census) add(m Mode) bool {
	if !m.Resolved() { // A pole's height says nothing of its mass.
		m.LogMass = logs.Inf
	} else if m.LogMass < c.heaviest+slight || c.e.Noisy(m.At, c.box) {
		return false
	} else {
		c.heaviest = max(c.heaviest, m.LogMass)
	}
	c.modes = append(c.modes, m)
	return true
}

// known reports whether no valley parts p from the nearest mode.
func (c *census) known(p geom.Probe) bool {
	const dip = 0.01 // of the logarithm: well above what a climb leaves undone
	var nearest *Mode
	least := logs.Inf
	for i := range c.modes {
		distance := 0.0
		for k := range c.e.Dim {
			distance += math.Abs(p.At[k]-c.modes[i].At[k]) / c.modes[i].Widths[k]
		}
		if distance < least || nearest == nil {
			nearest, least = &c.modes[i], distance
		}
	}
	if nearest == nil || least < 0.25 {
		return nearest != nil
	}
	// The first shares look just beside p, where a small mode on a great one's flank dips.
	for _, t := range [...]float64{0.02, 0.1, 0.27, 0.5, 0.77} {
		q := p.At
		for k := range c.e.Dim {
			q[k] += t * (nearest.At[k] - q[k])
		}
		c.e.Queue(&q)
	}
	return slices.Min(c.e.LogsOrZero()) >= min(p.Value, nearest.Value)-dip
}
