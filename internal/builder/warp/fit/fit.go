// Package fit shapes a warp to a density: rough channels go in, and channels whose residuals
// are nearly flat come out. Package transport defines those words.
//
// The method is adaptive importance sampling. A round draws points through a channel's map, and
// weighs each by the channel's share of the density over the map's own density (sample.go). The
// weighted points then stand for that share, and a better map is fitted to them. The efficiency
// of a sample is its effective size, (Σw)²/Σw², over its true size. It would be 1 if the weights
// were equal, but even a perfect map falls short of that, since package transport gives every map
// heavy tails. The rounds end when it is high or has stopped rising. [Channels] runs them.
//
// A map is fitted in three nested parts:
//
//   - Its structure is the order of its axes and their links. A few are compared (structure.go).
//   - For each structure, a linear map centres and decorrelates the points (whiten.go).
//   - A regression adds the terms that pay their price (regress.go, score.go, stepwise.go). Any
//     term that a normal law lacks is called a bend.
//
// If a channel is so poor that a few points hold all the weight, an ensemble of Markov chains
// supplies the sample instead (ensemble.go). A run of the ensemble is called a walk.
//
// Where no one map suits a mode, [Humps] fits a mixture of many small Student laws to a
// sample (humps.go, tighten.go).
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
	// A channel whose sample is this efficient is as good as the stretch lets it be.
	efficient = 0.8
	// One whose sample is less efficient than this, even after a fit, is lost.
	lost = 0.04
	// A channel can afford any waste if the logarithm of its mass, over that of the heaviest other, is below this.
	slight = -14
	// One with less than minorShare of that other's mass gets a few rounds, with no walk and no search.
	minorShare, minorRounds = 0.01, 3
	// mostRounds ends a fit that goes on gaining a little.
	mostRounds = 12
)

// searchRounds are those in which a fit may search for a better structure.
var searchRounds = [...]int{1, 3}

// A fitter works on one channel.
type fitter struct {
	warp     *transport.Warp
	residual *transport.Residual
	links    []transport.Link // that each axis may have
	first    []transport.Link // those of the map that it came with, in which an ensemble walks
	random   *geom.Random
	channel  int
	size     int // of its first sample

	best       transport.Channel // the most efficient that has been tried
	efficiency float64           // of that one
	stalls     int               // rounds since the last clear gain
	walks      int               // of an ensemble, so far
	searches   int               // for a structure, so far
	done       bool
}

// Channels fits the maps and the weights of w in place. The links are those that
// each axis may have besides the identity. Many draws are worth larger samples.
func Channels(
	ctx context.Context, w *transport.Warp, residual *transport.Residual,
	links []transport.Link, draws float64, random *geom.Random,
) error {
	fitters := make([]fitter, len(w.Channels))
	for c, channel := range w.Channels {
		fitters[c] = fitter{
			warp:     w,
			residual: residual,
			links:    links,
			first:    channel.Links(),
			random:   random,
			channel:  c,
			size:     firstSize(w, draws),
			best:     channel,
		}
	}
	unfinished := func(f fitter) bool { return !f.done }
	for round := 0; slices.ContainsFunc(fitters, unfinished); round++ {
		// All channels see the same shares within a round.
		fitted := slices.Clone(w.Channels)
		var mass logs.Sum
		for c := range fitters {
			if err := ctx.Err(); err != nil {
				return err
			}
			if !fitters[c].done {
				if err := fitters[c].improve(ctx, &fitted[c], round); err != nil {
					return err
				}
			}
			mass.Add(fitted[c].LogWeight)
		}
		w.Channels = fitted
		w.LogMass = mass.Log()
	}
	return nil
}

// firstSize returns the number of points in a first sample.
func firstSize(w *transport.Warp, draws float64) int {
	const (
		points, pointsPerAxis = 300, 100 // A step has up to dim²/2 terms.
		manyDraws, larger     = 1e5, 3   // So many draws through one channel repay a larger sample.
	)
	size := points + pointsPerAxis*w.Dim()
	if len(w.Channels) == 1 && draws > manyDraws {
		size *= larger
	}
	return size
}

// improve is one round for a channel. It draws a sample through the map, judges the map by that,
// and fits a better one to it. It sets f.done when no more rounds are wanted.
func (f *fitter) improve(ctx context.Context, c *transport.Channel, round int) error {
	const (
		mostGrowth     = 4  // A fit that takes long needs more points, up to so many times the first.
		leap           = 2  // in the logarithm of its mass: a slight channel that makes one may not stay slight
		fewestPerAxis  = 10 // effective points that a regression needs
		searchingWalks = 2  // The first few walks are followed by a search for a structure.
	)
	size := f.size * min(2+round, 2*mostGrowth) / 2
	s, err := draw(f.residual, f.channel, c.Map, size, f.random)
	if err != nil {
		return err
	}
	leapt := s != nil && s.logMass > c.LogWeight+leap
	if !f.judge(c, s, round) {
		*c = f.best
		return nil
	}
	share := s.logMass - f.heaviestOther()
	if share < slight && !leapt {
		f.done = true
		return nil
	}

	// A search that is due in a round with a setback waits for the next.
	due := f.searches < len(searchRounds) && round >= searchRounds[f.searches]
	search := due && s.efficiency < efficient
	few := s.effective < float64(fewestPerAxis*f.warp.Dim())
	switch {
	case share < fmath.Log(minorShare):
		search = false
		f.done = f.done || round >= minorRounds
	case !f.done && (few || round > 0 && s.efficiency < lost):
		visited, err := f.walk(s)
		if err != nil {
			return err
		}
		if visited != nil {
			s = visited
			search = f.walks <= searchingWalks
			few = false
		}
	}
	if few || f.done && s.tempered {
		return nil // The sample is too poor to fit, or to fit without another round as a check.
	}

	f.searches += count(search)
	old, shapes := f.candidates(c.Map, s, round, search)
	m := bestMap(ctx, s, old, shapes, f.links, search)
	if m.Steps != nil {
		c.Map = m
	}
	return ctx.Err()
}

// walk returns the sample of an ensemble that starts from the points of s, or nil if it cannot start.
func (f *fitter) walk(s *sample) (*sample, error) {
	const mostLonger = 8 // Each walk is longer than the last, up to so many times the first.
	f.walks++
	share := func(dst, points []float64) error { return f.residual.Share(dst, points, f.channel) }
	starts := s.resample(ensembleSize(f.warp.Dim()), f.first, f.random)
	return runEnsemble(share, f.first, starts, walkSteps*min(f.walks, mostLonger), f.random)
}

// candidates returns the map to go on from, and the structures to fit afresh. The map has no
// steps if m is not worth going on from.
func (f *fitter) candidates(m transport.Map, s *sample, round int, search bool) (transport.Map, []structure) {
	own := []structure{structureOf(m)}
	usual := usualStructures(f.links)
	asFound := usualStructures(f.first)[:1]
	empty := transport.Map{Base: m.Base}
	switch {
	case round == 0 && s.efficiency > efficient && !slices.Equal(f.first, f.links):
		return empty, asFound // The search for modes did well to drop those links.
	case round == 0 && bends(m) == 0, s.fromEnsemble():
		return empty, slices.Concat(usual, asFound, own)
	case search:
		return m, append(own, usual...)
	case !slices.Equal(usual[0], own[0]):
		return m, append(own, usual[0]) // A rough sample may have misled the choice.
	}
	return m, own
}

// heaviestOther returns the logarithm of the weight of the heaviest other channel.
func (f *fitter) heaviestOther() float64 {
	heaviest := logs.Zero
	for c, channel := range f.warp.Channels {
		if c != f.channel {
			heaviest = max(heaviest, channel.LogWeight)
		}
	}
	return heaviest
}

// moreMass is a rise in the logarithm of a channel's mass that is past the noise of a sample.
const moreMass = 0.5

// judge takes in a channel's sample, and reports whether the channel is worth going on
// from. It ends a fit that is efficient, or has stopped gaining.
func (f *fitter) judge(c *transport.Channel, s *sample, round int) bool {
	const (
		gain         = 1.1 // a clear one, as a factor of the efficiency
		mostSetbacks = 5
		// Stalls that end a fit. A tempered sample aims only part of the way, so it needs more rounds.
		usualPatience, temperedPatience = 2, 6
	)
	f.stalls++
	if s == nil || f.setback(s) {
		f.done = f.stalls > mostSetbacks || round >= mostRounds
		return false
	}
	c.LogWeight = s.logMass
	// One that finds more mass is better, however efficient the last seemed.
	heavier := s.logMass > f.best.LogWeight+moreMass
	if heavier || s.efficiency > gain*f.efficiency {
		f.stalls = 0
	}
	if heavier || s.efficiency > f.efficiency {
		f.best = *c
		f.efficiency = s.efficiency
	}
	patience := usualPatience
	if s.tempered {
		patience = temperedPatience
	}
	f.done = s.efficiency > efficient || f.stalls >= patience || round >= mostRounds
	return true
}

// setback reports whether a sample is much worse than that of the best channel so far.
func (f *fitter) setback(s *sample) bool {
	const (
		astray   = 3   // a fall in the logarithm of the mass, if no other channel can have taken it
		collapse = 0.2 // a factor of the efficiency
	)
	if f.efficiency > 0 && len(f.warp.Channels) == 1 && s.logMass < f.best.LogWeight-astray {
		return true
	}
	collapsed := f.efficiency > lost && s.efficiency < collapse*f.efficiency
	return collapsed && s.logMass < f.best.LogWeight+moreMass
}
