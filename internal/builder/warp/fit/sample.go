package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/tiling/transport"
)

// A sample holds points drawn through one channel, weighted to stand for its share
// of the density.
type sample struct {
	x           [model.MaxWarpDim][]float64 // by axis
	logProposal []float64                   // the channel's own density
	weight      []float64                   // sums to 1
	negentropy  float64                     // the loss of the channel itself
	control     float64                     // the share of the control variate that a regression may use
	redundancy  float64                     // the number of points that are worth one independent point

	logMass    float64
	efficiency float64     // the effective share of the points, before any tempering
	tempered   bool        // The weights were raised to a power below 1.
	effective  float64     // the effective number of points, as they are weighted
	columns    [][]float64 // scratch space
}

// fromEnsemble reports whether the points came from Markov chains. The density from which
// those were drawn is not known, so they have no control variate.
func (s *sample) fromEnsemble() bool { return s.control == 0 }

// draw returns a sample of n points through m, for a channel's share of the density. It
// is nil if no point has any weight.
func draw(residual *transport.Residual, channel int, m transport.Map, n int, random *geom.Random) (*sample, error) {
	// A regression uses a little less than the whole of its control variate (see regress.go). With the
	// whole, a map would lose nothing by putting its mass where the sample has no points.
	const control = 0.97
	dim := len(m.Steps)
	var b transport.Block
	b.Resize(dim, n)
	for _, column := range b.Normal[:dim] {
		for i := range column {
			column[i] = transport.Edge * (2*random.Uniform() - 1)
		}
	}
	m.Forward(&b)
	s := &sample{x: b.X, logProposal: b.LogSlope, control: control, redundancy: 1}
	points, values := make([]float64, n*dim), make([]float64, n)
	for i := range points {
		points[i] = s.x[i%dim][i/dim]
	}
	if err := residual.Share(values, points, channel); err != nil {
		return nil, err
	}
	for i, logSlope := range b.LogSlope {
		s.logProposal[i] = -logSlope - float64(dim)*math.Ln2
		values[i] += logSlope
		if !(values[i] <= math.MaxFloat64) { // A fit passes over such a value, and the tiles will vet it.
			s.logProposal[i] = math.Inf(1)
			values[i] = math.Inf(-1)
		}
	}
	if !s.weigh(values, dim) {
		return nil, nil
	}
	return s, nil
}

// weigh sets the weights from the residuals, and reports whether any has one. If a few would
// outweigh the rest it tempers them, which aims the fit only part of the way to the density.
func (s *sample) weigh(logResiduals []float64, dim int) bool {
	const (
		leastShare    = 0.15   // of the points that have any weight, that must be effective
		leastLogPower = -700.0 // near the end of float64
		bisections    = 24
	)
	highest := floats.Max(logResiduals)
	if math.IsInf(highest, -1) {
		return false
	}
	s.weight = make([]float64, len(logResiduals))
	// raise sets the weights to a power of the residuals, and returns their effective number.
	raise := func(power float64) float64 {
		for i, v := range logResiduals {
			s.weight[i] = power * (v - highest)
		}
		fmath.ExpColumn(s.weight, s.weight)
		sum := floats.Sum(s.weight)
		return sum * sum / floats.Dot(s.weight, s.weight)
	}
	n := float64(len(logResiduals))
	s.efficiency = raise(1) / n
	s.logMass = highest + fmath.Log(floats.Sum(s.weight)/n) + float64(dim)*math.Ln2 // The cube's side is 2.

	positive := floats.Count(func(v float64) bool { return v > math.Inf(-1) }, logResiduals)
	wanted := leastShare * float64(positive)
	s.tempered = s.efficiency*n < wanted
	if s.tempered {
		lo, hi := leastLogPower, 0.0
		for range bisections {
			mid := (lo + hi) / 2
			if raise(fmath.Exp(mid)) < wanted {
				hi = mid
			} else {
				lo = mid
			}
		}
		raise(fmath.Exp(lo))
		s.control /= 2
	}
	s.normalise()
	return true
}

// normalise makes the weights sum to 1, and sets what follows from them.
func (s *sample) normalise() {
	floats.Scale(1/floats.Sum(s.weight), s.weight)
	s.effective = 1 / floats.Dot(s.weight, s.weight)
	s.negentropy = 0
	for _, w := range s.weight {
		if w > 0 {
			s.negentropy += w * fmath.Log(w*float64(len(s.weight)))
		}
	}
}

// first returns a sample of the first n points of s, or s if those would have too little weight to go by.
func (s *sample) first(n int) *sample {
	const fewest = 200 // effective points
	if len(s.weight) <= n || s.effective*float64(n) < fewest*float64(len(s.weight)) {
		return s
	}
	part := *s
	for k, column := range s.x {
		part.x[k] = column[:min(n, len(column))]
	}
	part.logProposal = s.logProposal[:n]
	part.weight = slices.Clone(s.weight[:n])
	part.columns = nil
	part.normalise()
	return &part
}

// scratch returns the working column of that number.
func (s *sample) scratch(i int) []float64 {
	for len(s.columns) <= i {
		s.columns = append(s.columns, make([]float64, len(s.weight)))
	}
	return s.columns[i]
}
