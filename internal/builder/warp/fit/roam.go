package fit

import (
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/tiling/transport"
)

// Where a channel is far from its share of the density, as in the neck of a funnel,
// weights tell only the way to go. An ensemble of Markov chains gets there sooner. Its
// points only shape the map, so it need not converge, and cannot bias the law.

// An ensemble walks where the box has no ends.
type ensemble struct {
	target  target
	links   []transport.Link
	walkers []geom.Probe
}

// A target sets dst to the logarithms of a density at rows of points of the box.
type target func(dst, points []float64) error

// walkers is the size of an ensemble.
func walkers(dim int) int { return 16 + 6*dim }

// Around returns a map for the part of a target density that lies around x, and some
// points of that part. It returns none if an ensemble cannot start there. The map is like
// a given one in its links, and near x that one is no narrower than the part.
func Around(f func(dst, points []float64) error, x geom.Point, like transport.Map, random *geom.Random) (transport.Map, []geom.Point, error) {
	const steps, tries, depth = 100, 4, 12
	dim, links := len(like.Steps), like.Links()
	var b transport.Block
	centre, _ := like.Normal(x, &b)
	// Nothing tells the part's width, so the walkers start at every distance.
	normals := make([]geom.Point, tries*walkers(dim))
	for i := range normals {
		z, identity := random.Normal(dim), geom.Diagonal(geom.Ones)
		normals[i] = identity.Step(dim, centre, fmath.Exp(-depth*float64(i)/float64(len(normals))), &z)
	}
	var starts []geom.Point
	for _, image := range like.Images(normals, &b) {
		for k, link := range links {
			image.At[k], _ = link.From(image.At[k])
		}
		starts = append(starts, image.At)
	}
	values, err := (&ensemble{target: f, links: links}).values(starts)
	if err != nil {
		return transport.Map{}, nil, err
	}
	var valid []geom.Point
	for i, v := range values {
		if !math.IsInf(v, -1) && len(valid) < walkers(dim) {
			valid = append(valid, starts[i])
		}
	}

	s, err := roam(f, links, valid, steps, random)
	if s == nil {
		return transport.Map{}, nil, err
	}
	m, _ := regress(s, frame(s, structureOf(like), transport.Normal), quickIterations)
	if m.Steps == nil {
		return m, nil, nil
	}
	visited := make([]geom.Point, len(s.weight))
	for i := range visited {
		for k := range dim {
			visited[i][k] = s.x[k][i]
		}
	}
	return m, visited, nil
}

// roam starts an ensemble at some points y, and returns a sample of the second half of
// its walk, or nil if they are too few.
func roam(f target, links []transport.Link, starts []geom.Point, steps int, random *geom.Random) (*sample, error) {
	const kept, redundancy = 25, 6 // steps; how many of their points are worth one independent
	if len(starts) < 2*len(links)+2 {
		return nil, nil
	}
	e := &ensemble{target: f, links: links}
	values, err := e.values(starts)
	if err != nil {
		return nil, err
	}
	for i, y := range starts {
		e.walkers = append(e.walkers, geom.Probe{At: y, Value: values[i]})
	}

	visited := &sample{redundancy: redundancy}
	for step := range steps {
		half := len(e.walkers) / 2
		for _, parts := range [2][2][]geom.Probe{{e.walkers[:half], e.walkers[half:]}, {e.walkers[half:], e.walkers[:half]}} {
			if err := e.move(parts[0], parts[1], random); err != nil {
				return nil, err
			}
		}
		if step < steps/2 || step%(steps/2/kept) != 0 {
			continue
		}
		for _, w := range e.walkers {
			if math.IsInf(w.Value, -1) {
				continue
			}
			for k, link := range links {
				visited.x[k] = append(visited.x[k], link.To(w.At[k]))
			}
		}
	}
	n := len(visited.x[0])
	if n == 0 {
		return nil, nil
	}
	visited.weight, visited.logProposal = slices.Repeat([]float64{1 / float64(n)}, n), make([]float64, n)
	return visited, nil
}

// resample returns up to n distinct points of a sample by their weights, through links.
func (s *sample) resample(n int, links []transport.Link, random *geom.Random) (points []geom.Point) {
	weights := slices.Clone(s.weight)
	for total := 1.0; len(points) < n && total > 1e-9; {
		i, due := 0, random.Uniform()*total
		for ; i < len(weights)-1 && due >= weights[i]; i++ {
			due -= weights[i]
		}
		if weights[i] == 0 {
			break
		}
		var y geom.Point
		for k, link := range links {
			y[k], _ = link.From(s.x[k][i])
		}
		points, total, weights[i] = append(points, y), total-weights[i], 0
	}
	return points
}

// move gives each walker a step that is shaped by the others: Goodman and Weare's
// stretch, which changes the ensemble's size quickly, or ter Braak's difference.
func (e *ensemble) move(walkers, others []geom.Probe, random *geom.Random) error {
	dim := len(e.links)
	proposals, logFactors := make([]geom.Point, len(walkers)), make([]float64, len(walkers))
	for i, w := range walkers {
		a := int(random.Uniform() * float64(len(others)))
		b := (a + 1 + int(random.Uniform()*float64(len(others)-1))) % len(others)
		from, to, factor := &others[a].At, &others[b].At, 2.38/math.Sqrt(float64(2*dim))*fmath.Exp(-3*random.Uniform()*random.Uniform())
		if i%2 == 0 {
			root := 1 + random.Uniform()
			to, factor, logFactors[i] = &w.At, root*root/2-1, float64(dim-1)*fmath.Log(root*root/2)
		}
		for k := range dim {
			proposals[i][k] = w.At[k] + factor*(to[k]-from[k])
		}
	}
	values, err := e.values(proposals)
	for i, v := range values {
		if v+logFactors[i]-walkers[i].Value > fmath.Log(random.Uniform()) {
			walkers[i] = geom.Probe{At: proposals[i], Value: v}
		}
	}
	return err
}

// values returns the logarithm of the target's density of y.
func (e *ensemble) values(points []geom.Point) ([]float64, error) {
	logSlopes, values := make([]float64, len(points)), make([]float64, len(points))
	var rows []float64
	for _, x := range transport.ThroughLinks(e.links, points, logSlopes) {
		rows = append(rows, x[:len(e.links)]...)
	}
	if err := e.target(values, rows); err != nil {
		return nil, err
	}
	for i := range values {
		if values[i] += logSlopes[i]; math.IsNaN(values[i]) {
			values[i] = math.Inf(-1)
		}
	}
	return values, nil
}
