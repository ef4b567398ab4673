package cover

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hypertile/hypertile/internal/builder/warp/fit"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
	"github.com/hypertile/hypertile/internal/tiling/transport"
)

// To measure a breach is to run a short Markov chain on what the envelope leaves uncovered
// around it, and to fit a channel to the chain's points.

// guide returns the map from which to measure a breach, or false if that is not worth the
// evaluations. The breach would otherwise get the given mend.
func (c *Cover) guide(b *breach, h hump, otherwise mend) (transport.Map, bool) {
	const (
		evaluationsEach = 1500 // that a chain takes, for each axis
		leastShare      = 0.1  // of the envelope
		mostSlanting    = 8
	)
	if b.measured || len(c.Warp.Channels) == transport.MaxChannels {
		return transport.Map{}, false
	}
	deep := b.excess() > deepExcess
	if deep && h.slanting && c.slantingMeasured < mostSlanting { // It may hold any share of the mass.
		c.slantingMeasured++
		return h.unlinked(b.At), true
	}
	share := c.shareOf(h.Channel)
	costly := share > 1 || share > leastShare && c.costsMore(h.Channel, evaluationsEach)
	// A deep breach within an added hump shows that the hump has the wrong shape.
	misshapen := deep && otherwise.index >= c.fitted() && c.costsMore(otherwise.Channel, evaluationsEach)
	return h.nearest, costly || misshapen
}

// unlinked returns a map a little wider than the hump at x, with no links to bend a straight ridge.
func (h hump) unlinked(x geom.Point) transport.Map {
	const wider = 4
	var widths geom.Point
	for _, s := range h.Steps {
		aside := s.Link.To(s.Mean + floats.Norm(s.Loadings, 2))
		widths[s.Axis] = wider * math.Abs(aside-x[s.Axis])
	}
	frame := geom.Diagonal(widths)
	links := slices.Repeat([]transport.Link{transport.Identity}, len(h.Steps))
	return transport.Straight(transport.Normal, links, x, &frame)
}

// measure returns a channel for what the envelope leaves uncovered around x, and probes of
// that part. It has no steps if it could not be fitted.
func (c *Cover) measure(x geom.Point, guide transport.Map) (transport.Channel, []geom.Probe, error) {
	const covered = 0.9 // of the probes; the rest are left to humps of their own
	m, visited, err := fit.Around(c.uncovered, x, guide, c.random)
	if visited == nil {
		return transport.Channel{}, nil, err
	}
	probes, err := c.Evaluate(visited)
	if err != nil {
		return transport.Channel{}, nil, err
	}

	channel := transport.Channel{Map: m}
	own := c.mixer.Heights([]transport.Channel{channel}, probes)
	logWeights := make([]float64, len(probes)) // at which the channel covers each probe
	for i, height := range c.mixer.Heights(c.Warp.Channels, probes) {
		logWeights[i] = logs.Diff(probes[i].Value+c.margin, height.Log) - own[i].Log
	}
	slices.Sort(logWeights)
	channel.LogWeight = logWeights[int(covered*float64(len(logWeights)))]
	if math.IsNaN(channel.LogWeight) || math.IsInf(channel.LogWeight, 0) {
		return transport.Channel{}, nil, nil
	}

	// It may be a mode that outweighs all that was known. The lower quartile is a cautious guess at its mass.
	c.Warp.LogMass = logs.Add(c.Warp.LogMass, logWeights[len(logWeights)/4])
	return channel, probes, c.Poll()
}

// uncovered sets dst to the logarithm of what the envelope lacks at rows of points.
func (c *Cover) uncovered(dst, rows []float64) error {
	if err := c.residual.Density(dst, rows); err != nil {
		return err
	}
	for i, height := range c.mixer.Heights(c.Warp.Channels, probesAt(rows, c.Warp.Dim())) {
		dst[i] = logs.Diff(dst[i]+c.margin, height.Log)
	}
	return nil
}
