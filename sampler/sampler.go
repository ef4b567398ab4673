// Package sampler draws exact, independent points from a tiling.
//
//	s := sampler.New(tiling, 42)
//	points := make([]float64, 1000*tiling.Dim())
//	err := s.Fill(points)
//
// A seed gives the same points whichever kernel runs, however the calls are
// cut up, and on any number of workers. That holds within one release and one
// platform; another release may give other points, of the same law.
//
// # The method
//
// A point that is uniform in the region under a density's graph has that density,
// once its height is dropped. A tiling covers the region with tiles. A try picks a
// tile in proportion to its volume, and then a uniform point in it. A squeeze tile
// lies wholly under the graph, so its tries are accepted at once. The graph passes
// through a border tile, so there the density is evaluated, and the try is rejected
// if it lies above. This is the rejection method of Daniel Fulger and Guido Germano,
// "Automatic generation of non-uniform random variates for arbitrary pointwise
// computable probability densities by tiling".
//
// Tries are made in blocks of a few hundred, and the density is evaluated once for
// all those of a block that need it. Each value is also checked against the bounds
// that its tile assumes; see [Tolerance].
//
// The sequence of points is cut into runs of 32,768. Each run has a generator of its
// own, keyed by the seed, the stream and the run's number, which is why the points do
// not depend on which worker draws which run.
package sampler

// The way from Fill to the points: the pool (pool.go) cuts a call into runs and hands
// them to engines. A jointEngine (joint_engine.go) draws every axis. It makes tries
// with the passes of package kernel, and judges them in rejection.go, or in warped.go
// if the tiling is warped. A givenEngine (given_engine.go) draws the axes that the
// caller has not given. If the axes are not a plain box, both map their points (axes.go).

import (
	"errors"
	"fmt"
	"math"
	"sync/atomic"

	"gonum.org/v1/gonum/mat"

	"github.com/hypertile/hypertile/internal/axes"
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
	given  int // the number of leading columns that the caller gives
	pool   pool
	busy   atomic.Bool // in a call of Fill
	fault  atomic.Pointer[error]

	// Rand takes the values lender.buffer[next:end], which are drawn and not yet
	// delivered, without the cost of setting busy. Whatever a race makes of these,
	// nothing panics.
	lender    *jointEngine // the pool's current engine, or nil if there are given axes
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
	if err == nil {
		err = checkAcceptance(t)
	}
	if err != nil {
		s.fail(err)
		return s
	}
	s.given = t.Stats().Given
	s.pool.init(s.dim, axes.Of(t), cfg, func() engine { return newEngine(t, cfg) })
	if s.given == 0 {
		s.lend()
	}
	return s
}

func newEngine(t *nd.Tiling, cfg config) engine {
	family, layer := conditional.Of(t), axes.Of(t)
	switch {
	case family == nil:
		return newJointEngine(t, cfg)
	case layer == nil:
		return newGivenEngine(family, cfg)
	}
	return newMappedEngine(newGivenEngine(family, cfg), layer)
}

// checkAcceptance refuses a tiling that would reject nearly every try.
func checkAcceptance(t *nd.Tiling) error {
	accepted := 1 - t.Stats().Rejection
	if accepted < tiles.MinAcceptance {
		return fmt.Errorf("%w: only %.2g of its tries would be accepted; use a higher level, or fitted tiles",
			nd.ErrTooLoose, accepted)
	}
	return nil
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
		return fmt.Errorf("%d values are not a whole number of points: give a multiple of the dimension, %d",
			len(points), s.dim)
	}
	if s.Err() == nil {
		err := s.fillAlone(points)
		if err != nil && !s.isFinal(err) {
			return err
		}
		s.keep(err)
	}
	err := s.Err()
	if err != nil {
		s.spoil(points)
	}
	return err
}

// fillAlone fills points, unless another call is under way.
func (s *Sampler) fillAlone(points []float64) error {
	if s.busy.Swap(true) {
		return errShared
	}
	defer s.busy.Store(false)
	if s.given > 0 {
		return s.fillGiven(points)
	}
	s.takeBack()
	_, err := s.pool.fill(points)
	s.lend()
	return err
}

// lend lets Rand take the points that wait in the current engine's buffer.
func (s *Sampler) lend() {
	e := s.pool.current().(*jointEngine)
	s.lender = e
	if len(e.ready) > 0 {
		from := cap(e.buffer) - cap(e.ready) // ready is a slice of buffer
		s.next, s.end = from, from+len(e.ready)
	}
}

// takeBack ends the loan, and counts the points that Rand took as delivered.
func (s *Sampler) takeBack() {
	taken := s.takenByRand()
	s.next, s.end = 0, 0 // so that an overlapping Rand goes to Fill, which reports it
	s.lender.ready = s.lender.ready[taken*s.dim:]
	s.pool.delivered += int64(taken)
}

// takenByRand returns the number of points that Rand has taken since lend.
func (s *Sampler) takenByRand() int {
	if s.lender == nil {
		return 0
	}
	lent := len(s.lender.ready)
	left := min(max(s.end-s.next, 0), lent) // in range even after a race
	return (lent - left) / s.dim
}

// spoil makes the drawn columns NaN.
func (s *Sampler) spoil(points []float64) {
	for i := range points {
		if i%s.dim >= s.given {
			points[i] = math.NaN()
		}
	}
}

// Rand stores the next point in x, or in a new slice if x is nil, and returns
// it. After a fault the point is NaN, and Err tells why.
func (s *Sampler) Rand(x []float64) []float64 {
	if x == nil {
		x = s.newPoint()
	}
	next := s.next // read once, in case of a race
	if len(x) == s.dim && next+len(x) <= s.end && s.fault.Load() == nil {
		point := s.lender.buffer[next:]
		for k := range min(len(x), len(point)) {
			x[k] = point[k]
		}
		s.next = next + len(x)
		return x
	}
	s.expectWidth(len(x), "Rand was given a slice")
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
	s.expectWidth(m.Cols, "Sample was given rows")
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
	fault := s.fault.Load()
	if fault == nil {
		return nil
	}
	return *fault
}

// fail keeps the first fault.
func (s *Sampler) fail(err error) { s.fault.CompareAndSwap(nil, &err) }

// Stats returns the counts so far.
func (s *Sampler) Stats() Stats {
	return s.pool.tally.stats(s.pool.delivered + int64(s.takenByRand()))
}

// expectWidth makes it a fault if width is not the dimension.
func (s *Sampler) expectWidth(width int, what string) {
	if width != s.dim {
		s.fail(fmt.Errorf("%s of length %d: it must be the dimension, %d", what, width, s.dim))
	}
}

// keep makes err a fault, unless it is nil.
func (s *Sampler) keep(err error) {
	if err != nil {
		s.fail(err)
	}
}

// newPoint returns a point for Rand to fill, which it cannot if some of it is to be given.
func (s *Sampler) newPoint() []float64 {
	if s.given > 0 {
		s.fail(errors.New("the tiling has given axes, so Rand needs a point that holds their values"))
	}
	return make([]float64, s.dim)
}
