package formula

import (
	"math"

	"github.com/hypertile/hypertile/internal/formula/interval"
)

// A node is a subexpression.
type node struct {
	expression
	id     int               // greater than those of its operands
	limits interval.Interval // its values over all of space
}

// An expression is what makes two nodes the same.
type expression struct {
	operation
	args [3]*node // nil if unused
	// indicator is set for truth values, and for what is made of them and of constants.
	indicator bool
}

func (n *node) isConstant() bool  { return n.op == opConstant }
func (n *node) is(v float64) bool { return n.isConstant() && n.k == v }
func (n *node) isTruth() bool     { return n.op >= opLess }

// isFinite reports whether n is a finite constant.
func (n *node) isFinite() bool { return n.isConstant() && math.Abs(n.k) <= math.MaxFloat64 }

func (n *node) operands() []*node {
	count := 0
	for count < len(n.args) && n.args[count] != nil {
		count++
	}
	return n.args[:count]
}

// A graph holds one node for each distinct subexpression.
type graph struct {
	nodes   []*node
	known   map[expression]*node
	stables map[[2]float64]*function // by alpha and beta
}

func newGraph() *graph {
	return &graph{known: map[expression]*node{}, stables: map[[2]float64]*function{}}
}

// intern returns the node for e, which it makes if there is none yet.
func (g *graph) intern(e expression) *node {
	if n, ok := g.known[e]; ok {
		return n
	}
	n := &node{expression: e, id: len(g.nodes)}
	var limits [3]interval.Interval
	for i, arg := range n.operands() {
		limits[i] = arg.limits
	}
	n.limits = n.enclose(&limits[0], &limits[1], &limits[2])
	g.nodes = append(g.nodes, n)
	g.known[e] = n
	return n
}

func (g *graph) constant(v float64) *node {
	return g.intern(expression{operation: operation{op: opConstant, k: v}})
}

func (g *graph) axis(k int) *node {
	return g.intern(expression{operation: operation{op: opAxis, n: k}})
}

func (g *graph) apply(op opcode, args ...*node) *node { return g.operate(operation{op: op}, args...) }

func (g *graph) call(fn *function, args ...*node) *node {
	return g.operate(operation{op: opCall, fn: fn}, args...)
}

// operate returns the node for o on args, which is a constant if they all are.
func (g *graph) operate(o operation, args ...*node) *node {
	e := expression{operation: o}
	copy(e.args[:], args)
	var values [3][1]float64
	foldable, stepwise := true, true
	for i, arg := range args {
		values[i][0] = arg.k
		foldable = foldable && arg.isConstant()
		stepwise = stepwise && (arg.isConstant() || arg.indicator)
		e.indicator = e.indicator || arg.indicator
	}
	e.indicator = e.indicator && stepwise || o.op >= opLess
	if foldable {
		o.run(values[0][:], values[0][:], values[1][:], values[2][:])
		e = expression{operation: operation{op: opConstant, k: values[0][0]}, indicator: e.indicator}
	}
	return g.intern(e)
}
