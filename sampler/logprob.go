package sampler

import "math"

// LogProb returns the logarithm of the normalised density at x, which makes s a
// distmv.RandLogProber. [nd.Tiling.LogPDF] is the block form, and says how exact
// it is. An error is a fault of the sampler: the result is NaN, and Err tells why.
func (s *Sampler) LogProb(x []float64) float64 {
	var v [1]float64
	if err := s.tiling.LogPDF(v[:], x); err != nil {
		s.fail(err)
		return math.NaN()
	}
	return v[0]
}
