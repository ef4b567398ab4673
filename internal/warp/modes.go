package warp

import (
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/build/geom"
	"github.com/hypertile/hypertile/internal/fmath"
)

// Modes counts the separate masses that the channels serve. Channels that overlap much,
// as along a curved ridge, count as one, and those that hold next to nothing as none.
func (w *Warp) Modes() int {
	const (
		points  = 64
		overlap = 0.12 // the mean share of one's points that another takes: humps three widths apart have less
		nothing = 1e-9
	)
	groups := make([]int, len(w.Channels))
	for c := range groups {
		if groups[c] = c + 1; w.Channels[c].LogWeight < w.LogMass+fmath.Log(nothing) {
			groups[c] = 0
		}
	}
	r := Residual{warp: w}
	own, other := make([]float64, points), make([]float64, points)
	for c, channel := range w.Channels {
		r.block.Resize(w.Dim(), points)
		for k, u := range r.block.Normal[:w.Dim()] {
			for i := range u { // Richtmyer's sequence
				_, share := math.Modf(float64(i+1) * geom.Irrational[k])
				u[i] = 2*share - 1
			}
		}
		channel.Forward(&r.block)
		r.logWeighted(own, c)
		for d := range w.Channels {
			if groups[c] == 0 || groups[d] == 0 || groups[c] == groups[d] {
				continue
			}
			r.logWeighted(other, d)
			taken := 0.0
			for i := range own {
				// As if they weighed the same, so that a light one is not lost in a heavy one's tail.
				if share := 1 / (1 + fmath.Exp(own[i]-channel.LogWeight-other[i]+w.Channels[d].LogWeight)); share > 0 {
					taken += share / points
				}
			}
			for i, joined := 0, groups[d]; i < len(groups) && taken > overlap; i++ {
				if groups[i] == joined {
					groups[i] = groups[c]
				}
			}
		}
	}
	slices.Sort(groups)
	return len(slices.DeleteFunc(slices.Compact(groups), func(g int) bool { return g == 0 }))
}
