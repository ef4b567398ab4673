package transport

import (
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
)

// Modes counts the separate masses that the channels serve. Channels that overlap much,
// as along a curved ridge, count as one, and those that hold next to nothing as none.
func (w *Warp) Modes() int {
	const (
		overlap = 0.12 // Humps three widths apart have less.
		nothing = 1e-9
	)
	channels := slices.DeleteFunc(slices.Clone(w.Channels), func(c Channel) bool {
		return c.LogWeight < w.LogMass+fmath.Log(nothing)
	})
	groups := make([]int, len(channels))
	for c := range groups {
		groups[c] = c
	}
	var m Mixer
	for c := range channels {
		for other, share := range m.overlaps(channels, c) {
			if share <= overlap {
				continue
			}
			joined := groups[other]
			for i := range groups {
				if groups[i] == joined {
					groups[i] = groups[c]
				}
			}
		}
	}
	slices.Sort(groups)
	return len(slices.Compact(groups))
}

// overlaps returns the mean share of one channel's points that each channel would take
// from it. They are weighed alike, so that a light one is not lost in a heavy one's tail.
func (m *Mixer) overlaps(channels []Channel, own int) []float64 {
	const points = 64
	dim := len(channels[own].Steps)
	b := &m.block
	b.Resize(dim, points)
	for k, u := range b.Normal[:dim] {
		for i := range u { // Richtmyer's sequence
			_, share := math.Modf(float64(i+1) * geom.Irrational[k])
			u[i] = 2*share - 1
		}
	}
	channels[own].Forward(b)
	m.sumTerms(channels, false) // of the points that Forward leaves in the block

	shares := make([]float64, len(channels))
	for c := range channels {
		for i, term := range m.term(c) {
			logOdds := m.term(own)[i] - channels[own].LogWeight - term + channels[c].LogWeight
			share := 1 / (1 + fmath.Exp(logOdds))
			if share > 0 { // and so not NaN
				shares[c] += share / points
			}
		}
	}
	return shares
}
