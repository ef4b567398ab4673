package formula

import (
	"math"

	"github.com/hypertile/hypertile/internal/formula/interval"
	"github.com/hypertile/hypertile/internal/model"
)

// An affine form encloses a computed value on a box. At the point t, whose
// coordinates run from -1/2 to 1/2 across the box, the value is
//
//	centre + the sum of slopes[k] * t[k], ± radius.
//
// This is affine arithmetic with one symbol an axis. Each operation is replaced
// by a line, and what the line misses goes to the radius, which is therefore of
// second order. That is some three times tighter than one mean-value form for
// the whole formula, which must allow for every slope at every point.
type affine struct {
	centre, radius float64
	reach          float64 // half the sum of the slopes' magnitudes
	slopes         [model.MaxDim]float64
	byAxis         [model.MaxDim]float64 // the radius, less rounding, shared among the axes
}

// A line encloses an operation's result: on operands a and b it is
// value + byA*(a-atA) + byB*(b-atB), ± (bend + rounding).
type line struct {
	value, atA, atB, byA, byB float64
	bend, rounding            float64
}

// A lineariser runs a program on affine forms, once it has run it on intervals.
type lineariser struct {
	*bounder
	dim      int
	log      bool
	forms    []affine // one for each instruction
	zero     affine   // stands for a missing operand
	operands [2][3]float64
	values   [3]float64
}

func newLineariser(f *Formula, log bool) *lineariser {
	return &lineariser{bounder: newBounder(f), dim: f.dim, log: log, forms: make([]affine, len(f.boxes))}
}

func (l *lineariser) bound(lo, hi []float64, p *model.Planes) (model.Range, bool) {
	r := l.bounder.bound(lo, hi)
	isFinite := !r.MaybeNaN && r.Hi-r.Lo <= math.MaxFloat64
	isMostlyNegative := !l.log && r.Hi < -r.Lo
	if !isFinite || r.Lo == r.Hi || isMostlyNegative {
		return r, false
	}
	form := l.run()
	unit := r.Hi
	if l.log { // The planes enclose exp(formula - r.Hi).
		var density affine
		shifted := *form
		shifted.centre -= r.Hi
		shifted.radius += roundingError * (math.Abs(r.Lo) + math.Abs(r.Hi))
		a := interval.New(r.Lo-r.Hi, 0)
		y := a.Exp()
		l.apply(&operation{op: opExp}, 1, &a, &a, &y, &shifted, &shifted, &density)
		form = &density
		unit = 1
	}
	radius := form.radius + roundingError*(math.Abs(form.centre)+form.radius+form.reach)
	p.Floor = (form.centre - radius) / unit
	p.Roof = (form.centre + radius) / unit
	size := p.Roof - p.Floor
	for k := range l.dim {
		p.Slopes[k] = form.slopes[k] / unit
		p.Bends[k] = 2 * form.byAxis[k] / unit
		size += p.Bends[k]
	}
	return r, size <= math.MaxFloat64
}

// run returns the form of the result, on the box that was last bounded.
func (l *lineariser) run() *affine {
	for i := range l.program {
		if !l.results[i].skipped {
			l.step(&l.program[i], &l.results[i].Interval, &l.forms[i])
		}
	}
	return &l.forms[len(l.forms)-1]
}

// step sets the form of an instruction whose values are y.
func (l *lineariser) step(in *instruction, y *interval.Interval, form *affine) {
	a := &l.results[in.args[0]].Interval
	b := &l.results[in.args[1]].Interval
	switch {
	case in.op == opAxis:
		width := y.Hi - y.Lo
		*form = affine{centre: y.Lo + width/2, radius: 2*roundingError*y.Magnitude() + underflowError, reach: width / 2}
		form.slopes[in.n] = width
	case y.MaybeNaN:
		*form = affine{radius: math.Inf(1)}
	case y.Lo == y.Hi:
		*form = affine{centre: y.Lo}
	case in.op == opSelect && a.Lo == 1 && !a.MaybeNaN:
		*form = l.forms[in.args[1]]
	case in.op == opSelect && a.Hi == 0 && !a.MaybeNaN:
		*form = l.forms[in.args[2]]
	default:
		l.apply(&in.operation, in.arity, a, b, y, &l.forms[in.args[0]], &l.forms[in.args[1]], form)
		if !(form.radius < (y.Hi-y.Lo)/2) {
			form.setInterval(y, in.axes)
		}
	}
}

// setInterval makes f the interval y, with no slopes, as at a jump. The axes share the
// new radius as they shared the old or, failing that, equally among those that y depends on.
func (f *affine) setInterval(y *interval.Interval, axes uint8) {
	total := 0.0
	for _, part := range f.byAxis {
		total += part
	}
	if !(total > 0 && total <= math.MaxFloat64) {
		total = 0
		for k := range f.byAxis {
			f.byAxis[k] = float64(axes >> k & 1)
			total += f.byAxis[k]
		}
	}
	half := (y.Hi - y.Lo) / 2
	radius := half + 2*roundingError*y.Magnitude() + underflowError
	*f = affine{centre: y.Lo + half, radius: radius, byAxis: f.byAxis}
	for k := range f.byAxis {
		f.byAxis[k] = f.byAxis[k] / total * half
	}
}

// apply sets out to the form of o on u and v, whose values are a and b.
func (l *lineariser) apply(o *operation, arity int, a, b, y *interval.Interval, u, v, out *affine) {
	var n line
	l.linearise(o, arity, a, b, y, &n)
	if arity == 1 {
		v = &l.zero
	}
	sizeA, sizeB := math.Abs(n.byA), math.Abs(n.byB)
	// The axes share the line's bend as they share the spreads of the operands.
	spreadA, spreadB := u.reach+u.radius, v.reach+v.radius
	var bendA, bendB float64
	least := n.bend * 0x1p-1000 // A smaller spread would overflow the quotient, and is as good as none.
	switch {
	case spreadA > least && spreadB > least:
		bendA, bendB = n.bend/2/spreadA, n.bend/2/spreadB
	case spreadA > least:
		bendA = n.bend / spreadA
	case spreadB > least:
		bendB = n.bend / spreadB
	}
	out.reach = 0
	for k := range l.dim {
		out.slopes[k] = float64(n.byA*u.slopes[k]) + float64(n.byB*v.slopes[k])
		out.reach += math.Abs(out.slopes[k]) / 2
		out.byAxis[k] = (sizeA+bendA)*u.byAxis[k] + (sizeB+bendB)*v.byAxis[k] +
			(bendA*math.Abs(u.slopes[k])+bendB*math.Abs(v.slopes[k]))/2
	}
	fromA := float64(n.byA * (u.centre - n.atA))
	fromB := float64(n.byB * (v.centre - n.atB))
	out.centre = n.value + fromA + fromB
	out.radius = sizeA*u.radius + sizeB*v.radius + n.bend + n.rounding
	terms := math.Abs(n.value) + math.Abs(fromA) + math.Abs(fromB) + sizeA*u.reach + sizeB*v.reach + out.radius
	out.radius += 4*roundingError*terms + underflowError
}

// linearise makes n, which is zero, a line for o on a and b, where its values are y.
// The line's bend or rounding is infinite or NaN if there is none.
func (l *lineariser) linearise(o *operation, arity int, a, b, y *interval.Interval, n *line) {
	size := y.Magnitude()
	switch o.op {
	case opAffine:
		n.value = o.offset
		n.byA = o.k
		n.rounding = roundingError * (size + math.Abs(o.k*a.Magnitude()))
		return
	case opAdd:
		n.byA, n.byB = 1, 1
		n.rounding = roundingError * size
		return
	case opSub:
		n.byA, n.byB = 1, -1
		n.rounding = roundingError * size
		return
	}
	if o.op == opCall && o.fn.unproven {
		*n = measuredLine(o.fn.point, a)
		return
	}
	da, db, rounding := o.partials(a, b, y)
	n.atA = a.Lo + (a.Hi-a.Lo)/2
	halfA := max(a.Hi-n.atA, n.atA-a.Lo)
	halfB := 0.0
	if arity == 2 {
		n.atB = b.Lo + (b.Hi-b.Lo)/2
		halfB = max(b.Hi-n.atB, n.atB-b.Lo)
	}
	if math.IsInf(rounding, 1) {
		*n = line{bend: rounding}
		return
	}

	// The mean-value theorem, about the middle of the operands.
	u, v := &l.operands[0], &l.operands[1]
	u[0], u[1], u[2] = n.atA, a.Lo, a.Hi
	v[0], v[1], v[2] = n.atB, b.Lo, b.Hi
	slack := o.chordSlack(a, b, y)
	points := 1 // the middle, and the ends too if there is to be a chord
	if slack > 0 {
		points = 3
	}
	o.run(l.values[:points], u[:], v[:], v[:])
	n.value = l.values[0]
	n.byA = da.lo/2 + da.hi/2
	n.byB = db.lo/2 + db.hi/2
	n.bend = math.Abs(da.hi-da.lo)/2*halfA + math.Abs(db.hi-db.lo)/2*halfB
	n.rounding = rounding + (slopeError*da.magnitude()+underflowError)*halfA +
		(slopeError*db.magnitude()+underflowError)*halfB
	if o.op == opMul { // The theorem counts the product of the two spreads twice.
		n.bend /= 2
	}
	if slack == 0 {
		return
	}

	// A curve that bends one way lies between its chord and a parallel tangent.
	// Only one operand varies here, and x is that one.
	x, middle, half := a, n.atA, halfA
	by := &n.byA
	if halfA == 0 {
		x, middle, half = b, n.atB, halfB
		by = &n.byB
	}
	left, right := l.values[1], l.values[2]
	slope := (right - left) / (x.Hi - x.Lo)
	chord := left + float64(slope*(middle-x.Lo))
	sag := slack * (n.value - chord)
	bend := math.Abs(sag) / 2
	const leastWidth = 0x1p-40 // of x, for its size; on less, the chord's slope is mostly rounding
	if !(bend >= n.bend) && half > leastWidth*x.Magnitude() {
		// The middle is off by its own rounding, which matters if x is only a few ulps wide.
		uneven := 8 * math.Abs(sag) * math.Abs((x.Hi-middle)-(middle-x.Lo)) / half
		n.value = chord + sag/2
		n.bend = bend
		n.byA, n.byB = 0, 0
		*by = slope
		n.rounding = 4*(rounding+roundingError*y.Magnitude()) + uneven + underflowError*(1+half)
	}
}

// measuredLine is the line of a smooth function whose derivative is not known.
func measuredLine(f func(float64) float64, a *interval.Interval) line {
	p, gentle := model.MeasurePlanes(f, a.Lo, a.Hi)
	if !gentle {
		return line{bend: math.Inf(1)}
	}
	width := a.Hi - a.Lo
	return line{
		value: p.Floor/2 + p.Roof/2,
		atA:   a.Lo + width/2,
		byA:   p.Slopes[0] / width,
		bend:  (p.Roof - p.Floor) / 2,
	}
}

// chordSlack serves an operation in which one operand varies, and whose values
// are y. It returns the most by which it strays from its chord, in units of how
// far it does at the middle, or 0 if it is not known to bend one way only. That
// is at most 2, and at most the ratio of its greatest curvature to its least.
func (o *operation) chordSlack(a, b, y *interval.Interval) float64 {
	const anyConvex = 2
	// spread is the ratio of the greatest magnitude to the least, to a power.
	spread := func(x *interval.Interval, power float64) float64 {
		if x.Lo <= 0 && x.Hi >= 0 {
			return 0
		}
		// (1+e)^power is less than this, where that is below 2.
		excess := power * (x.Hi - x.Lo) / min(math.Abs(x.Lo), math.Abs(x.Hi))
		return min(1+excess+excess*excess, anyConvex)
	}
	width := a.Hi - a.Lo
	switch o.op {
	case opSquare:
		return 1
	case opExp: // The true ratio starts as 1 + width²/144.
		return min(1+width*width/64, anyConvex)
	case opLog, opSqrt:
		return spread(a, 2)
	case opAbs:
		return anyConvex
	case opPowInt:
		if o.n%2 == 0 && a.Lo <= 0 && a.Hi >= 0 {
			return anyConvex
		}
		return spread(a, float64(o.n-2))
	case opDiv, opDivAbs:
		if width == 0 {
			return spread(b, 3)
		}
	case opCall:
		switch {
		case o.fn == powFunction && b.Lo == b.Hi && a.Lo > 0:
			return spread(a, math.Abs(b.Lo-2))
		case o.fn == sinFunction, o.fn == cosFunction, o.fn == sinhFunction, o.fn == coshFunction:
			return spread(y, 1) // Each is its own curvature.
		}
	}
	return 0
}
