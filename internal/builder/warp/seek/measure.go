package seek

import (
	"cmp"
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/builder/search"
	"github.com/hypertile/hypertile/internal/builder/warp/evolve"
	"github.com/hypertile/hypertile/internal/builder/warp/laplace"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
)

// measure returns the mode at which a search ended. Its frame comes from the curvature
// there or from the search, whichever suits better.
func (s *Seeker) measure(c *evolve.Search) search.Mode {
	mode, cosine := s.scaled(c.Best, c.Frame)
	frame, ok := s.curved(c.Best, mode.Frame)
	if again, also := s.curved(c.Best, frame); ok && also { // The first may have seen little along a ridge.
		frame = again
	}
	// The cosine is rough, and the curvature usually the better guide.
	if other, better := s.scaled(c.Best, frame); ok && better > cosine-0.5 {
		return other
	}
	return mode
}

// evenNormals returns a few standard normal points whose radii lie near evenly spaced
// quantiles. Among so few independent points, chance would often size a frame wrongly.
func evenNormals(dim int, random *geom.Random) []geom.Point {
	const points, drawsEach = 24, 32
	drawn := make([]geom.Point, points*drawsEach)
	for i := range drawn {
		drawn[i] = random.Normal(dim)
	}
	slices.SortStableFunc(drawn, func(p, q geom.Point) int { return cmp.Compare(p.Squared(), q.Squared()) })
	normals := make([]geom.Point, points)
	for i := range normals {
		normals[i] = drawn[i*drawsEach+drawsEach/2]
	}
	return normals
}

// scaled sizes a frame to the normal law whose density has the greatest cosine with
// the mode's, and returns its logarithm. That needs no curvature, so it serves a plateau
// or the tip of a cone too.
func (s *Seeker) scaled(top geom.Probe, frame geom.Frame) (search.Mode, float64) {
	const first, growth, mostSteps, past = 0.35, 1.7, 100, 1
	dim, d := s.e.Dim, float64(s.e.Dim)
	trial := make([]geom.Point, len(s.normals))
	best, bestScale, bestMean := logs.Zero, first, top.Value
	for step, scale := 0, first; step < mostSteps; step, scale = step+1, scale*growth {
		for i := range trial {
			trial[i] = frame.Step(dim, top.At, scale, &s.normals[i])
		}
		var mean logs.Sum
		for _, v := range s.Values(trial) {
			mean.AddTimes(min(v, top.Value), 1/float64(len(trial)))
		}
		cosine := mean.Log() + d/2*math.Log(scale)
		if cosine > best {
			best, bestScale, bestMean = cosine, scale, mean.Log()
		} else if !(cosine > best-past) {
			break
		}
	}
	mode := search.Mode{Probe: top, Frame: frame.Triangular(dim, bestScale)}
	logVolume := mode.Frame.LogVolume(dim)
	mode.LogMass = bestMean + d/2*math.Log(4*math.Pi) + logVolume
	return mode, bestMean + logVolume/2
}

// curved returns the frame of Laplace's approximation at a peak, if it has one.
func (s *Seeker) curved(top geom.Probe, frame geom.Frame) (_ geom.Frame, ok bool) {
	law, ok := laplace.Fit(s.e.Dim, s.Values, top, frame)
	return law.Frame, ok
}
