package fit

import (
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/build/geom"
	"github.com/hypertile/hypertile/internal/fmath"
	"github.com/hypertile/hypertile/internal/warp"
)

// Branch adds a channel for the ridge through a point of a channel, which the warp
// falls far short of, and reports whether it could. A curve's fit, say, has one shape in
// the bulk, and another where the data no longer tell two parameters apart.
func Branch(w *warp.Warp, residual *warp.Residual, links []warp.Link, parent int, x geom.Point, random *geom.Random) (bool, error) {
	const steps, share = 300, 0.05
	if len(w.Channels) == warp.MaxChannels {
		return false, nil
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
		return false, err
	}
	shapes := append(usualStructures(links), structureOf(w.Channels[parent].Map))
	m := bestMap(s, warp.Map{}, shapes, links, true)
	if m.Steps == nil {
		return false, nil
	}
	w.Channels = append(slices.Clip(w.Channels), warp.Channel{Map: m, LogWeight: w.LogMass + fmath.Log(share)})
	return true, sharpenAll(w, residual, random)
}

// sharpenAll keeps the terms of each channel that has much of the mass, and fits their
// coefficients to a tailward sample of its share.
func sharpenAll(w *warp.Warp, residual *warp.Residual, random *geom.Random) error {
	for c, channel := range w.Channels {
		if channel.Exact || channel.LogWeight < w.LogMass+fmath.Log(minorShare) {
			continue
		}
		s, err := draw(residual, c, channel.Map, true, 2*firstSize(w.Dim()), random)
		if err != nil {
			return err
		}
		if s != nil {
			w.Channels[c].Map = sharpen(s, channel.Map)
		}
	}
	return nil
}
