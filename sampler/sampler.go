// Package sampler draws exact, independent points from a tiling.
//
//	s := sampler.New(tiling, 42)
//	points := make([]float64, 1000*tiling.Dim())
//	err := s.Fill(points)
//
// A seed gives the same points whichever kernel runs, however the calls are
// cut up, and on any number of workers. That holds within one release and one
// platform; another release may give other points, of the same law.
package sampler

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/hypertile/hypertile/internal/tiles"
	"github.com/hypertile/hypertile/nd"
)

// A Sampler draws one sequence of points. It serves one goroutine at a time;
// any number of samplers may share a tiling, provided that its density is safe
// for concurrent use. It implements gonum's distmv.Rander and samplemv.Sampler.
//
// A fault met while sampling is final: from then on Fill and Err return it, and
// every coordinate drawn is NaN.
type Sampler struct {
	dim  int
	crew crew
	err  error
}

// New returns a sampler of t. If an argument is bad, Err and Fill say so.
func New(t *nd.Tiling, seed uint64, opts ...Option) *Sampler {
	if t == nil || tiles.Of(t) == nil {
		return &Sampler{dim: 1, err: errors.New("the tiling is nil or empty: make one with nd.Build, and check its error")}
	}
	s := &Sampler{dim: t.Dim()}
	cfg, err := configure(seed, opts)
	if accepted := 1 - t.Stats().Rejection; err == nil && accepted < tiles.MinAcceptance {
		err = fmt.Errorf("%w: only %.2g of its tries would be accepted; use a higher level, or fitted tiles", nd.ErrTooLoose, accepted)
	}
	if err != nil {
		s.err = err
		return s
	}
	s.crew.hire(tiles.Of(t), cfg)
	return s
}

// Fill fills points, row by row, with the next points of the sequence. Its
// length must be a multiple of the dimension. Once running, Fill does not
// allocate.
//
// It fails if the density fails, panics, or is NaN or negative, and with a
// [*BoundError] if it leaves its bounds by more than the [Tolerance].
func (s *Sampler) Fill(points []float64) error {
	if s.err == nil && len(points)%s.dim != 0 {
		return fmt.Errorf("%d values are not a whole number of points: give a multiple of the dimension, %d", len(points), s.dim)
	}
	if s.err == nil {
		s.err = s.crew.fill(points)
	}
	if s.err != nil {
		for i := range points {
			points[i] = math.NaN()
		}
	}
	return s.err
}

// Rand stores the next point in x, or in a new slice if x is nil, and returns
// it. After a fault the point is NaN, and Err tells why.
func (s *Sampler) Rand(x []float64) []float64 {
	if x == nil {
		x = make([]float64, s.dim)
	}
	s.expect(len(x), "Rand was given a slice")
	if s.err != nil || !s.crew.takeReady(x) {
		_ = s.Fill(x) // kept for Err
	}
	return x
}

// Sample stores the next points in the rows of batch. After a fault they are
// NaN, and Err tells why.
func (s *Sampler) Sample(batch *mat.Dense) {
	if batch == nil || batch.IsEmpty() {
		return
	}
	m := batch.RawMatrix()
	s.expect(m.Cols, "Sample was given rows")
	if m.Stride == m.Cols {
		_ = s.Fill(m.Data[:m.Rows*m.Cols]) // kept for Err
		return
	}
	for i := range m.Rows {
		s.Rand(batch.RawRowView(i))
	}
}

// Err returns the fault that stopped the sampler, or nil.
func (s *Sampler) Err() error { return s.err }

// Stats returns the counts so far.
func (s *Sampler) Stats() Stats { return s.crew.stats() }

func (s *Sampler) expect(width int, what string) {
	if s.err == nil && width != s.dim {
		s.err = fmt.Errorf("%s of length %d: it must be the dimension, %d", what, width, s.dim)
	}
}
