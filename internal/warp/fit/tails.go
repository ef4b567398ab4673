package fit

import (
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/build/geom"
	"github.com/hypertile/hypertile/internal/fmath"
	"github.com/hypertile/hypertile/internal/warp"
)

// A map that fits the bulk may yet miss a thin ridge far out, such as the neck of a
// funnel. These refits look further.

// Sharpen keeps the terms of each map, and finds more digits of their coefficients.
// Each call can see some ten times farther along a ridge than the last.
func Sharpen(w *warp.Warp, residual *warp.Residual, random *geom.Random) error {
	return refit(w, residual, random, func(_ int, s *sample, m warp.Map) warp.Map { return sharpen(s, m) })
}

// Reach chooses the structure and the terms of each map again, so that it comes as
// near as it can to some points for that channel.
func Reach(w *warp.Warp, residual *warp.Residual, links []warp.Link, points [][]geom.Point, random *geom.Random) error {
	return refit(w, residual, random, func(channel int, s *sample, m warp.Map) warp.Map {
		if len(points[channel]) == 0 {
			return m
		}
		s.pin(w.Dim(), points[channel])
		return bestMap(s, m, usualStructures(links), links, true)
	})
}

// Branch adds a channel for the ridge through a point of a channel, which the warp
// falls far short of. It has one shape in the neck of a funnel, say, and another in the bulk.
func Branch(w *warp.Warp, residual *warp.Residual, links []warp.Link, parent int, x geom.Point, random *geom.Random) error {
	const steps, share = 300, 0.05
	if len(w.Channels) == warp.MaxChannels {
		return nil
	}
	// Nothing tells the ridge's width, so the walkers start at every distance.
	starts, own := make([]geom.Point, walkers(w.Dim())), linksOf(w.Channels[parent].Map)
	for i := range starts {
		size := fmath.Exp(-4 - 8*random.Uniform())
		for k, link := range own {
			y, _ := link.From(x[k])
			starts[i][k] = y + size*(2*random.Uniform()-1)*min(math.Abs(y)+1e-9, 1)
		}
	}
	s, err := roam(residual.Uncovered, own, starts, steps, random)
	if s == nil {
		return err
	}
	shapes := append(usualStructures(links), structureOf(w.Channels[parent].Map))
	if m := bestMap(s, warp.Map{}, shapes, links, true); m.Steps != nil {
		w.Channels = append(slices.Clip(w.Channels), warp.Channel{Map: m, LogWeight: w.LogMass + fmath.Log(share)})
	}
	return nil
}

// refit improves each channel that has much of the mass, on a tailward sample.
func refit(w *warp.Warp, residual *warp.Residual, random *geom.Random, improve func(int, *sample, warp.Map) warp.Map) error {
	w.Channels = slices.Clone(w.Channels)
	for c, channel := range w.Channels {
		if channel.Exact || channel.LogWeight < w.LogMass+fmath.Log(minorShare) {
			continue
		}
		s, err := draw(residual, c, channel.Map, true, 2*firstSize(w.Dim()), random)
		if err != nil {
			return err
		}
		if s == nil {
			continue
		}
		if m := improve(c, s, channel.Map); m.Steps != nil {
			w.Channels[c].Map = m
		}
	}
	return nil
}
