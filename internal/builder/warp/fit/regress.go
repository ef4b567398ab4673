package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/tiling/transport"
)

// A regression fits the steps of a map to a sample, by Fisher's scoring. That is Newton's
// method with the expected curvature of the loss in place of the observed.
//
// The sample can be weighted for the density, and also for the map. The loss is the
// Kullback-Leibler divergence of the map's weights from the density's. That is weighted
// likelihood with the map's own weights as a control variate: where the map can match the
// density, the noise of the sample cancels, and a thousand points give it to many digits.
type regression struct {
	*sample
	m     transport.Map
	block transport.Block
	loss  float64
	// leastSeen is the logarithm of the map's mean weight below which the loss stops falling,
	// lest the map gain by leaving the sample. It is NaN until the first evaluation.
	leastSeen float64

	// These are columns, with a value for each point.
	logWhitening []float64   // the Jacobian of the links and the loadings
	z, shrink, n [][]float64 // of each step: see transport.Step and transport.Block.Standardise
	slope        []float64   // the Jacobian of the sinh-arcsinh transformations, and then its logarithm
	pull         []float64   // how hard the base law pulls each point in: 1 for a normal
	excess       []float64   // the density's weight less the map's
}

const (
	// outliers is the weight of the guard in the base, which lets the fit pass
	// over a few points that no map of its kind can reach.
	outliers = 1e-3
	// A term must gain leastGain, and this many times what noise alone gives.
	leastGain, significance = 2e-4, 8
)

// regress improves on a map, which may have no steps, and returns the result with its loss.
func regress(s *sample, start transport.Map, iterations int) (transport.Map, float64) {
	return regressBelow(s, start, iterations, math.Inf(1))
}

// regressBelow is regress for a map that is of use only if its loss comes below some
// figure. It gives up once its pace shows that the iterations left will not get there.
func regressBelow(s *sample, start transport.Map, iterations int, wanted float64) (transport.Map, float64) {
	const fewestIterations = 3 // The first gains are too uneven to show a pace.
	if start.Steps == nil {
		return transport.Map{}, math.Inf(1)
	}
	r := newRegression(s, start)
	r.evaluate()
	if bends(start) == 0 && !s.fromEnsemble() {
		r.straighten()
	}
	first := r.loss
	for done := 1; done <= iterations; done++ {
		before := r.loss
		if !r.improve(r.price()) {
			break
		}
		gain := before - r.loss // It is negative after a step that sheds bends.
		if gain >= 0 && gain < leastGain {
			break
		}
		meanGain := (first - r.loss) / float64(done)
		pace := max(gain, meanGain/2)
		if done >= fewestIterations && r.loss-pace*float64(iterations-done) > wanted {
			break
		}
	}
	if math.IsNaN(r.loss) {
		return transport.Map{}, math.Inf(1)
	}
	return r.m, r.loss + r.price()*float64(bends(r.m))
}

// straighten improves a map that has no bends, and gives it none. A start is as noisy as the
// moments of the sample, and bends that took up that noise might never be shed.
func (r *regression) straighten() {
	const steps, prohibitive = 2, 1e100
	for range steps {
		if !r.improve(prohibitive) {
			return
		}
	}
}

func newRegression(s *sample, m transport.Map) *regression {
	const farthest = 1e30 // keeps the products of features finite
	column := func() []float64 { return make([]float64, len(s.weight)) }
	r := &regression{sample: s, m: m, leastSeen: math.NaN(), pull: column(), excess: column(), slope: column()}
	b := &r.block
	b.Resize(len(m.Steps), len(s.weight))
	m.Whiten(b, &s.x)
	for k := range m.Steps {
		w := b.Feature[transport.Coordinate(k)]
		for i, v := range w {
			// The map has no density at a point that is too far, or outside a link's range.
			if !(math.Abs(v) <= farthest && math.Abs(b.LogSlope[i]) <= math.MaxFloat64) {
				w[i] = 0
				b.LogSlope[i] = math.Inf(-1)
			}
		}
		b.SetFeatures(k, math.MaxUint64)
		r.z = append(r.z, column())
		r.shrink = append(r.shrink, column())
		r.n = append(r.n, column())
	}
	r.logWhitening = slices.Clone(b.LogSlope)
	return r
}

// evaluate sets all that follows from the map.
func (r *regression) evaluate() {
	// Until their own values are due, two columns serve as scratch space.
	ratio, squared := r.excess, r.pull
	r.toBase(ratio, squared)

	dim := len(r.m.Steps)
	base, guard := r.m.Base.Law(dim, 1), r.m.Base.Guard(dim)
	logOutliers := fmath.Log(outliers)
	total := 0.0
	r.loss = r.negentropy
	for i, s := range squared {
		logGuard := logOutliers + guard.LogDensity(s)
		odds := fmath.Exp(base.LogDensity(s) - logGuard) // of the base against the guard
		r.pull[i] = (odds*base.Pull(s) + guard.Pull(s)) / (odds + 1)
		logRatio := ratio[i] + r.slope[i] + logGuard + fmath.Log(1+odds) // of the map's density to the proposal's
		if r.weight[i] > 0 {
			r.loss -= r.weight[i] * logRatio
		}
		ratio[i] = fmath.Exp(logRatio)
		if math.IsNaN(logRatio) {
			ratio[i] = 0
		}
		total += ratio[i]
	}
	if r.fromEnsemble() {
		copy(r.excess, r.weight)
		return
	}

	seen := fmath.Log(total / float64(len(squared)))
	if math.IsNaN(r.leastSeen) {
		r.leastSeen = min(seen, 0) - 1
	}
	r.loss += r.control * max(seen, r.leastSeen)
	for i, v := range ratio {
		r.excess[i] = r.weight[i] - r.control*v/total
	}
}

// toBase takes the points back through the steps, and sets squared to their squared radii there.
// It sets logRatio to the logarithm of the Jacobian, but for r.slope, over the proposal's density.
func (r *regression) toBase(logRatio, squared []float64) {
	b := &r.block
	floats.SubTo(logRatio, r.logWhitening, r.logProposal)
	clear(squared)
	copy(r.slope, b.Feature[transport.One])
	for k := range r.m.Steps {
		s := &r.m.Steps[k]
		logScale := b.Standardise(r.z[k], r.shrink[k], k, s)
		floats.Sub(logRatio, logScale)
		copy(r.n[k], r.z[k])
		if s.Reshapes() {
			b.SinhArcsinh(r.n[k], r.slope, s.Lightness, -s.Skew)
		}
		for i, n := range r.n[k] {
			squared[i] += n * n
		}
	}
	fmath.LogColumn(r.slope, r.slope)
}

// price is what a term must gain.
func (r *regression) price() float64 {
	return max(leastGain, significance/2*r.redundancy*floats.Dot(r.excess, r.excess))
}

// bends counts the parameters of m that a normal law lacks.
func bends(m transport.Map) (n int) {
	for _, s := range m.Steps {
		for _, t := range s.Shift {
			n += count(!t.Linear())
		}
		for _, t := range s.Scale {
			n += count(t.B != transport.One)
		}
		n += count(s.Skew != 0) + count(s.Lightness != 1)
	}
	return n
}

// count returns 1 for true and 0 for false.
func count(yes bool) int {
	if yes {
		return 1
	}
	return 0
}

// improve takes one step of scoring, as far as it lowers the loss, and reports
// whether it could. The scores of two steps of a triangular map are uncorrelated,
// so each has a small system of its own.
func (r *regression) improve(price float64) bool {
	const halvings = 8
	old, oldLoss := r.m, r.loss
	moves := make([][]parameter, len(old.Steps))
	for k := range old.Steps {
		moves[k] = r.score(k, price)
	}
	for way := 1.0; way > 1.0/(1<<halvings); way /= 2 {
		r.m.Steps = slices.Clone(old.Steps)
		for k := range old.Steps {
			setParameters(&r.m.Steps[k], moves[k], way)
		}
		r.evaluate()
		shed := max(bends(old)-bends(r.m), 0) // Their price is refunded.
		if r.loss < oldLoss+price*float64(bent*shed) {
			return true
		}
	}
	r.m = old
	r.evaluate()
	return false
}
