package heal

import (
	"context"
	"errors"

	"github.com/hypertile/hypertile/internal/axes"
	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/warp/cover"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
	"github.com/hypertile/hypertile/internal/tiling/transport"
	"github.com/hypertile/hypertile/nd"
	"github.com/hypertile/hypertile/sampler"
)

// A Source draws batch after batch from a tiling.
type Source struct {
	// Spend counts evaluations that have been made, and returns an error to stop.
	Spend func(evaluations int64) error
	// Stats are the tiling's, with what the drawing has added to the knowledge of its mass.
	Stats nd.Stats
	// OneBatch is set if Fill is called only once. A warp's floors serve only then, since one
	// that failed in a later batch would have spoilt those handed over.
	OneBatch bool

	tiling       *nd.Tiling
	seed, stream uint64
	workers      int
	sampler      *sampler.Sampler // for plain tiles
	cover        *cover.Cover     // for a warp
}

// NewSource returns a source for one of a seed's streams.
func NewSource(t *nd.Tiling, seed, stream uint64, workers int) *Source {
	return &Source{
		Spend:   func(int64) error { return nil },
		Stats:   t.Stats(),
		tiling:  t,
		seed:    seed,
		stream:  stream,
		workers: workers,
	}
}

// Fill draws a batch. It returns a *sampler.BoundError if the tiling must be built again.
// Every call must have the same context.
func (s *Source) Fill(ctx context.Context, points []float64) error {
	if s.Stats.Warped {
		return axes.Of(s.tiling).Explain(s.fillWarped(ctx, points))
	}
	return s.fillPlain(ctx, points)
}

func (s *Source) fillPlain(ctx context.Context, points []float64) error {
	if s.sampler == nil {
		s.sampler = sampler.New(s.tiling, s.seed, sampler.Stream(s.stream), sampler.Workers(s.workers))
	}
	// The parts start small, so that a limit on evaluations is not passed by much.
	const firstPart, lastPart = 1 << 10, 1 << 20
	for part := firstPart; len(points) > 0; part = min(2*part, lastPart) {
		n := min(len(points), part*s.Stats.Dim)
		before := s.sampler.Stats().Evaluations
		if err := s.sampler.Fill(points[:n]); err != nil {
			return err
		}
		if err := errors.Join(ctx.Err(), s.Spend(s.sampler.Stats().Evaluations-before)); err != nil {
			return err
		}
		points = points[n:]
	}
	return nil
}

// fillWarped draws under the envelope of a warp. The points come in the coordinates of the box,
// unless the axes have a layer, which then takes them to the caller's.
func (s *Source) fillWarped(ctx context.Context, points []float64) error {
	// A breach that first shows in a later batch was there in the earlier ones too. They
	// may each lack this many points, which no test of a million could tell.
	const mostLacking = 10
	n := float64(len(points) / s.Stats.Dim)
	later := s.cover != nil
	if !later {
		if err := s.resume(ctx, n); err != nil {
			return err
		}
	}
	layer, dim := axes.Of(s.tiling), tiles.Of(s.tiling).Dim()
	a, err := s.cover.Draw(points[:int(n)*dim])
	if err != nil {
		return err
	}
	if later && a.Misplaced*n > mostLacking {
		return &sampler.BoundError{Point: layer.Point(a.Worst[:dim])}
	}
	if layer != nil {
		if err := layer.NewMapper().Out(points); err != nil {
			return err
		}
	}
	return s.learn(a)
}

// resume starts a cover from the envelope of a warped tiling. It works on a copy, since a tiling never changes.
func (s *Source) resume(ctx context.Context, draws float64) error {
	const firstRound = 1 << 30 // keeps these random numbers apart from those of a build with the same seed
	set := tiles.Of(s.tiling)
	w := *set.Warp
	if !s.OneBatch || draws <= transport.CheckedDraws {
		w.DropFloors()
	}
	model := set.Model
	model.Dim = set.Dim()
	meter := eval.NewMeter(ctx, 0, s.seed)
	random := geom.NewRandom(s.seed, int(s.stream>>32)+firstRound, int(uint32(s.stream)))
	s.cover = cover.New(&w, eval.NewPool(model, meter, s.workers), draws, random)
	var spent int64
	s.cover.Poll = func() error {
		before := spent
		spent = meter.Count()
		return s.Spend(spent - before)
	}
	if w.RoughShares { // In such an old file the weights are only masses, and not yet an envelope.
		w.RoughShares = false
		return s.cover.Begin(nil)
	}
	return nil
}

// learn takes the batch's estimate of the mass into the Stats, if it is better than the build's.
// If the batch found mass that the build had missed, fresh audits measure the whole again.
func (s *Source) learn(a cover.Audit) (err error) {
	const surprise = 0.01 // a share of the mass that the search should not have missed
	better := a.LogMassError < s.Stats.LogMassError && a.Tries > s.Stats.AuditPoints
	if a.Misplaced > s.Stats.LogMassError { // The build's estimate lacks that mass.
		s.Stats.Unsettled = s.Stats.Unsettled || a.Misplaced > surprise
		a, err = s.cover.Settle()
		if err != nil {
			return err
		}
		better = true
	}
	if better {
		s.Stats.LogMass = a.LogMass
		s.Stats.LogMassError = a.LogMassError
	}
	s.Stats.LogMassHigh = s.cover.LogVolume()
	s.Stats.Rejection = 1 - fmath.Exp(s.Stats.LogMass-s.Stats.LogMassHigh)
	return s.cover.Poll()
}
