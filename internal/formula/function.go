package formula

import (
	"math"

	"github.com/hypertile/hypertile/internal/formula/interval"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
)

// A function is called through opCall. It has the fields for one argument or those for two.
type function struct {
	point  func(x float64) float64
	column func(dst, x []float64) // point on many values at once, or nil
	bound  func(x interval.Interval) interval.Interval
	// derivative bounds it on x, where the function's values are y. It may be nil.
	derivative func(x, y interval.Interval) interval.Interval

	point2      func(a, b float64) float64
	bound2      func(a, b interval.Interval) interval.Interval
	derivative2 func(a, b, y interval.Interval) (da, db interval.Interval)

	// Two values together err by at most (interval.Tolerance+relative)*|y| + absolute.
	relative, absolute float64

	costly   bool // worth skipping point by point in a branch that is not taken
	unproven bool // its bounds rest on measurements
}

func (f *function) run(dst, a, b []float64) {
	const fewValues = 3 // They fill no vector.
	if f.column != nil && len(dst) > fewValues {
		f.column(dst, a[:len(dst)])
		return
	}
	if f.point2 != nil {
		for i := range dst {
			dst[i] = f.point2(a[i], b[i])
		}
		return
	}
	for i := range dst {
		dst[i] = f.point(a[i])
	}
}

func (f *function) partials(a, b, y interval.Interval) (da, db span, rounding float64) {
	var byA, byB interval.Interval
	switch {
	case f.derivative != nil:
		byA = f.derivative(a, y)
	case f.derivative2 != nil:
		byA, byB = f.derivative2(a, b, y)
	default:
		byA = interval.Whole()
	}
	if byA.MaybeNaN || byB.MaybeNaN {
		byA = interval.Whole()
	}
	return spanOf(byA), spanOf(byB), (interval.Tolerance+f.relative)*y.Magnitude() + f.absolute
}

var one = interval.Point(1)

var (
	expm1Function = &function{
		point:      math.Expm1,
		bound:      interval.Interval.Expm1,
		derivative: func(x, _ interval.Interval) interval.Interval { return x.Exp() },
	}
	log1pFunction = &function{
		point:      fmath.Log1p,
		column:     fmath.Log1pColumn,
		bound:      interval.Interval.Log1p,
		derivative: func(x, _ interval.Interval) interval.Interval { return one.DivAbs(one.Add(x)) },
	}
	log10Function = &function{
		point:      interval.Log10,
		bound:      interval.Interval.Log10,
		derivative: func(x, _ interval.Interval) interval.Interval { return interval.Point(1 / math.Ln10).DivAbs(x) },
	}
	floorFunction = &function{point: math.Floor, bound: interval.Interval.Floor}

	sinFunction = &function{
		point:      math.Sin,
		bound:      interval.Interval.Sin,
		absolute:   0x1p-50,
		derivative: func(x, _ interval.Interval) interval.Interval { return x.Cos() },
	}
	cosFunction = &function{
		point:      math.Cos,
		bound:      interval.Interval.Cos,
		absolute:   0x1p-50,
		derivative: func(x, _ interval.Interval) interval.Interval { return x.Sin().Neg() },
	}
	tanFunction = &function{
		point:      math.Tan,
		bound:      interval.Interval.Tan,
		derivative: tanDerivative,
		relative:   interval.WideTolerance,
		absolute:   0x1p-50,
	}
	asinFunction = &function{point: interval.Asin, bound: interval.Interval.Asin, derivative: asinDerivative}
	acosFunction = &function{
		point:      interval.Acos,
		bound:      interval.Interval.Acos,
		derivative: func(x, y interval.Interval) interval.Interval { return asinDerivative(x, y).Neg() },
	}
	atanFunction = &function{
		point:      math.Atan,
		bound:      interval.Interval.Atan,
		derivative: func(x, _ interval.Interval) interval.Interval { return one.DivAbs(one.Add(x.Square())) },
	}

	sinhFunction = &function{
		point:      fmath.Sinh,
		bound:      interval.Interval.Sinh,
		derivative: func(x, _ interval.Interval) interval.Interval { return x.Cosh() },
	}
	coshFunction = &function{
		point:      fmath.Cosh,
		bound:      interval.Interval.Cosh,
		derivative: func(x, _ interval.Interval) interval.Interval { return x.Sinh() },
	}
	tanhFunction = &function{
		point:      fmath.Tanh,
		bound:      interval.Interval.Tanh,
		derivative: func(x, _ interval.Interval) interval.Interval { return one.DivAbs(x.Cosh().Square()) },
	}

	erfFunction  = &function{point: fmath.Erf, bound: interval.Interval.Erf, derivative: erfDerivative}
	erfcFunction = &function{
		point:      fmath.Erfc,
		bound:      interval.Interval.Erfc,
		derivative: func(x, y interval.Interval) interval.Interval { return erfDerivative(x, y).Neg() },
	}
	gammaFunction = &function{
		point:      interval.Gamma,
		bound:      interval.Interval.Gamma,
		relative:   interval.WideTolerance,
		costly:     true,
		derivative: func(x, y interval.Interval) interval.Interval { return x.Digamma().Mul(y) },
	}
	lgammaFunction = &function{
		point:      interval.Lgamma,
		bound:      interval.Interval.Lgamma,
		absolute:   interval.Tolerance,
		costly:     true,
		derivative: func(x, _ interval.Interval) interval.Interval { return x.Digamma() },
	}

	powFunction = &function{
		point2:      interval.Pow,
		bound2:      interval.Interval.Pow,
		derivative2: powDerivatives,
		relative:    interval.WideTolerance,
		costly:      true,
	}
	hypotFunction = &function{point2: interval.Hypot, bound2: interval.Interval.Hypot, derivative2: hypotDerivatives}
	atan2Function = &function{point2: interval.Atan2, bound2: interval.Interval.Atan2, derivative2: atan2Derivatives}
)

func tanDerivative(x, y interval.Interval) interval.Interval {
	const largest = 1 << 20
	if max(x.Magnitude(), y.Magnitude()) > largest {
		return interval.Whole() // The error of the reduced angle is magnified past our allowance.
	}
	return one.Add(y.Square())
}

func asinDerivative(x, _ interval.Interval) interval.Interval {
	x = x.Abs()
	return one.DivAbs(interval.New((1-x.Hi)*(1+x.Hi), (1-x.Lo)*(1+x.Lo)).Sqrt())
}

func erfDerivative(x, _ interval.Interval) interval.Interval {
	return x.Square().Neg().Exp().Scale(2 / math.SqrtPi)
}

// smallDivisor is the least number by which a derivative may divide without
// magnifying an underflow past underflowError.
const smallDivisor = 0x1p-500

func powDerivatives(a, b, y interval.Interval) (da, db interval.Interval) {
	if a.Lo < smallDivisor {
		return interval.Whole(), interval.Whole()
	}
	y = y.Blur(0) // A power that underflowed to 0 still has a slope.
	return b.Mul(y.DivAbs(a).Blur(0)), a.Log().Mul(y)
}

func hypotDerivatives(a, b, y interval.Interval) (da, db interval.Interval) {
	if y.Lo < smallDivisor {
		return interval.New(-1, 1), interval.New(-1, 1)
	}
	return a.DivAbs(y).Clamp(-1, 1), b.DivAbs(y).Clamp(-1, 1)
}

func atan2Derivatives(a, b, _ interval.Interval) (da, db interval.Interval) {
	radius := a.Hypot(b)
	const leastRadius = 0x1p-60 // Dividing by less, twice, could magnify an underflow.
	if radius.Lo < leastRadius || interval.CrossesCut(a, b) {
		return interval.Whole(), interval.Whole()
	}
	return b.DivAbs(radius).DivAbs(radius), a.Neg().DivAbs(radius).DivAbs(radius)
}
