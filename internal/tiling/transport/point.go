package transport

import (
	"slices"

	"github.com/hypertile/hypertile/internal/numeric/geom"
)

// These are a map's methods for a few points at a time.

// Straight returns a map with no bends. Each axis is its link of y, where y is the
// centre plus the lower triangular frame times the stretched normal point.
func Straight(base Base, links []Link, centre geom.Point, frame *geom.Frame) Map {
	m := Map{Base: base}
	for k, link := range links {
		loadings := slices.Clone(frame[k][:k+1])
		m.Steps = append(m.Steps, Step{Axis: k, Lightness: 1, Mean: centre[k], Loadings: loadings, Link: link})
	}
	return m
}

// Links returns the links of m, by axis.
func (m Map) Links() []Link {
	links := make([]Link, len(m.Steps))
	for _, s := range m.Steps {
		links[s.Axis] = s.Link
	}
	return links
}

// Images returns the points of the box to which m takes some stretched normal points.
// Each has the logarithm of the density that m would have there if that were its centre.
func (m Map) Images(normals []geom.Point, b *Block) []geom.Probe {
	if len(normals) == 0 {
		return nil
	}
	dim := len(m.Steps)
	b.Resize(dim, len(normals))
	for k, column := range b.Normal[:dim] {
		for i := range column {
			column[i] = normals[i][k]
		}
	}
	m.fromNormal(b)
	logPeak, _ := profiles[m.Base][dim]().at(stretchOffset)
	images := make([]geom.Probe, len(normals))
	for i := range images {
		images[i].Value = logPeak - b.LogSlope[i]
		for k := range dim {
			images[i].At[k] = b.X[k][i]
		}
	}
	return images
}

// Centre returns the image of the cube's centre.
func (m Map) Centre() geom.Point { return m.Images([]geom.Point{{}}, new(Block))[0].At }

// Normal returns the stretched normal point that m takes to x. It fails if x is outside
// the range of a link.
func (m Map) Normal(x geom.Point, b *Block) (normal geom.Point, ok bool) {
	b.Resize(len(m.Steps), 1)
	for k := range m.Steps {
		b.X[k][0] = x[k]
	}
	m.Inverse(b, &b.X)
	for k := range m.Steps {
		normal[k] = b.Normal[k][0]
	}
	return normal, finite(normal.Squared())
}

// Locate returns the point of the cube that m takes to x, to six digits, or the
// nearest that it has. It fails as Normal does.
func (m Map) Locate(x []float64) (u geom.Point, ok bool) {
	normal, ok := m.Normal(geom.PointOf(x), new(Block))
	if !ok {
		return u, false
	}
	factor := m.Base.unstretch(len(m.Steps), normal.Squared())
	for k := range m.Steps {
		u[k] = ToCube(factor * normal[k])
	}
	return u, true
}

// Tangent returns the straight map that is centred on x and has the shape that m has
// there. It fails if float64 cannot tell that shape.
func (m Map) Tangent(x geom.Point, b *Block) (_ Map, ok bool) {
	const step = 0.1 // of a width
	normal, ok := m.Normal(x, b)
	if !ok {
		return m, false
	}
	// Without its links the map gives the y in which a straight one is linear.
	unlinked := Map{m.Base, slices.Clone(m.Steps)}
	var around []geom.Point
	for k := range m.Steps {
		unlinked.Steps[k].Link = Identity
		below, above := normal, normal
		below[k] -= step
		above[k] += step
		around = append(around, below, above)
	}
	y := unlinked.Images(around, b)

	tangent := Map{Base: m.Base}
	for k, s := range m.Steps {
		next := Step{Axis: s.Axis, Lightness: 1, Link: s.Link}
		next.Mean, _ = s.Link.From(x[s.Axis])
		for j := range k + 1 {
			below, above := y[2*j].At[s.Axis], y[2*j+1].At[s.Axis]
			next.Loadings = append(next.Loadings, (above-below)/(2*step))
		}
		tangent.Steps = append(tangent.Steps, next)
	}
	return tangent, tangent.valid(len(m.Steps))
}

// Within returns a straight map with the centre of m, and a lower triangular frame that is
// given in the stretched normal coordinates of m.
func (m Map) Within(frame *geom.Frame) Map {
	m.Steps = slices.Clone(m.Steps)
	for k := range m.Steps {
		s := &m.Steps[k]
		loadings := make([]float64, k+1)
		for j, loading := range s.Loadings {
			addScaled(loadings, loading, frame[j][:])
		}
		s.Loadings = loadings
	}
	return m
}
