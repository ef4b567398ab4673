package transport

import (
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/logs"
	"github.com/hypertile/hypertile/internal/tiling/kernel"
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
	rows kernel.Rows[float64]

	// Evaluations counts those of the density.
	Evaluations int64
	// Floors holds, after Squeeze, the least that the logarithm of each residual should be.
	Floors []float64

	block          Block
	mixer          Mixer
	order, starts  []uint32  // of the last points, by channel
	counting       []uint32  // 0, 1, 2 and so on
	queue          []uint32  // those that the density is asked about
	probes, values []float64 // its argument and its result
	logFactors     []float64 // which turn those values into residuals
	inner          *Residual // see Vet
}

// NewResidual returns the residual of a density, or of a log density. It follows
// any later change to w.
func (w *Warp) NewResidual(eval model.Eval, log bool) *Residual {
	return &Residual{warp: w, eval: eval, log: log, rows: kernel.RowsOf[float64](w.Dim())}
}

func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

// Eval maps each row of points, which lies in the cube, through its channel, in
// place. It sets dst to the logarithms of the residuals, with one call of the
// density. Where the density is undefined or overflows, or the point has rounded
// onto the end of a link, that is NaN: see Vet.
func (r *Residual) Eval(dst, points []float64, channels []uint16) error {
	return r.Squeeze(dst, points, points, channels, nil)
}

// Squeeze is Eval from cube to points, for tries that are accepted if their residuals are above the
// given levels. A try whose floor is above its level is not evaluated, and gets that floor as its
// residual. With no levels, every try is evaluated.
func (r *Residual) Squeeze(dst, points, cube []float64, channels []uint16, levels []float64) error {
	dim := r.warp.Dim()
	r.reset(len(dst))
	r.sortByChannel(channels[:len(dst)])
	for c := range r.warp.Channels {
		channel := &r.warp.Channels[c]
		for rows := range slices.Chunk(r.order[r.starts[c]:r.starts[c+1]], lanes) {
			r.block.Resize(dim, len(rows))
			gather(r.block.Normal[:dim], cube, rows)
			channel.Forward(&r.block)
			scatter(points, rows, r.block.X[:dim])
			if len(channel.Floors) > 0 {
				channel.setFloors(r.Floors, rows, &r.block)
			}
			r.enqueue(dst, rows, channel)
		}
	}
	r.addShares(dst, points, func(row uint32) int { return int(channels[row]) })
	if levels != nil {
		r.dequeueSqueezed(dst, levels)
	}
	return r.evaluate(dst, points)
}

// Share is Eval for points of the box: it sets dst to the logarithms of a channel's
// share of the density.
func (r *Residual) Share(dst, points []float64, channel int) error {
	r.enqueue(dst, r.load(points), &r.warp.Channels[channel])
	r.addShares(dst, points, func(uint32) int { return channel })
	return r.evaluate(dst, points)
}

// Density is Share for the whole of the density.
func (r *Residual) Density(dst, points []float64) error {
	r.enqueue(dst, r.load(points), &r.warp.Channels[0])
	return r.evaluate(dst, points)
}

// LogDensities sets dst to the logarithm of the density at each of the last points. It reads
// zero at those that were not evaluated.
func (r *Residual) LogDensities(dst []float64) {
	fill(dst, logs.Zero)
	for i, row := range r.queue {
		dst[row] = r.values[i]
	}
}

// LogDensityAt returns the logarithm of the density at which the last evaluated point
// of that row would have had the given residual.
func (r *Residual) LogDensityAt(row int, logResidual float64) float64 {
	return logResidual - r.logFactors[row]
}

// reset begins a batch of n points.
func (r *Residual) reset(n int) {
	r.queue = slices.Grow(r.queue[:0], n)
	r.Floors = resize(r.Floors, n)
	fill(r.Floors, logs.Zero)
}

// load begins a batch with points of the box in the block, and returns their rows.
func (r *Residual) load(points []float64) []uint32 {
	dim := r.warp.Dim()
	n := len(points) / dim
	r.reset(n)
	r.keepOrder(n)
	r.block.Resize(dim, n)
	gather(r.block.X[:dim], points, r.order)
	return r.order
}

func (r *Residual) keepOrder(n int) {
	for row := len(r.counting); row < n; row++ {
		r.counting = append(r.counting, uint32(row))
	}
	r.order = append(r.order[:0], r.counting[:n]...)
}

// sortByChannel is a counting sort. Channel c gets the rows order[starts[c]:starts[c+1]].
func (r *Residual) sortByChannel(channels []uint16) {
	r.starts = resize(r.starts, len(r.warp.Channels)+2)
	clear(r.starts)
	if len(r.warp.Channels) == 1 {
		r.keepOrder(len(channels))
		r.starts[1] = uint32(len(channels))
		return
	}
	for _, c := range channels {
		r.starts[c+2]++
	}
	for c := range r.warp.Channels {
		r.starts[c+2] += r.starts[c+1]
	}
	r.order = resize(r.order, len(channels))
	for row, c := range channels {
		r.order[r.starts[c+1]] = uint32(row)
		r.starts[c+1]++
	}
}

// enqueue queues the block's points that lie in the box, and leaves their log Jacobians in
// dst. The others have a residual of zero, or none.
func (r *Residual) enqueue(dst []float64, rows []uint32, channel *Channel) {
	r.markOutside(channel)
	for i, row := range rows {
		logSlope := r.block.LogSlope[i]
		if math.Abs(logSlope) <= math.MaxFloat64 {
			dst[row] = logSlope
			r.queue = append(r.queue, row)
			continue
		}
		r.Floors[row] = logs.Zero
		dst[row] = math.NaN()
		if logSlope == logs.Zero {
			dst[row] = logs.Zero
		}
	}
}

// markOutside makes the LogSlope -Inf at the block's points that lie outside the box. It makes
// it NaN at those that have only rounded onto the end of a link, where there may be mass.
func (r *Residual) markOutside(channel *Channel) {
	b := &r.block
	for k := range channel.Steps {
		s := &channel.Steps[k]
		lo, hi := r.warp.Min[s.Axis], r.warp.Max[s.Axis]
		if allBetween(b.X[s.Axis], lo, hi) {
			continue
		}
		mark := math.NaN()
		if s.Link == Identity {
			mark = logs.Zero
		}
		for i, x := range b.X[s.Axis] {
			if !(x > lo && x < hi) && b.LogSlope[i] != logs.Zero {
				b.LogSlope[i] = mark
			}
		}
	}
}

// addShares adds to dst and the Floors the logarithm of the share of each queued point that its
// channel takes: that channel's term of the mixture, over the sum of them all.
func (r *Residual) addShares(dst, points []float64, channelOf func(row uint32) int) {
	if len(r.warp.Channels) == 1 {
		return
	}
	for rows := range slices.Chunk(r.queue, lanes) {
		sums := r.mixer.logSums(r.warp.Channels, points, rows, r.warp.RoughShares)
		for i, row := range rows {
			logShare := r.mixer.term(channelOf(row))[i] - sums[i]
			dst[row] += logShare
			r.Floors[row] += logShare
		}
	}
}

// dequeueSqueezed takes the tries that lie under their floors off the queue.
func (r *Residual) dequeueSqueezed(dst, levels []float64) {
	left := 0
	for _, row := range r.queue {
		// The outcome is as random as a coin, so it picks an index and not a branch.
		open := 0
		if levels[row] >= r.Floors[row] {
			open = 1
		}
		dst[row] = [2]float64{r.Floors[row], dst[row]}[open]
		r.queue[left] = row
		left += open
	}
	r.queue = r.queue[:left]
}

// evaluate adds to dst the logarithms of the density at the queued points.
func (r *Residual) evaluate(dst, points []float64) error {
	if len(r.queue) == 0 {
		return nil
	}
	r.probes = resize(r.probes, len(points))[:len(r.queue)*r.warp.Dim()]
	r.rows.Gather(r.probes, points, r.queue)
	r.values = resize(r.values, len(dst))[:len(r.queue)]
	r.Evaluations += int64(len(r.values))
	if err := r.eval(r.values, r.probes); err != nil {
		return err
	}
	if !r.log {
		if err := r.takeLogs(points); err != nil {
			return err
		}
	}
	r.logFactors = resize(r.logFactors, len(dst))
	copy(r.logFactors, dst)
	for i, row := range r.queue {
		v := r.values[i]
		switch {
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
	const noiseShare = 1e-12 // of the peak
	dim := r.warp.Dim()
	for i, v := range r.values {
		if !(v < 0 && v >= -math.MaxFloat64) {
			continue
		}
		if fmath.Log(-v/noiseShare) > r.warp.LogPeak {
			return model.NewValueError(points[int(r.queue[i])*dim:][:dim], v)
		}
		r.values[i] = 0
	}
	fmath.LogColumn(r.values, r.values)
	return nil
}
