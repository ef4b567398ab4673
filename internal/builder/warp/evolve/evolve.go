// Package evolve climbs a function by Beyer and Sendhoff's matrix adaptation evolution
// strategy (MA-ES), which is the covariance matrix adaptation (CMA-ES) without its decompositions.
//
// A search holds a normal law: a mean m, and a frame M that takes a standard normal point z to
// m + Mz. Each generation draws a few points from that law, ranks them by their values, and
// changes the law so that the better points become likelier:
//
//   - The mean moves to a weighted average of the better half.
//   - The frame is stretched along the z of the better half, and shrunk along those of the
//     worse. This is the rank-μ update.
//   - The evolution path is a fading sum of the recent moves. The frame is stretched along it,
//     which is the rank-one update. If the path is longer than a random walk would be, the
//     moves agree, and the whole frame grows. If it is shorter, they cancel, and the frame shrinks.
//
// The frame so comes to have the shape of the peak, however thin a ridge that is. Only ranks
// are used, so cliffs, constraints and overflow do not mislead the search.
//
// Many searches go in step, so that the function sees few and large batches. gonum's CmaEsChol
// does neither that, nor gives the same bits on every processor.
package evolve

import (
	"cmp"
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
)

// A Search climbs to one peak.
type Search struct {
	Best  geom.Probe
	Frame geom.Frame // comes to have the shape of the peak
	Done  bool

	mean, path geom.Point
	tolerance  float64
	record     float64 // the best value when it last rose by the tolerance
	calm       int     // generations since
}

// New returns a search from start, with the given first steps. It is done when
// its values neither rise nor differ by more than the tolerance.
func New(start geom.Probe, steps geom.Point, tolerance float64) *Search {
	return &Search{Best: start, Frame: geom.Diagonal(steps), mean: start.At, tolerance: tolerance, record: start.Value}
}

// An Objective returns the values at points. A value is -Inf where there is none, and never NaN.
type Objective func(points []geom.Point) ([]float64, error)

// Run advances the searches until they are done, or by so many generations.
func Run(dim int, searches []*Search, generations int, random *geom.Random, objective Objective) error {
	r := newRates(dim)
	n := len(r.weights) // points in a generation
	var owners []int    // for each point, the number of its search
	var normals, points []geom.Point
	for range generations {
		owners, normals, points = owners[:0], normals[:0], points[:0]
		for i, s := range searches {
			if s.Done {
				continue
			}
			for range n {
				z := random.Normal(dim)
				owners = append(owners, i)
				normals = append(normals, z)
				points = append(points, s.Frame.Step(dim, s.mean, 1, &z))
			}
		}
		if len(points) == 0 {
			break
		}
		values, err := objective(points)
		if err != nil {
			return err
		}
		for i := 0; i < len(points); i += n {
			searches[owners[i]].learn(r, normals[i:i+n], points[i:i+n], values[i:i+n])
		}
	}
	return nil
}

// rates holds the method's constants, as Hansen's tutorial on CMA-ES sets them.
type rates struct {
	dim                   int
	weights               []float64 // by rank: the better half sums to 1, the worse to -1
	parents               float64   // their effective number
	path, rankOne, rankMu float64   // the rates of learning
	ranks                 []int     // scratch space
}

func newRates(dim int) *rates {
	d := float64(dim)
	points := 2 * (3 + dim/3) // an even number near the usual 4 + 3 ln(dim)
	r := &rates{dim: dim, weights: make([]float64, points)}
	var better, worse, squares float64 // sums of the weights of each half, and of the better's squares
	for i := range r.weights {
		w := fmath.Log(float64(points+1) / 2 / float64(i+1))
		r.weights[i] = w
		better += max(w, 0)
		worse -= min(w, 0)
		squares += max(w, 0) * w
	}
	for i, w := range r.weights {
		r.weights[i] = max(w, 0)/better + min(w, 0)/worse
	}
	r.parents = better * better / squares
	r.path = (r.parents + 2) / (d + r.parents + 5)
	r.rankOne = 2 / ((d+1.3)*(d+1.3) + r.parents)
	r.rankMu = 2 * (r.parents - 1.75 + 1/r.parents) / ((d+2)*(d+2) + r.parents)
	return r
}

// learn takes in one generation.
func (s *Search) learn(r *rates, normals, points []geom.Point, values []float64) {
	const (
		leastPatience = 4   // calm generations that end a search, and one more for each axis
		noisyPatience = 10  // times as many end it even if its values still differ
		retreat       = 0.6 // shrinks a frame that is too wide
	)
	r.ranks = r.ranks[:0]
	for i := range values {
		r.ranks = append(r.ranks, i)
	}
	slices.SortStableFunc(r.ranks, func(i, j int) int { return cmp.Compare(values[j], values[i]) })
	best := r.ranks[0]
	if values[best] > s.Best.Value {
		s.Best = geom.Probe{At: points[best], Value: values[best]}
	}
	s.calm++
	if s.Best.Value > s.record+s.tolerance {
		s.record = s.Best.Value
		s.calm = 0
	}
	patience := leastPatience + r.dim
	agree := values[best]-values[r.ranks[2]] < s.tolerance // The best three do.
	s.Done = agree && s.calm > patience || s.calm > noisyPatience*patience

	if math.IsInf(values[best], -1) { // Every point missed the density.
		s.mean = s.Best.At
		s.reshape(r.dim, &geom.Frame{}, retreat)
		return
	}
	s.adapt(r, normals, values)
}

// adapt moves the mean toward the better points, stretches the frame along them,
// and shrinks it along the worse.
func (s *Search) adapt(r *rates, normals []geom.Point, values []float64) {
	dim, d := r.dim, float64(r.dim)
	var step geom.Point
	var change geom.Frame
	// addOuter adds weight/2 × (length × zzᵀ - I) to the change.
	addOuter := func(weight float64, z *geom.Point, length float64) {
		for i := range dim {
			for j := range dim {
				change[i][j] += weight / 2 * length * z[i] * z[j]
			}
			change[i][i] -= weight / 2
		}
	}
	for rank, i := range r.ranks {
		w := r.weights[rank]
		z := &normals[i]
		switch {
		case w < 0: // At a fixed length, lest a long one turn the frame inside out.
			addOuter(r.rankMu*w, z, d/z.Squared())
		case !math.IsInf(values[i], -1):
			addOuter(r.rankMu*w, z, 1)
			for k := range dim {
				step[k] += w * z[k]
			}
		}
	}
	s.mean = s.Frame.Step(dim, s.mean, 1, &step)
	for k := range dim {
		s.path[k] = (1-r.path)*s.path[k] + math.Sqrt(r.parents*r.path*(2-r.path))*step[k]
	}
	addOuter(r.rankOne, &s.path, 1)
	logGrowth := r.path / 2 * (s.path.Squared()/d - 1) // A random path has the squared length d.
	s.reshape(dim, &change, fmath.Exp(min(logGrowth, 1)))
}

// reshape multiplies the frame by scale × (1 + change).
func (s *Search) reshape(dim int, change *geom.Frame, scale float64) {
	for i := range dim {
		row := s.Frame[i]
		for j := range dim {
			sum := row[j]
			for k, v := range row[:dim] {
				sum += v * change[k][j]
			}
			s.Frame[i][j] = scale * sum
		}
	}
}
