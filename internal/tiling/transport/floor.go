package transport

import (
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
)

// Where a map fits well, its residual depends on little but the radius of the normal point. So a
// channel may have a floor in each of some shells around its centre: a weight at which its term
// of the mixture would lie under the density there. A try below the floor is in the squeeze, and is
// accepted with no evaluation. A try above it is evaluated, and so keeps watch on the floor.

const (
	// MaxShells is the most floors that a channel may have.
	MaxShells = 32
	// shellsToMean is the number of shells within a normal law's mean squared radius. They
	// are of equal depth in the squared radius of the stretched point.
	shellsToMean = 8
)

// CheckedDraws is the number of draws up to which floors are not worth their risk, so that every
// try is evaluated.
const CheckedDraws = 100_000

// A Sounding is a probe as one channel sees it.
type Sounding struct {
	// Depth is its squared radius, in shells. The whole part is the number of its shell.
	Depth float64
	// LogWeight is that at which the channel's term would meet the density.
	LogWeight float64
}

// Soundings returns some probes as a channel sees them.
func (m *Mixer) Soundings(channel Map, probes []geom.Probe) (soundings []Sounding) {
	dim := len(channel.Steps)
	for part := range slices.Chunk(probes, lanes) {
		for i, logDensity := range m.logSumsAt([]Channel{{Map: channel}}, part) {
			squared := 0.0
			for _, z := range m.block.Normal[:dim] {
				squared += z[i] * z[i]
			}
			soundings = append(soundings, Sounding{squared * shellsToMean / float64(dim), part[i].Value - logDensity})
		}
	}
	return soundings
}

// HasFloors reports whether any channel has floors.
func (w *Warp) HasFloors() bool {
	return slices.ContainsFunc(w.Channels, func(c Channel) bool { return len(c.Floors) > 0 })
}

// DropFloors removes all floors, and leaves any copy of w as it is.
func (w *Warp) DropFloors() {
	w.Channels = slices.Clone(w.Channels)
	for i := range w.Channels {
		w.Channels[i].Floors = nil
	}
}

// LogSqueeze returns the logarithm of the volume under the floors. Where channels overlap it is too high.
func (w *Warp) LogSqueeze() float64 {
	var volume logs.Sum
	depth := float64(w.Dim()) / shellsToMean
	for _, c := range w.Channels {
		for shell, floor := range c.Floors {
			law := c.Base.stretched(w.Dim())
			volume.AddTimes(floor, law.beyond(float64(shell)*depth)-law.beyond(float64(shell+1)*depth))
		}
	}
	return volume.Log()
}

// setFloors sets, for the rows of the points in a block, the logarithm of the least that the density
// times the Jacobian can be.
func (c *Channel) setFloors(dst []float64, rows []uint32, b *Block) {
	dim := float64(len(c.Steps))
	logCube := dim * math.Ln2
	for i, squared := range b.squared {
		shell := squared * (shellsToMean / dim)
		if shell < float64(len(c.Floors)) {
			dst[rows[i]] = c.Floors[int(shell)] - logCube
		}
	}
}

// LogRoof returns the logarithm of c's residual wherever the density equals the mixture. That is
// its weight over the volume of the cube.
func (c *Channel) LogRoof() float64 { return c.LogWeight - float64(len(c.Steps))*math.Ln2 }
