package fit

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/hypertile/hypertile/internal/build/geom"
	"github.com/hypertile/hypertile/internal/fmath"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/warp"
)

// A sample holds points drawn through one channel, weighted to stand for its share
// of the density.
type sample struct {
	x           [model.MaxDim][]float64 // by axis
	logProposal []float64               // the channel's own density
	weight      []float64               // sums to 1
	central     []float64               // the same with the far tails damped, which may have no variance
	negentropy  float64                 // the loss of the channel itself

	logMass    float64
	efficiency float64 // the effective share of the points, before any tempering
	tempered   bool
	columns    [][]float64
}

// draw returns a sample of n points, which is nil if none has any weight.
func draw(residual *warp.Residual, dim, channel, n int, random *geom.Random) (*sample, error) {
	points, values, channels := make([]float64, n*dim), make([]float64, n), make([]uint16, n)
	s := &sample{central: make([]float64, n)}
	for i := range n {
		squared := 0.0
		for k := range dim {
			u := warp.Edge * (2*random.Uniform() - 1)
			points[i*dim+k], squared = u, squared+warp.ToNormal(u)*warp.ToNormal(u)
		}
		channels[i], s.central[i] = uint16(channel), fmath.Exp(-max(squared-float64(2*dim), 0)/4)
	}
	if err := residual.Eval(values, points, channels); err != nil {
		return nil, err
	}
	s.logProposal = make([]float64, n)
	for i, v := range residual.LogSlopes {
		if s.logProposal[i] = -v - float64(dim)*math.Ln2; !(math.Abs(v) <= math.MaxFloat64) {
			s.logProposal[i], values[i] = math.Inf(1), math.NaN()
		}
		if math.IsNaN(values[i]) { // The tiles will vet these.
			values[i] = math.Inf(-1)
		}
	}
	for k := range dim {
		s.x[k] = make([]float64, n)
		for i := range n {
			s.x[k][i] = points[i*dim+k]
		}
	}
	if !s.weigh(values, dim) {
		return nil, nil
	}
	return s, nil
}

// weigh sets the weights from the residuals. If a few would outweigh the rest it
// tempers them, which aims the fit only part of the way to the density.
func (s *sample) weigh(logResiduals []float64, dim int) bool {
	const leastShare = 0.15 // of the points that have any weight
	highest, n := floats.Max(logResiduals), float64(len(logResiduals))
	if math.IsInf(highest, -1) {
		return false
	}
	s.weight = make([]float64, len(logResiduals))
	effective := func(power float64) float64 {
		for i, v := range logResiduals {
			s.weight[i] = power * (v - highest)
		}
		fmath.ExpColumn(s.weight, s.weight)
		sum := floats.Sum(s.weight)
		return sum * sum / floats.Dot(s.weight, s.weight)
	}
	wanted := leastShare * float64(floats.Count(func(v float64) bool { return v > math.Inf(-1) }, logResiduals))
	s.efficiency = effective(1) / n
	s.logMass = highest + fmath.Log(floats.Sum(s.weight)/n) + float64(dim)*math.Ln2
	if s.tempered = s.efficiency*n < wanted; s.tempered {
		lo, hi := -700.0, 0.0 // logarithms of the power
		for range 24 {
			if mid := (lo + hi) / 2; effective(fmath.Exp(mid)) < wanted {
				hi = mid
			} else {
				lo = mid
			}
		}
		effective(fmath.Exp(lo))
	}

	floats.Scale(1/floats.Sum(s.weight), s.weight)
	floats.Mul(s.central, s.weight)
	floats.Scale(1/floats.Sum(s.central), s.central)
	for _, w := range s.weight {
		if w > 0 {
			s.negentropy += w * fmath.Log(w*n)
		}
	}
	return true
}

// scratch returns the working column of that number.
func (s *sample) scratch(i int) []float64 {
	for len(s.columns) <= i {
		s.columns = append(s.columns, make([]float64, len(s.weight)))
	}
	return s.columns[i]
}
