package cover

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
	"github.com/hypertile/hypertile/internal/tiling/transport"
)

// The hump over a breach gets its shape in one of three ways, each costlier than the last:
// from the nearest channel, narrowed to the breach's extent along each axis, or fitted to a
// short Markov chain. The last is in measure.go.

// humpSpare is the logarithm of the room that a new hump leaves over its breach, whose top
// may lie a little way off.
const humpSpare = 0.2

// A hump is a straight channel that is centred on a breach and covers it. It has no steps
// if float64 cannot tell its shape.
type hump struct {
	transport.Channel
	nearest transport.Map // from which it has its shape
	// slanting is set if the breach is far thinner than that on several axes. It may then be
	// a speck, or just as well a long ridge that runs across them.
	slanting bool
}

// humpOver returns a hump for a breach, which is narrowed if that is worth the evaluations.
func (c *Cover) humpOver(b *breach) (hump, error) {
	const (
		evaluationsEach = 50    // that narrowing takes, for each axis
		leastShare      = 0.004 // of the envelope
	)
	h := hump{nearest: c.Warp.Channels[c.heightAt(b.Probe).Nearest].Map}
	tangent, ok := h.nearest.Tangent(b.At, &c.block)
	if !ok {
		tangent, ok = c.moved(h.nearest, b.At)
	}
	if !ok {
		h.LogWeight = logs.Zero
		return h, nil
	}
	h.Channel = c.over(b, tangent, humpSpare)
	if !c.costsMore(h.Channel, evaluationsEach) || c.shareOf(h.Channel) <= leastShare {
		return h, nil
	}
	return c.narrow(h, b)
}

// moved returns the straight map that has the shape of m at its centre, but is centred on x. It
// serves where a bent map has shrunk to nothing, and could cover x only at a vast weight.
func (c *Cover) moved(m transport.Map, x geom.Point) (_ transport.Map, ok bool) {
	m, ok = m.Tangent(m.Centre(), &c.block)
	if !ok {
		return m, false
	}
	for k, s := range m.Steps {
		m.Steps[k].Mean, _ = s.Link.From(x[s.Axis])
	}
	return m.Tangent(x, &c.block)
}

// over returns a map with the weight at which it clears a breach, with so much to spare.
func (c *Cover) over(b *breach, m transport.Map, spare float64) transport.Channel {
	channel := transport.Channel{Map: m}
	logDensity := c.mixer.Heights([]transport.Channel{channel}, []geom.Probe{b.Probe})[0].Log
	channel.LogWeight = logs.Diff(b.Value+c.margin+spare, b.logEnvelope) - logDensity
	return channel
}

// costsMore reports whether a channel would add more tries to the draws than so many for each axis.
func (c *Cover) costsMore(channel transport.Channel, triesEach float64) bool {
	tries := c.draws * fmath.Exp(channel.LogWeight-c.Warp.LogMass)
	return tries > triesEach*float64(c.Warp.Dim())
}

// shareOf returns a channel's volume over the envelope's.
func (c *Cover) shareOf(channel transport.Channel) float64 {
	return fmath.Exp(channel.LogWeight - c.LogVolume())
}

// narrow makes a hump thin along each axis on which the breach is, if that is cheaper.
func (c *Cover) narrow(h hump, b *breach) (hump, error) {
	const thin, veryThin = 0.6, 0.05 // of the hump's width
	dim := c.Warp.Dim()
	var loadings geom.Frame
	for k, s := range h.Steps {
		copy(loadings[k][:], s.Loadings)
	}
	var held geom.Point // the hump's width along the axis of each step, with the others held
	for k := range dim {
		var origin, unit geom.Point
		unit[k] = 1
		held[k] = 1 / math.Sqrt(loadings.Distance(dim, &origin, &unit))
	}
	widths, err := c.widths(h.Map, b, held)
	if err != nil {
		return h, err
	}

	// In the hump's own normal coordinates, each thin axis adds to the precision along itself.
	precision := mat.NewSymDense(dim, nil)
	veryThinAxes := 0
	for k := range dim {
		precision.SetSym(k, k, precision.At(k, k)+1)
		if widths[k] <= thin*held[k] {
			gain := 1/(widths[k]*widths[k]) - 1/(held[k]*held[k])
			precision.SymRankOne(precision, gain, mat.NewVecDense(dim, loadings[k][:dim]))
		}
		if widths[k] < veryThin*held[k] {
			veryThinAxes++
		}
	}
	h.slanting = veryThinAxes > 1

	frame, ok := frameOf(precision)
	if !ok {
		return h, nil
	}
	narrow := c.over(b, h.Within(&frame), humpSpare)
	if narrow.LogWeight < h.LogWeight {
		h.Channel = narrow
	}
	return h, nil
}

// frameOf returns the lower triangular frame of a normal law with the given precision.
func frameOf(precision *mat.SymDense) (frame geom.Frame, ok bool) {
	var factors mat.Cholesky
	if !factors.Factorize(precision) {
		return frame, false
	}
	var inverse mat.TriDense
	if err := inverse.InverseTri(factors.RawU()); err != nil {
		return frame, false
	}
	dim := precision.SymmetricDim()
	for i := range dim {
		mat.Row(frame[i][:dim], i, &inverse)
	}
	return frame.Triangular(dim, 1), true
}

// widths returns how far a breach keeps half of its height, along the axis of each step of a
// straight map. It looks at distances that double up to the given ones.
func (c *Cover) widths(m transport.Map, b *breach, most geom.Point) (widths geom.Point, err error) {
	const (
		distances = 9
		between   = 0.75 // The edge lies between the first distance that is low and the one before.
	)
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
		first := side * distances
		j := 0
		for j < distances && lacking(probes[first+j].Value, envelope[first+j].Log) > half {
			j++
		}
		widths[side/2] += between * distance(side/2, j) / 2
	}
	return widths, nil
}
