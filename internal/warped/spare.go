package warped

import (
	"slices"

	"github.com/hypertile/hypertile/internal/fmath"
	"github.com/hypertile/hypertile/internal/warp"
)

// The stretch guards against a density that is wider than its map. Far out, though, a
// map that is a little off misses a thin ridge by thousands of widths, and one that is
// too wide spreads itself over nothing. The ridge holds next to no mass, yet its residual
// is vast. Spare channels, with a very heavy tail along each axis by itself, take it over.

// addSpares adds two spares for each channel that has much of the mass, if there is
// room: one that follows the channel's bends, and one that is straight.
func (j *job) addSpares(trial) (changed bool, err error) {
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
