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
	const favour = 0.5 // in the logarithm of the cosine, which is rough. The curvature is usually the better guide.
	fromSearch, searchCosine := s.scaled(c.Best, c.Frame)
	frame, curves := s.curved(c.Best, fromSearch.Frame)
	// The first fit may have seen little along a ridge.
	if again, ok := s.curved(c.Best, frame); ok && curves {
		frame = again
	}
	fromCurvature, cosine := s.scaled(c.Best, frame)
	if curves && cosine > searchCosine-favour {
		return fromCurvature
	}
	return fromSearch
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

// scaled sizes a frame to the normal law g that is most like the density f around a peak. The
// likeness is the cosine of the two functions, ∫fg/√(∫f² ∫g²), whose logarithm it returns but
// for a constant. That needs no curvature, so it serves a plateau or the tip of a cone too.
func (s *Seeker) scaled(top geom.Probe, frame geom.Frame) (search.Mode, float64) {
	const (
		first, growth = 0.35, 1.7 // of the scales that are tried
		mostSteps     = 100
		pastBest      = 1 // a fall in the logarithm of the cosine
	)
	dim, d := s.e.Dim, float64(s.e.Dim)
	bestCosine, bestScale, bestMean := logs.Zero, first, top.Value
	scale := first
	var ahead [][]float64 // the values at this scale and the next few
	for range mostSteps {
		if len(ahead) == 0 {
			ahead = s.atScales(top.At, &frame, scale, growth)
		}
		var mean logs.Sum // of f under g, which is ∫fg
		for _, v := range ahead[0] {
			mean.AddTimes(min(v, top.Value), 1/float64(len(s.normals)))
		}
		ahead = ahead[1:]
		cosine := mean.Log() + d/2*math.Log(scale)
		if cosine > bestCosine {
			bestCosine, bestScale, bestMean = cosine, scale, mean.Log()
		} else if !(cosine > bestCosine-pastBest) {
			break
		}
		scale *= growth
	}
	mode := search.Mode{Probe: top, Frame: frame.Triangular(dim, bestScale)}
	logVolume := mode.Frame.LogVolume(dim)
	mode.LogMass = bestMean + d/2*math.Log(4*math.Pi) + logVolume // If f is a multiple of g, that is ∫fg/∫g².
	return mode, bestMean + logVolume/2
}

// atScales returns the values at the normal points of a frame, for each of a few growing scales.
func (s *Seeker) atScales(centre geom.Point, frame *geom.Frame, scale, growth float64) [][]float64 {
	const scales = 5
	lists := make([][]geom.Point, scales)
	for i := range lists {
		for _, z := range s.normals {
			lists[i] = append(lists[i], frame.Step(s.e.Dim, centre, scale, &z))
		}
		scale *= growth
	}
	return inOneBatch(s.Values, lists)
}

// curved returns the frame of Laplace's approximation at a peak, if it has one.
func (s *Seeker) curved(top geom.Probe, frame geom.Frame) (_ geom.Frame, ok bool) {
	law, ok := laplace.Fit(s.e.Dim, s.Values, top, frame)
	return law.Frame, ok
}
