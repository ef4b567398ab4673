package transport

import (
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
)

// lanes is the number of points mapped together: their columns stay in the
// first-level cache.
const lanes = 128

// A Residual evaluates what a warp leaves of a density. It serves one goroutine,
// and does not allocate once warm.
type Residual struct {
	warp *Warp
	eval model.Eval
	log  bool

	// Evaluations counts those of the density.
	Evaluations int64

	block          Block
	mixer          Mixer
	order, starts  []int32 // of the last points, by channel
	inside         []int32 // those that the density is asked about
	probes, values []float64
	inner          *Residual // see Vet
}

// NewResidual returns the residual of a density, or of a log density. It follows
// any later change to w.
func (w *Warp) NewResidual(eval model.Eval, log bool) *Residual {
	return &Residual{warp: w, eval: eval, log: log}
}

func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

// Eval maps each row of points, which lies in the cube, through its channel, in
// place. It sets dst to the logarithms of the residuals, with one call of the
// density. Where the density is undefined or overflows, or the point has rounded
// onto the end of a link, that is NaN: see Vet.
func (r *Residual) Eval(dst, points []float64, channels []uint16) error {
	r.probes, r.inside = resize(r.probes, len(points)), r.inside[:0]
	r.sortByChannel(channels[:len(dst)])
	for c := range r.warp.Channels {
		for rows := range slices.Chunk(r.order[r.starts[c]:r.starts[c+1]], lanes) {
			r.block.Resize(r.warp.Dim(), len(rows))
			gather(r.block.Normal[:r.warp.Dim()], points, rows)
			r.warp.Channels[c].Forward(&r.block)
			r.queue(c, rows, dst, points)
		}
	}
	r.addShares(dst, func(row int32) int { return int(channels[row]) })
	return r.evaluate(dst, points)
}

// Share is Eval for points of the box: it sets dst to the logarithms of a channel's
// share of the density.
func (r *Residual) Share(dst, points []float64, channel int) error {
	r.queue(channel, r.load(points), dst, points)
	r.addShares(dst, func(int32) int { return channel })
	return r.evaluate(dst, points)
}

// Density is Share for the whole of the density.
func (r *Residual) Density(dst, points []float64) error {
	r.queue(0, r.load(points), dst, points)
	return r.evaluate(dst, points)
}

// load puts points of the box in the block, and returns their rows.
func (r *Residual) load(points []float64) []int32 {
	r.probes, r.inside = resize(r.probes, len(points)), r.inside[:0]
	rows := make([]int32, len(points)/r.warp.Dim())
	for i := range rows {
		rows[i] = int32(i)
	}
	r.block.Resize(r.warp.Dim(), len(rows))
	gather(r.block.X[:r.warp.Dim()], points, rows)
	return rows
}

func gather(columns [][]float64, points []float64, rows []int32) {
	for k, column := range columns {
		for i, row := range rows {
			column[i] = points[int(row)*len(columns)+k]
		}
	}
}

// evaluate adds to dst the logarithms of the density at the queued points.
func (r *Residual) evaluate(dst, points []float64) error {
	if len(r.inside) == 0 {
		return nil
	}

	r.values = resize(r.values, len(r.inside))
	r.Evaluations += int64(len(r.values))
	if err := r.eval(r.values, r.probes[:len(r.values)*r.warp.Dim()]); err != nil {
		return err
	}
	if !r.log {
		if err := r.takeLogs(points); err != nil {
			return err
		}
	}
	for i, row := range r.inside {
		switch v := r.values[i]; {
		case v < -math.MaxFloat64:
			dst[row] = v
		case v > math.MaxFloat64:
			dst[row] = math.NaN()
		default:
			dst[row] += v
		}
	}
	return nil
}

// takeLogs reads a value below zero as zero, if it is only rounding.
func (r *Residual) takeLogs(points []float64) error {
	const noiseShare = 1e-12
	for i, v := range r.values {
		if v < 0 && v >= -math.MaxFloat64 {
			if dim := r.warp.Dim(); fmath.Log(-v/noiseShare) > r.warp.LogPeak {
				return model.NewValueError(points[int(r.inside[i])*dim:][:dim], v)
			}
			r.values[i] = 0
		}
	}
	fmath.LogColumn(r.values, r.values)
	return nil
}

// sortByChannel is a counting sort.
func (r *Residual) sortByChannel(channels []uint16) {
	r.starts = resize(r.starts, len(r.warp.Channels)+2)
	r.order = resize(r.order, len(channels))
	if len(r.warp.Channels) == 1 {
		for row := range r.order {
			r.order[row] = int32(row)
		}
		r.starts[0], r.starts[1] = 0, int32(len(channels))
		return
	}
	clear(r.starts)
	for _, c := range channels {
		r.starts[c+2]++
	}
	for c := range r.warp.Channels {
		r.starts[c+2] += r.starts[c+1]
	}
	for row, c := range channels {
		r.order[r.starts[c+1]] = int32(row)
		r.starts[c+1]++
	}
}

// queue writes the block's points to their rows, and queues those that lie in the
// box. It leaves in dst all of their residual but the density.
func (r *Residual) queue(channel int, rows []int32, dst, points []float64) {
	w, b, dim := r.warp, &r.block, r.warp.Dim()
	// From here a LogSlope that is not finite marks a point that has no value.
	for _, s := range w.Channels[channel].Steps {
		lo, hi, lost := w.Min[s.Axis], w.Max[s.Axis], math.NaN()
		if s.Link == Identity {
			lost = math.Inf(-1)
		}
		for i, x := range b.X[s.Axis] {
			points[int(rows[i])*dim+s.Axis] = x
			if !(x > lo && x < hi) && !math.IsInf(b.LogSlope[i], -1) {
				b.LogSlope[i] = lost
			}
		}
	}
	for i, row := range rows {
		switch v := b.LogSlope[i]; {
		case math.Abs(v) <= math.MaxFloat64:
			copy(r.probes[len(r.inside)*dim:], points[int(row)*dim:][:dim])
			dst[row], r.inside = v, append(r.inside, row)
		case v < 0:
			dst[row] = v
		default:
			dst[row] = math.NaN()
		}
	}
}

// addShares adds to dst the logarithm of the share of each queued point that its channel
// takes: that channel's term of the mixture, over the sum of them all.
func (r *Residual) addShares(dst []float64, channelOf func(row int32) int) {
	if len(r.warp.Channels) == 1 {
		return
	}
	dim := r.warp.Dim()
	for from := 0; from < len(r.inside); from += lanes {
		rows := r.inside[from:min(from+lanes, len(r.inside))]
		sums := r.mixer.logSums(r.warp.Channels, r.probes[from*dim:][:len(rows)*dim], r.warp.RoughShares)
		for i, row := range rows {
			dst[row] += r.mixer.term(channelOf(row))[i] - sums[i]
		}
	}
}

// LogDensities sets dst to the logarithm of the density at each of the last points.
func (r *Residual) LogDensities(dst []float64) {
	fill(dst, math.Inf(-1))
	for i, row := range r.inside {
		dst[row] = r.values[i]
	}
}
