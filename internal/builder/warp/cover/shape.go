package cover

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/hypertile/hypertile/internal/builder/warp/fit"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
	"github.com/hypertile/hypertile/internal/tiling/transport"
)

// The hump over a breach gets its shape in one of three ways, each costlier than the last:
// from the nearest channel, narrowed to the breach's extent along each axis, or fitted to a
// short Markov chain.

// humpSpare is the logarithm of the room that a new hump leaves over its breach, whose top
// may lie a little way off.
const humpSpare = 0.2

// humpOver returns a hump that is centred on a breach and covers it, with the shape that
// the nearest channel has there, and that channel's map. It has no steps if float64 cannot tell the shape.
func (c *Cover) humpOver(b *breach) (hump transport.Channel, like transport.Map) {
	like = c.Warp.Channels[c.mixer.Heights(c.Warp.Channels, []geom.Probe{b.Probe})[0].Nearest].Map
	tangent, ok := like.Tangent(b.At, &c.block)
	if !ok {
		return transport.Channel{LogWeight: logs.Zero}, like
	}
	return transport.Channel{Map: tangent, LogWeight: c.logWeightOver(tangent, b, humpSpare)}, like
}

// logWeightOver returns the weight at which a map clears a breach, with so much to spare.
func (c *Cover) logWeightOver(m transport.Map, b *breach, spare float64) float64 {
	logDensity := c.mixer.Heights([]transport.Channel{{Map: m}}, []geom.Probe{b.Probe})[0].Log
	return logs.Diff(b.Value+c.margin+spare, b.logEnvelope) - logDensity
}

// worthNarrowing reports whether a hump would cost more tries than narrow takes evaluations.
func (c *Cover) worthNarrowing(hump transport.Channel) bool {
	const evaluationsEach, leastShare = 50, 0.004 // for each axis; of the envelope
	return c.triesFor(hump) > evaluationsEach*float64(c.Warp.Dim()) && hump.LogWeight > c.LogVolume()+fmath.Log(leastShare)
}

// narrow returns a hump that is thin along each axis on which the breach is, if that is cheaper.
func (c *Cover) narrow(hump transport.Channel, b *breach) (transport.Channel, error) {
	const thin = 0.6 // of the hump's width
	dim := c.Warp.Dim()
	var loadings geom.Frame
	for k, s := range hump.Steps {
		copy(loadings[k][:], s.Loadings)
	}
	var held geom.Point // the hump's width along the axis of each step, with the others held
	for k := range dim {
		var origin, unit geom.Point
		unit[k] = 1
		held[k] = 1 / math.Sqrt(loadings.Distance(dim, &origin, &unit))
	}
	widths, err := c.widths(hump.Map, b, held)
	if err != nil {
		return hump, err
	}

	// In the hump's own normal coordinates, each thin axis adds to the precision along itself.
	precision := mat.NewSymDense(dim, nil)
	for k := range dim {
		precision.SetSym(k, k, precision.At(k, k)+1)
		if widths[k] <= thin*held[k] {
			gain := 1/(widths[k]*widths[k]) - 1/(held[k]*held[k])
			precision.SymRankOne(precision, gain, mat.NewVecDense(dim, loadings[k][:dim]))
		}
	}
	var factors mat.Cholesky
	var inverse mat.TriDense
	if !factors.Factorize(precision) || inverse.InverseTri(factors.RawU()) != nil {
		return hump, nil
	}
	var frame geom.Frame
	for i := range dim {
		mat.Row(frame[i][:dim], i, &inverse)
	}
	frame = frame.Triangular(dim, 1)
	narrow := transport.Channel{Map: hump.Within(&frame)}
	narrow.LogWeight = c.logWeightOver(narrow.Map, b, humpSpare)
	if narrow.LogWeight < hump.LogWeight {
		return narrow, nil
	}
	return hump, nil
}

// widths returns how far a breach keeps half of its height, along the axis of each step of a
// straight map. It looks at distances that double up to the given ones.
func (c *Cover) widths(m transport.Map, b *breach, most geom.Point) (widths geom.Point, err error) {
	const distances, between = 9, 0.75 // The edge lies between the first that is low and the one before.
	distance := func(k, j int) float64 { return math.Ldexp(most[k], j+1-distances) }
	var points []geom.Point
	for k, s := range m.Steps {
		for _, sign := range [...]float64{-1, 1} {
			for j := range distances {
				x := b.At
				x[s.Axis] = s.Link.To(s.Mean + sign*distance(k, j))
				points = append(points, x)
			}
		}
	}
	probes, err := c.Evaluate(points)
	if err != nil {
		return widths, err
	}
	envelope := c.mixer.Heights(c.Warp.Channels, probes)
	lacking := func(value, logEnvelope float64) float64 { return logs.Diff(value+c.margin+humpSpare, logEnvelope) }
	half := lacking(b.Value, b.logEnvelope) - math.Ln2
	for side := range 2 * len(m.Steps) {
		k, first, j := side/2, side*distances, 0
		for j < distances && lacking(probes[first+j].Value, envelope[first+j].Log) > half {
			j++
		}
		widths[k] += between * distance(k, j) / 2
	}
	return widths, nil
}

// worthMeasuring reports whether finding a breach's own shape would save more than it costs.
// The choice is otherwise between a hump and the cheapest mend, for the channel of that index.
func (c *Cover) worthMeasuring(b *breach, hump, cheapest transport.Channel, index int) bool {
	const (
		evaluationsEach = 1500 // for each axis
		leastShare      = 0.1  // of the envelope
	)
	if b.measured || len(c.Warp.Channels) == transport.MaxChannels {
		return false
	}
	costly := func(channel transport.Channel) bool {
		return c.triesFor(channel) > evaluationsEach*float64(c.Warp.Dim())
	}
	share := fmath.Exp(hump.LogWeight - c.LogVolume())
	// A deep breach within an added hump shows that the hump has the wrong shape.
	misshapen := index >= c.fitted() && b.excess() > deepExcess
	return share > 1 || share > leastShare && costly(hump) || misshapen && costly(cheapest)
}

// triesFor returns the number of tries that a channel would add to the draws.
func (c *Cover) triesFor(channel transport.Channel) float64 {
	return c.draws * fmath.Exp(channel.LogWeight-c.Warp.LogMass)
}

// measure returns a channel for what the envelope leaves uncovered around x, and probes of
// that part. It has no steps if it could not be fitted.
func (c *Cover) measure(x geom.Point, like transport.Map) (transport.Channel, []geom.Probe, error) {
	const covered = 0.9 // of the probes; the rest are left to humps of their own
	uncovered := func(dst, rows []float64) error {
		probes := make([]geom.Probe, len(dst))
		for i := range probes {
			probes[i].At = geom.PointOf(rows[i*c.Warp.Dim():][:c.Warp.Dim()])
		}
		err := c.residual.Density(dst, rows)
		for i, height := range c.mixer.Heights(c.Warp.Channels, probes) {
			dst[i] = logs.Diff(dst[i]+c.margin, height.Log)
		}
		return err
	}
	m, visited, err := fit.Around(uncovered, x, like, c.random)
	if visited == nil {
		return transport.Channel{}, nil, err
	}
	probes, err := c.Evaluate(visited)
	if err != nil {
		return transport.Channel{}, nil, err
	}
	channel := transport.Channel{Map: m}
	own, needed := c.mixer.Heights([]transport.Channel{channel}, probes), make([]float64, len(probes))
	for i, height := range c.mixer.Heights(c.Warp.Channels, probes) {
		needed[i] = logs.Diff(probes[i].Value+c.margin, height.Log) - own[i].Log
	}
	slices.SortFunc(needed, cmp.Compare)
	channel.LogWeight = needed[int(covered*float64(len(needed)))]
	if !(math.Abs(channel.LogWeight) <= math.MaxFloat64) {
		return transport.Channel{}, nil, nil
	}
	// It may be a mode that outweighs all that was known.
	c.Warp.LogMass = logs.Add(c.Warp.LogMass, needed[len(needed)/4])
	return channel, probes, c.Poll()
}
