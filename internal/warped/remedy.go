package warped

import (
	"cmp"
	"slices"

	"github.com/hypertile/hypertile/internal/build/geom"
	"github.com/hypertile/hypertile/internal/build/logs"
	"github.com/hypertile/hypertile/internal/fmath"
	"github.com/hypertile/hypertile/internal/warp"
	"github.com/hypertile/hypertile/internal/warp/fit"
	"github.com/hypertile/hypertile/internal/warp/neck"
)

// A remedy adds channels to the warp if it can, to take over the peaks that a trial of it has.
type remedy func(trial) (added bool, err error)

// descend adds a channel for the funnel in which the worst peak lies. Past that channel's
// end an ascent would rise for ever, so the build looks no further, if little mass is there.
func (j *job) descend(t trial) (bool, error) {
	const share = 0.15
	_, x := t.worst()
	bulk := slices.MaxFunc(t.channels, func(a, b warp.Channel) int { return cmp.Compare(a.LogWeight, b.LogWeight) })
	n, err := neck.Find(j.residual, j.seeker.Natural, bulk.At(geom.Point{}), x)
	if n == nil || len(t.channels) == warp.MaxChannels {
		return false, err
	}
	var beyond logs.Sum
	beyond.Add(n.LogBeyond)
	for _, c := range t.channels {
		if n.Beyond.Contains(c.At(geom.Point{})[n.Beyond.Axis]) {
			beyond.Add(c.LogWeight)
		}
	}
	if loss := fmath.Exp(beyond.Log() - j.warp.LogMass); loss < mostLoss/10 {
		j.residual.Overlooked = append(j.residual.Overlooked, n.Beyond)
		j.report.TailLoss += loss
	}
	j.warp.Channels = append(slices.Clip(t.channels), warp.Channel{Map: n.Map, LogWeight: bulk.LogWeight + fmath.Log(share), Exact: true})
	return true, nil
}

// branch adds a channel for the ridge on which the worst peak lies.
func (j *job) branch(t trial) (bool, error) {
	channel, x := t.worst()
	return fit.Branch(j.warp, j.residual, j.seeker.Natural, channel, x, j.random)
}

// The stretch guards against a density that is wider than its map. Far out, though, a
// map that is a little off misses a thin ridge by thousands of widths, and one that is
// too wide spreads itself over nothing. The ridge holds next to no mass, yet its residual
// is vast. Spare channels, with a very heavy tail along each axis by itself, take it over.

// addSpares adds two spares for each channel that has much of the mass, if there is
// room: one that follows the channel's bends, and one that is straight.
func (j *job) addSpares(trial) (bool, error) {
	const share, heavier, slight = 0.03, 0.3, 1e-3
	var spares []warp.Channel
	w := j.warp
	for _, c := range w.Channels {
		if c.LogWeight < w.LogMass+fmath.Log(slight) {
			continue
		}
		bent, straight := c.Heavier(heavier), c.Heavier(heavier)
		for k, s := range straight.Steps {
			straight.Steps[k].Shift = slices.DeleteFunc(slices.Clone(s.Shift), func(t warp.Term) bool { return !t.Linear() })
			straight.Steps[k].Scale = slices.DeleteFunc(s.Scale, func(t warp.Term) bool { return t.B != warp.One })
		}
		weight := c.LogWeight + fmath.Log(share)
		spares = append(spares, warp.Channel{Map: bent, LogWeight: weight}, warp.Channel{Map: straight, LogWeight: weight})
	}
	if len(w.Channels)+len(spares) > warp.MaxChannels {
		return false, nil
	}
	w.Channels = slices.Concat(w.Channels, spares)
	return true, nil
}
