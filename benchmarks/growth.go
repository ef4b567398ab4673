// Package benchmarks measures hypertile. [Growth] shows what more dimensions cost:
//
//	study := benchmarks.Study{Family: benchmarks.Families()[0], MaxDim: 8, Rejection: 0.5, MaxMemory: 256 << 20}
//	for row, err := range benchmarks.Growth(ctx, study) {
//		...
//	}
package benchmarks

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"math"
	"time"

	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/nd"
	"github.com/hypertile/hypertile/sampler"
)

// A Study asks what it takes to reach a target in 1 to MaxDim dimensions.
type Study struct {
	Family Family
	MaxDim int // from 1 to 8, or to 16 with Warped; past 8 there are only warped rows
	// The target is one of these rates, above 0 and below 1. The other is 0.
	Rejection, Evaluation float64
	MaxMemory             int64 // of each build, in bytes
	Workers               int   // of each build; 0 means 1
	Warped                bool  // asks for rows of warped tiles too
}

// A Row describes the tiling with which one rule reaches the target in one
// dimension. A figure that is not known is NaN.
type Row struct {
	Dim   int
	Equal bool // the rule is Equal, not Fitted
	// Warped is set if the tiles lie under a warp, which cannot be asked for a rate. If no
	// size reaches the target, Unmet is set too, and the row is of the one that came nearest.
	Warped, Unmet bool
	// Extrapolated is set if the tiling does not fit in MaxMemory. Its figures
	// then come from smaller tilings, and it has no exponent and no times.
	Extrapolated bool

	Tiles, Bytes          float64
	Rejection, Evaluation float64
	// Exponent is the p with which the tiles grew as excess^-p, on the last
	// step to the target. The excess of a rate r is (1-r)^(-1/Dim)-1,
	// which is in proportion to r when r is small.
	Exponent float64

	BuildSeconds float64
	DrawSeconds  float64 // for each point, on one core

	cells float64
}

type rule int

const (
	fitted rule = iota
	equal
	warped
)

// Growth yields the rows of Fitted by dimension, then those of Equal, and then
// any warped ones, as each is measured. It stops at the first error.
func Growth(ctx context.Context, study Study) iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		if err := study.check(); err != nil {
			yield(Row{}, err)
			return
		}
		rules := []rule{fitted, equal}
		if study.Warped {
			rules = append(rules, warped)
		}
		for _, rule := range rules {
			var rows []Row
			for dim := 1; dim <= study.maxDimOf(rule); dim++ {
				row, err := study.row(ctx, dim, rule, rows)
				if err != nil {
					err = fmt.Errorf("in %dD: %w", dim, err)
				}
				if !yield(row, err) || err != nil {
					return
				}
				rows = append(rows, row)
			}
		}
	}
}

func (s Study) check() error {
	switch {
	case s.MaxDim < 1 || s.MaxDim > model.MaxWarpDim || s.MaxDim > model.MaxDim && !s.Warped:
		return fmt.Errorf("the highest dimension is %d: it must be from 1 to %d, or to %d with warped tiles",
			s.MaxDim, model.MaxDim, model.MaxWarpDim)
	case s.Rejection != 0 && s.Evaluation != 0:
		return errors.New("there are two targets: give a rejection rate or an evaluation rate")
	case !(s.target() > 0 && s.target() < 1):
		return fmt.Errorf("the target rate is %g: it must be above 0 and below 1", s.target())
	}
	return nil
}

func (s Study) maxDimOf(r rule) int {
	if r == warped {
		return s.MaxDim
	}
	return min(s.MaxDim, model.MaxDim)
}

func (s Study) target() float64 { return s.Rejection + s.Evaluation }

// rate returns the one of a row's rates that the target is set for.
func (s Study) rate(r Row) float64 {
	if s.Evaluation != 0 {
		return r.Evaluation
	}
	return r.Rejection
}

// row measures or extrapolates one row, given those of the dimensions below.
func (s Study) row(ctx context.Context, dim int, rule rule, lower []Row) (Row, error) {
	f, box, err := s.Family.in(dim)
	if err != nil {
		return Row{}, err
	}
	l := ladder{Study: s, density: f, box: box}
	if rule == warped {
		return l.climbDraws(ctx)
	}
	climb := l.climbRates
	if rule == equal {
		climb = l.climbLevels
	}
	// A build that foresees that the memory will not do is refused as too loose.
	if err := climb(ctx); err != nil && !errors.Is(err, nd.ErrBudget) && !errors.Is(err, nd.ErrTooLoose) {
		return Row{}, err
	}
	if l.tiling != nil {
		l.met.DrawSeconds, err = timeDraws(l.tiling)
		return l.met, err
	}
	row := s.extrapolate(l.short, lower)
	row.Dim, row.Equal, row.Extrapolated = dim, rule == equal, true
	row.Exponent, row.BuildSeconds, row.DrawSeconds = math.NaN(), math.NaN(), math.NaN()
	return row, nil
}

// timeDraws returns the least time a point took over a few batches, or NaN if
// the tiling is too loose to sample.
func timeDraws(t *nd.Tiling) (float64, error) {
	const batches, tries = 5, 1 << 16
	s := sampler.New(t, 1)
	if errors.Is(s.Err(), nd.ErrTooLoose) {
		return math.NaN(), nil
	}
	n := int(math.Ceil(tries * (1 - t.Stats().Rejection)))
	points, least := make([]float64, n*t.Dim()), math.Inf(1)
	for range batches {
		start := time.Now()
		if err := s.Fill(points); err != nil {
			return 0, err
		}
		least = min(least, time.Since(start).Seconds()/float64(n))
	}
	return least, nil
}
