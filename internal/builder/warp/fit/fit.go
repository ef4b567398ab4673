// Package fit shapes a warp to a density by adaptive importance sampling: rough
// channels go in, and channels whose residuals are nearly level come out. In each
// round it draws through a channel, weighs the points by their residuals
// (sample.go), and fits a new map to them (regress.go, score.go, structure.go).
//
// Where no one map suits a mode, it fits many small humps to a sample instead (humps.go).
package fit

import (
	"context"
	"slices"

	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
	"github.com/hypertile/hypertile/internal/tiling/transport"
)

const (
	manyDraws = 1e5
	// A channel whose sample is this efficient is as good as the stretch lets it be.
	efficient = 0.8
	// One whose sample is less efficient than this, even after a fit, is lost.
	lost = 0.04
	// A channel with less than this logarithm of a share of the mass can afford any waste.
	slight = -14
	// One with less than minorShare gets a few plain rounds.
	minorShare, minorRounds = 0.01, 3
	mostRounds              = 12
)

// searchRounds are those in which a fit may search for a better structure.
var searchRounds = [...]int{1, 3}

// A fitter works on one channel.
type fitter struct {
	warp     *transport.Warp
	residual *transport.Residual
	links    []transport.Link
	first    []transport.Link // those of the map that it came with, in which an ensemble walks
	random   *geom.Random
	channel  int
	size     int // of its first sample

	best          transport.Channel // the most efficient that has been tried
	efficiency    float64           // its own
	stalls, roams int
	searches      int
	done          bool
}

// Channels fits the maps and the weights of w in place. The links are those that
// each axis may have besides the identity. Many draws are worth larger samples.
func Channels(ctx context.Context, w *transport.Warp, residual *transport.Residual, links []transport.Link, draws float64, random *geom.Random) error {
	size := firstSize(w.Dim())
	if len(w.Channels) == 1 && draws > manyDraws {
		size *= 3
	}
	fitters := make([]fitter, len(w.Channels))
	for c := range fitters {
		fitters[c] = fitter{warp: w, residual: residual, links: links, first: w.Channels[c].Links(), random: random, channel: c, size: size, best: w.Channels[c]}
	}
	for round := 0; slices.ContainsFunc(fitters, func(f fitter) bool { return !f.done }); round++ {
		// All channels see the same shares within a round.
		fitted := slices.Clone(w.Channels)
		var mass logs.Sum
		for c := range fitters {
			if err := ctx.Err(); err != nil {
				return err
			}
			if f := &fitters[c]; !f.done {
				if err := f.improve(&fitted[c], round); err != nil {
					return err
				}
			}
			mass.Add(fitted[c].LogWeight)
		}
		w.Channels, w.LogMass = fitted, mass.Log()
	}
	return nil
}

// firstSize is the number of points in a first sample. A step has up to dim²/2 terms.
func firstSize(dim int) int { return 300 + 100*dim }

// improve tries a channel, and replaces it by a better or marks it done.
func (f *fitter) improve(c *transport.Channel, round int) error {
	// A fit that takes long needs more points to see by.
	s, err := draw(f.residual, f.channel, c.Map, f.size*min(2+round, 8)/2, f.random)
	if err != nil {
		return err
	}
	const leap = 2 // in the logarithm of its mass: a slight channel that makes one may not stay slight
	gained := s != nil && s.logMass > c.LogWeight+leap
	if !f.judge(c, s, round) {
		*c = f.best
		return nil
	}
	share := s.logMass - f.others()
	if share < slight && !gained {
		f.done = true
		return nil
	}

	old, shapes := c.Map, []structure{structureOf(c.Map)}
	// A search that is due in a round with a setback waits for the next.
	search := f.searches < len(searchRounds) && round >= searchRounds[f.searches] && s.efficiency < efficient
	few := s.effective < float64(10*f.warp.Dim())
	if share < fmath.Log(minorShare) {
		search, f.done = false, f.done || round >= minorRounds
	} else if !f.done && (few || round > 0 && s.efficiency < lost) {
		f.roams++
		own := func(dst, points []float64) error { return f.residual.Share(dst, points, f.channel) }
		visited, err := roam(own, f.first, s.resample(walkers(f.warp.Dim()), f.first, f.random), 100*min(f.roams, 8), f.random)
		if err != nil {
			return err
		}
		if visited != nil {
			s, search, few = visited, f.roams <= 2, false
		}
	}
	if few || f.done && s.tempered {
		return nil
	}
	if round == 0 && s.efficiency > efficient && !slices.Equal(f.first, f.links) {
		old.Steps, shapes = nil, usualStructures(f.first)[:1] // The search did well to drop those links.
	} else if round == 0 && bends(old) == 0 || s.control == 0 {
		old.Steps, shapes = nil, slices.Concat(usualStructures(f.links), usualStructures(f.first)[:1], shapes)
	} else if search {
		shapes = append(shapes, usualStructures(f.links)...)
	} else if usual := usualStructures(f.links)[0]; !slices.Equal(usual, shapes[0]) {
		shapes = append(shapes, usual) // A rough sample may have misled the choice.
	}
	f.searches += count(search)
	if m := bestMap(s, old, shapes, f.links, search); m.Steps != nil {
		c.Map = m
	}
	return nil
}

// others returns the logarithm of the weight of the heaviest other channel.
func (f *fitter) others() float64 {
	heaviest := logs.Zero
	for c, channel := range f.warp.Channels {
		if c != f.channel {
			heaviest = max(heaviest, channel.LogWeight)
		}
	}
	return heaviest
}

// judge takes in a channel's sample, and reports whether the channel is worth going on
// from. It ends a fit that is efficient, or has stopped gaining.
func (f *fitter) judge(c *transport.Channel, s *sample, round int) bool {
	const (
		gain, setback = 1.1, 0.2 // of the efficiency
		astray, more  = 3, 0.5   // changes in the logarithm of the mass
		mostSetbacks  = 5
	)
	f.stalls++
	strayed := s != nil && f.efficiency > 0 && len(f.warp.Channels) == 1 && s.logMass < f.best.LogWeight-astray
	if s == nil || strayed || f.efficiency > lost && s.efficiency < setback*f.efficiency && s.logMass < f.best.LogWeight+more {
		f.done = f.stalls > mostSetbacks || round >= mostRounds
		return false
	}
	c.LogWeight = s.logMass
	// One that finds more mass is better, however efficient the last seemed.
	if heavier := s.logMass > f.best.LogWeight+more; heavier || s.efficiency > f.efficiency {
		if heavier || s.efficiency > gain*f.efficiency {
			f.stalls = 0
		}
		f.best, f.efficiency = *c, s.efficiency
	}
	patience := 2
	if s.tempered {
		patience = 6
	}
	f.done = s.efficiency > efficient || f.stalls >= patience || round >= mostRounds
	return true
}
