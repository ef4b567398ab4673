package seek

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hypertile/hypertile/internal/build/geom"
	"github.com/hypertile/hypertile/internal/build/logs"
	"github.com/hypertile/hypertile/internal/warp/evolve"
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
	normals, trial, random := make([]geom.Point, points), make([]geom.Point, points), geom.NewRandom(-1, 1)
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
	mode, logVolume := Mode{Probe: top, Frame: triangular(dim, frame, bestScale)}, 0.0
	for k := range dim {
		logVolume += math.Log(mode.Frame[k][k])
	}
	mode.LogMass = bestMean + d/2*math.Log(4*math.Pi) + logVolume
	return mode, bestMean + logVolume/2
}

// curved returns the frame of Laplace's approximation, from differences along the columns
// of another. It fails where the density is cut off, or does not curve down every way.
func (s *Seeker) curved(top geom.Probe, frame evolve.Frame) (_ evolve.Frame, ok bool) {
	const rescales, least, most = 12, 0.02, 2 // of a second difference
	dim := s.e.Dim
	// bends returns the second differences along columns i and j together, for some pairs.
	bends := func(pairs [][2]int) []float64 {
		var points []geom.Point
		for _, pair := range pairs {
			var z geom.Point
			z[pair[0]], z[pair[1]] = 1, 1
			points = append(points, frame.Step(dim, top.At, 1, &z), frame.Step(dim, top.At, -1, &z))
		}
		values := s.values(points)
		for i := range pairs {
			values[i] = 2*top.Value - values[2*i] - values[2*i+1]
		}
		return values[:len(pairs)]
	}
	var own, crossed [][2]int
	for i := range dim {
		own = append(own, [2]int{i, i})
		for j := range i {
			crossed = append(crossed, [2]int{i, j})
		}
	}
	var diagonal []float64
	for attempt := 0; attempt < rescales && !ok; attempt++ {
		diagonal, ok = bends(own), true
		for j, bend := range diagonal {
			if bend < least || bend > most {
				ok = false
				for i := range dim {
					frame[i][j] *= math.Sqrt(0.25 / max(1e-4, min(bend, 16)))
				}
			}
		}
	}
	if !ok {
		return frame, false
	}

	curvature := mat.NewSymDense(dim, nil)
	for i, bend := range diagonal {
		curvature.SetSym(i, i, bend)
	}
	for n, bend := range bends(crossed) {
		i, j := crossed[n][0], crossed[n][1]
		curvature.SetSym(i, j, (min(bend, 1e9)-diagonal[i]-diagonal[j])/2)
	}
	var factors mat.Cholesky
	var inverse mat.TriDense
	if !factors.Factorize(curvature) || inverse.InverseTri(factors.RawU()) != nil {
		return frame, false
	}
	var laplace evolve.Frame
	for i := range dim {
		for j := range dim {
			for k := range j + 1 {
				laplace[i][j] += frame[i][k] * inverse.At(k, j)
			}
		}
	}
	return laplace, true
}

// triangular returns the lower triangular frame that gives the same law as scale
// times f, by Givens's rotations.
func triangular(dim int, f evolve.Frame, scale float64) evolve.Frame {
	for i := range dim {
		for j := i + 1; j < dim; j++ {
			if r := math.Hypot(f[i][i], f[i][j]); r > 0 {
				c, s := f[i][i]/r, f[i][j]/r
				for k := i; k < dim; k++ {
					f[k][i], f[k][j] = c*f[k][i]+s*f[k][j], c*f[k][j]-s*f[k][i]
				}
			}
		}
		factor := math.Copysign(scale, f[i][i])
		for k := i; k < dim; k++ {
			f[k][i] *= factor
		}
		f[i][i] = max(f[i][i], 1/geom.Horizon)
	}
	return f
}
