// Package evolve climbs a function by Beyer and Sendhoff's matrix adaptation
// evolution strategy, which is CMA-ES without its decompositions.
//
// It only ranks values, so cliffs, constraints and overflow do not mislead it, and
// it learns the shape of a ridge however thin. Many searches go in step, so that
// the function sees few and large batches. gonum's CmaEsChol does neither that,
// nor gives the same bits on every processor.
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
	level      float64 // the best value when it last rose by the tolerance
	calm       int     // generations since
}

// New returns a search from start, with the given first steps. It is done when
// its values neither rise nor differ by more than the tolerance.
func New(start geom.Probe, steps geom.Point, tolerance float64) *Search {
	s := &Search{Best: start, mean: start.At, tolerance: tolerance, level: start.Value}
	for k, step := range steps {
		s.Frame[k][k] = step
	}
	return s
}

// An Objective returns the values at points, of which point i belongs to
// searches[owners[i]]. A value is -Inf where there is none, and never NaN.
type Objective func(owners []int, points []geom.Point) ([]float64, error)

// Run advances the searches until they are done, or by so many generations.
func Run(dim int, searches []*Search, generations int, random *geom.Random, objective Objective) error {
	r := newRates(dim)
	var owners []int
	var normals, points []geom.Point
	for range generations {
		owners, normals, points = owners[:0], normals[:0], points[:0]
		for i, s := range searches {
			for j := 0; j < len(r.weights) && !s.Done; j++ {
				z := random.Normal(dim)
				owners, normals, points = append(owners, i), append(normals, z), append(points, s.Frame.Step(dim, s.mean, 1, &z))
			}
		}
		if len(points) == 0 {
			break
		}
		values, err := objective(owners, points)
		if err != nil {
			return err
		}
		for i, n := 0, len(r.weights); i < len(points); i += n {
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
	path, rankOne, rankMu float64
	ranks                 []int // scratch space
}

func newRates(dim int) *rates {
	d := float64(dim)
	r := &rates{dim: dim, weights: make([]float64, 2*(3+dim/3))}
	var better, worse, squares float64
	for i := range r.weights {
		w := fmath.Log(float64(len(r.weights)+1) / 2 / float64(i+1))
		r.weights[i], better, worse, squares = w, better+max(w, 0), worse-min(w, 0), squares+max(w, 0)*w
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
	r.ranks = r.ranks[:0]
	for i := range values {
		r.ranks = append(r.ranks, i)
	}
	slices.SortStableFunc(r.ranks, func(i, j int) int { return cmp.Compare(values[j], values[i]) })
	best, third := r.ranks[0], values[r.ranks[2]]
	if values[best] > s.Best.Value {
		s.Best = geom.Probe{At: points[best], Value: values[best]}
	}
	if s.calm++; s.Best.Value > s.level+s.tolerance {
		s.level, s.calm = s.Best.Value, 0
	}
	patience := 4 + r.dim
	s.Done = s.calm > patience && values[best]-third < s.tolerance || s.calm > 10*patience

	if math.IsInf(values[best], -1) {
		const retreat = 0.6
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
	addOuter := func(weight float64, z *geom.Point, length float64) {
		for i := range dim {
			for j := range dim {
				change[i][j] += weight / 2 * length * z[i] * z[j]
			}
			change[i][i] -= weight / 2
		}
	}
	for rank, i := range r.ranks {
		switch w, z := r.weights[rank], &normals[i]; {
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
	s.reshape(dim, &change, fmath.Exp(min(r.path/2*(s.path.Squared()/d-1), 1)))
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
