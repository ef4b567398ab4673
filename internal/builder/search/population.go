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

// On rough ground a population takes over from the climbs, as in Skilling's nested
// sampling. Its walkers start from a wide law. Again and again the lower half is dropped,
// and replaced by copies of the others that walk about above that level. Each level so
// holds half the volume of the last, which gives every dropped point a weight. The method
// has no notion of a mode, and keeps each in proportion to its volume.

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
	seen    []walker   // places that were not far below the floor of their time
	last    []walker   // the walkers of the last level
	shrink  geom.Point // 1 over the unit of distance on each axis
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

// newPopulation returns one that has no walkers yet.
func (c *Census) newPopulation() *population {
	const walkersEach, mostAxes, mostWalkers = 200, 4, 1 << 16 // for each axis, and one more
	p := &population{Census: c, axes: c.wideLaw(), shrink: geom.Ones}
	p.size = int(min(max(c.Effort, 0.25)*walkersEach*float64(1+min(c.e.Dim, mostAxes)), mostWalkers))
	return p
}

// explore sets the Sample, and climbs from its heaviest points.
func (c *Census) explore() {
	p := c.newPopulation()
	if !p.seed() {
		c.Unsettled = true
		return
	}
	c.Sample = p.descend()
	p.followStrays()
	c.addImages()

	const starts = 256
	var heavy []Start
	for _, point := range Resample(c.Sample, starts, c.random) {
		heavy = append(heavy, Start{Probe: point.Probe})
	}
	slices.SortStableFunc(heavy, func(p, q Start) int { return cmp.Compare(q.Value, p.Value) })
	c.stop = c.e.Count() + c.Allowance
	c.ClimbFrom(heavy)
}

// wideLaw returns one that is uniform on each axis, or else several times as wide as the
// known peaks lie. An end may be infinite, or far off only for safety.
func (c *Census) wideLaw() []axisLaw {
	const wider, widths, goodPart = 2, 10, 1.0 / 64
	r, axes := c.region(), make([]axisLaw, c.e.Dim)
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
	walkers, points := make([]walker, len(us)), make([]geom.Point, len(us))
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
	const fewest, most = 4, 64 // times the size
	unit := geom.Box{Hi: geom.Ones}
	valid := 0
	for batch := 0; batch < fewest || batch < most && valid < p.size/4; batch++ {
		us := make([]geom.Point, p.size)
		for i := range us {
			us[i] = p.random.In(&unit, p.e.Dim)
		}
		for _, w := range p.place(us) {
			if p.walkers = append(p.walkers, w); w.height > logs.Zero {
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
		left       = -1  // the logarithm of the most mass that may be left, over that of the points dropped
		slight     = -18 // the logarithm of a point's share of the mass
	)
	var mass logs.Sum
	logVolume := 0.0
	for level := 0; len(p.walkers) > 0 && p.e.Err() == nil; level++ {
		slices.SortStableFunc(p.walkers, func(a, b walker) int { return cmp.Compare(b.height, a.height) })
		kept := p.size / 2
		floor := p.walkers[kept].height
		for kept > 0 && p.walkers[kept-1].height == floor { // A plateau goes as a whole.
			kept--
		}
		p.Unsettled = p.Unsettled || level == mostLevels
		if kept < p.fewest() || p.walkers[0].height+logVolume < mass.Log()+left || level == mostLevels {
			kept = 0
		}
		logEach := logVolume - fmath.Log(float64(len(p.walkers)))
		for _, w := range p.walkers[kept:] {
			mass.Add(w.height + logEach)
			sample = append(sample, Weighted{w.probe, w.height + logEach})
		}
		p.seen, p.last = append(p.seen, p.walkers[kept:]...), p.walkers
		logVolume = logEach + fmath.Log(float64(kept))
		if p.walkers = p.walkers[:kept]; kept > 0 {
			p.refill(floor)
		}
	}
	least := mass.Log() + slight
	return slices.DeleteFunc(sample, func(w Weighted) bool { return !(w.LogWeight > least) })
}

// refill adds copies of the walkers, and moves those about above a floor. They go in
// step, so that each move is one wide batch.
func (p *population) refill(floor float64) {
	const fewestMoves, mostMoves = 2, 8
	survivors := len(p.walkers)
	// A mode with few walkers would soon lose them all by chance, so the lonely are copied more.
	ends := p.loneliness()
	floats.CumSum(ends, ends)
	offset, copies := p.random.Uniform(), p.size-survivors
	for i := range copies {
		parent := sort.SearchFloat64s(ends, ends[survivors-1]*(float64(i)+offset)/float64(copies))
		p.walkers = append(p.walkers, p.walkers[min(parent, survivors-1)])
	}
	moving, proposals := p.walkers[survivors:], make([]geom.Point, copies)
	for range min(fewestMoves+p.e.Dim, mostMoves) {
		for i := range moving {
			proposals[i] = p.propose(moving[i].u, p.walkers[:survivors])
		}
		for i, w := range p.place(proposals) {
			if w.height > floor {
				moving[i] = w
			}
			if w.height > floor-strayDepth && p.distance(&w.u, &moving[i].u) > far(p.e.Dim) {
				p.seen = append(p.seen, w)
			}
		}
	}
}

// distance is squared, and in units in which a hump is about round.
func (p *population) distance(u, v *geom.Point) (sum float64) {
	for k := range p.e.Dim {
		gap := (u[k] - v[k]) * p.shrink[k]
		sum += gap * gap
	}
	return sum
}

// loneliness returns for each walker how far off its neighbours are, beside what is usual.
// It also brings the units up to date, so that neighbours lie equally far on every axis.
func (p *population) loneliness() []float64 {
	const neighbours, mostCompared, mostLonely = 8, 512, 16
	n, dim := len(p.walkers), p.e.Dim
	distances, gaps := make([]float64, n), make([][]float64, dim)
	for i := range p.walkers {
		u := &p.walkers[i].u
		nearest, closest := slices.Repeat([]float64{logs.Inf}, min(neighbours, n-1)), u
		for j := 0; j < n; j += 1 + n/mostCompared {
			v := &p.walkers[j].u
			if d := p.distance(u, v); j != i && d < nearest[len(nearest)-1] {
				place := sort.SearchFloat64s(nearest, d)
				copy(nearest[place+1:], nearest[place:])
				if nearest[place] = d; place == len(nearest)-1 || closest == u {
					closest = v
				}
			}
		}
		distances[i] = nearest[len(nearest)-1]
		for k := range dim {
			gaps[k] = append(gaps[k], math.Abs(u[k]-closest[k]))
		}
	}
	for k := range dim {
		if gap := median(gaps[k]); gap > 0 {
			p.shrink[k] = 1 / gap
		}
	}
	usual := median(distances)
	for i, d := range distances {
		distances[i] = 1
		if d > usual {
			distances[i] = min(d/usual, mostLonely)
		}
	}
	return distances
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

// propose returns where a walker might go from u. Most moves are the difference of two
// others that lie near each other, which has the shape of their hump. The rest draw an axis
// or two afresh, which finds aliases.
func (p *population) propose(u geom.Point, others []walker) geom.Point {
	const afresh, octaves = 0.3, 7
	dim, random := p.e.Dim, p.random
	if random.Uniform() < afresh {
		for range 1 + random.Below(2) {
			u[random.Below(dim)] = random.Uniform()
		}
		return u
	}
	from := &others[random.Below(len(others))].u
	to, least := from, logs.Inf
	for range 1 << random.Below(octaves) { // The more are tried, the nearer is the nearest.
		other := &others[random.Below(len(others))].u
		if distance := p.distance(from, other); distance > 0 && distance < least {
			to, least = other, distance
		}
	}
	factor := math.Copysign(fmath.Exp(-2*random.Uniform()), random.Uniform()-0.5)
	for k := range dim {
		u[k] += factor * (to[k] - from[k])
		u[k] -= math.Floor(u[k]) // A phase goes on at the other end.
	}
	return u
}

// strayDepth is how far below the last walkers a point may lie, in the logarithm, and still
// be worth following.
const strayDepth = 25

// far returns a distance that leaves a hump.
func far(dim int) float64 {
	const each = 200 // for each axis
	return each * float64(dim)
}

// followStrays goes uphill from the highest places that lie far from all the last walkers. A
// move that lands on the flank of a narrow mode is refused, yet it shows where that mode is.
func (p *population) followStrays() {
	const straysEach, step = 64, 0.3 // at unit effort
	slices.SortStableFunc(p.seen, func(a, b walker) int { return cmp.Compare(b.height, a.height) })
	known, lowest := slices.Clone(p.last), p.last[0].height-strayDepth
	var strays []Start
	for _, w := range p.seen {
		if w.height < lowest || float64(len(strays)) >= straysEach*p.Effort {
			break
		}
		if slices.ContainsFunc(known, func(other walker) bool { return p.distance(&w.u, &other.u) < far(p.e.Dim) }) {
			continue
		}
		start := Start{Probe: w.probe}
		for k, a := range p.axes {
			_, slope := a.at(w.u[k])
			start.Steps[k] = step * slope / p.shrink[k]
		}
		known, strays = append(known, w), append(strays, start)
	}
	top := slices.MaxFunc(p.Sample, func(a, b Weighted) int { return cmp.Compare(a.Value, b.Value) })
	for _, stray := range p.approach(strays) {
		p.Sample = append(p.Sample, Weighted{stray.Probe, top.LogWeight + min(stray.Value-top.Value, 0)})
	}
}

// addImages adds to the Sample the mirror images of some of its points, under any
// symmetries that its highest has. A population may well lose one of two twins.
func (c *Census) addImages() {
	const points, mostPasses, high = 1000, 3, -8 // the last is a logarithm, as is lowestImage
	top := slices.MaxFunc(c.Sample, func(p, q Weighted) int { return cmp.Compare(p.Value, q.Value) })
	images, found := c.images(symmetries(c.e.Dim, &c.box, true), top.Probe)
	if low := slices.IndexFunc(images, func(p Start) bool { return p.Value < top.Value+high }); low >= 0 {
		found = found[:low]
	}
	// Only those that leave the hump count, and not the many that move a little within it.
	var far []symmetry
	for i, s := range found {
		middle := c.Density([]geom.Point{top.At.Toward(&images[i].At, 0.4)})[0]
		if middle < images[i].Value+high {
			far = append(far, s)
		}
	}
	before := logMassOf(c.Sample)
	for range min(len(far), mostPasses) { // Later passes give their products.
		originals := Resample(c.Sample, points, c.random)
		mirrored := make([]geom.Point, len(originals))
		for i, p := range originals {
			mirrored[i] = far[c.random.Below(len(far))](p.At)
		}
		for i, v := range c.Density(mirrored) {
			if p := originals[i]; v > logs.Zero {
				c.Sample = append(c.Sample, Weighted{geom.Probe{At: mirrored[i], Value: v}, p.LogWeight + min(v-p.Value, 1)})
			}
		}
	}
	// Most images fall where the sample already was, and would count that mass twice.
	excess := logMassOf(c.Sample) - before
	for i := range c.Sample {
		c.Sample[i].LogWeight -= excess
	}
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
