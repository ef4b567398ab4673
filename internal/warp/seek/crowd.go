package seek

import (
	"math"

	"github.com/hypertile/hypertile/internal/build/geom"
	"github.com/hypertile/hypertile/internal/build/logs"
	"github.com/hypertile/hypertile/internal/fmath"
	"github.com/hypertile/hypertile/internal/warp/evolve"
)

// Every point of a ring or a shell is a mode, beyond a valley from the next, and so is
// every crest of a ripple. One wide law serves such a crowd for far less than one each.

// leastCrowd is the number of modes at which they are first tried as a crowd.
const leastCrowd = 12

// pool replaces all the modes by one normal law, if that serves them well enough.
func (s *Seeker) pool() {
	const (
		points    = 512
		efficient = 0.04 // the effective share of the points
		costly    = 50   // tries for a point, if the roof were set by the modes
		beyond    = 2    // how much farther than its modes it reaches, squared
	)
	dim, crowd := s.e.Dim, s.spread()
	trial := make([]geom.Point, points)
	for i := range trial {
		z := evolve.Normal(dim, s.random)
		trial[i] = crowd.Frame.Step(dim, crowd.At, 1, &z)
	}
	logVolume := float64(dim) / 2 * math.Log(2*math.Pi)
	for k := range dim {
		logVolume += fmath.Log(crowd.Frame[k][k])
	}
	logWeight := func(y *geom.Point, value float64) float64 { return value + s.distance(&crowd, y)/2 + logVolume }

	var mean, square logs.Sum
	for i, v := range s.values(trial) {
		mean.AddTimes(logWeight(&trial[i], v), 1.0/points)
		square.AddTimes(2*logWeight(&trial[i], v), 1.0/points)
	}
	crowd.LogMass = mean.Log()
	serves := 2*crowd.LogMass-square.Log() > math.Log(efficient)
	for _, m := range s.Modes {
		serves = serves && logWeight(&m.At, m.Value) < crowd.LogMass+math.Log(costly)
		crowd.reach = max(crowd.reach, beyond*s.distance(&crowd, &m.At))
	}
	if serves {
		s.Modes = []Mode{crowd}
	}
}

// spread returns a normal law around the modes, as high as the highest.
func (s *Seeker) spread() Mode {
	const stretch, blur = 1.15, 0.2 // of each axis's spread, lest the modes lie in a plane
	dim, n := s.e.Dim, float64(len(s.Modes))
	crowd := Mode{Probe: geom.Probe{Value: s.highest()}}
	for _, m := range s.Modes {
		for k := range dim {
			crowd.At[k] += m.At[k] / n
		}
	}
	var covariance evolve.Frame
	for _, m := range s.Modes {
		for i := range dim {
			for j := range i + 1 {
				covariance[i][j] += (m.At[i] - crowd.At[i]) * (m.At[j] - crowd.At[j]) * stretch * stretch / n
			}
		}
	}
	for i := range dim { // Cholesky's factor
		if covariance[i][i] *= 1 + blur*blur; covariance[i][i] < blur*blur*s.Modes[0].Frame[i][i]*s.Modes[0].Frame[i][i] {
			covariance[i][i] += s.Modes[0].Frame[i][i] * s.Modes[0].Frame[i][i] // They agree on this axis.
		}
		for j := range i + 1 {
			rest := covariance[i][j]
			for k := range j {
				rest -= crowd.Frame[i][k] * crowd.Frame[j][k]
			}
			if crowd.Frame[i][j] = math.Sqrt(rest); j < i {
				crowd.Frame[i][j] = rest / crowd.Frame[j][j]
			}
		}
	}
	return crowd
}
