// Package heal draws a batch of points, and mends any bound that the drawing shows to
// be wrong before it hands them over.
//
// Tries are a Poisson process under the roofs. Where one tops its roof in a warped
// tiling, the roof is raised, the tries that the added slab would have had so far are
// drawn, and those accepted are shuffled in: the batch is then right under the mended
// roofs, at the cost of that slab alone. Where that would cost more than the batch did,
// or the tiles are plain, the point may be the edge of something far larger, so the
// tiling is built again around it and the batch drawn afresh.
//
// A roof that first fails in a later batch was too low for the earlier ones too. The
// later one makes up what they lack, if that is too few points to show by their place.
package heal

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"

	"github.com/hypertile/hypertile/internal/build"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/tiles"
	"github.com/hypertile/hypertile/nd"
	"github.com/hypertile/hypertile/sampler"
)

// mostRebuilds is far more than a density needs that gives the same value each time.
const mostRebuilds = 8

// Retry builds a tiling and draws from it, and does both again around the point of
// each BoundError. It returns the last tiling.
func Retry(tile func(hints nd.Option) (*nd.Tiling, error), draw func(*nd.Tiling) error) (*nd.Tiling, error) {
	var points [][]float64
	for {
		t, err := tile(nd.PointsOfInterest(points...))
		if err != nil {
			return nil, err
		}
		err = draw(t)
		broken, ok := errors.AsType[*sampler.BoundError](err)
		if !ok {
			return t, err
		}
		if points = append(points, broken.Point); len(points) > mostRebuilds {
			return nil, fmt.Errorf("%w: after %d repairs its bounds still fail, last at %s; check that the density gives the same value each time",
				build.ErrTooLoose, mostRebuilds, model.FormatPoint(broken.Point))
		}
	}
}

// A Source draws batch after batch from a tiling that nothing else is drawing from.
type Source struct {
	// Spend counts evaluations that have been made, and returns an error to stop.
	Spend func(evaluations int64) error

	set     *tiles.Set
	sampler *sampler.Sampler
	workers int
	random  *rand.Rand // for the slabs
	watch   tiles.Watch
	mended  map[int]bool // cells, in earlier batches
	drawn   float64      // points, likewise
}

// NewSource returns a source whose points are a sampler's while no bound fails.
func NewSource(t *nd.Tiling, seed, stream uint64, workers int) *Source {
	s := &Source{
		Spend: func(int64) error { return nil }, set: tiles.Of(t), workers: workers, random: rand.New(rand.NewPCG(seed, stream)),
		watch: tiles.Watch{Breaches: map[int][][]float64{}}, mended: map[int]bool{},
	}
	options := []sampler.Option{sampler.Stream(stream), sampler.Workers(workers)}
	if s.set.Warp != nil {
		options = append(options, sampler.Tolerance(1))
	}
	s.sampler = sampler.New(t, seed, options...)
	return s
}

// Fill draws a batch. It returns a *sampler.BoundError if the tiling must be built again.
func (s *Source) Fill(ctx context.Context, points []float64) error {
	if s.set.Warp != nil {
		s.set.Watch = &s.watch
		defer func() { s.set.Watch = nil }()
	}
	// The parts start small, so that a limit on evaluations is not passed by much.
	const firstPart, lastPart = 1 << 10, 1 << 20
	for rest, part := points, firstPart; len(rest) > 0; part = min(2*part, lastPart) {
		n, before := min(len(rest), part*s.set.Dim()), s.sampler.Stats().Evaluations
		if err := s.sampler.Fill(rest[:n]); err != nil {
			return err
		}
		if err := errors.Join(ctx.Err(), s.Spend(s.sampler.Stats().Evaluations-before)); err != nil {
			return err
		}
		rest = rest[n:]
	}
	defer func() { s.drawn += float64(len(points) / s.set.Dim()) }()
	if len(s.watch.Breaches) == 0 {
		return nil
	}
	return s.raise(ctx, points)
}
