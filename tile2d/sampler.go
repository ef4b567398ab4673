package tile2d

import (
	"cmp"
	"errors"
	"math"

	"github.com/hypertile/hypertile/nd"
	"github.com/hypertile/hypertile/sampler"
)

// A Sampler draws one sequence of points, however calls of Rand and Fill are
// mixed. It serves one goroutine at a time: give each of the others a sampler
// of its own, with [FromTiling] and [sampler.Stream]. For gonum's interfaces,
// pass its Tiling to [sampler.New].
//
// A fault met while sampling is final: from then on Fill and Err return it, and
// every coordinate drawn is NaN.
type Sampler struct {
	tiling *nd.Tiling
	source *sampler.Sampler
	point  [2]float64 // here, so that Rand does not allocate
	given  bool       // x is given, not drawn
	misuse error
}

var (
	errGiven    = errors.New("the tiling was built with nd.Given, so Rand has no x: call RandGiven or Fill")
	errNotGiven = errors.New("RandGiven needs a tiling whose first axis is given: build it with nd.Given(1)")
)

// Rand returns the next point. After a fault it is NaN, and Err tells why.
func (s *Sampler) Rand() (x, y float64) {
	if s.given {
		s.misuse = errGiven
		return math.NaN(), math.NaN()
	}
	s.source.Rand(s.point[:])
	return s.point[0], s.point[1]
}

// RandGiven draws y from its conditional law at x. The tiling must have been built
// with [nd.Given]. After a fault, or an x that is outside the box or has no mass, y
// is NaN and Err tells why.
func (s *Sampler) RandGiven(x float64) (y float64) {
	if s.given {
		s.point[0] = x
		return s.source.Rand(s.point[:])[1]
	}
	s.misuse = errNotGiven
	return math.NaN()
}

// Fill fills points, whose length must be even, with the next of the sequence:
// x, y, x, y and so on. It is faster than Rand, and fails as
// [sampler.Sampler.Fill] does.
func (s *Sampler) Fill(points []float64) error { return s.source.Fill(points) }

// LogProb returns the logarithm of the normalised density at a point, as
// [sampler.Sampler.LogProb] does.
func (s *Sampler) LogProb(x, y float64) float64 { return s.source.LogProb([]float64{x, y}) }

// Err returns the fault that stopped the sampler, or nil.
func (s *Sampler) Err() error { return cmp.Or(s.source.Err(), s.misuse) }

// Stats returns the counts so far. Those of the build are the tiling's.
func (s *Sampler) Stats() sampler.Stats { return s.source.Stats() }

// Tiling returns the tiling that s draws from.
func (s *Sampler) Tiling() *nd.Tiling { return s.tiling }
