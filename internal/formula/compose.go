package formula

import (
	"slices"

	"github.com/hypertile/hypertile/internal/numeric/geom"
)

// A Node is a subexpression. Equal subexpressions of one Composer are the same Node.
type Node = *node

// ConstantOf returns the value of n, if that is a finite constant.
func ConstantOf(n Node) (value float64, ok bool) { return n.k, n.isFinite() }

// A Composer makes one formula out of parts. It is the syntax.Builder of those parts.
type Composer struct{ translator }

// NewComposer returns a Composer with no parts yet.
func NewComposer() Composer { return Composer{translator{newGraph()}} }

// Compile returns the formula of dim axes whose value is root.
func (c Composer) Compile(root Node, dim int) *Formula {
	f := &Formula{dim: dim, points: c.flatten(root, costly)}
	f.registers = f.points.allocate()
	f.boxes = c.flatten(c.narrow(root), func(*node) bool { return true })
	f.boxes.planTightening()
	return f
}

// Linear reports whether the formula is slope*x + offset, rounded after each step, for one axis x.
func (f *Formula) Linear() (slope, offset float64, ok bool) {
	last := f.points[len(f.points)-1]
	switch {
	case len(f.points) == 1 && last.op == opAxis:
		return 1, 0, true
	case len(f.points) == 2 && last.op == opAffine && f.points[0].op == opAxis:
		return last.k, last.offset, true
	}
	return 0, 0, false
}

// Uses reports whether the formula's value depends on axis k.
func (f *Formula) Uses(k int) bool {
	return slices.ContainsFunc(f.points, func(in instruction) bool { return in.op == opAxis && in.n == k })
}

// switches reports whether o is made of pieces, each with a rule of its own.
func (o *operation) switches() bool {
	return o.op >= opSelect || o.op == opAbs || o.op == opMin || o.op == opMax || o.fn == floorFunction
}

// A Trial evaluates nodes at a few points, to test an identity between them.
//
// Analytic functions that agree at some random points agree everywhere. That is not so
// of a function in pieces, such as min, so a Trial disturbs the values of those. An
// identity then holds only if it would for any function in their place.
type Trial struct {
	points []geom.Point
	random *geom.Random
	values map[Node][]float64
}

// NewTrial returns a trial at the given points.
func NewTrial(points []geom.Point) *Trial {
	return &Trial{points, geom.NewRandom(0, 0, 0), map[Node][]float64{}}
}

// Values returns the value of n at each point. The caller must not change them.
func (t *Trial) Values(n Node) []float64 {
	const disturbance = 0.01
	if values, ok := t.values[n]; ok {
		return values
	}
	values := make([]float64, len(t.points))
	t.values[n] = values
	if n.op == opAxis {
		for i := range values {
			values[i] = t.points[i][n.n]
		}
		return values
	}
	operands := [3][]float64{values, values, values}
	for i, operand := range n.operands() {
		operands[i] = t.Values(operand)
	}
	n.run(values, operands[0], operands[1], operands[2])
	if n.switches() {
		for i, v := range values {
			values[i] = v + disturbance*(v*t.random.Uniform()+t.random.Uniform())
		}
	}
	return values
}
