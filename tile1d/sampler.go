package tile1d

import (
	"math"
	"sync/atomic"

	"github.com/hypertile/hypertile/nd"
	"github.com/hypertile/hypertile/sampler"
)

// bufferLength spreads the cost of a refill, in little of the cache.
const bufferLength = 256

// A Sampler draws one sequence of values, however calls of Rand and Fill are
// mixed. It serves one goroutine at a time: give each of the others a sampler
// of its own, with [FromTiling] and [sampler.Stream]. It implements gonum's
// distuv.RandLogProber, distuv.Quantiler and sampleuv.Sampler.
//
// A fault met while sampling is final: from then on Fill and Err return it, and
// every value drawn is NaN.
type Sampler struct {
	tiling *nd.Tiling
	source *sampler.Sampler
	noted  atomic.Pointer[error] // by the methods of a distribution

	// buffer[next:] is drawn and not yet delivered.
	next   int
	buffer [bufferLength]float64
}

// Rand returns the next value. After a fault it is NaN, and Err tells why.
func (s *Sampler) Rand() float64 {
	// This is just small enough to be inlined.
	if s.next >= bufferLength {
		s.refill()
	}
	s.next++
	return s.buffer[uint8(s.next-1)] // in range, even if goroutines race for it
}

//go:noinline
func (s *Sampler) refill() {
	_ = s.source.Fill(s.buffer[:]) // kept for Err
	s.next = 0
}

// Fill fills values with the next of the sequence. It is faster than Rand, and
// fails as [sampler.Sampler.Fill] does.
func (s *Sampler) Fill(values []float64) error {
	n := copy(values, s.buffer[min(s.next, bufferLength):])
	s.next += n
	err := s.source.Fill(values[n:])
	if err != nil {
		for i := range n {
			values[i] = math.NaN()
		}
	}
	return err
}

// Sample is Fill for gonum's sampleuv.Sampler: a fault is left for Err.
func (s *Sampler) Sample(batch []float64) { _ = s.Fill(batch) }

// Err returns the fault that stopped the sampler, or else the first that Prob,
// LogProb, CDF, Survival or Quantile met, or nil.
func (s *Sampler) Err() error {
	noted := s.noted.Load()
	if noted != nil && s.source.Err() == nil {
		return *noted
	}
	return s.source.Err()
}

// Stats returns the counts so far. Those of the build are the tiling's.
func (s *Sampler) Stats() sampler.Stats {
	stats := s.source.Stats()
	if s.source.Err() == nil { // else the buffer holds NaNs, which were never counted
		stats.Points -= int64(bufferLength - s.next)
	}
	return stats
}

// Tiling returns the tiling that s draws from.
func (s *Sampler) Tiling() *nd.Tiling { return s.tiling }
