package cover

import (
	"fmt"
	"slices"

	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
	"github.com/hypertile/hypertile/internal/tiling/transport"
)

// A breach is a probe that the envelope does not clear by its margin.
type breach struct {
	geom.Probe
	logEnvelope float64
	measured    bool // The ground around it has a hump of its own shape already.
}

func (b breach) excess() float64 { return b.Value - b.logEnvelope }

const (
	shallowExcess = 0.3 // Below this a breach is only a ripple of the fit.
	deepExcess    = 2   // Above this it is a feature that the fit lacks.
)

// logNegligible returns the logarithm of a volume that no draw is likely to come from.
func (c *Cover) logNegligible() float64 {
	const points = 0.01
	return c.Warp.LogMass + fmath.Log(points/c.draws)
}

// Raise lifts the envelope over some probes, but for those that a negligible volume would
// cover. It keeps the highest of them as leads for a hunt.
func (c *Cover) Raise(probes []geom.Probe) error { return c.raise(probes, c.logNegligible()) }

// raise mends the worst breach first, since that often mends many others.
func (c *Cover) raise(probes []geom.Probe, logNegligible float64) error {
	breaches := c.breaches(probes)
	for len(breaches) > 0 {
		worst := 0
		for i := range breaches {
			if breaches[i].excess() > breaches[worst].excess() {
				worst = i
			}
		}
		var err error
		breaches, err = c.mendOne(breaches, worst, logNegligible)
		if err != nil {
			return err
		}
		breaches = slices.DeleteFunc(breaches, func(b breach) bool { return !(b.excess() > -c.margin) })
		if err := c.check(); err != nil {
			return err
		}
	}
	return nil
}

// mendOne raises the envelope at one of some breaches, and returns them as they then stand.
// The more a hump would cost in tries, the more evaluations are spent on its shape.
func (c *Cover) mendOne(breaches []breach, i int, logNegligible float64) (_ []breach, err error) {
	b := &breaches[i]
	hump, like := c.humpOver(b)
	if c.worthNarrowing(hump) {
		hump, err = c.narrow(hump, b)
		if err != nil {
			return nil, err
		}
	}
	if hump.Steps != nil && hump.LogWeight < logNegligible {
		return slices.Delete(breaches, i, i+1), nil
	}
	cheapest, index := c.cheapest(b, hump)
	if !c.worthMeasuring(b, hump, cheapest, index) {
		c.add(cheapest, index, b.Probe, breaches)
		return slices.Delete(breaches, i, i+1), nil
	}

	b.measured = true
	channel, visited, err := c.measure(b.At, like)
	if channel.Steps == nil {
		return breaches, err
	}
	c.add(channel, newChannel, b.Probe, breaches)
	for _, more := range c.breaches(visited) {
		more.measured = true
		breaches = append(breaches, more)
	}
	return breaches, err
}

func (c *Cover) breaches(probes []geom.Probe) (breaches []breach) {
	for i, height := range c.mixer.Heights(c.Warp.Channels, probes) {
		b := breach{Probe: probes[i], logEnvelope: height.Log}
		if b.excess() > -c.margin {
			breaches = append(breaches, b)
		}
		c.note(b)
	}
	return breaches
}

// moreSpare is the logarithm of the room that is left over a breach when channels are scaled up to it.
const moreSpare = 0.02

// newChannel is the index of one that the envelope does not have yet.
const newChannel = -1

// cheapest returns a hump, or else more of the channel that is largest at the breach and
// that channel's index, if that costs less. Every channel slows every try, so a new one
// has a price besides its volume.
func (c *Cover) cheapest(b *breach, hump transport.Channel) (_ transport.Channel, index int) {
	const (
		affordable = 0.002 // of the envelope
		mostWider  = 8     // times, on each axis
	)
	channels, logVolume := c.Warp.Channels, c.LogVolume()
	largest := c.mixer.Heights(channels, []geom.Probe{b.Probe})[0].Largest
	more := channels[largest]
	more.LogWeight = c.logWeightOver(more.Map, b, moreSpare)
	logPrice := logVolume + logs.Diff(c.LogTryTime(len(channels)+1)-c.LogTryTime(len(channels)), 0)
	if hump.Steps == nil || len(channels) == transport.MaxChannels || more.LogWeight < logs.Add(hump.LogWeight, logPrice) {
		return more, largest
	}
	// Far out a hump costs next to nothing, and a wide one spares many others.
	wider := max(0, min(logVolume+fmath.Log(affordable)-hump.LogWeight, float64(c.Warp.Dim())*fmath.Log(mostWider)))
	frame := geom.Diagonal(geom.Ones).Triangular(c.Warp.Dim(), fmath.Exp(wider/float64(c.Warp.Dim())))
	hump.Map = hump.Within(&frame)
	hump.LogWeight += wider
	return hump, newChannel
}

// add adds a channel to the envelope, or its weight to the channel of that index.
func (c *Cover) add(channel transport.Channel, index int, top geom.Probe, breaches []breach) {
	c.Repairs++
	c.Warp.Channels = slices.Clone(c.Warp.Channels) // A batch may hold the old ones.
	if index == newChannel {
		c.Warp.Channels = append(c.Warp.Channels, channel)
		c.humpTops = append(c.humpTops, top)
	} else {
		c.Warp.Channels[index].LogWeight = logs.Add(c.Warp.Channels[index].LogWeight, channel.LogWeight)
	}
	probes := make([]geom.Probe, len(breaches))
	for i := range breaches {
		probes[i] = breaches[i].Probe
	}
	for i, height := range c.mixer.Heights([]transport.Channel{channel}, probes) {
		breaches[i].logEnvelope = logs.Add(breaches[i].logEnvelope, height.Log)
	}
}

// check refuses an envelope under which too few tries would be accepted.
func (c *Cover) check() error {
	if cost := c.Cost(); !(cost < 1/tiles.MinAcceptance) {
		return fmt.Errorf("%w: the warp fits it so poorly that only %.2g of the tries would be accepted; check that it is "+
			"integrable and has no pole inside the box, or choose variables in which it is more like a normal law", spec.ErrTooLoose, 1/cost)
	}
	return nil
}
