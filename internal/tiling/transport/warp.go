// Package transport maps a cube onto a density's box, so that what is left to tile is
// nearly flat. docs/warps.md has the method.
//
// If a map takes u to x, and u is drawn from the density f(x)·|dx/du|, then x has the density
// f. That product is the residual. A map that sends equal volumes of the cube to equal masses
// of f makes it constant, and one flat tile over the cube then covers it with little waste.
//
// The maps here are triangular, as Knothe's and Rosenblatt's are: each axis is made from one new
// coordinate and the axes before it, much as one would draw from a chain of conditional laws. The
// Jacobian matrix is then triangular too. Its determinant is the product of one slope for each
// axis, and the map is inverted one axis at a time.
//
// A [Map] takes a uniform point u of [-1, 1]^d to a point x in four steps:
//
//  1. each u to a normal deviate, by a spline of the quantile function (base.go);
//  2. a radial stretch, which adds heavy tails in every direction (base.go);
//  3. axis by axis, a skew, and a scale and a shift that depend on the axes before (map.go);
//  4. each axis onto its range (link.go).
//
// A [Warp] is a weighted mixture of maps, or channels (mixture.go). The residual of
// channel j at u is f(x)·|dx/du| times the channel's share of the mixture at x
// (residual.go). The shares sum to 1, so points drawn under all the residuals have
// the law of f, however poor the maps are.
//
// Package cover sees the same thing from the box. There the weights are raised until the mixture
// lies over f, as the envelope of a rejection sampler. A channel's residual is f/mixture times
// a constant, its roof (see [Channel.LogRoof]). So the mixture is over f just where the residuals
// are under their roofs.
//
// Saved tilings depend on these steps and their constants, which must not change.
package transport

import (
	"math"
	"slices"
)

// MaxChannels keeps a try to microseconds, since it looks at every channel.
const MaxChannels = 4096

// A Warp is a weighted set of maps onto one box.
type Warp struct {
	Min, Max []float64 // the box, whose ends may be infinite
	Channels []Channel
	// LogMass and LogPeak are the logarithms of the density's integral and of its
	// highest mode, roughly. Beside them a fault of the density may be negligible.
	LogMass, LogPeak float64
	// RoughShares is set in a warp from a file of version 2, whose roofs were made
	// for shares in proportion to rough stand-ins for the channels' densities.
	RoughShares bool
}

// A Channel is a map with the logarithm of its weight in the mixture. The weights do not sum to 1:
// in a finished warp they sum to the volume under the envelope.
type Channel struct {
	Map
	LogWeight float64
	Floors    []float64 // logarithms, shell by shell; see floor.go
}

// Dim returns the number of axes.
func (w *Warp) Dim() int { return len(w.Min) }

// Bytes returns the memory that the maps and their shared splines hold.
func (w *Warp) Bytes() int64 {
	const stepBytes, termBytes, floatBytes = 128, 16, 8
	n := pieceBytes * (len(quantile().pieces) + len(stretches[w.Channels[0].Base][w.Dim()]().pieces))
	for _, c := range w.Channels {
		n += floatBytes * len(c.Floors)
		for _, s := range c.Steps {
			n += stepBytes + floatBytes*len(s.Loadings) + termBytes*(len(s.Shift)+len(s.Scale))
		}
	}
	return int64(n)
}

// Valid reports whether w is safe to use, as one from a file may not be.
func (w *Warp) Valid() bool {
	dim := w.Dim()
	if dim < 1 || dim > maxDim || len(w.Max) != dim {
		return false
	}
	if len(w.Channels) < 1 || len(w.Channels) > MaxChannels || !finite(w.LogMass, w.LogPeak) {
		return false
	}
	for k := range dim {
		if !(w.Min[k] < w.Max[k]) {
			return false
		}
	}
	return !slices.ContainsFunc(w.Channels, func(c Channel) bool {
		return !finite(c.LogWeight) || !finite(c.Floors...) || !c.valid(dim)
	})
}

func finite(values ...float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return !(math.Abs(v) <= math.MaxFloat64) })
}
