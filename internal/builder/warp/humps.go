package warp

import (
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/builder/search"
	"github.com/hypertile/hypertile/internal/builder/warp/cover"
	"github.com/hypertile/hypertile/internal/builder/warp/fit"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
	"github.com/hypertile/hypertile/internal/tiling/transport"
)

// fitHumps is adaptive importance sampling: it fits humps to a sample, draws a better sample
// from them, and so on while that gains. The channels of w stay among them as guards.
func (j *job) fitHumps(w *transport.Warp, sample []search.Weighted) error {
	const (
		mostRounds = 8
		fitPoints  = 12_000
		firstWorth = 1.0 / 8 // A population's points are far from independent.
	)
	links := j.humpLinks()
	earlier := w.Channels
	seen := probesOf(sample)
	var pooled pooledSample
	pooled.add(sample, firstWorth)
	if j.seeker.Sample != nil {
		w.LogMass = logs.Add(w.LogMass, pooled.logMass())
	}

	var gains progress
	for round := 0; ; round++ {
		points := search.Resample(pooled.sample(w.LogMass), fitPoints, j.random)
		w.Channels = append(fit.Humps(points, links), guards(earlier, w.LogMass, round)...)
		if round == mostRounds || gains.done {
			return j.envelop(w, seen)
		}
		fresh, err := j.sampleFrom(w, seen)
		if err != nil {
			return err
		}
		seen = append(seen, probesOf(search.Resample(fresh, len(fresh), j.random))...)
		gains.note(pooled.add(fresh, 1) / float64(j.roundSize()))
		w.LogMass = pooled.logMass()
	}
}

// roundSize returns the number of tries in a round of fitting humps.
func (j *job) roundSize() int {
	const triesEach = 2000 // for each axis, and one more
	return int(triesEach * float64(1+j.dim) * math.Sqrt(j.effort()))
}

// sampleFrom returns a weighted sample from a mixture. What that has all but lost, of the
// probes seen so far, is tried again from a hump of its own.
func (j *job) sampleFrom(w *transport.Warp, seen []geom.Probe) ([]search.Weighted, error) {
	const headroom = 3 // the most by which the density may pass the mixture
	c := cover.New(w, j.pool, float64(j.roundSize()), j.random)
	c.Scale(fmath.Log(headroom))
	if err := c.Raise(seen); err != nil {
		return nil, err
	}
	tries, err := c.Try(j.roundSize())
	if err != nil {
		return nil, err
	}
	return tries.Sample(), nil
}

// progress follows the efficiency of the rounds: a sample's effective size over its tries.
type progress struct {
	best float64
	done bool
}

func (p *progress) note(efficiency float64) {
	const (
		usable, good = 0.1, 0.6
		gain         = 1.15
	)
	stalled := efficiency > usable && efficiency < gain*p.best
	p.done = efficiency > good || stalled
	p.best = max(p.best, efficiency)
}

// guards returns the channels that came before the humps. In the first round they keep
// their weights, since they may hold modes that the sample lacks.
func guards(channels []transport.Channel, logMass float64, round int) (kept []transport.Channel) {
	const (
		laterShare = 0.03 // of their weights
		logSlight  = -9   // a share of the mass
	)
	for _, c := range channels[:min(len(channels), transport.MaxChannels/4)] {
		if c.LogWeight < logMass+logSlight {
			continue
		}
		c.LogWeight = min(c.LogWeight, logMass)
		if round > 0 {
			c.LogWeight += fmath.Log(laterShare)
		}
		kept = append(kept, c)
	}
	if len(kept) == 0 {
		kept = append(kept, transport.Channel{Map: channels[0].Map, LogWeight: logMass + logSlight})
	}
	return kept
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

func probesOf(sample []search.Weighted) []geom.Probe {
	probes := make([]geom.Probe, len(sample))
	for i := range sample {
		probes[i] = sample[i].Probe
	}
	return probes
}

// A pooledSample joins weighted samples of one density. Each counts as its effective size,
// which is (Σw)²/Σw².
type pooledSample struct {
	points []search.Weighted // whose weights sum to size
	size   float64
	masses logs.Sum // each sample's mass, times its size
}

// add takes in a sample, and returns its effective size, times the worth of its points.
func (p *pooledSample) add(sample []search.Weighted, worth float64) float64 {
	if len(sample) == 0 {
		return 0
	}
	var mass, squares logs.Sum
	for _, point := range sample {
		mass.Add(point.LogWeight)
		squares.Add(2 * point.LogWeight)
	}
	size := worth * fmath.Exp(2*mass.Log()-squares.Log())
	for _, point := range sample {
		point.LogWeight += fmath.Log(size) - mass.Log()
		p.points = append(p.points, point)
	}
	p.size += size
	p.masses.AddTimes(mass.Log(), size)
	return size
}

func (p *pooledSample) logMass() float64 { return p.masses.Log() - fmath.Log(p.size) }

// sample returns all the points, with weights that sum to a mass.
func (p *pooledSample) sample(logMass float64) []search.Weighted {
	points := slices.Clone(p.points)
	for i := range points {
		points[i].LogWeight += logMass - fmath.Log(p.size)
	}
	return points
}
