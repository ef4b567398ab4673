package compose

import (
	"math"

	"github.com/hypertile/hypertile/internal/formula"
	"github.com/hypertile/hypertile/internal/numeric/geom"
)

// A term is a value, with how it depends on the last stretched axis that it uses.
type term struct {
	value
	variable int // the number of that axis among the stretched ones, from 1; or 0 if it uses none
	// degree is that of the term as a polynomial in that variable. It is above mostDegree if it is none.
	degree int
	// The term is a + b, a - b or a * b, unless it has no operator.
	operator string
	a, b     *term

	factors *value // the result of factored, once it is known
}

const (
	// mostDegree is twice that of a disc or a Dalitz plot.
	mostDegree    = 4
	notPolynomial = mostDegree + 1

	// roundingError is the share of its parts' sizes within which a polynomial counts as zero.
	roundingError = 1e-13
)

func leaf(v value) *term { return &term{value: v} }

// degreeIn returns the degree of t in a variable that is no earlier than its own.
func (t *term) degreeIn(variable int) int {
	if t.variable < variable {
		return 0
	}
	return t.degree
}

// An edge is a finite limit of a stretched axis.
type edge struct {
	limit    *term
	distance value   // of the axis from it
	sign     float64 // of the axis less the limit
}

// A factorer does arithmetic on terms. Whenever a sum is used in anything but another
// sum, it takes out the factors that make that zero on an edge.
type factorer struct {
	powers *collector
	trial  *formula.Trial
	edges  [][]edge // of each variable
}

func newFactorer(trial []geom.Point) factorer {
	return factorer{
		powers: &collector{Composer: formula.NewComposer()},
		trial:  formula.NewTrial(trial),
		edges:  [][]edge{nil},
	}
}

// variable returns the term of a new stretched axis.
func (f *factorer) variable(v value, edges ...edge) *term {
	f.edges = append(f.edges, edges)
	return &term{value: v, variable: len(f.edges) - 1, degree: 1}
}

// opaque returns a term that is some function of others.
func opaque(v value, operands ...*term) *term {
	t := leaf(v)
	for _, operand := range operands {
		t.variable = max(t.variable, operand.variable)
	}
	if t.variable > 0 {
		t.degree = notPolynomial
	}
	return t
}

// polynomial returns a term that is the sum, difference or product of a and b.
func polynomial(v value, operator string, a, b *term) *term {
	t := &term{value: v, variable: max(a.variable, b.variable), operator: operator, a: a, b: b}
	t.degree = max(a.degreeIn(t.variable), b.degreeIn(t.variable))
	if operator == "*" {
		t.degree = min(a.degreeIn(t.variable)+b.degreeIn(t.variable), notPolynomial)
	}
	return t
}

func (f *factorer) Constant(v float64) *term { return leaf(f.powers.constant(v)) }

func (f *factorer) Functions() map[string]string { return f.powers.Functions() }

func (f *factorer) Unary(operator string, a *term) *term {
	switch operator {
	case "+":
		return a
	case "-":
		return f.Binary("*", f.Constant(-1), a)
	}
	return opaque(value{node: f.powers.Unary(operator, a.node)}, a)
}

func (f *factorer) Binary(operator string, a, b *term) *term {
	if operator == "+" || operator == "-" {
		return polynomial(f.powers.binary(operator, a.value, b.value), operator, a, b)
	}
	v := f.powers.binary(operator, f.factored(a), f.factored(b))
	power, constantPower := formula.ConstantOf(b.node)
	switch {
	case operator == "*":
		return polynomial(v, "*", a, b)
	case operator == "/" && b.variable < a.variable:
		reciprocal := f.powers.binary("/", f.powers.constant(1), b.value)
		return polynomial(v, "*", a, opaque(reciprocal, b))
	case operator == "^" && constantPower && power == 2:
		return polynomial(v, "*", a, a)
	case operator == "^" && constantPower && (power == 3 || power == mostDegree):
		return polynomial(v, "*", a, f.Binary("^", a, f.Constant(power-1)))
	}
	return opaque(v, a, b)
}

func (f *factorer) Choice(condition, yes, no *term) *term {
	chosen := f.powers.Choice(condition.node, f.factored(yes).node, f.factored(no).node)
	return opaque(value{node: chosen}, condition, yes, no)
}

func (f *factorer) Call(function string, arguments []*term) (*term, error) {
	values := make([]value, len(arguments))
	for i, argument := range arguments {
		values[i] = f.factored(argument)
	}
	v, err := f.powers.call(function, values)
	return opaque(v, arguments...), err
}

// factored returns the value of t, as a multiple of the distance from each edge on which it is zero.
func (f *factorer) factored(t *term) value {
	isSum := t.operator == "+" || t.operator == "-"
	if !isSum || t.degree > mostDegree {
		return t.value
	}
	if t.factors != nil {
		return *t.factors
	}
	t.factors = &t.value
	for _, e := range f.edges[t.variable] {
		d := division{factorer: f, variable: t.variable, edge: e, results: map[*term]quotient{}}
		if !d.isExact(t) {
			continue
		}
		cofactor := f.Binary("*", f.Constant(e.sign), d.divide(t).quotient)
		t.factors = new(f.powers.binary("*", e.distance, cofactor.value))
		break
	}
	return *t.factors
}

// A division divides polynomials by their variable less one of its limits.
type division struct {
	*factorer
	variable int
	edge     edge
	results  map[*term]quotient
}

// A quotient says that a polynomial is quotient*(variable - limit) + remainder.
type quotient struct{ quotient, remainder *term }

func (d *division) divide(t *term) quotient {
	switch {
	case t.variable < d.variable:
		return quotient{d.Constant(0), t}
	case t.operator == "":
		return quotient{d.Constant(1), d.edge.limit}
	}
	if known, ok := d.results[t]; ok {
		return known
	}
	a, b := d.divide(t.a), d.divide(t.b)
	q := quotient{remainder: d.Binary(t.operator, a.remainder, b.remainder)}
	switch {
	case t.operator != "*":
		q.quotient = d.Binary(t.operator, a.quotient, b.quotient)
	case t.a.variable < d.variable:
		q.quotient = d.Binary("*", t.a, b.quotient)
	case t.b.variable < d.variable:
		q.quotient = d.Binary("*", a.quotient, t.b)
	default:
		q.quotient = d.Binary("+", d.Binary("*", a.quotient, t.b), d.Binary("*", a.remainder, b.quotient))
	}
	d.results[t] = q
	return q
}

// A reading is a polynomial's value on the edge, with the size of its parts.
type reading struct{ value, size float64 }

// isExact reports whether t leaves no remainder, by its values at the trial's points.
func (d *division) isExact(t *term) bool {
	const enough = 8 // points at which it is defined
	zeros := 0
	for _, r := range d.read(t, map[*term][]reading{}) {
		if math.Abs(r.value) > roundingError*r.size {
			return false
		}
		if r.size > 0 && r.size <= math.MaxFloat64 {
			zeros++
		}
	}
	return zeros >= enough
}

// read returns t on the edge, at each point of the trial.
func (d *division) read(t *term, known map[*term][]reading) (readings []reading) {
	if t.variable == d.variable && t.operator == "" {
		t = d.edge.limit
	}
	if t.operator == "" {
		for _, v := range d.trial.Values(t.node) {
			readings = append(readings, reading{v, math.Abs(v)})
		}
		return readings
	}
	if known[t] != nil {
		return known[t]
	}
	others := d.read(t.b, known)
	for i, a := range d.read(t.a, known) {
		b := others[i]
		switch t.operator {
		case "+":
			readings = append(readings, reading{a.value + b.value, a.size + b.size})
		case "-":
			readings = append(readings, reading{a.value - b.value, a.size + b.size})
		default:
			readings = append(readings, reading{a.value * b.value, a.size * b.size})
		}
	}
	known[t] = readings
	return readings
}
