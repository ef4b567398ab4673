package transport

import (
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
)

// A Mixer evaluates the mixture of some channels: the sum of each one's weight times the
// density of its points. It serves one goroutine, and its zero value is ready for use.
type Mixer struct {
	block         Block
	terms         []float64 // logarithms, channel by channel
	highest, sums []float64
}

// A Height is the logarithm of a mixture at a point, with the channels that matter most there.
type Height struct {
	Log     float64
	Largest int // the channel with the largest term
	Nearest int // the one that would have it, if all weighed the same
}

// Heights returns the mixture at points of the box.
func (m *Mixer) Heights(channels []Channel, points []geom.Probe) []Height {
	heights := make([]Height, 0, len(points))
	for part := range slices.Chunk(points, lanes) {
		first := len(heights)
		for _, sum := range m.logSumsAt(channels, part) {
			heights = append(heights, Height{Log: sum})
		}
		densest := m.block.a
		fill(densest, math.Inf(-1))
		for c := range channels {
			for i, term := range m.term(c) {
				if term == m.highest[i] {
					heights[first+i].Largest = c
				}
				density := term - channels[c].LogWeight
				if density > densest[i] {
					heights[first+i].Nearest = c
					densest[i] = density
				}
			}
		}
	}
	return heights
}

// A Share is the part of the mixture that one channel has at one point.
type Share struct {
	Channel, Point int
	Part           float64
}

// Shares returns every share that is not slight, and the logarithm of the mixture at each point.
func (m *Mixer) Shares(channels []Channel, points []geom.Probe) (shares []Share, logSums []float64) {
	const slight = -7 // a logarithm
	for part := range slices.Chunk(points, lanes) {
		sums := m.logSumsAt(channels, part)
		for c := range channels {
			for i, term := range m.term(c) {
				if term > sums[i]+slight {
					shares = append(shares, Share{c, len(logSums) + i, fmath.Exp(term - sums[i])})
				}
			}
		}
		logSums = append(logSums, sums...)
	}
	return shares, logSums
}

// logSumsAt returns the logarithm of the mixture at some probes.
func (m *Mixer) logSumsAt(channels []Channel, points []geom.Probe) []float64 {
	dim := len(channels[0].Steps)
	m.block.Resize(dim, len(points))
	for k, column := range m.block.X[:dim] {
		for i := range column {
			column[i] = points[i].At[k]
		}
	}
	return m.sumTerms(channels, false)
}

// logSums returns the logarithm of the mixture at the listed rows of points.
func (m *Mixer) logSums(channels []Channel, points []float64, rows []uint32, rough bool) []float64 {
	dim := len(channels[0].Steps)
	m.block.Resize(dim, len(rows))
	gather(m.block.X[:dim], points, rows)
	return m.sumTerms(channels, rough)
}

// sumTerms returns the logarithm of the mixture at the points of the block.
func (m *Mixer) sumTerms(channels []Channel, rough bool) []float64 {
	b := &m.block
	n := len(b.LogSlope)
	m.terms = resize(m.terms, n*len(channels))
	m.highest = resize(m.highest, n)
	m.sums = resize(m.sums, n)
	fill(m.highest, -math.MaxFloat64)
	for c := range channels {
		term := m.term(c)
		channels[c].logTerm(term, b, rough)
		for i, v := range term {
			if !(v <= math.MaxFloat64) { // outside the range of a link
				term[i] = math.Inf(-1)
			} else if v > m.highest[i] {
				m.highest[i] = v
			}
		}
	}

	const nothing = 700 // Any lower term would leave the fast way through Exp.
	clear(m.sums)
	for c := range channels {
		copy(b.a, m.term(c))
		addScaled(b.a, -1, m.highest)
		clamp(b.a, nothing)
		fmath.ExpColumn(b.a, b.a)
		addScaled(m.sums, 1, b.a)
	}
	fmath.LogColumn(m.sums, m.sums)
	addScaled(m.sums, 1, m.highest)
	return m.sums
}

// term returns the logarithms of a channel's term at the last points.
func (m *Mixer) term(channel int) []float64 { return m.terms[channel*len(m.sums):][:len(m.sums)] }

// logTerm sets dst to the logarithm of c's weight times its density at b.X.
func (c *Channel) logTerm(dst []float64, b *Block, rough bool) {
	dim := len(c.Steps)
	fill(b.LogSlope, c.LogWeight)
	c.Inverse(b, &b.X)
	radius := b.a // see profiles
	fill(radius, 1)
	for _, z := range b.Normal[:dim] {
		addProduct(radius, 1, z, z)
	}
	fmath.LogColumn(radius, radius)
	for i, v := range radius {
		if !(v < farthestProfile) {
			radius[i], b.LogSlope[i] = 0, math.Inf(-1)
		}
	}
	scale(radius, stretchOffset)
	profile := profiles[c.Base][dim]
	if rough {
		profile = roughProfiles[c.Base][dim]
	}
	stretch(profile(), dst, b.b, radius)
	addScaled(dst, 1, b.LogSlope)
}

// profiles holds splines for the logarithm of each stretched law. Their argument grows as
// log(1 + squared radius), in which a Student tail is a straight line. Any error of theirs
// only moves a little of the density from one channel's share to another's.
var profiles = lazySplines(func(b Base, dim int) *spline { return newProfile(b.stretched(dim)) })

// roughProfiles are those of Warp.RoughShares.
var roughProfiles = lazySplines(func(b Base, dim int) *spline {
	return newProfile(blend{[]Radial{b.Law(dim, 1.1), b.Guard(dim)}, []float64{0.9, 0.1}})
})

// farthestProfile is the logarithm of a squared radius that float64 can still hold.
const farthestProfile = 660

func newProfile(law blend) *spline {
	return newSpline(stretchOffset, 1024*stretchOffset, func(x float64) (y, slope float64) {
		squared := fmath.Exp(min(x/stretchOffset-1, 700)) - 1
		y, slope = law.logDensity(squared)
		return y, slope * (1 + squared) / stretchOffset
	})
}
