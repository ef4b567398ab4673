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

// tighten returns humps that lie more evenly over some points. The probes are the same points in the box.
func tighten(humps []hump, links []transport.Link, points []weighted, probes []geom.Probe) []hump {
	const (
		passes  = 3
		power   = 2     // of the ratio
		damping = 0.3   // the share of the way that the emphasis moves in a pass
		inliers = 0.998 // the share of the points whose emphasis is not capped
	)
	var mixer transport.Mixer
	emphasis := make([]float64, len(points)) // the logarithm of the factor on each weight
	for range passes {
		shares, logMixture := mixer.Shares(channelsOf(humps, links, 0), probes)
		for i := range points {
			emphasis[i] += damping * (power*(probes[i].Value-logMixture[i]) - emphasis[i])
		}
		// An outlier is left to a hump of its own.
		limit := quantile(emphasis, inliers)
		var mass logs.Sum
		for i, p := range points {
			mass.AddTimes(min(emphasis[i], limit), p.weight)
		}
		weights := make([]float64, len(points))
		for i, p := range points {
			weights[i] = p.weight * fmath.Exp(min(emphasis[i], limit)-mass.Log())
		}
		humps = refit(humps, len(links), points, weights, shares)
	}
	return humps
}

func quantile(values []float64, share float64) float64 {
	return slices.Sorted(slices.Values(values))[int(share*float64(len(values)-1))]
}

// refit is one step of expectation-maximisation for Student laws. It drops any hump that
// is left with next to nothing.
func refit(humps []hump, dim int, points []weighted, weights []float64, shares []transport.Share) (fitted []hump) {
	const nothing = 2e-5 // of the mass
	sums := make([]moments, len(humps))
	totals := make([]float64, len(humps))
	for c, h := range humps {
		sums[c] = moments{dim: dim, origin: h.centre}
	}
	law := humpBase.Law(dim, 1)
	for _, s := range shares {
		h := &humps[s.Channel]
		p := weighted{y: points[s.Point].y, weight: weights[s.Point] * s.Part}
		totals[s.Channel] += p.weight
		p.weight *= law.Pull(h.frame.Distance(dim, &h.centre, &p.y))
		sums[s.Channel].add(&p, 1)
	}
	for c, h := range humps {
		if totals[c] < nothing {
			continue
		}
		sums[c].addPrior(&h)
		if next, ok := sums[c].law(1); ok {
			h = next
		}
		h.weight = totals[c]
		fitted = append(fitted, h)
	}
	return fitted
}

// addPrior takes in two points for each axis that together have the mean and the covariance
// of h. They keep a hump with few points of its own from collapsing.
func (m *moments) addPrior(h *hump) {
	usualWeight := m.squaredWeight / m.weight
	radius := fmath.Pow(float64(m.dim), 0.5)
	for k := range m.dim {
		for _, sign := range [...]float64{-1, 1} {
			var z geom.Point
			z[k] = sign
			m.add(&weighted{h.frame.Step(m.dim, h.centre, radius, &z), usualWeight}, 1)
		}
	}
}
