package axes

import (
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/axes/compose"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
)

// relax returns the density of the snapped coordinates: with the fixed axes left out and
// the others stretched, but with integer and periodic axes as if they were real.
func (l *Layer) relax() (model.Model, error) {
	m := l.Density
	m.Dim = len(l.free)
	m.Names = nil
	m.Min = nil
	m.Max = nil
	hasLimits := slices.ContainsFunc(l.Axes, func(a Axis) bool { return a.hasLimits() })
	if !hasLimits && len(l.free) == len(l.Axes) {
		return m, nil
	}
	m.Edges = l.relaxedEdges()
	m.Stepwise = m.Stepwise && !hasLimits
	m.Seamless = m.Seamless && !hasLimits
	m.NewEval = func() model.Eval { return l.withRims(l.newEval()) }
	m.NewBound = nil
	m.NewSlopedBound = nil
	m.NewTiltedBound = nil
	m.Recipe = nil
	if l.Density.NewBound != nil && l.everyLimit((*limit).canBound) && len(l.Axes) <= model.MaxDim {
		m.NewBound = l.newBound
	}
	recipe := l.Density.Recipe
	if recipe != nil && recipe.Formula != "" && l.everyLimit(func(l *limit) bool { return l.formula != nil }) {
		if err := l.compose(&m); err != nil {
			return m, err
		}
	}
	provenLimits := l.everyLimit(func(l *limit) bool { return l.formula != nil && l.formula.Proven() })
	m.Proven = m.Proven && m.NewBound != nil && provenLimits
	return m, nil
}

func (l *Layer) everyLimit(holds func(*limit) bool) bool {
	for _, pair := range l.limits {
		for _, limit := range pair {
			if limit != nil && !holds(limit) {
				return false
			}
		}
	}
	return true
}

// relaxedEdges returns the density's edges on the axes where they stay in place.
func (l *Layer) relaxedEdges() (edges [][]float64) {
	if l.Density.Edges == nil {
		return nil
	}
	edges = make([][]float64, len(l.free))
	for j, k := range l.free {
		if !l.isStretched(k) {
			edges[j] = l.Density.Edges[k]
		}
	}
	return edges
}

// compose gives m the values of one formula that holds the density and the limits. It gets
// that formula's bounds too, unless the caller has replaced or dropped the density's own.
func (l *Layer) compose(m *model.Model) error {
	const trialPoints = 64
	described := make([]compose.Axis, len(l.Axes))
	for k := range l.Axes {
		described[k] = compose.Axis{
			Name:      l.Density.Names[k],
			Lower:     l.describeEnd(k, Lower),
			Upper:     l.describeEnd(k, Upper),
			Fixed:     !slices.Contains(l.free, k),
			Stretched: l.isStretched(k),
		}
	}
	trial := l.sample(trialPoints)
	for i := range trial {
		for j, k := range l.free {
			trial[i][j] += l.Axes[k].Origin()
		}
	}
	recipe := l.Density.Recipe
	log := m.Log
	f, err := compose.Formula(compose.Source{Text: recipe.Formula, Params: recipe.Params}, log, described, trial)
	if err != nil {
		return err
	}
	m.Recipe = recipe // whose length tells a search what bounds cost
	m.NewEval = f.NewEval
	m.Seamless = f.Seamless()
	if l.Density.NewSlopedBound != nil {
		m.NewBound = f.NewBound
		m.NewSlopedBound = func() model.SlopedBound { return f.NewSlopedBound(log) }
		m.NewTiltedBound = f.NewTiltedBound
	}
	return nil
}

func (l *Layer) describeEnd(k int, side Side) compose.End {
	a := &l.Axes[k]
	end := compose.End{Value: a.end(side)}
	limit := l.limits[k][side]
	if limit != nil {
		end.Limit = compose.Source{Text: a.Limits[side].Formula, Params: l.Params}
		end.Clamp = limit.clamp
	}
	return end
}

// newEval returns the relaxed Eval of any density. It never asks that about a point outside the space.
// Where rounding may have put one outside in the density's own arithmetic, NaN counts as zero.
// So does an infinite value on a limit with a pole, which only the tip of a corner still meets.
func (l *Layer) newEval() model.Eval {
	m := l.NewMapper()
	columns := len(l.Axes)
	log := l.Density.Log
	some := subset{eval: l.Density.NewEval()}
	return func(dst, points []float64) error {
		rows, weights, err := m.weigh(points)
		if err != nil {
			return err
		}
		for i, weight := range weights {
			dst[i] = 0
			if weight > 0 {
				some.add(i, rows[i*columns:][:columns])
			}
		}
		if err := some.evaluate(dst); err != nil {
			return err
		}
		for i, value := range dst {
			if !(value < math.Inf(1)) && m.isLostOnLimit(i, value) {
				dst[i] = 0
				weights[i] = 0
			}
		}
		if log {
			fmath.LogColumn(weights, weights)
		}
		for i, weight := range weights {
			if log {
				dst[i] += weight
			} else {
				dst[i] *= weight
			}
		}
		return nil
	}
}

// A subset evaluates a density at some of the rows of a block.
type subset struct {
	eval           model.Eval
	numbers        []int
	points, values []float64
}

// add chooses row i.
func (s *subset) add(i int, row []float64) {
	s.numbers = append(s.numbers, i)
	s.points = append(s.points, row...)
}

// evaluate sets dst at the chosen rows, and then forgets them.
func (s *subset) evaluate(dst []float64) error {
	numbers, points := s.numbers, s.points
	s.numbers, s.points = numbers[:0], points[:0]
	if len(numbers) == 0 {
		return nil
	}
	s.values = slices.Grow(s.values[:0], len(numbers))[:len(numbers)]
	if err := s.eval(s.values, points); err != nil {
		return err
	}
	for j, i := range numbers {
		dst[i] = s.values[j]
	}
	return nil
}

// newBound returns the relaxed Bound of a density that has bounds of its own, such as a table.
func (l *Layer) newBound() model.Bound {
	image := l.newEncloser()
	bound := l.Density.NewBound()
	log := l.Density.Log
	weighted := func(value, weight, outward float64) float64 {
		switch {
		case log && weight == 0:
			return math.Inf(-1)
		case log && weight != 1:
			logWeight := fmath.Log(weight)
			return value + (logWeight + outward*logError*math.Abs(logWeight))
		case log:
			return value
		case weight == 0 || value == 0:
			return 0
		}
		return value * weight
	}
	return func(lo, hi []float64) model.Range {
		weights := image.enclose(lo, hi)
		r := model.Range{}
		if weights.Hi > 0 {
			r = bound(image.lo, image.hi)
		}
		low := min(weighted(r.Lo, weights.Lo, -1), weighted(r.Lo, weights.Hi, -1))
		high := max(weighted(r.Hi, weights.Lo, +1), weighted(r.Hi, weights.Hi, +1))
		if math.IsNaN(low) || math.IsNaN(high) {
			return model.Range{Lo: math.Inf(-1), Hi: math.Inf(1), MaybeNaN: true}
		}
		return model.Range{Lo: low, Hi: high, MaybeNaN: r.MaybeNaN || weights.MaybeNaN}
	}
}

// logError exceeds the relative error of a logarithm.
const logError = 0x1p-48
