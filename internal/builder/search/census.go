package search

import (
	"cmp"
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
	"github.com/hypertile/hypertile/internal/tiling/transport"
)

// A Mode is a peak that a valley parts from every other. It is a peak of the density
// of y, where x = Links[k].To(y[k]).
type Mode struct {
	geom.Probe
	Frame geom.Frame // of a normal law that is much like it; lower triangular
	// LogMass is good to a few units. It is +Inf at a pole, whose height says nothing of its mass.
	LogMass float64
	Funnel  bool          // The density rises nearby as its mass falls away.
	Map     transport.Map // A better guess at its shape than the Frame, if it has any steps.

	inBox    geom.Probe // its x, with the density of x
	mirrored bool       // Its images have been tried.
	image    bool       // It was found as one, and so says little of how rough the ground is.
}

// Pole reports whether the density is infinite at the mode.
func (m *Mode) Pole() bool { return m.LogMass == logs.Inf }

// A Start is a point of the box to climb from.
type Start struct {
	geom.Probe
	Steps geom.Point // that suit the ground there, or zero if nothing is known of it
}

// A Plan says how a census climbs, and for how long.
type Plan struct {
	// Climb returns the peaks to which some starts lead. It may leave out any that are known.
	Climb func([]Start) []Mode

	// Patience is the number of climbs in a row that may find nothing, and RandomStarts the
	// number of starts in a round. Both are multiplied by the number of modes, up to fewModes.
	Patience, RandomStarts int

	// InStep is set if Climb evaluates for all its starts at once, and so is best given several.
	InStep bool

	Allowance int64   // evaluations within which climbs go on even on rough ground
	ScanSize  int     // points that the caller has looked at
	Effort    float64 // multiplies the sweep and the population
	// SmallJob is set if the whole job would cost less than a sweep, which only a narrow hump then earns.
	SmallJob bool
}

// A Census gathers the modes of one density.
type Census struct {
	Plan
	// Links take each axis from the y in which a climb works to the x of the box.
	Links []transport.Link
	Modes []Mode
	// Sample stands for the whole mass if the ground was rough, and is nil otherwise.
	Sample []Weighted
	// Unsettled is set if the search was cut short while it was still finding mass.
	Unsettled bool
	// Fault is the first value that was not valid, unless a later one was the first to be negative.
	Fault   *model.ValueError
	SawZero bool

	e         *eval.Evaluator
	box       geom.Box
	random    *geom.Random
	spentAt   int64    // the count of evaluations at which the allowance is spent
	mirroring bool     // Modes that are added now are images.
	measured  *falloff // nil until it is needed
}

const (
	// MaxModes is past the 720 orders of six components.
	MaxModes = 1024
	// Faint is the logarithm of the share of the mass below which a mode is left out.
	// It is far below any tail loss, since a mode's mass is so rough.
	Faint = -40
	// fewModes is the number of modes past which more earn no more patience.
	fewModes = 3
)

// NewCensus returns a census that has found nothing yet, with no links. The box may be infinite.
func NewCensus(e *eval.Evaluator, box geom.Box, plan Plan) *Census {
	return &Census{
		Plan:    plan,
		Links:   slices.Repeat([]transport.Link{transport.Identity}, e.Dim),
		e:       e,
		box:     box,
		random:  e.Random(0, 3),
		spentAt: e.Count() + plan.Allowance,
	}
}

// Search goes on from the modes that the caller's own starts have led to, by the four ways
// that the package's comment lists.
func (c *Census) Search() {
	if !slices.ContainsFunc(c.Modes, func(m Mode) bool { return !m.Pole() }) {
		c.mirror() // Poles give no widths to search by.
		return
	}
	for c.mayClimb() {
		starts := c.randomStarts(c.RandomStarts * min(len(c.Modes), fewModes))
		if c.ClimbFrom(c.approach(starts)) == 0 {
			break
		}
	}
	c.mirror()
	if !c.rough() {
		c.sweep()
	}
	if c.rough() && c.e.Err() == nil {
		c.explore()
	}
	if c.Sample == nil && len(c.Modes) >= MaxModes {
		c.Unsettled = true
	}
}

// rough reports whether climbs are no way to search this density: they end on one peak
// after another, and not because it is a mixture of normal laws.
func (c *Census) rough() bool {
	const (
		roughPeaks = 8  // A smooth density seldom has so many.
		manyLight  = 32 // light peaks, which are too many to climb even if they are normal
		lightShare = -4 // A peak with less than this log share of the mass counts twice.
		imagesEach = 6  // mirror images that count as one peak
	)
	light := c.LogMass() + lightShare
	peaks, lightPeaks := 0.0, 0
	for i := range c.Modes {
		m := &c.Modes[i]
		switch {
		case m.image:
			peaks += 1.0 / imagesEach
		case m.LogMass < light:
			peaks += 2
			lightPeaks++
		default:
			peaks++
		}
	}
	return peaks >= roughPeaks && (lightPeaks >= manyLight || !c.falloff().parabolic)
}

// mayClimb reports whether climbs may go on.
func (c *Census) mayClimb() bool {
	if c.e.Err() != nil || len(c.Modes) >= MaxModes {
		return false
	}
	return c.e.Count() < c.spentAt || !c.rough()
}

// ClimbFrom climbs from those of the starts that no known mode accounts for, in their
// order, for as long as that finds new modes. It returns their number.
func (c *Census) ClimbFrom(starts []Start) (found int) {
	const mostTogether = 4 // Batches stay small, since one new mode may account for all the other starts.
	together, misses := 1, 0
	if c.InStep {
		starts = c.apart(starts)
		together = min(c.Patience, mostTogether)
	}
	for len(starts) > 0 && c.mayClimb() {
		if misses >= c.Patience*max(1, min(len(c.Modes), fewModes)) {
			break
		}
		n := min(together, len(starts))
		climbs, more := c.climb(starts[:n])
		starts = starts[n:]
		found += more
		misses += climbs
		if more > 0 {
			misses = 0
		}
		together = min(2*together, mostTogether)
	}
	return found
}

// Follow is ClimbFrom for starts of which none may be passed over.
func (c *Census) Follow(starts []Start) {
	for i := 0; i < len(starts) && len(c.Modes) < MaxModes; i++ {
		c.climb(starts[i : i+1])
	}
}

// climb returns the number of starts that needed a climb, and of the new modes to which they led.
func (c *Census) climb(starts []Start) (climbs, found int) {
	starts = c.apart(starts)
	for _, mode := range c.Climb(starts) {
		if c.Add(mode) {
			found++
		}
	}
	return len(starts), found
}

// Add files a peak, and reports whether it is new. If the density only rises to it from
// a known mode, it takes that one's place.
func (c *Census) Add(mode Mode) bool {
	const stalled = -1e6 // So far below the rest, it is only rounding that ends a climb.
	if mode.Value < c.LogMass()+stalled {
		return false
	}
	mode.inBox = c.InBox(mode.Probe)
	mode.image = c.mirroring
	if len(c.Modes) > 0 {
		known := c.nearest(&mode.At)
		if c.accounts(known, mode.Probe) {
			return false
		}
		if c.risesTo(known.Probe, mode.Probe) {
			if !known.Funnel { // A funnel rises without end, away from its mass.
				mode.image = known.image
				*known = mode
			}
			return false
		}
	}
	c.Modes = append(c.Modes, mode)
	return true
}

// Err returns the first error of the evaluations, after which the density reads zero.
func (c *Census) Err() error { return c.e.Err() }

// Restart forgets all that was found, as a change of the links calls for.
func (c *Census) Restart() {
	c.Modes = nil
	c.measured = nil
}

// LogMass returns the logarithm of the mass of all the modes but poles, roughly.
func (c *Census) LogMass() float64 {
	var sum logs.Sum
	for _, m := range c.Modes {
		if !m.Pole() {
			sum.Add(m.LogMass)
		}
	}
	return sum.Log()
}

// Heavy returns the modes whose share of the mass has more than this logarithm, the heaviest first.
func (c *Census) Heavy(logShare float64) []Mode {
	least := c.LogMass() + logShare
	modes := slices.DeleteFunc(slices.Clone(c.Modes), func(m Mode) bool { return m.LogMass < least })
	slices.SortStableFunc(modes, func(a, b Mode) int { return cmp.Compare(b.LogMass, a.LogMass) })
	return modes
}

// Rank evaluates starts, and returns those that have a value, the highest first.
func (c *Census) Rank(starts []Start) []Start {
	starts = c.Evaluate(starts)
	slices.SortStableFunc(starts, higherStart)
	return starts
}

// Evaluate returns the starts that have a value, in their order.
func (c *Census) Evaluate(starts []Start) []Start {
	points := make([]geom.Point, len(starts))
	for i := range starts {
		points[i] = starts[i].At
	}
	for i, v := range c.Density(points) {
		starts[i].Value = v
	}
	return slices.DeleteFunc(starts, func(p Start) bool { return p.Value == logs.Zero })
}

// Density returns the log density at points. It reads zero outside the box, at the
// ends of a link, and where the value is not valid.
func (c *Census) Density(points []geom.Point) []float64 {
	e := c.e
	values := make([]float64, len(points))
	for i := range points {
		if c.inside(&points[i]) {
			e.Queue(&points[i])
		} else {
			values[i] = logs.Zero
		}
	}
	raw := e.Raw()
	for i := range values {
		if values[i] == logs.Zero {
			continue
		}
		v := raw[0]
		raw = raw[1:]
		c.SawZero = c.SawZero || v == e.Zero()
		if v >= e.Zero() && v < logs.Inf {
			values[i] = e.ToLog(v)
			continue
		}
		values[i] = logs.Zero
		if c.Fault == nil || v < 0 && !(c.Fault.Value < 0) {
			c.Fault = model.NewValueError(points[i][:e.Dim], v)
		}
	}
	return values
}

// inside reports whether x lies in the box, and strictly within the range of every link.
func (c *Census) inside(x *geom.Point) bool {
	for k, link := range c.Links {
		inBox := c.box.Lo[k] <= x[k] && x[k] <= c.box.Hi[k]
		inRange := link.Lo < x[k] && x[k] < link.Hi
		if !inBox || !inRange {
			return false
		}
	}
	return true
}

// Values returns the log density of y at points.
func (c *Census) Values(points []geom.Point) []float64 {
	logSlopes := make([]float64, len(points))
	values := c.Density(transport.ThroughLinks(c.Links, points, logSlopes))
	for i, logSlope := range logSlopes {
		values[i] += logSlope
		if math.IsNaN(values[i]) {
			values[i] = logs.Zero
		}
	}
	return values
}

// InBox takes a probe of y to one of x.
func (c *Census) InBox(p geom.Probe) geom.Probe {
	logSlope := [1]float64{}
	x := transport.ThroughLinks(c.Links, []geom.Point{p.At}, logSlope[:])[0]
	return geom.Probe{At: x, Value: p.Value - logSlope[0]}
}

// Linked takes a probe of x to one of y.
func (c *Census) Linked(p geom.Probe) geom.Probe {
	for k, link := range c.Links {
		y, logSlope := link.From(p.At[k])
		p.At[k] = y
		p.Value += logSlope
	}
	return p
}
