package warp

import (
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/fmath"
	"github.com/hypertile/hypertile/internal/model"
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
	// LogSlopes holds the logarithms of the Jacobians of the last points.
	LogSlopes []float64

	block, back    Block
	cube           []float64 // the last points, as they came
	channels       []uint16
	order, starts  []int32 // of those points, by channel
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
	r.cube, r.channels = append(r.cube[:0], points...), channels
	r.LogSlopes = resize(r.LogSlopes, len(dst))
	r.probes, r.inside = resize(r.probes, len(points)), r.inside[:0]
	r.sortByChannel(channels[:len(dst)])
	for c := range r.warp.Channels {
		for rows := range slices.Chunk(r.order[r.starts[c]:r.starts[c+1]], lanes) {
			r.mapRows(c, rows, dst, points)
		}
	}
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
	if len(r.warp.Channels) == 1 {
		for len(r.order) < len(channels) {
			r.order = append(r.order, int32(len(r.order)))
		}
		r.starts[0], r.starts[1] = 0, int32(len(channels))
		return
	}
	r.order = resize(r.order, len(channels))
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

// mapRows maps some rows of one channel, and queues those that land in the box.
// It leaves in dst all of their residual but the density.
func (r *Residual) mapRows(channel int, rows []int32, dst, points []float64) {
	w, b, dim := r.warp, &r.block, r.warp.Dim()
	m := w.Channels[channel].Map
	b.Resize(dim, len(rows))
	for k, u := range b.Normal[:dim] {
		for i, row := range rows {
			u[i] = points[int(row)*dim+k]
		}
	}
	m.Forward(b)
	for i, row := range rows {
		r.LogSlopes[row] = b.LogSlope[i]
	}
	if len(w.Channels) > 1 {
		r.addShares(channel)
	}

	// From here a LogSlope that is not finite marks a point that has no value.
	for _, s := range m {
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

// addShares adds to the block's LogSlope the logarithm of the share of each point
// that the channel takes: its weight times its density, over the sum of those of all.
// Any positive stand-in for a density keeps the law, so a quick one serves.
func (r *Residual) addShares(channel int) {
	b := &r.block
	own, term, sum := b.a, b.b, b.c
	r.logWeighted(own, channel)
	fill(sum, 1)
	for c := range r.warp.Channels {
		if c != channel {
			r.logWeighted(term, c)
			addScaled(term, -1, own)
			fmath.ExpColumn(term, term)
			addScaled(sum, 1, term)
		}
	}
	fmath.LogColumn(sum, sum)
	addScaled(b.LogSlope, -1, sum)
}

// logWeighted sets dst to the logarithm of a channel's weight times its density,
// roughly, at the block's points.
func (r *Residual) logWeighted(dst []float64, channel int) {
	const heavy, variance = 0.1, 1.1 // of a Student law and a normal, which stand in for the stretched law
	c, b, dim := &r.warp.Channels[channel], &r.back, r.warp.Dim()
	b.Resize(dim, len(dst))
	c.Inverse(b, &r.block.X)
	squared, student, excess := b.a, b.b, b.c
	clear(squared)
	for _, z := range b.Normal[:dim] {
		addProduct(squared, 1, z, z)
	}
	fill(student, 1)
	addScaled(student, 0.5/studentVariance, squared)
	fmath.LogColumn(student, student)
	scale(student, -float64(dim+2)/2)

	fill(excess, fmath.Log((1-heavy)/heavy)-float64(dim)/2*fmath.Log(variance)-logStudentPeaks[dim])
	addScaled(excess, -0.5/variance, squared)
	addScaled(excess, -1, student)
	fmath.ExpColumn(excess, excess)
	addScaled(excess, 1, b.Feature[One])
	fmath.LogColumn(excess, excess)
	for i := range dst {
		if dst[i] = c.LogWeight + b.LogSlope[i] + student[i] + excess[i]; !(dst[i] <= math.MaxFloat64) {
			dst[i] = math.Inf(-1) // outside the range of a link
		}
	}
}

// Cube returns a row of the last points, as it came.
func (r *Residual) Cube(row int) []float64 { return r.cube[row*r.warp.Dim():][:r.warp.Dim()] }

// LogDensity returns the logarithm of the density at a row of the last points.
func (r *Residual) LogDensity(row int) float64 {
	if i := slices.Index(r.inside, int32(row)); i >= 0 {
		return r.values[i]
	}
	return math.Inf(-1)
}
