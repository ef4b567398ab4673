package fit

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/hypertile/hypertile/internal/builder/search"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
	"github.com/hypertile/hypertile/internal/tiling/transport"
)

// Where no map suits a density, many small straight ones do. A weighted sample is split
// again and again along the axes, as a regression tree is grown. The tree is then pruned by
// penalised likelihood, and each leaf gets a hump with its mean and covariance.

// A weighted is a point y, taken back through the links, with its share of the mass.
type weighted struct {
	y      geom.Point
	weight float64
}

// A hump is a centre and a shape that are fitted to some points.
type hump struct {
	centre geom.Point
	frame  geom.Frame
	weight float64
}

// Humps returns straight channels through some links whose mixture is like a sample.
// Their weights sum to about its mass. It returns none if the sample is too small or flat.
func Humps(sample []search.Weighted, links []transport.Link) []transport.Channel {
	const heaviest = 0.002 // share of one point, lest a few outweigh the rest
	var mass logs.Sum
	for _, p := range sample {
		mass.Add(p.LogWeight)
	}
	var points []weighted
	var probes []geom.Probe
	for _, given := range sample {
		p := weighted{weight: min(fmath.Exp(given.LogWeight-mass.Log()), heaviest)}
		for k, link := range links {
			p.y[k], _ = link.From(given.At[k])
		}
		if p.y.Squared() <= math.MaxFloat64 {
			points = append(points, p)
			probes = append(probes, given.Probe)
		}
	}
	if len(points) == 0 {
		return nil
	}
	humps, _ := grow(len(links), slices.Clone(points), 0)
	if len(humps) == 0 {
		return nil
	}
	slices.SortStableFunc(humps, func(a, b hump) int { return cmp.Compare(b.weight, a.weight) })
	humps = humps[:min(len(humps), transport.MaxChannels/2)] // The rest are for those that the cover adds.
	humps = tighten(humps, links, points, probes)
	return channelsOf(humps, links, mass.Log())
}

func channelsOf(humps []hump, links []transport.Link, logMass float64) (channels []transport.Channel) {
	for _, h := range humps {
		m := transport.Straight(humpBase, links, h.centre, &h.frame)
		channels = append(channels, transport.Channel{Map: m, LogWeight: logMass + fmath.Log(h.weight)})
	}
	return channels
}

// humpBase is the law of every hump: Student's, with so many degrees of freedom.
const humpBase = transport.Base(8)

// grow returns the humps of the best tree over some points, and its score. It reorders them.
func grow(dim int, points []weighted, depth int) ([]hump, float64) {
	const mostDepth = 24
	all := moments{dim: dim, origin: points[0].y}
	for i := range points {
		all.add(&points[i], 1)
	}
	whole, score := all.hump()
	if score == logs.Zero {
		return nil, score
	}
	axis, at := bestSplit(points, &all)
	if axis == geom.NoAxis || depth == mostDepth {
		return []hump{whole}, score
	}
	sortAlong(points, axis)
	lower, lowerScore := grow(dim, points[:at], depth+1)
	upper, upperScore := grow(dim, points[at:], depth+1)
	if lowerScore+upperScore < score {
		return []hump{whole}, score
	}
	return slices.Concat(lower, upper), lowerScore + upperScore
}

func sortAlong(points []weighted, axis int) {
	slices.SortFunc(points, func(a, b weighted) int { return cmp.Compare(a.y[axis], b.y[axis]) })
}

// bestSplit returns the axis to split, and the number of points that lie below the split.
// It tries even steps, and every wide gap.
func bestSplit(points []weighted, all *moments) (axis, below int) {
	const (
		places  = 16
		wideGap = 0.02 // of the range
		// No one split gains on a lattice of modes, so those that lead on to others get a bonus.
		evenness = 0.3
	)
	n := len(points)
	axis = geom.NoAxis
	best := logs.Zero
	for k := range all.dim {
		sortAlong(points, k)
		lower := moments{dim: all.dim, origin: all.origin}
		upper := *all
		wide := wideGap * (points[n-1].y[k] - points[0].y[k])
		for i := 1; i < n; i++ {
			lower.add(&points[i-1], 1)
			upper.add(&points[i-1], -1)
			if i%(n/places+1) != 0 && points[i].y[k]-points[i-1].y[k] < wide {
				continue
			}
			_, lowerScore := lower.hump()
			_, upperScore := upper.hump()
			score := lowerScore + upperScore + evenness*math.Sqrt(lower.weight*upper.weight)
			if score > best {
				axis, below = k, i
				best = score
			}
		}
	}
	return axis, below
}

// moments are weighted sums over points, measured from an origin among them.
type moments struct {
	dim                   int
	origin                geom.Point
	weight, squaredWeight float64
	first                 geom.Point
	second                geom.Frame // its lower triangle
}

// add takes in a point if the sign is 1, and takes it out if that is -1.
func (m *moments) add(p *weighted, sign float64) {
	m.weight += sign * p.weight
	m.squaredWeight += sign * p.weight * p.weight
	var y geom.Point
	for i := range m.dim {
		y[i] = p.y[i] - m.origin[i]
		term := sign * p.weight * y[i]
		m.first[i] += term
		for j := range i + 1 {
			m.second[i][j] += term * y[j]
		}
	}
}

// hump returns the fit and its score: its log likelihood, less Akaike's penalty for the
// parameters. That is -Inf if the points are too few or flat.
func (m *moments) hump() (h hump, score float64) {
	d := float64(m.dim)
	effective := m.weight * m.weight / m.squaredWeight
	if !(effective > 2*d+2) { // Fewer give no covariance to speak of.
		return h, logs.Zero
	}
	h, ok := m.law(1 + (d+2)/effective) // A few points seem narrower than their law.
	if !ok {
		return h, logs.Zero
	}
	parameters := d * (d + 3) / 2 // of a mean and a covariance
	return h, m.weight * (fmath.Log(m.weight) - h.frame.LogVolume(m.dim) - parameters/effective)
}

// law returns the hump with the mean of the points, and a multiple of their covariance.
// It fails if they are flat.
func (m *moments) law(multiple float64) (h hump, ok bool) {
	var covariance [model.MaxWarpDim * model.MaxWarpDim]float64
	dim := m.dim
	for i := range dim {
		h.centre[i] = m.origin[i] + m.first[i]/m.weight
		for j := range i + 1 {
			covariance[i*dim+j] = multiple * (m.second[i][j] - m.first[i]*m.first[j]/m.weight) / m.weight
		}
	}
	_, ok = lapack64.Potrf(blas64.Symmetric{N: dim, Stride: dim, Uplo: blas.Lower, Data: covariance[:]})
	for i := range dim {
		copy(h.frame[i][:i+1], covariance[i*dim:])
	}
	h.weight = m.weight
	return h, ok
}
