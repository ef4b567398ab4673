package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hypertile/hypertile/internal/fmath"
	"github.com/hypertile/hypertile/internal/warp"
)

// A regression fits the steps of a map to a sample, by Fisher's scoring.
//
// Its loss is the Kullback-Leibler divergence of the map's weights on the sample
// from the density's. That is weighted likelihood with the map's own weights as a
// control variate: where the map can match the density, the noise of the sample
// cancels, and a thousand points give it to many digits.
type regression struct {
	*sample
	m     warp.Map
	block warp.Block

	logFrame     []float64   // the Jacobian of whitening
	z, shrink, n [][]float64 // of each step: see warp.Step and warp.Block.Standardise
	pull         []float64   // how hard the base law pulls each point in: 1 for a normal
	excess       []float64   // the density's weight less the map's
	slope        []float64
	loss         float64
}

const (
	// control is the share of the control variate that is used. The rest keeps a map
	// from putting its mass where the sample cannot see it.
	control = 0.97
	// outliers is the weight of the Student law in the base, which lets the fit pass
	// over a few points that no map of its kind can reach.
	outliers = 1e-3
	// A term must gain leastGain, and this many times what noise alone gives.
	leastGain, significance = 2e-4, 8
)

// fitMap returns the best map of a structure, and its loss with the price of its terms.
func fitMap(s *sample, shape structure, iterations int) (warp.Map, float64) {
	r := &regression{sample: s}
	if !r.whiten(shape) {
		return nil, math.Inf(1)
	}
	r.evaluate()
	for range iterations {
		if before := r.loss; !r.improve() || before-r.loss < leastGain && r.loss <= before {
			break
		}
	}
	if math.IsNaN(r.loss) {
		return nil, math.Inf(1)
	}
	return r.m, r.loss + r.price()*float64(terms(r.m))
}

// whiten starts the map as the normal law with the sample's mean and covariance,
// by Gram and Schmidt's process. It fails if the sample is flat.
func (r *regression) whiten(shape structure) bool {
	dim, size := len(shape), len(r.weight)
	column := func() []float64 { return make([]float64, size) }
	b, weighted := &r.block, column()
	b.Resize(dim, size)
	r.pull, r.excess, r.slope = column(), column(), column()
	for k, a := range shape {
		step := warp.Step{Axis: a.axis, Link: a.link, Lightness: 1, Shift: constant(), Scale: constant()}
		w := b.Feature[warp.Coordinate(k)]
		a.link.Inverse(w, r.x[a.axis], b.LogSlope, weighted)
		for i, v := range w {
			if !(math.Abs(v) <= math.MaxFloat64) { // outside the link's range
				w[i], b.LogSlope[i] = 0, math.Inf(-1)
			}
		}
		step.Mean = floats.Dot(r.central, w)
		floats.AddConst(-step.Mean, w)
		for j := range k {
			earlier := b.Feature[warp.Coordinate(j)]
			loading := floats.Dot(floats.MulTo(weighted, r.central, w), earlier)
			floats.AddScaled(w, -loading, earlier)
			step.Loadings = append(step.Loadings, loading)
		}
		width := math.Sqrt(floats.Dot(floats.MulTo(weighted, r.central, w), w))
		if !(width > 0 && width <= math.MaxFloat64) {
			return false
		}
		floats.Scale(1/width, w)
		for i, v := range w {
			const farthest = 1e30 // keeps the products of features finite
			w[i] = max(-farthest, min(v, farthest))
		}
		floats.AddConst(-fmath.Log(width), b.LogSlope)
		b.SetLogRadius(k)
		step.Loadings = append(step.Loadings, width)
		r.m, r.z, r.shrink, r.n = append(r.m, step), append(r.z, column()), append(r.shrink, column()), append(r.n, column())
	}
	r.logFrame = slices.Clone(b.LogSlope)
	return true
}

func constant() []warp.Term { return []warp.Term{{A: warp.One, B: warp.One}} }

// evaluate sets all that follows from the map.
func (r *regression) evaluate() {
	b, dim := &r.block, len(r.m)
	logRatio, squared := r.excess, r.pull // until they are replaced
	floats.SubTo(logRatio, r.logFrame, r.logProposal)
	clear(squared)
	copy(r.slope, b.Feature[warp.One])
	for k := range r.m {
		s := &r.m[k]
		floats.Sub(logRatio, b.Standardise(r.z[k], r.shrink[k], k, s))
		if copy(r.n[k], r.z[k]); s.Skew != 0 || s.Lightness != 1 {
			b.SinhArcsinh(r.n[k], r.slope, s.Lightness, -s.Skew)
		}
		for i, n := range r.n[k] {
			squared[i] += n * n
		}
	}
	fmath.LogColumn(r.slope, r.slope)

	r.loss = r.negentropy
	total, logOutliers := 0.0, fmath.Log(outliers)
	for i, s := range squared {
		student := logOutliers + warp.LogStudent(dim, s)
		odds := fmath.Exp(-s/2 - student)
		r.pull[i] = (odds + warp.StudentPull(dim, s)) / (odds + 1)
		v := logRatio[i] + r.slope[i] + student + fmath.Log(1+odds) - float64(dim)/2*math.Log(2*math.Pi)
		if r.weight[i] > 0 {
			r.loss -= r.weight[i] * v
		}
		if logRatio[i] = fmath.Exp(v); math.IsNaN(v) {
			logRatio[i] = 0
		}
		total += logRatio[i]
	}
	r.loss += control * fmath.Log(total/float64(len(squared)))
	for i, ratio := range logRatio {
		r.excess[i] = r.weight[i] - control*ratio/total
	}
}

// price is what a term must gain.
func (r *regression) price() float64 {
	return max(leastGain, significance/2*floats.Dot(r.excess, r.excess))
}

func terms(m warp.Map) (n int) {
	for _, s := range m {
		n += len(s.Shift) + len(s.Scale)
		if s.Skew != 0 {
			n++
		}
		if s.Lightness != 1 {
			n++
		}
	}
	return n
}

// improve takes one step of scoring, as far as it lowers the loss, and reports
// whether it could. The scores of two steps of a triangular map are uncorrelated,
// so each has a small system of its own.
func (r *regression) improve() bool {
	const halvings = 8
	old, oldLoss, price := r.m, r.loss, r.price()
	moves := make([][]parameter, len(old))
	for k := range old {
		moves[k] = r.score(k, price)
	}
	for way := 1.0; way > 1.0/(1<<halvings); way /= 2 {
		r.m = slices.Clone(old)
		for k := range old {
			setParameters(&r.m[k], moves[k], way)
		}
		if r.evaluate(); r.loss < oldLoss+price*float64(max(terms(old)-terms(r.m), 0)) {
			return true
		}
	}
	r.m = old
	r.evaluate()
	return false
}
