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
	measured    bool // The ground around it has a channel of its own shape already.
}

// excess returns the logarithm of density/envelope.
func (b breach) excess() float64 { return b.Value - b.logEnvelope }

const (
	shallowExcess = 0.3 // Below this a breach is only a ripple of the fit.
	deepExcess    = 2   // Above this it is a feature that the fit lacks.
)

// A mend is a channel to add to the envelope, or more weight for the one of that index.
type mend struct {
	transport.Channel
	index int
}

// newChannel is the index of one that the envelope does not have yet.
const newChannel = -1

// scalingSpare is the logarithm of the room that is left over a breach when channels are scaled up to it.
const scalingSpare = 0.02

// logNegligible returns the logarithm of a volume that no draw is likely to come from.
func (c *Cover) logNegligible() float64 {
	const points = 0.01
	return c.Warp.LogMass + fmath.Log(points/c.draws)
}

// Raise lifts the envelope over some probes, but for those that a negligible volume would
// cover. It keeps the highest of them as leads for a hunt.
func (c *Cover) Raise(probes []geom.Probe) error { return c.raise(probes, c.logNegligible()) }

// raise mends the worst breach first, since that often mends many others.
func (c *Cover) raise(probes []geom.Probe, logNegligible float64) (err error) {
	breaches := c.breaches(probes)
	for len(breaches) > 0 {
		worst := 0
		for i := range breaches {
			if breaches[i].excess() > breaches[worst].excess() {
				worst = i
			}
		}
		breaches, err = c.mendOne(breaches, worst, logNegligible)
		if err != nil {
			return err
		}
		breaches = slices.DeleteFunc(breaches, c.clears)
		if err := c.checkCost(); err != nil {
			return err
		}
	}
	return nil
}

// clears reports whether the envelope lies its margin above a probe, as it does where both are zero.
func (c *Cover) clears(b breach) bool { return !(b.excess() > -c.margin) }

// breaches returns the probes that are breaches, and notes all of the probes as leads.
func (c *Cover) breaches(probes []geom.Probe) (breaches []breach) {
	for i, height := range c.mixer.Heights(c.Warp.Channels, probes) {
		b := breach{Probe: probes[i], logEnvelope: height.Log}
		if !c.clears(b) {
			breaches = append(breaches, b)
		}
		c.note(b)
	}
	return breaches
}

// mendOne raises the envelope at one of some breaches, and returns them as they then stand.
func (c *Cover) mendOne(breaches []breach, i int, logNegligible float64) ([]breach, error) {
	b := &breaches[i]
	h, err := c.humpOver(b)
	if err != nil {
		return nil, err
	}
	if h.Steps != nil && h.LogWeight < logNegligible {
		return slices.Delete(breaches, i, i+1), nil
	}
	cheapest := c.cheapest(b, h)
	guide, ok := c.guide(b, h, cheapest)
	if !ok {
		c.apply(cheapest, b.Probe, breaches)
		return slices.Delete(breaches, i, i+1), nil
	}

	b.measured = true // If it is still a breach after this, it gets the cheapest mend.
	channel, visited, err := c.measure(b.At, guide)
	if err != nil || channel.Steps == nil {
		return breaches, err
	}
	c.apply(mend{channel, newChannel}, b.Probe, breaches)
	for _, more := range c.breaches(visited) {
		more.measured = true
		breaches = append(breaches, more)
	}
	return breaches, nil
}

// cheapest returns the hump, or else more of the channel that is largest at the breach, if that
// costs less. Every channel slows every try, so a new one has a price besides its volume.
func (c *Cover) cheapest(b *breach, h hump) mend {
	channels := c.Warp.Channels
	largest := c.heightAt(b.Probe).Largest
	more := mend{c.over(b, channels[largest].Map, scalingSpare), largest}
	if h.Steps == nil || len(channels) == transport.MaxChannels {
		return more
	}
	logSlowing := c.logTryTime(len(channels)+1) - c.logTryTime(len(channels))
	logPrice := c.LogVolume() + logs.Diff(logSlowing, 0)
	if more.LogWeight < logs.Add(h.LogWeight, logPrice) {
		return more
	}
	return mend{c.widened(h.Channel), newChannel}
}

// widened returns a hump of the same height that is as wide as the envelope can afford.
// Far out a hump costs next to nothing, and a wide one spares many others.
func (c *Cover) widened(channel transport.Channel) transport.Channel {
	const (
		affordable = 0.002 // of the envelope
		mostWider  = 8     // times, on each axis
	)
	dim := float64(c.Warp.Dim())
	logGrowth := c.LogVolume() + fmath.Log(affordable) - channel.LogWeight
	logGrowth = max(0, min(logGrowth, dim*fmath.Log(mostWider)))
	frame := geom.Diagonal(geom.Ones).Triangular(c.Warp.Dim(), fmath.Exp(logGrowth/dim))
	channel.Map = channel.Within(&frame)
	channel.LogWeight += logGrowth
	return channel
}

// apply makes a mend for the breach at top, and brings all the breaches up to date.
func (c *Cover) apply(m mend, top geom.Probe, breaches []breach) {
	c.Repairs++
	channels := slices.Clone(c.Warp.Channels) // A batch may hold the old ones.
	if m.index == newChannel {
		channels = append(channels, m.Channel)
		c.humpTops = append(c.humpTops, top)
	} else {
		channels[m.index].LogWeight = logs.Add(channels[m.index].LogWeight, m.LogWeight)
	}
	c.Warp.Channels = channels

	probes := make([]geom.Probe, len(breaches))
	for i := range breaches {
		probes[i] = breaches[i].Probe
	}
	for i, height := range c.mixer.Heights([]transport.Channel{m.Channel}, probes) {
		breaches[i].logEnvelope = logs.Add(breaches[i].logEnvelope, height.Log)
	}
}

// checkCost refuses an envelope under which too few tries would be accepted.
func (c *Cover) checkCost() error {
	acceptance := 1 / c.Cost()
	if acceptance > tiles.MinAcceptance {
		return nil
	}
	return fmt.Errorf("%w: the warp fits it so poorly that only %.2g of the tries would be accepted; "+
		"check that it is integrable and has no pole inside the box, "+
		"or choose variables in which it is more like a normal law", spec.ErrTooLoose, acceptance)
}
