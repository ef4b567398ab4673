// Package heal draws a batch of points, and mends any bound that the drawing shows to
// be wrong before it hands them over.
//
// Tries are a Poisson process under the roofs. Where one tops its roof in a warped
// tiling, the roof is raised, the tries that the added slab would have had so far are
// drawn, and those accepted are shuffled in: the batch is then right under the mended
// roofs, at the cost of that slab alone. Where that would cost more than the batch did,
// or the tiles are plain, the point may be the edge of something far larger, so the
// tiling is built again around it and the batch drawn afresh.
package heal

import (
	"context"
	"errors"
	"fmt"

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

// A Batch says how to draw.
type Batch struct {
	Seed    uint64
	Workers int
	// Spend counts evaluations that have been made, and returns an error to stop.
	Spend func(evaluations int64) error
}

// Fill fills points from a tiling that nothing else is drawing from. It returns a
// *sampler.BoundError if the tiling must be built again.
func (b Batch) Fill(ctx context.Context, t *nd.Tiling, points []float64) error {
	set := tiles.Of(t)
	options := []sampler.Option{sampler.Workers(b.Workers)}
	watch := &tiles.Watch{Breaches: map[int][][]float64{}}
	if set.Warp != nil {
		set.Watch = watch
		defer func() { set.Watch = nil }()
		options = append(options, sampler.Tolerance(1))
	}

	// The parts start small, so that a limit on evaluations is not passed by much.
	const firstPart, lastPart = 1 << 10, 1 << 20
	s := sampler.New(t, b.Seed, options...)
	for rest, part, counted := points, firstPart, int64(0); len(rest) > 0; part = min(2*part, lastPart) {
		n := min(len(rest), part*t.Dim())
		if err := s.Fill(rest[:n]); err != nil {
			return err
		}
		if err := errors.Join(ctx.Err(), b.Spend(s.Stats().Evaluations-counted)); err != nil {
			return err
		}
		rest, counted = rest[n:], s.Stats().Evaluations
	}
	if len(watch.Breaches) == 0 {
		return nil
	}
	return b.raise(ctx, set, watch, points)
}
