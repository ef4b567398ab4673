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
	"sync/atomic"

	"gonum.org/v1/gonum/mat"

	"github.com/hypertile/hypertile/internal/builder/conditional"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
	"github.com/hypertile/hypertile/nd"
)

// A Sampler draws one sequence of points. It serves one goroutine at a time;
// calls that are seen to overlap are a fault. Any number of samplers may share
// a tiling, provided that its density is safe for concurrent use. It implements
// gonum's distmv.Rander and samplemv.Sampler.
//
// A fault met while sampling is final: from then on Fill and Err return it, and
// every coordinate drawn is NaN.
type Sampler struct {
	tiling *nd.Tiling
	dim    int
	pool   pool
	given  *givenPool  // takes its place if the tiling has given axes
	busy   atomic.Bool // in a call of Fill
	fault  atomic.Pointer[error]

	// Rand takes the values [next, end) of the current engine's buffer without
	// the cost of setting busy. Whatever a race makes of these, nothing panics.
	next, end int
}

var errShared = errors.New("the sampler was used by two goroutines at once, so its points may repeat: " +
	"give each goroutine a sampler of its own, with its own sampler.Stream")

// New returns a sampler of t. If an argument is bad, Err and Fill say so.
func New(t *nd.Tiling, seed uint64, opts ...Option) *Sampler {
	if t == nil || tiles.Of(t) == nil {
		s := &Sampler{dim: 1}
		s.fail(errors.New("the tiling is nil or empty: make one with nd.Build, and check its error"))
		return s
	}
	s := &Sampler{tiling: t, dim: t.Dim()}
	cfg, err := configure(seed, opts)
	if accepted := 1 - t.Stats().Rejection; err == nil && accepted < tiles.MinAcceptance {
		err = fmt.Errorf("%w: only %.2g of its tries would be accepted; use a higher level, or fitted tiles", nd.ErrTooLoose, accepted)
	}
	if err != nil {
		s.fail(err)
		return s
	}
	if family := conditional.Of(t); family != nil {
		s.given = newGivenPool(family, cfg)
		return s
	}
	s.pool.init(tiles.Of(t), cfg)
	return s
}

// Fill fills points, row by row, with the next points of the sequence. Its
// length must be a multiple of the dimension. Once running, Fill does not
// allocate.
//
// It fails if the density fails, panics, or is NaN or negative, and with a
// [*BoundError] if it leaves its bounds by more than the [Tolerance].
//
// If the tiling was built with [nd.Given], Fill reads the given columns of each
// row and draws the others. One row is a single draw. Values that are outside the
// box or have no mass are a [*GivenError].
func (s *Sampler) Fill(points []float64) error {
	if s.Err() == nil && len(points)%s.dim != 0 {
		return fmt.Errorf("%d values are not a whole number of points: give a multiple of the dimension, %d", len(points), s.dim)
	}
	if s.given != nil {
		return s.fillGiven(points)
	}
	if s.Err() == nil {
		if err := s.fillAlone(points); err != nil {
			s.fail(err)
		}
	}
	err := s.Err()
	if err != nil {
		for i := range points {
			points[i] = math.NaN()
		}
	}
	return err
}

// fillAlone fills points, unless another call is under way.
func (s *Sampler) fillAlone(points []float64) error {
	if s.busy.Swap(true) {
		return errShared
	}
	defer s.busy.Store(false)
	s.pool.takeBack(s.end - s.next)
	s.next, s.end = 0, 0 // so that an overlapping Rand comes here too
	err := s.pool.fill(points)
	s.next, s.end = s.pool.lend()
	return err
}

// Rand stores the next point in x, or in a new slice if x is nil, and returns
// it. After a fault the point is NaN, and Err tells why.
func (s *Sampler) Rand(x []float64) []float64 {
	if x == nil {
		x = s.newPoint()
	}
	if i := s.next; len(x) == s.dim && i+len(x) <= s.end && s.fault.Load() == nil {
		point := s.pool.current.buffer[i:]
		for k := range min(len(x), len(point)) {
			x[k] = point[k]
		}
		s.next = i + len(x)
		return x
	}
	s.expect(len(x), "Rand was given a slice")
	s.keep(s.Fill(x))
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
		s.keep(s.Fill(m.Data[:m.Rows*m.Cols]))
		return
	}
	for i := range m.Rows {
		s.Rand(batch.RawRowView(i))
	}
}

// Err returns the fault that stopped the sampler, or nil.
func (s *Sampler) Err() error {
	if fault := s.fault.Load(); fault != nil {
		return *fault
	}
	return nil
}

// fail keeps the first fault.
func (s *Sampler) fail(err error) { s.fault.CompareAndSwap(nil, &err) }

// Stats returns the counts so far.
func (s *Sampler) Stats() Stats {
	if s.given != nil {
		return s.given.tally.stats(s.given.points)
	}
	stats := s.pool.stats()
	if e := s.pool.current; e != nil {
		stats.Points += int64((len(e.ready) - (s.end - s.next)) / s.dim) // taken by Rand
	}
	return stats
}

func (s *Sampler) expect(width int, what string) {
	if width != s.dim {
		s.fail(fmt.Errorf("%s of length %d: it must be the dimension, %d", what, width, s.dim))
	}
}
