package transport

import (
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/numeric/fmath"
)

// A Map is triangular: each of its steps makes one axis, from one coordinate of
// the stretched normal point and from what the steps before it made.
type Map struct {
	Base  Base
	Steps []Step
}

// Step k takes the coordinate n to
//
//	z    = sinh((asinh(n) + Skew) / Lightness)
//	w[k] = Shift + exp(Scale)·z
//	x    = Link(Mean + Loadings·w)
//
// The first line is Jones and Pewsey's sinh-arcsinh transformation, whose tails are heavy if the
// Lightness is below 1. In the second, Shift and Scale are sums of terms in the earlier w. A
// Shift bends a law into a banana, and a Scale narrows it into a funnel. The third line
// correlates the axes: the Loadings are a row of a Cholesky factor.
type Step struct {
	Axis            int
	Skew, Lightness float64
	Shift, Scale    []Term
	Mean            float64
	Loadings        []float64
	Link            Link
}

// A Term is a multiple of the product of two features.
type Term struct {
	A, B        Feature
	Coefficient float64
}

// Linear reports whether t is constant, or a multiple of a Coordinate.
func (t Term) Linear() bool { return t.A == One && (t.B == One || t.B%featuresEach == Coordinate(0)) }

// ScaleLimit bounds the size of a step's Scale. The neck of a funnel would
// otherwise close to less than a rounding step, where the density means nothing.
const ScaleLimit = 25

// valid reports whether m makes each of dim axes once, by valid steps.
func (m Map) valid(dim int) bool {
	if m.Base < Normal || m.Base > MostDegrees || len(m.Steps) != dim {
		return false
	}
	var made [maxDim]bool
	for k, s := range m.Steps {
		if s.Axis < 0 || s.Axis >= dim || made[s.Axis] || !s.valid(k) {
			return false
		}
		made[s.Axis] = true
	}
	return true
}

// valid reports whether s can be step k: it is finite, rises with its coordinate, and uses
// only the features of earlier steps.
func (s *Step) valid(k int) bool {
	if len(s.Loadings) != k+1 || !finite(s.Loadings...) || !finite(s.Skew, s.Lightness, s.Mean) {
		return false
	}
	if !(s.Loadings[k] > 0 && s.Lightness > 0 && s.Link.Lo < s.Link.Hi) {
		return false
	}
	bad := func(t Term) bool {
		return min(t.A, t.B) < One || max(t.A, t.B) >= Coordinate(k) || !finite(t.Coefficient)
	}
	return !slices.ContainsFunc(s.Shift, bad) && !slices.ContainsFunc(s.Scale, bad)
}

// Reshapes reports whether the first line of s changes the skew or the tails.
func (s *Step) Reshapes() bool { return s.Skew != 0 || s.Lightness != 1 }

// constantScale returns the Scale of s, if that is the same at every point.
func (s *Step) constantScale() (logScale float64, ok bool) {
	for _, t := range s.Scale {
		if t.A != One || t.B != One {
			return 0, false
		}
		logScale += t.Coefficient
	}
	return max(-ScaleLimit, min(logScale, ScaleLimit)), true
}

// A Block holds points in columns, so that each step of a map runs over vectors.
type Block struct {
	X, Normal [maxDim][]float64 // the points, by axis; and before the map, by step
	Feature   [Features][]float64
	LogSlope  []float64 // the logarithm of the Jacobian, as far as it has come

	slope   []float64 // a further factor of the Jacobian, kept apart to save logarithms
	squared []float64 // the radius of each stretched normal point, after Forward
	a, b, c []float64 // scratch space
	memory  []float64
}

// Resize makes room for n points, whose LogSlope is zero.
func (b *Block) Resize(dim, n int) {
	const fixedColumns, columnsPerAxis = 7, 2 + featuresEach // as they are handed out below
	stride := n + vectorPadding
	size := (fixedColumns + columnsPerAxis*dim) * stride
	if len(b.memory) < size {
		b.memory = make([]float64, size)
	}
	rest := b.memory
	next := func() (column []float64) {
		column, rest = rest[:n], rest[stride:]
		return column
	}
	b.Feature[One] = next()
	b.LogSlope, b.slope, b.squared = next(), next(), next()
	b.a, b.b, b.c = next(), next(), next()
	for k := range dim {
		b.X[k], b.Normal[k] = next(), next()
	}
	for f := Coordinate(0); f < Coordinate(dim); f++ {
		b.Feature[f] = next()
	}
	fill(b.Feature[One], 1)
	clear(b.LogSlope)
}

// Sum sets dst to the sum of terms.
func (b *Block) Sum(dst []float64, terms []Term) {
	constant := 0.0
	if len(terms) > 0 && terms[0].A == One && terms[0].B == One { // as it most often is
		constant = terms[0].Coefficient
		terms = terms[1:]
	}
	fill(dst, constant)
	for _, t := range terms {
		addProduct(dst, t.Coefficient, b.Feature[t.A], b.Feature[t.B])
	}
}

// Scale sets dst to a step's Scale.
func (b *Block) Scale(dst []float64, s *Step) {
	b.Sum(dst, s.Scale)
	clamp(dst, ScaleLimit)
}

// used returns a bit for each feature that m needs. Those of a 16th step would not all fit,
// but no step follows to need them.
func (m Map) used() (features uint64) {
	for _, s := range m.Steps {
		for _, terms := range [2][]Term{s.Shift, s.Scale} {
			for _, t := range terms {
				features |= 1<<t.A | 1<<t.B
			}
		}
	}
	return features
}

// Forward takes the points of the cube in b.Normal to b.X, and adds to b.LogSlope.
func (m Map) Forward(b *Block) {
	b.fromCube(m.Base, len(m.Steps))
	m.takeSteps(b)
}

// fromNormal is Forward for points that are already stretched normal ones.
func (m Map) fromNormal(b *Block) {
	fill(b.slope, 1)
	m.takeSteps(b)
}

// takeSteps takes stretched normal points to b.X, by the three lines of each Step.
func (m Map) takeSteps(b *Block) {
	used := m.used()
	logSlope := m.logDeterminant() // the part that is the same at every point
	for k := range m.Steps {
		s := &m.Steps[k]
		z, w := b.Normal[k], b.Feature[Coordinate(k)]
		if s.Reshapes() {
			b.SinhArcsinh(z, b.slope, 1/s.Lightness, s.Skew/s.Lightness)
		}
		b.Sum(w, s.Shift)
		if logScale, ok := s.constantScale(); ok {
			logSlope += logScale
			addScaled(w, fmath.Exp(logScale), z)
		} else {
			b.Scale(b.a, s)
			addScaled(b.LogSlope, 1, b.a)
			fmath.ExpColumn(b.a, b.a)
			addProduct(w, 1, b.a, z)
		}
		b.SetFeatures(k, used)

		x := b.X[s.Axis]
		fill(x, s.Mean)
		for j, loading := range s.Loadings {
			if loading != 0 {
				addScaled(x, loading, b.Feature[Coordinate(j)])
			}
		}
		s.Link.Forward(x, b.LogSlope, b.a)
	}
	b.foldSlope(logSlope)
}

// fromCube takes b.Normal from the cube to stretched normal points, and starts
// b.slope.
func (b *Block) fromCube(base Base, dim int) {
	squared, logFactor, growth := b.squared, b.b, b.c
	fill(b.slope, 1)
	clear(squared)
	for _, z := range b.Normal[:dim] {
		toNormal(quantile(), z, b.slope)
		addProduct(squared, 1, z, z)
	}
	stretch(stretches[base][dim](), logFactor, growth, squared)
	multiply(b.slope, growth)
	addScaled(b.LogSlope, float64(dim), logFactor)
	fmath.ExpColumn(logFactor, logFactor)
	for _, z := range b.Normal[:dim] {
		multiply(z, logFactor)
	}
	multiply(squared, logFactor)
	multiply(squared, logFactor)
}

// foldSlope adds to b.LogSlope the logarithm of b.slope, and a constant.
func (b *Block) foldSlope(constant float64) {
	fmath.LogColumn(b.slope, b.slope)
	addScaled(b.LogSlope, 1, b.slope)
	addScaled(b.LogSlope, constant, b.Feature[One])
}

func (m Map) logDeterminant() (sum float64) {
	for k, s := range m.Steps {
		sum += fmath.Log(s.Loadings[k])
	}
	return sum
}

// Whiten undoes the last line of each step: it takes x, by axis, to the features
// Coordinate, and adds to b.LogSlope.
func (m Map) Whiten(b *Block, x *[maxDim][]float64) {
	for k := range m.Steps {
		s := &m.Steps[k]
		w := b.Feature[Coordinate(k)]
		s.Link.Inverse(w, x[s.Axis], b.LogSlope, b.a)
		addScaled(w, -s.Mean, b.Feature[One])
		for j, loading := range s.Loadings[:k] {
			if loading != 0 {
				addScaled(w, -loading, b.Feature[Coordinate(j)])
			}
		}
		scale(w, 1/s.Loadings[k])
	}
	addScaled(b.LogSlope, -m.logDeterminant(), b.Feature[One])
}

// Inverse takes x, by axis, back to stretched normal points in b.Normal, and adds
// to b.LogSlope.
func (m Map) Inverse(b *Block, x *[maxDim][]float64) {
	m.Whiten(b, x)
	if m.straight() {
		for k := range m.Steps {
			copy(b.Normal[k], b.Feature[Coordinate(k)])
		}
		return
	}
	fill(b.slope, 1)
	used := m.used()
	for k := range m.Steps {
		s := &m.Steps[k]
		z := b.Normal[k]
		logScale := b.Standardise(z, b.a, k, s)
		addScaled(b.LogSlope, -1, logScale)
		if s.Reshapes() {
			b.SinhArcsinh(z, b.slope, s.Lightness, -s.Skew)
		}
		b.SetFeatures(k, used)
	}
	b.foldSlope(0)
}

// straight reports whether every step is only its last line.
func (m Map) straight() bool {
	for k := range m.Steps {
		s := &m.Steps[k]
		if len(s.Shift)+len(s.Scale) > 0 || s.Reshapes() {
			return false
		}
	}
	return true
}

// Standardise undoes the second line of step k. It sets z, and shrink to exp(-Scale),
// and returns the Scale, which lasts until the block is next used.
func (b *Block) Standardise(z, shrink []float64, k int, s *Step) (logScale []float64) {
	b.Scale(b.b, s)
	clear(shrink)
	addScaled(shrink, -1, b.b)
	fmath.ExpColumn(shrink, shrink)
	b.Sum(z, s.Shift)
	scale(z, -1)
	addScaled(z, 1, b.Feature[Coordinate(k)])
	multiply(z, shrink)
	return b.b
}

// SinhArcsinh takes z to sinh(power·asinh(z) + offset) in place, and multiplies
// slope by the derivative.
func (b *Block) SinhArcsinh(z, slope []float64, power, offset float64) {
	e := b.c[:len(z)] // becomes exp(|asinh z|), then the new angle, and then its exponential
	for i, v := range z {
		root := math.Sqrt(1 + v*v)
		e[i] = math.Abs(v) + root
		slope[i] *= power / root
	}
	fmath.LogColumn(e, e)
	for i, v := range z {
		e[i] = power*math.Copysign(e[i], v) + offset
	}
	fmath.ExpColumn(e, e)
	for i, up := range e {
		down := 1 / up
		z[i] = (up - down) / 2
		slope[i] *= (up + down) / 2
	}
}
