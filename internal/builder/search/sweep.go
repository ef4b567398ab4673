package search

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
)

// Beside a wide hump, a narrow one is the higher only in a small region, which few starts
// hit and no ranking by height picks out. But the log density falls from a mode as some
// power of the distance: the square, if the hump is normal. One short step toward the mode
// measures that power at a point. Where it is unusual the point lies under some other hump,
// and it costs so little to tell that thousands can be tried.

// A falloff describes how the log density falls, far from its modes.
type falloff struct {
	// parabolic is set if it is a parabola around most points, as in a mixture of normal laws.
	parabolic bool
	// least and most bound the usual power.
	least, most float64
}

// stride is the short step, as a share of the way to a mode.
const stride = 0.01

// falloff returns that of the density, which it measures on first use.
func (c *Census) falloff() *falloff {
	if c.measured == nil {
		c.measured = c.measureFalloff()
	}
	return c.measured
}

func (c *Census) measureFalloff() *falloff {
	const (
		points        = 32
		mostParabolic = 0.75 // the share of them that must lie on parabolas
		slack         = 0.1  // of the power
		fence         = 1.5  // interquartile ranges, past which Tukey's rule calls a value an outlier
	)
	f := &falloff{least: 2 - slack, most: 2 + slack}
	r := c.region()
	if len(r.modes) == 0 {
		return f
	}
	powers, parabolas := c.measurePowers(&r, c.scattered(&r, points))
	if len(powers) == 0 {
		f.parabolic = !c.e.Log // A plain function may have underflowed at every point.
		return f
	}
	f.parabolic = float64(parabolas) >= mostParabolic*float64(len(powers))
	if !f.parabolic {
		slices.Sort(powers)
		lower := stat.Quantile(0.25, stat.Empirical, powers, nil)
		upper := stat.Quantile(0.75, stat.Empirical, powers, nil)
		margin := fence*(upper-lower) + slack
		f.least, f.most = lower-margin, upper+margin
	}
	return f
}

// measurePowers returns the power at each start that has a finite one, and the number of
// starts around which the log density is a parabola.
func (c *Census) measurePowers(r *region, starts []Start) (powers []float64, parabolas int) {
	const reads = 4 // on each line, which give a third difference
	var points []geom.Point
	var falls []float64
	for j, p := range starts {
		mode := c.byDistance(r, p.Probe)[0].inBox
		falls = append(falls, mode.Value-p.Value)
		for i := range reads {
			points = append(points, p.At.Toward(&mode.At, float64(i)*stride))
		}
		// From afar a shell is a parabola on the way to it, but not on any other line.
		other := &starts[(j+1)%len(starts)].At
		for i := range reads {
			points = append(points, p.At.Toward(other, float64(i)*stride/2))
		}
	}
	values := c.Density(points)
	for _, fall := range falls {
		toMode, toOther := values[:reads], values[reads:2*reads]
		values = values[2*reads:]
		if onParabola(toMode) && onParabola(toOther) {
			parabolas++
		}
		power := (toMode[1] - toMode[0]) / stride / fall
		if math.Abs(power) < math.MaxFloat64 {
			powers = append(powers, power)
		}
	}
	return powers, parabolas
}

// onParabola reports whether four evenly spaced values lie on a parabola that opens downward.
func onParabola(v []float64) bool {
	const tolerance = 1e-5 // of the third difference, over the second
	second := v[0] - 2*v[1] + v[2]
	third := v[0] - 3*v[1] + 3*v[2] - v[3]
	return math.Abs(third) < -tolerance*second
}

// sweep climbs from points that no known mode explains, until a whole pass finds no new one.
func (c *Census) sweep() {
	const (
		mostPasses = 6
		batch      = 1 << 14 // points, which bounds the memory
		leastGain  = 1e-3    // in the logarithm of the mass, that earns another pass
	)
	for range mostPasses {
		r := c.region()
		before := c.LogMass()
		var unexplained []Start
		for n := c.sweepSize(&r); n > 0 && c.e.Err() == nil; n -= batch {
			starts := c.scattered(&r, min(n, batch))
			unexplained = append(unexplained, c.unexplained(&r, starts)...)
		}
		c.explain(unexplained)
		if c.LogMass() < before+leastGain || !c.mayClimb() {
			return
		}
	}
	c.Unsettled = true
}

// explain climbs from unexplained starts for as long as that finds modes. A new mode may
// explain many, so they are taken a few at a time: the highest, and as many in the order they came.
func (c *Census) explain(starts []Start) {
	const few = 8
	for len(starts) > 0 {
		earliest := starts[:min(len(starts), few)]
		starts = starts[len(earliest):]
		highest := slices.SortedStableFunc(slices.Values(starts), higherStart)
		chosen := slices.Concat(highest[:min(len(highest), few)], earliest)
		if c.ClimbFrom(c.approach(chosen)) == 0 {
			return
		}
		c.mirror()
		r := c.region()
		starts = c.unexplained(&r, starts)
	}
}

// sweepSize returns the number of points that would show a second hump as narrow as the
// narrowest. A hump that is a good part of its box gets none, or few.
func (c *Census) sweepSize(r *region) int {
	const (
		mostPoints = 7000 // at unit effort
		uneven     = 4    // times fewer where the ground is not parabolic, since they tell less
	)
	// The sweep falls away quickly in a box of fewer widths than this, on each axis.
	fewWidths := 16.0
	if c.SmallJob {
		fewWidths = 64
	}
	places := 1.0    // that such a hump could have in the box
	fewPlaces := 1.0 // that it would have in a box of fewWidths
	for k := range c.e.Dim {
		extent := c.box.Width(k)
		if c.box.Infinite(k) {
			extent = 2 * r.reach[k]
		}
		places = min(places*max(extent/r.widths[k], 1), geom.Horizon)
		fewPlaces *= fewWidths
	}
	share := min(places/fewPlaces*fmath.Pow(c.Effort, 2), 1)
	n := c.Effort * min(places, mostPoints) * share
	// A scan ranks by height, so among several humps it may pass over one between two others.
	scanned := c.ScanSize == Thorough || len(r.modes) == 1 && n < float64(c.ScanSize)
	if scanned || len(r.modes) == 0 {
		return 0
	}
	if !c.falloff().parabolic {
		n /= uneven
	}
	return int(n)
}

// scattered returns those of n random starts that have a value.
func (c *Census) scattered(r *region, n int) []Start {
	starts := make([]Start, n)
	for i := range starts {
		starts[i], _ = c.scatter(r)
	}
	return c.Evaluate(starts)
}

// unexplained returns the starts at which the power is unusual for each of their nearest modes.
func (c *Census) unexplained(r *region, starts []Start) []Start {
	const (
		turns = 6   // modes to try
		blur  = 1.5 // of a rise, for the error of the mode's place
	)
	usual := c.falloff()
	nearest := make([][]*Mode, len(starts))
	for i, p := range starts {
		modes := c.byDistance(r, p.Probe)
		nearest[i] = slices.Clone(modes[:min(len(modes), turns)])
	}
	for turn := range min(len(r.modes), turns) {
		ahead := make([]geom.Point, len(starts))
		for i, p := range starts {
			ahead[i] = p.At.Toward(&nearest[i][turn].inBox.At, stride)
		}
		left := 0
		for i, v := range c.Density(ahead) {
			// If the fall is a power of the distance, the rise is that power times the fall.
			rise := (v - starts[i].Value) / stride
			fall := nearest[i][turn].inBox.Value - starts[i].Value
			if rise < usual.least*fall-blur || rise > usual.most*fall+blur {
				starts[left], nearest[left] = starts[i], nearest[i]
				left++
			}
		}
		starts = starts[:left]
	}
	return starts
}

// byDistance returns the modes of a region, the nearest to a probe of x first.
func (c *Census) byDistance(r *region, p geom.Probe) []*Mode {
	if len(r.modes) == 1 {
		return r.modes
	}
	type ranked struct {
		mode     *Mode
		distance float64
	}
	all := make([]ranked, len(r.modes))
	for i, m := range r.modes {
		// The links are taken as straight, or a point near a wall would be far from every mode.
		y := m.At
		for k := range c.e.Dim {
			y[k] += (p.At[k] - m.inBox.At[k]) * r.slopes[i][k]
		}
		all[i] = ranked{m, c.Distance(m, &y)}
	}
	slices.SortStableFunc(all, func(a, b ranked) int { return cmp.Compare(a.distance, b.distance) })
	modes := make([]*Mode, len(all))
	for i := range all {
		modes[i] = all[i].mode
	}
	return modes
}
