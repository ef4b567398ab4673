package cover

import (
	"cmp"
	"slices"

	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
)

// Breaches are mended one at a time, and for each alone a hump is cheaper than more of the
// fitted mixture. But more of the mixture covers many at once, and slows no try.

// trim drops humps and scales up the fitted channels in their place, as far as that saves
// work. It lowers the envelope in places, so it must not run while a batch is being drawn.
func (c *Cover) trim() error {
	fitted := c.fitted()
	logFactor, needs := c.bestScaling(fitted)
	if logFactor == logs.Zero {
		return nil
	}

	humps := c.Warp.Channels[fitted:]
	tops := c.humpTops
	c.Warp.Channels = c.Warp.Channels[:fitted]
	c.humpTops = nil
	c.Scale(logFactor)
	for i, need := range needs {
		if need > logFactor {
			c.Warp.Channels = append(c.Warp.Channels, humps[i])
			c.humpTops = append(c.humpTops, tops[i])
		}
	}

	// Whatever leant on a dropped hump is a breach again.
	seen := tops
	for _, l := range c.leads {
		seen = append(seen, l.Probe)
	}
	c.leads = nil
	return c.Raise(seen)
}

// fitted returns the number of channels that came before the humps.
func (c *Cover) fitted() int { return len(c.Warp.Channels) - len(c.humpTops) }

// bestScaling returns the logarithm of the best factor for the first channels, or logs.Zero if
// none saves enough. It also returns that of the factor at which each hump is no longer needed.
func (c *Cover) bestScaling(fitted int) (logFactor float64, needs []float64) {
	const leastSaving = 0.02 // of the work
	needs = c.needs(fitted, c.humpTops)
	neediest := make([]int, len(needs))
	for i := range neediest {
		neediest[i] = i
	}
	slices.SortStableFunc(neediest, func(i, j int) int { return cmp.Compare(needs[j], needs[i]) })

	logFitted := logVolume(c.Warp.Channels[:fitted])
	logFactor = logs.Zero
	leastWork := c.LogWork() - leastSaving
	var keptVolume logs.Sum
	for kept, i := range neediest {
		work := logs.Add(logFitted+needs[i], keptVolume.Log()) + c.logTryTime(fitted+kept)
		if work < leastWork {
			leastWork = work
			logFactor = needs[i]
		}
		keptVolume.Add(c.Warp.Channels[fitted+i].LogWeight)
	}
	return logFactor, needs
}

// needs returns the logarithm of the least factor, of 1 or more, at which the first channels clear each probe.
func (c *Cover) needs(fitted int, probes []geom.Probe) []float64 {
	needs := make([]float64, len(probes))
	for i, height := range c.mixer.Heights(c.Warp.Channels[:fitted], probes) {
		needs[i] = max(probes[i].Value+c.margin+scalingSpare-height.Log, 0)
	}
	return needs
}
