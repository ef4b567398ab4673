package fit

import (
	"slices"

	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
	"github.com/hypertile/hypertile/internal/tiling/transport"
)

// A likelihood is decided by the bulk, but an envelope by the points where the density is
// highest over the mixture. So the humps of the tree are moved by expectation-maximisation,
// with each point's weight multiplied by a power of that ratio. This lowers Rényi's
// divergence of the next higher order.

// tighten returns humps that lie more evenly over the probes that some grains stand for.
func tighten(humps []hump, links []transport.Link, grains []grain, probes []geom.Probe) []hump {
	const (
		passes, power = 3, 2
		damping       = 0.3   // the share of the way that the emphasis moves in a pass
		inliers       = 0.998 // of the grains
	)
	var mixer transport.Mixer
	emphasis := make([]float64, len(grains)) // the logarithm of the factor on each weight
	for range passes {
		shares, logMixture := mixer.Shares(channelsOf(humps, links, 0), probes)
		var mass logs.Sum
		for i := range grains {
			emphasis[i] += damping * (power*(probes[i].Value-logMixture[i]) - emphasis[i])
		}
		// An outlier is left to a hump of its own.
		limit := quantile(emphasis, inliers)
		for i, g := range grains {
			mass.AddTimes(min(emphasis[i], limit), g.weight)
		}
		weights := make([]float64, len(grains))
		for i, g := range grains {
			weights[i] = g.weight * fmath.Exp(min(emphasis[i], limit)-mass.Log())
		}
		humps = refit(humps, len(links), grains, weights, shares)
	}
	return humps
}

func quantile(values []float64, share float64) float64 {
	return slices.Sorted(slices.Values(values))[int(share*float64(len(values)-1))]
}

// refit is one step of expectation-maximisation for Student laws. It drops any hump that is left with next to nothing.
func refit(humps []hump, dim int, grains []grain, weights []float64, shares []transport.Share) (fitted []hump) {
	const nothing = 2e-5
	sums, totals := make([]moments, len(humps)), make([]float64, len(humps))
	for c, h := range humps {
		sums[c] = moments{dim: dim, origin: h.centre}
	}
	law := humpBase.Law(dim, 1)
	for _, s := range shares {
		h, g := &humps[s.Channel], grain{y: grains[s.Point].y, weight: weights[s.Point] * s.Part}
		totals[s.Channel] += g.weight
		g.weight *= law.Pull(h.frame.Distance(dim, &h.centre, &g.y))
		sums[s.Channel].add(&g, 1)
	}
	for c, h := range humps {
		if totals[c] < nothing {
			continue
		}
		// The old shape counts as a few points, which keeps a hump with fewer from collapsing.
		m := &sums[c]
		each := m.squaredWeight / m.weight
		for k := range dim {
			for _, sign := range [...]float64{-1, 1} {
				var z geom.Point
				z[k] = sign
				m.add(&grain{h.frame.Step(dim, h.centre, fmath.Pow(float64(dim), 0.5), &z), each}, 1)
			}
		}
		if next, ok := m.law(1); ok {
			h = next
		}
		h.weight = totals[c]
		fitted = append(fitted, h)
	}
	return fitted
}
