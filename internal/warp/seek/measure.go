package seek

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/hypertile/hypertile/internal/build/geom"
	"github.com/hypertile/hypertile/internal/build/logs"
	"github.com/hypertile/hypertile/internal/warp/evolve"
	"github.com/hypertile/hypertile/internal/warp/laplace"
)

// measure returns the mode at which a search ended. Its frame comes from the curvature
// there or from the search, whichever suits better.
func (s *Seeker) measure(c *evolve.Search) Mode {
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

// scaled sizes a frame to the normal law whose density has the greatest cosine with
// the mode's, and returns its logarithm. That needs no curvature, so it serves a plateau
// or the tip of a cone too.
func (s *Seeker) scaled(top geom.Probe, frame evolve.Frame) (Mode, float64) {
	const points, first, growth, mostSteps, past = 24, 0.35, 1.7, 100, 1
	dim, d := s.e.Dim, float64(s.e.Dim)
	normals, trial, random := make([]geom.Point, points), make([]geom.Point, points), s.e.Random(-1, 1)
	for i := range normals {
		// Among so few, one point very near the top would make every frame look too narrow.
		for floats.Dot(normals[i][:], normals[i][:]) <= (d-1)/5 {
			normals[i] = evolve.Normal(dim, random)
		}
	}
	best, bestScale, bestMean := logs.Zero, first, top.Value
	for step, scale := 0, first; step < mostSteps; step, scale = step+1, scale*growth {
		for i := range trial {
			trial[i] = frame.Step(dim, top.At, scale, &normals[i])
		}
		var mean logs.Sum
		for _, v := range s.values(trial) {
			mean.AddTimes(min(v, top.Value), 1.0/points)
		}
		cosine := mean.Log() + d/2*math.Log(scale)
		if cosine > best {
			best, bestScale, bestMean = cosine, scale, mean.Log()
		} else if !(cosine > best-past) {
			break
		}
	}
	mode, logVolume := Mode{Probe: top, Frame: laplace.Triangular(dim, frame, bestScale)}, 0.0
	for k := range dim {
		logVolume += math.Log(mode.Frame[k][k])
	}
	mode.LogMass = bestMean + d/2*math.Log(4*math.Pi) + logVolume
	return mode, bestMean + logVolume/2
}

// curved returns the frame of Laplace's approximation at a peak, if it has one.
func (s *Seeker) curved(top geom.Probe, frame evolve.Frame) (_ evolve.Frame, ok bool) {
	law, ok := laplace.Fit(s.e.Dim, s.values, top, frame)
	return law.Frame, ok
}
