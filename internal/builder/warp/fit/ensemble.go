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

// ensembleSize returns a number of walkers of which each half spans every direction well.
func ensembleSize(dim int) int {
	const walkers, walkersPerAxis = 16, 6
	return walkers + walkersPerAxis*dim
}

// walkSteps is the length of an ensemble's shortest walk.
const walkSteps = 100

// Around returns a map for the part of a target density that lies around x, and some
// points of that part. It returns none if an ensemble cannot start there. The map is like
// a given one in its links, and near x that one is no narrower than the part.
func Around(
	f func(dst, points []float64) error, x geom.Point, like transport.Map, random *geom.Random,
) (transport.Map, []geom.Point, error) {
	starts, err := startsAround(f, x, like, random)
	if err != nil {
		return transport.Map{}, nil, err
	}
	s, err := runEnsemble(f, like.Links(), starts, walkSteps, random)
	if s == nil {
		return transport.Map{}, nil, err
	}
	m, _ := regress(s, whiten(s, structureOf(like), transport.Normal), quickIterations)
	if m.Steps == nil {
		return m, nil, nil
	}
	visited := make([]geom.Point, len(s.weight))
	for i := range visited {
		for k := range m.Steps {
			visited[i][k] = s.x[k][i]
		}
	}
	return m, visited, nil
}

// startsAround returns points y near x at which f has a value. Nothing tells the width of
// f there, so they are tried at every distance, from the width of the map downward.
func startsAround(f target, x geom.Point, like transport.Map, random *geom.Random) ([]geom.Point, error) {
	const (
		tries = 4  // for each walker
		depth = 12 // the logarithm of the longest distance over the shortest
	)
	dim := len(like.Steps)
	links := like.Links()
	var b transport.Block
	centre, _ := like.Normal(x, &b)
	identity := geom.Diagonal(geom.Ones)
	normals := make([]geom.Point, tries*ensembleSize(dim))
	for i := range normals {
		z := random.Normal(dim)
		distance := fmath.Exp(-depth * float64(i) / float64(len(normals)))
		normals[i] = identity.Step(dim, centre, distance, &z)
	}
	var tried []geom.Point
	for _, image := range like.Images(normals, &b) {
		for k, link := range links {
			image.At[k], _ = link.From(image.At[k])
		}
		tried = append(tried, image.At)
	}
	e := ensemble{target: f, links: links}
	values, err := e.values(tried)
	var starts []geom.Point
	for i, v := range values {
		if !math.IsInf(v, -1) && len(starts) < ensembleSize(dim) {
			starts = append(starts, tried[i])
		}
	}
	return starts, err
}

// runEnsemble starts an ensemble at some points y, and returns a sample of the second half of
// its walk, or nil if they are too few.
func runEnsemble(
	f target, links []transport.Link, starts []geom.Point, steps int, random *geom.Random,
) (*sample, error) {
	const (
		keptSteps  = 25
		redundancy = 6 // So many of their points are worth one independent point.
	)
	if len(starts) < 2*len(links)+2 { // Each half must span every direction.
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
	half := len(e.walkers) / 2
	first, second := e.walkers[:half], e.walkers[half:]
	burnIn := steps / 2
	for step := range steps {
		if err := e.move(first, second, random); err != nil {
			return nil, err
		}
		if err := e.move(second, first, random); err != nil {
			return nil, err
		}
		if step >= burnIn && step%(burnIn/keptSteps) == 0 {
			e.record(visited)
		}
	}
	n := len(visited.x[0])
	if n == 0 {
		return nil, nil
	}
	visited.weight = slices.Repeat([]float64{1 / float64(n)}, n)
	visited.logProposal = make([]float64, n)
	return visited, nil
}

// record adds to a sample the places of the walkers that have a value.
func (e *ensemble) record(s *sample) {
	for _, w := range e.walkers {
		if math.IsInf(w.Value, -1) {
			continue
		}
		for k, link := range e.links {
			s.x[k] = append(s.x[k], link.To(w.At[k]))
		}
	}
}

// resample returns up to n distinct points of a sample by their weights, through links.
func (s *sample) resample(n int, links []transport.Link, random *geom.Random) (points []geom.Point) {
	const rounding = 1e-9
	weights := slices.Clone(s.weight)
	total := 1.0
	for len(points) < n && total > rounding {
		due := random.Uniform() * total
		i := 0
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
		points = append(points, y)
		total -= weights[i]
		weights[i] = 0
	}
	return points
}

// move gives each walker one Metropolis step that is shaped by the others. Half take ter Braak's
// step, along the difference of two others. Half take Goodman and Weare's stretch, toward or
// away from one other, which changes the ensemble's size quickly.
func (e *ensemble) move(walkers, others []geom.Probe, random *geom.Random) error {
	const (
		bestStep    = 2.38 // over √(2 dim), is the best multiple of a difference on a normal law
		logShortest = -3   // Shorter steps suit a density that is curved.
	)
	dim := len(e.links)
	proposals := make([]geom.Point, len(walkers))
	logHastings := make([]float64, len(walkers)) // the correction for a proposal that is not symmetric
	for i, w := range walkers {
		a := random.Below(len(others))
		b := (a + 1 + random.Below(len(others)-1)) % len(others)
		from, to := &others[a].At, &others[b].At
		factor := bestStep / math.Sqrt(float64(2*dim)) * fmath.Exp(logShortest*random.Uniform()*random.Uniform())
		if i%2 == 0 {
			root := 1 + random.Uniform()
			stretch := root * root / 2 // from 1/2 to 2, with a density that goes as 1/√stretch
			to = &w.At
			factor = stretch - 1
			logHastings[i] = float64(dim-1) * fmath.Log(stretch)
		}
		for k := range dim {
			proposals[i][k] = w.At[k] + factor*(to[k]-from[k])
		}
	}
	values, err := e.values(proposals)
	for i, v := range values {
		if v+logHastings[i]-walkers[i].Value > fmath.Log(random.Uniform()) {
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
		values[i] += logSlopes[i]
		if math.IsNaN(values[i]) {
			values[i] = math.Inf(-1)
		}
	}
	return values, nil
}
