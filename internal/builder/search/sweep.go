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

// A ground describes the density far from its modes.
type ground struct {
	// parabolic is set if the log density is a parabola around most points.
	parabolic bool
	// least and most bound the usual power.
	least, most float64
}

// stride is the short step, as a share of the way to a mode.
const stride = 0.01

// survey measures the ground, once.
func (c *Census) survey() *ground {
	const (
		points   = 32
		reads    = 4    // on the way from each, which give a third difference
		straight = 1e-5 // a third difference over the second
		slack    = 0.1  // of the power
	)
	if c.ground != nil {
		return c.ground
	}
	c.ground = &ground{least: 2 - slack, most: 2 + slack}
	r := c.region()
	if len(r.modes) == 0 {
		return c.ground
	}
	starts := c.scattered(&r, points)
	var ahead []geom.Point
	var falls []float64
	for j, p := range starts {
		mode := c.byDistance(&r, p.Probe)[0].inBox
		falls = append(falls, mode.Value-p.Value)
		for i := range reads {
			ahead = append(ahead, p.At.Toward(&mode.At, float64(i)*stride))
		}
		// From afar a shell is a parabola on the way to it, but not on any other line.
		for i := range reads {
			ahead = append(ahead, p.At.Toward(&starts[(j+1)%len(starts)].At, float64(i)*stride/2))
		}
	}
	parabola := func(v []float64) bool {
		second, third := v[0]-2*v[1]+v[2], v[0]-3*v[1]+3*v[2]-v[3]
		return math.Abs(third) < -straight*second
	}
	var powers []float64
	parabolas := 0
	for i, v := range slices.Collect(slices.Chunk(c.Density(ahead), 2*reads)) {
		if parabola(v) && parabola(v[reads:]) {
			parabolas++
		}
		if power := (v[1] - v[0]) / stride / falls[i]; math.Abs(power) < math.MaxFloat64 {
			powers = append(powers, power)
		}
	}
	// A plain function may have underflowed at all of them.
	c.ground.parabolic = 4*parabolas >= 3*len(powers) && (len(powers) > 0 || !c.e.Log)
	if !c.ground.parabolic && len(powers) > 0 { // Tukey's fences
		slices.Sort(powers)
		lower, upper := stat.Quantile(0.25, stat.Empirical, powers, nil), stat.Quantile(0.75, stat.Empirical, powers, nil)
		spare := 1.5*(upper-lower) + slack
		c.ground.least, c.ground.most = lower-spare, upper+spare
	}
	return c.ground
}

// sweep climbs from points that no known mode explains, until a whole pass finds no new one.
func (c *Census) sweep() {
	const mostPasses, part, kept = 6, 1 << 14, 16
	for range mostPasses {
		r, before := c.region(), c.LogMass()
		n := c.sweepSize(&r)
		var strangers []Start
		for ; n > 0 && c.e.Err() == nil; n -= part {
			strangers = append(strangers, c.unexplained(&r, c.scattered(&r, min(n, part)))...)
		}
		// A new mode may explain many, so they are taken a few at a time: the highest of those
		// that are left, and others as they came.
		for len(strangers) > 0 {
			chosen := slices.Clone(strangers[:min(len(strangers), kept/2)])
			strangers = strangers[len(chosen):]
			highest := slices.SortedStableFunc(slices.Values(strangers), func(p, q Start) int { return cmp.Compare(q.Value, p.Value) })
			chosen = slices.Concat(highest[:min(len(highest), kept/2)], chosen)
			if c.ClimbFrom(c.approach(chosen)) == 0 {
				break
			}
			c.mirror()
			r = c.region()
			strangers = c.unexplained(&r, strangers)
		}
		const slight = 1e-3 // a gain in the logarithm of the mass
		if c.LogMass() < before+slight || !c.open() {
			return
		}
	}
	c.Unsettled = true
}

// sweepSize returns the number of points that would show a second hump as narrow as the
// narrowest. A hump that is a good part of its box gets none, or few.
func (c *Census) sweepSize(r *region) int {
	const (
		mostPoints = 7000 // at unit effort
		fewWidths  = 16   // on each axis, below which the sweep falls away quickly
		uneven     = 4    // times fewer where the ground is not parabolic, since they tell less
	)
	places, usual := 1.0, 1.0 // that a hump could have
	for k := range c.e.Dim {
		extent := c.box.Width(k)
		if c.box.Infinite(k) {
			extent = 2 * r.reach[k]
		}
		places, usual = min(places*max(extent/r.widths[k], 1), geom.Horizon), usual*fewWidths
	}
	n := c.Effort * min(places, mostPoints) * min(places/usual*fmath.Pow(c.Effort, 2), 1)
	// A scan ranks by height, so among several humps it may pass over one between two others.
	scanned := c.Scanned == Thorough || len(r.modes) == 1 && n < float64(c.Scanned)
	if scanned || len(r.modes) == 0 {
		return 0
	}
	if !c.survey().parabolic {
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
	g, nearest := c.survey(), make([][]*Mode, len(starts))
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
			rise, fall := (v-starts[i].Value)/stride, nearest[i][turn].inBox.Value-starts[i].Value
			if rise < g.least*fall-blur || rise > g.most*fall+blur {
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
			y[k] += (p.At[k] - m.inBox.At[k]) * r.shrink[i][k]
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
