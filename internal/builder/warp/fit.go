package warp

import (
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/builder/search"
	"github.com/hypertile/hypertile/internal/builder/warp/cover"
	"github.com/hypertile/hypertile/internal/builder/warp/fit"
	"github.com/hypertile/hypertile/internal/builder/warp/neck"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
	"github.com/hypertile/hypertile/internal/tiling/transport"
)

// fit makes a first envelope. On smooth ground each mode gets a map that bends to its shape.
// Where those fit poorly, or the ground is rough, the mass gets many small straight humps.
func (j *job) fit() error {
	w := j.firstWarp()
	if j.seeker.Sample != nil {
		return j.fitHumps(w, j.seeker.Sample)
	}
	if err := fit.Channels(j.ctx, w, w.NewResidual(j.pool.Eval, j.pool.Model.Log), j.seeker.Natural, j.goal.Draws, j.random); err != nil {
		return err
	}
	if err := j.addNecks(w); err != nil {
		return err
	}
	fitted := *w
	if err := j.envelop(w, j.known()); err != nil {
		return err
	}

	// Humps take about so many evaluations to fit, and so many tries for a point.
	const humpsSetUp, humpsCost = 4e4, 3
	maps, modes := j.cover, j.report.Modes
	if maps.Cost() < humpsCost+humpsSetUp/j.goal.Draws {
		return nil
	}
	tries, err := maps.Try(j.batch())
	if err != nil {
		return err
	}
	if err := j.fitHumps(&fitted, tries.Sample()); err != nil {
		return err
	}
	if maps.LogWork() < j.cover.LogWork() && maps.LogVolume() > j.cover.Warp.LogMass {
		j.cover, j.report.Modes = maps, modes
	}
	return nil
}

// addNecks gives each heavy channel that narrows into a funnel a second that runs down it.
func (j *job) addNecks(w *transport.Warp) error {
	const heavy, share, mostNecks = -7, 0.1, 8 // the first is the logarithm of a share of the mass
	fitted := w.Channels
	for _, c := range fitted {
		if c.LogWeight < w.LogMass+heavy || len(w.Channels) == len(fitted)+mostNecks {
			continue
		}
		n := neck.Find(j.seeker.Density, j.seeker.Natural, c.Map)
		if n == nil {
			continue
		}
		w.Channels = append(w.Channels, transport.Channel{Map: n.Map, LogWeight: c.LogWeight + fmath.Log(share)})
		j.report.TailLoss += fmath.Exp(n.LogBeyond - w.LogMass)
	}
	return j.seeker.Err()
}

// firstWarp returns one with a normal law for each mode that is not faint.
func (j *job) firstWarp() *transport.Warp {
	w := &transport.Warp{Min: slices.Clone(j.box.Lo[:j.dim]), Max: slices.Clone(j.box.Hi[:j.dim]), LogMass: j.seeker.LogMass(), LogPeak: logs.Zero}
	for _, mode := range j.seeker.Heavy(search.Faint) {
		m := transport.Straight(transport.Normal, j.seeker.Links, mode.At, &mode.Frame)
		if mode.Map.Steps != nil {
			m = mode.Map
		}
		w.Channels = append(w.Channels, transport.Channel{Map: m, LogWeight: mode.LogMass})
		w.LogPeak = max(w.LogPeak, min(j.seeker.InBox(mode.Probe).Value, math.MaxFloat64))
	}
	w.Channels = w.Channels[:min(len(w.Channels), transport.MaxChannels)]
	return w
}

// known returns the caller's points, and the tops of the modes.
func (j *job) known() []geom.Point {
	points := slices.Clone(j.hints)
	for _, mode := range j.seeker.Modes {
		points = append(points, j.seeker.InBox(mode.Probe).At)
	}
	return points
}

// envelop raises a fitted mixture over some points, and over what it soon finds itself.
func (j *job) envelop(w *transport.Warp, points []geom.Point, seen ...geom.Probe) error {
	j.report.Modes = w.Modes()
	j.cover = cover.New(w, j.pool, j.goal.Draws, j.random)
	j.cover.Final = !j.goal.Heals
	known, err := j.cover.Evaluate(points)
	if err != nil {
		return err
	}
	return j.cover.Begin(append(known, seen...))
}

// batch returns the number of tries in a round of fitting humps.
func (j *job) batch() int {
	const triesEach = 2000 // for each axis, and one more
	return int(triesEach * float64(1+j.dim) * math.Sqrt(j.effort()))
}

// fitHumps fits humps to a sample, draws a better sample from them, and so on while that
// gains. The channels of w stay among them as guards.
func (j *job) fitHumps(w *transport.Warp, sample []search.Weighted) error {
	const (
		mostRounds, gain = 8, 1.15 // of the efficiency
		fitted           = 12_000  // points
		efficient        = 0.6
		headroom         = 3 // the most by which the density may pass the mixture, at a point seen
	)
	links := j.humpLinks()
	var seen []geom.Probe
	for _, p := range sample {
		seen = append(seen, p.Probe)
	}
	guards, known := w.Channels, j.known()
	var pooled pool
	pooled.add(sample, 1.0/8) // A population's points are far from independent.
	if j.seeker.Sample != nil {
		w.LogMass = logs.Add(w.LogMass, pooled.logMass())
	}
	for round, best := 0, 0.0; ; round++ {
		w.Channels = fit.Humps(search.Resample(pooled.sample(w.LogMass), fitted, j.random), links)
		w.Channels = append(w.Channels, guarding(guards, w.LogMass, round)...)
		if round == mostRounds || best < 0 {
			return j.envelop(w, known, seen...)
		}

		// What the sample has all but lost is tried again from a hump of its own.
		c := cover.New(w, j.pool, float64(j.batch()), j.random)
		c.Scale(fmath.Log(headroom))
		if err := c.Raise(seen); err != nil {
			return err
		}
		tries, err := c.Try(j.batch())
		if err != nil {
			return err
		}
		fresh := tries.Sample()
		for _, p := range search.Resample(fresh, len(fresh), j.random) {
			seen = append(seen, p.Probe)
		}
		efficiency := pooled.add(fresh, 1) / float64(j.batch())
		w.LogMass = pooled.logMass()
		if efficiency > efficient || efficiency < gain*best && round > 0 && efficiency > 0.1 {
			best = -1
		} else {
			best = max(best, efficiency)
		}
	}
}

// guarding returns the channels that came before the humps. In the first round they keep
// their weights, since they may hold modes that the sample lacks.
func guarding(channels []transport.Channel, logMass float64, round int) (guards []transport.Channel) {
	const share, slight = 0.03, -9
	for _, c := range channels[:min(len(channels), transport.MaxChannels/4)] {
		if c.LogWeight < logMass+slight {
			continue
		}
		if c.LogWeight = min(c.LogWeight, logMass); round > 0 {
			c.LogWeight += fmath.Log(share)
		}
		guards = append(guards, c)
	}
	if len(guards) == 0 {
		guards = append(guards, transport.Channel{Map: channels[0].Map, LogWeight: logMass + slight})
	}
	return guards
}

// humpLinks keeps only the links of half lines. Two ends are most often a prior's range,
// whose link would bend what is straight.
func (j *job) humpLinks() []transport.Link {
	links := slices.Clone(j.seeker.Links)
	for k, link := range links {
		if !math.IsInf(link.Hi-link.Lo, 0) {
			links[k] = transport.Identity
		}
	}
	return links
}

// A pool joins samples of one density. Each counts as its effective number of points.
type pool struct {
	points    []search.Weighted // whose weights sum to size
	size      float64
	weighedBy logs.Sum // each sample's mass, times its size
}

// add takes in a sample, and returns its effective number of points, times their worth.
func (p *pool) add(sample []search.Weighted, worth float64) float64 {
	var mass, squares logs.Sum
	for _, point := range sample {
		mass.Add(point.LogWeight)
		squares.Add(2 * point.LogWeight)
	}
	if len(sample) == 0 {
		return 0
	}
	size := worth * fmath.Exp(2*mass.Log()-squares.Log())
	for _, point := range sample {
		point.LogWeight += fmath.Log(size) - mass.Log()
		p.points = append(p.points, point)
	}
	p.size += size
	p.weighedBy.AddTimes(mass.Log(), size)
	return size
}

func (p *pool) logMass() float64 { return p.weighedBy.Log() - fmath.Log(p.size) }

// sample returns all the points, with weights that sum to a mass.
func (p *pool) sample(logMass float64) []search.Weighted {
	points := slices.Clone(p.points)
	for i := range points {
		points[i].LogWeight += logMass - fmath.Log(p.size)
	}
	return points
}
