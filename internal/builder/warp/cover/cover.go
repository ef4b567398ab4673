// Package cover raises a warp's mixture until it lies over the density, and draws from under it.
//
// The mixture is then the envelope of a rejection sampler. Each channel's weight is the volume
// under its term. A try is a point from the mixture. Its height is density/envelope, which is the
// chance that it is accepted. The cost of an envelope is the mean number of tries for a point.
//
// A build calls [Cover.Begin] and then [Cover.Settle]. Package heal later makes a new cover from
// the finished warp, and calls [Cover.Draw].
//
// A point where the density is the higher is a breach. One step mends every breach, wherever it
// was seen (raise.go): it gets a hump, which here is a new channel of its own (hump.go, measure.go),
// or the channel that is there gets more weight. The points that may show a breach come from
//
//   - the search, and scouts far out in the tails (settle.go);
//   - hunts, which climb density/envelope (hunt.go);
//   - audits, which are batches of tries that also measure the mass (audit.go);
//   - the tries for the caller's own points, which stay exact as the envelope rises (draw.go).
//
// For many draws the audits also find floors, under which a try needs no evaluation (floors.go).
package cover

import (
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
	"github.com/hypertile/hypertile/internal/tiling/transport"
)

// A Cover is an envelope in the making. It changes its warp's channels.
type Cover struct {
	Warp *transport.Warp
	// Final is set if a sampler will take the envelope as it stands. Otherwise shallow breaches
	// are left for Draw to mend.
	Final bool
	// Effort multiplies the scouts and the fewest tries of an audit.
	Effort float64
	// Poll is called between batches of evaluations, and returns an error to stop.
	Poll func() error

	// Loss estimates the share of the mass that lies where the density has no value.
	Loss float64
	// Repairs counts the breaches that have been mended.
	Repairs int

	pool      *eval.Pool
	residual  *transport.Residual // whose density is shared among the workers
	residuals workerResiduals
	random    *geom.Random
	draws     float64
	margin    float64 // the logarithm of the least envelope/density, at a point seen

	leads            []lead
	humpTops         []geom.Probe // the breach of each channel that was added to those fitted
	slantingMeasured int
	surveys          []*floorSurvey

	mixer transport.Mixer
	block transport.Block
}

// leastMargin allows for what an ascent leaves undone, and for the error of the splines.
const leastMargin = 0.03

// New returns a cover for so many draws from the density of a pool.
func New(w *transport.Warp, pool *eval.Pool, draws float64, random *geom.Random) *Cover {
	return &Cover{
		Warp:     w,
		Effort:   1,
		Poll:     func() error { return nil },
		pool:     pool,
		residual: w.NewResidual(pool.Eval, pool.Model.Log),
		random:   random,
		draws:    draws,
		margin:   leastMargin,
	}
}

// LogVolume returns the logarithm of the volume under the envelope.
func (c *Cover) LogVolume() float64 { return logVolume(c.Warp.Channels) }

func logVolume(channels []transport.Channel) float64 {
	var sum logs.Sum
	for _, channel := range channels {
		sum.Add(channel.LogWeight)
	}
	return sum.Log()
}

// Cost returns the number of tries for each point.
func (c *Cover) Cost() float64 { return fmath.Exp(c.LogVolume() - c.Warp.LogMass) }

// LogWork returns the logarithm of the time that the draws would take, in some unit.
func (c *Cover) LogWork() float64 { return c.LogVolume() + c.logTryTime(len(c.Warp.Channels)) }

// logTryTime returns the logarithm of the time that a try takes with so many channels, in some
// unit. Every try looks at every channel, which matters if the density is cheap. No timing may
// decide, so the number of draws does: nobody asks for millions from a costly density.
func (c *Cover) logTryTime(channels int) float64 {
	const (
		leastShare, mostShare = 0.1, 0.7 // of the time, that goes to the channels if they are many
		manyDraws             = 1e6
		fixed                 = 10 // the rest of our own work on a try, in channels
	)
	share := max(leastShare, mostShare*min(c.draws/manyDraws, 1))
	return share * fmath.Log(fixed+float64(channels))
}

// Scale multiplies the envelope by e^logFactor.
func (c *Cover) Scale(logFactor float64) {
	c.Warp.Channels = slices.Clone(c.Warp.Channels)
	for i := range c.Warp.Channels {
		c.Warp.Channels[i].LogWeight += logFactor
	}
}

// heightAt returns the envelope at one probe. A transport.Height is the envelope's own, and not a try's ratio.
func (c *Cover) heightAt(p geom.Probe) transport.Height {
	return c.mixer.Heights(c.Warp.Channels, []geom.Probe{p})[0]
}

// Evaluate returns the log density at points. Where it has no value, that is logs.Zero.
func (c *Cover) Evaluate(points []geom.Point) ([]geom.Probe, error) {
	rows := make([]float64, 0, len(points)*c.Warp.Dim())
	for i := range points {
		rows = append(rows, points[i][:c.Warp.Dim()]...)
	}
	values := make([]float64, len(points))
	if err := c.residual.Density(values, rows); err != nil {
		return nil, err
	}
	probes := make([]geom.Probe, len(points))
	for i, v := range values {
		if math.IsNaN(v) {
			v = logs.Zero
		}
		probes[i] = geom.Probe{At: points[i], Value: v}
	}
	return probes, nil
}

// probesAt returns rows of points as probes that have no values yet.
func probesAt(rows []float64, dim int) []geom.Probe {
	probes := make([]geom.Probe, 0, len(rows)/dim)
	for row := range slices.Chunk(rows, dim) {
		probes = append(probes, geom.Probe{At: geom.PointOf(row)})
	}
	return probes
}
