package search

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
)

// On rough ground a population takes over from the climbs, by Skilling's nested sampling.
//
// Its walkers start as a sample of a wide law, and are mapped to the unit cube, where that
// law is uniform. The lower half is then dropped. The height of the highest that was dropped
// is the new floor, and the survivors are a uniform sample of the part of the cube above it,
// which has half the volume. Copies of them refill the population, and take random steps
// that stay above the floor. That is one level, and the levels go on until little mass is left.
//
// A dropped walker stands for an equal part of the volume of its level. That volume times its
// density is its weight, so the dropped walkers are a weighted sample of the whole mass. The
// method has no notion of a mode, and keeps each in proportion to its volume.
//
// Unlike Skilling's, this population favours sparse places, so that it loses fewer modes. Its
// weights are therefore good only to a small factor. They shape an envelope, and never the law.

// A Weighted is a probe of x that stands for a mass with this logarithm.
type Weighted struct {
	geom.Probe
	LogWeight float64
}

// A walker lives in the unit cube, where the law that it starts from is uniform.
type walker struct {
	u      geom.Point
	height float64    // the log density of u
	probe  geom.Probe // of x
}

type population struct {
	*Census
	axes    []axisLaw
	size    int
	walkers []walker
	seen    []walker   // dropped walkers, and long moves that were refused but not by much
	last    []walker   // the walkers of the last level
	perUnit geom.Point // 1 over the unit of distance on each axis
}

// An axisLaw takes a share t to centre + scale·tan(from + t·span), which is a part of
// Cauchy's law. With no scale it takes t to from + t·span.
type axisLaw struct{ centre, scale, from, span float64 }

// at returns the coordinate of a share, and its derivative.
func (a axisLaw) at(t float64) (x, slope float64) {
	if a.scale == 0 {
		return a.from + t*a.span, a.span
	}
	tan := math.Tan(a.from + t*a.span)
	return a.centre + a.scale*tan, a.scale * a.span * (1 + tan*tan)
}

// newPopulation returns a population that has no walkers yet.
func (c *Census) newPopulation() *population {
	const (
		walkersEach = 200 // for each axis up to mostAxes, and once more
		mostAxes    = 4
		leastEffort = 0.25
		mostWalkers = 1 << 16
	)
	size := max(c.Effort, leastEffort) * walkersEach * float64(1+min(c.e.Dim, mostAxes))
	return &population{Census: c, axes: c.wideLaw(), size: int(min(size, mostWalkers)), perUnit: geom.Ones}
}

// explore sets the Sample, and climbs from its heaviest points.
func (c *Census) explore() {
	p := c.newPopulation()
	if !p.seed() {
		c.Unsettled = true
		return
	}
	c.Sample = p.descend()
	if len(c.Sample) == 0 || c.e.Err() != nil { // The evaluations may end before the first level.
		return
	}
	p.followOutliers()
	c.addImages()

	const starts = 256
	var heavy []Start
	for _, point := range Resample(c.Sample, starts, c.random) {
		heavy = append(heavy, Start{Probe: point.Probe})
	}
	slices.SortStableFunc(heavy, higherStart)
	c.spentAt = c.e.Count() + c.Allowance
	c.ClimbFrom(heavy)
}

// wideLaw returns the law of the first walkers. It is uniform on an axis if the known peaks
// span a good part of that. Otherwise it is a Cauchy law around them, since the ends may be
// infinite, or far off only for safety.
func (c *Census) wideLaw() []axisLaw {
	const (
		wider, widths = 2, 10 // The scale is at least so many spans of the peaks, and widths of the narrowest.
		goodPart      = 1.0 / 64
	)
	r := c.region()
	axes := make([]axisLaw, c.e.Dim)
	for k := range axes {
		centre := geom.Middle(r.lowest[k], r.highest[k])
		scale := max(wider*(r.highest[k]-r.lowest[k]), widths*r.widths[k], r.reach[k])
		if scale > goodPart*c.box.Width(k) {
			axes[k] = axisLaw{from: c.box.Lo[k], span: c.box.Width(k)}
			continue
		}
		from, to := math.Atan((c.box.Lo[k]-centre)/scale), math.Atan((c.box.Hi[k]-centre)/scale)
		axes[k] = axisLaw{centre, scale, from, to - from}
	}
	return axes
}

// place returns walkers at points of the unit cube.
func (p *population) place(us []geom.Point) []walker {
	walkers := make([]walker, len(us))
	points := make([]geom.Point, len(us))
	for i, u := range us {
		walkers[i].u = u
		for k, a := range p.axes {
			x, slope := a.at(u[k])
			points[i][k] = x
			walkers[i].height += fmath.Log(slope)
		}
	}
	for i, v := range p.Density(points) {
		walkers[i].height += v
		walkers[i].probe = geom.Probe{At: points[i], Value: v}
	}
	return walkers
}

// seed draws the first walkers, and reports whether enough of them have a value. They are
// several times the usual number, since a first level costs no moves.
func (p *population) seed() bool {
	const (
		fewestBatches, mostBatches = 4, 64 // each of the population's size
		leastPart                  = 4     // More are drawn until one in so many of that size has a value.
	)
	unit := geom.Box{Hi: geom.Ones}
	valid := 0
	for batch := 0; batch < fewestBatches || batch < mostBatches && valid < p.size/leastPart; batch++ {
		us := make([]geom.Point, p.size)
		for i := range us {
			us[i] = p.random.In(&unit, p.e.Dim)
		}
		for _, w := range p.place(us) {
			p.walkers = append(p.walkers, w)
			if w.height > logs.Zero {
				valid++
			}
		}
	}
	return valid >= p.fewest()
}

// fewest is the number of walkers whose differences still span every direction well.
func (p *population) fewest() int { return 2*p.e.Dim + 2 }

// descend goes through the levels until what is left holds little of the mass, and
// returns the points that have any weight to speak of.
func (p *population) descend() (sample []Weighted) {
	const (
		mostLevels = 400
		mostLeft   = -1  // the logarithm of the most mass that may be left, over that of the points dropped
		leastShare = -18 // the logarithm of a point's share of the mass
	)
	var mass logs.Sum
	logVolume := 0.0
	for level := 0; len(p.walkers) > 0 && p.e.Err() == nil; level++ {
		slices.SortStableFunc(p.walkers, higherWalker)
		kept := p.size / 2
		floor := p.walkers[kept].height
		for kept > 0 && p.walkers[kept-1].height == floor { // A plateau goes as a whole.
			kept--
		}
		littleLeft := p.walkers[0].height+logVolume < mass.Log()+mostLeft
		if littleLeft || kept < p.fewest() {
			kept = 0
		}
		if level == mostLevels {
			p.Unsettled = true
			kept = 0
		}

		logEach := logVolume - fmath.Log(float64(len(p.walkers)))
		dropped := p.walkers[kept:]
		for _, w := range dropped {
			mass.Add(w.height + logEach)
			sample = append(sample, Weighted{w.probe, w.height + logEach})
		}
		p.seen = append(p.seen, dropped...)
		p.last = p.walkers
		p.walkers = p.walkers[:kept]
		logVolume = logEach + fmath.Log(float64(kept))
		if kept > 0 {
			p.refill(floor)
		}
	}
	least := mass.Log() + leastShare
	return slices.DeleteFunc(sample, func(w Weighted) bool { return !(w.LogWeight > least) })
}

// higherWalker orders walkers, the highest first.
func higherWalker(a, b walker) int { return cmp.Compare(b.height, a.height) }

// refill adds copies of the walkers, and moves those about above a floor. They go in
// step, so that each move is one wide batch.
func (p *population) refill(floor float64) {
	const extraMoves, mostMoves = 2, 8 // There is one for each axis, and a few more.
	survivors := len(p.walkers)
	// A mode with few walkers would soon lose them all by chance, so those in sparse places
	// are copied more. The parents are chosen by systematic resampling.
	ends := p.sparseness()
	floats.CumSum(ends, ends)
	offset := p.random.Uniform()
	copies := p.size - survivors
	for i := range copies {
		parent := sort.SearchFloat64s(ends, ends[survivors-1]*(float64(i)+offset)/float64(copies))
		p.walkers = append(p.walkers, p.walkers[min(parent, survivors-1)])
	}
	moving := p.walkers[survivors:]
	proposals := make([]geom.Point, copies)
	for range min(extraMoves+p.e.Dim, mostMoves) {
		for i := range moving {
			proposals[i] = p.propose(moving[i].u, p.walkers[:survivors])
		}
		for i, w := range p.place(proposals) {
			if w.height > floor {
				moving[i] = w
			}
			if w.height > floor-outlierDepth && p.distance(&w.u, &moving[i].u) > p.far() {
				p.seen = append(p.seen, w)
			}
		}
	}
}

// distance returns the squared distance from u to v, in units in which a hump is about round.
func (p *population) distance(u, v *geom.Point) (sum float64) {
	for k := range p.e.Dim {
		gap := (u[k] - v[k]) * p.perUnit[k]
		sum += gap * gap
	}
	return sum
}

// sparseness returns for each walker how far off its neighbours are, beside what is usual.
// It also brings the units up to date, so that neighbours lie equally far on every axis.
func (p *population) sparseness() []float64 {
	const mostSparse = 16 // keeps a few far walkers from taking all the copies
	distances := make([]float64, len(p.walkers))
	gaps := make([][]float64, p.e.Dim)
	for i := range p.walkers {
		var neighbour *geom.Point
		distances[i], neighbour = p.neighbourhood(i)
		for k := range gaps {
			gaps[k] = append(gaps[k], math.Abs(p.walkers[i].u[k]-neighbour[k]))
		}
	}
	for k := range gaps {
		gap := median(gaps[k])
		if gap > 0 {
			p.perUnit[k] = 1 / gap
		}
	}
	usual := median(distances)
	sparseness := slices.Repeat([]float64{1}, len(distances))
	for i, d := range distances {
		if d > usual {
			sparseness[i] = min(d/usual, mostSparse)
		}
	}
	return sparseness
}

// neighbourhood returns the distance within which walker i has a few neighbours, and the
// place of a walker that lies at about that distance.
func (p *population) neighbourhood(i int) (distance float64, neighbour *geom.Point) {
	const (
		neighbours   = 8
		mostCompared = 512 // A large population is thinned, or the cost would go as its square.
	)
	n := len(p.walkers)
	u := &p.walkers[i].u
	nearest := slices.Repeat([]float64{logs.Inf}, min(neighbours, n-1)) // distances, in order
	last := len(nearest) - 1
	neighbour = u
	for j := 0; j < n; j += 1 + n/mostCompared {
		v := &p.walkers[j].u
		d := p.distance(u, v)
		if j == i || !(d < nearest[last]) {
			continue
		}
		place := sort.SearchFloat64s(nearest, d)
		copy(nearest[place+1:], nearest[place:])
		nearest[place] = d
		if place == last || neighbour == u {
			neighbour = v
		}
	}
	return nearest[last], neighbour
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

// propose returns where a walker might go from u. Most moves are the difference of two
// others that lie near each other, which has the shape of their hump. The rest draw an axis
// or two afresh, which finds aliases.
func (p *population) propose(u geom.Point, others []walker) geom.Point {
	const (
		afresh      = 0.3 // the share of the moves that do so
		octaves     = 7   // The pair is the nearest of 1, 2, 4 and so on, which gives steps at every scale.
		logShortest = -2  // of a move, over the difference
	)
	dim := p.e.Dim
	random := p.random
	if random.Uniform() < afresh {
		for range 1 + random.Below(2) {
			u[random.Below(dim)] = random.Uniform()
		}
		return u
	}
	from := &others[random.Below(len(others))].u
	to, least := from, logs.Inf
	for range 1 << random.Below(octaves) {
		other := &others[random.Below(len(others))].u
		distance := p.distance(from, other)
		if distance > 0 && distance < least {
			to, least = other, distance
		}
	}
	length := fmath.Exp(logShortest * random.Uniform())
	factor := math.Copysign(length, random.Uniform()-0.5)
	for k := range dim {
		u[k] += factor * (to[k] - from[k])
		u[k] -= math.Floor(u[k]) // A phase goes on at the other end.
	}
	return u
}

// outlierDepth is how far below the last walkers a point may lie, in the logarithm, and still
// be worth following.
const outlierDepth = 25

// far returns a squared distance that leaves a hump.
func (p *population) far() float64 {
	const perAxis = 200
	return perAxis * float64(p.e.Dim)
}

// followOutliers goes uphill from the highest places that lie far from all the last walkers. A
// move that lands on the flank of a narrow mode is refused, yet it shows where that mode is.
func (p *population) followOutliers() {
	const mostOutliers = 64 // at unit effort
	slices.SortStableFunc(p.seen, higherWalker)
	known := slices.Clone(p.last)
	lowest := p.last[0].height - outlierDepth
	var outliers []Start
	for _, w := range p.seen {
		if w.height < lowest || float64(len(outliers)) >= mostOutliers*p.Effort {
			break
		}
		near := func(other walker) bool { return p.distance(&w.u, &other.u) < p.far() }
		if slices.ContainsFunc(known, near) {
			continue
		}
		start := Start{Probe: w.probe}
		for k, a := range p.axes {
			_, slope := a.at(w.u[k])
			start.Steps[k] = stepPerWidth * slope / p.perUnit[k]
		}
		known = append(known, w)
		outliers = append(outliers, start)
	}
	// Nothing tells the volume of an outlier, so it is given that of the highest point.
	top := highestOf(p.Sample)
	for _, outlier := range p.approach(outliers) {
		logWeight := top.LogWeight + min(outlier.Value-top.Value, 0)
		p.Sample = append(p.Sample, Weighted{outlier.Probe, logWeight})
	}
}

// addImages adds to the Sample the mirror images of some of its points, under any
// symmetries that its highest has. A population may well lose one of two twins.
func (c *Census) addImages() {
	const (
		points     = 1000 // in each pass
		mostPasses = 3    // Later passes give the products of symmetries.
		mostGain   = 1    // in the logarithm, of an image's weight over its original's
	)
	found := c.symmetriesAt(highestOf(c.Sample).Probe)
	before := logMassOf(c.Sample)
	for range min(len(found), mostPasses) {
		originals := Resample(c.Sample, points, c.random)
		images := make([]geom.Point, len(originals))
		for i, p := range originals {
			images[i] = found[c.random.Below(len(found))](p.At)
		}
		for i, v := range c.Density(images) {
			if v > logs.Zero {
				logWeight := originals[i].LogWeight + min(v-originals[i].Value, mostGain)
				c.Sample = append(c.Sample, Weighted{geom.Probe{At: images[i], Value: v}, logWeight})
			}
		}
	}
	// Most images fall where the sample already was, and would count that mass twice.
	excess := logMassOf(c.Sample) - before
	for i := range c.Sample {
		c.Sample[i].LogWeight -= excess
	}
}

// symmetriesAt returns those that take a peak to another high place, beyond a valley. Many
// others only move it a little within its hump.
func (c *Census) symmetriesAt(top geom.Probe) (found []symmetry) {
	const (
		drop    = 8   // in height: the most from the peak to an image, and the least from that to the valley
		partWay = 0.4 // Half way there may be a third peak.
	)
	images, by := c.images(symmetries(c.e.Dim, &c.box, true), top)
	for i, image := range images {
		if image.Value < top.Value-drop {
			break
		}
		between := c.Density([]geom.Point{top.At.Toward(&image.At, partWay)})[0]
		if between < image.Value-drop {
			found = append(found, by[i])
		}
	}
	return found
}

// highestOf returns the point of a sample at which the density is highest.
func highestOf(sample []Weighted) Weighted {
	return slices.MaxFunc(sample, func(p, q Weighted) int { return cmp.Compare(p.Value, q.Value) })
}

// logMassOf returns the logarithm of the sum of a sample's weights.
func logMassOf(sample []Weighted) float64 {
	var mass logs.Sum
	for _, p := range sample {
		mass.Add(p.LogWeight)
	}
	return mass.Log()
}

// Resample returns about n points that stand for a sample. It keeps each point at most
// once: the heavy ones as they are, and the light by lot with the weight of an nth.
func Resample(sample []Weighted, n int, random *geom.Random) (kept []Weighted) {
	logEach := logMassOf(sample) - fmath.Log(float64(n))
	for _, p := range sample {
		if fmath.Exp(p.LogWeight-logEach) > random.Uniform() {
			kept = append(kept, Weighted{p.Probe, max(p.LogWeight, logEach)})
		}
	}
	return kept
}
