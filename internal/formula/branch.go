package formula

import (
	"math"
	"slices"
)

// A branch is an arm of a selection, within the arms that enclose it. The nil
// branch is the whole formula.
type branch struct {
	parent *branch
	depth  int
	taken  *node // an opBranch
}

// common returns the innermost branch that encloses a and b.
func common(a, b *branch) *branch {
	for a != b {
		if a == nil || b == nil {
			return nil
		}
		if a.depth < b.depth {
			a, b = b, a
		}
		a = a.parent
	}
	return a
}

// A placement gives, for each node that a root needs, the innermost branch
// outside which its value is never used.
type placement struct {
	*graph
	home map[*node]*branch
	arms map[*node]*branch // by their opBranch
}

func (g *graph) place(root *node) placement {
	p := placement{g, map[*node]*branch{root: nil}, map[*node]*branch{}}
	for _, n := range slices.Backward(g.nodes[:root.id+1]) {
		_, needed := p.home[n]
		if !needed {
			continue
		}
		for i, arg := range n.operands() {
			use := p.useOf(n, i)
			if earlier, ok := p.home[arg]; ok {
				use = common(earlier, use)
			}
			p.home[arg] = use
		}
	}
	return p
}

// useOf returns the branch in which n uses its operand i.
func (p placement) useOf(n *node, i int) *branch {
	parent := p.home[n]
	if n.op != opSelect || i == 0 {
		return parent
	}
	arm := &branch{parent: parent}
	enclosing := p.constant(1)
	if parent != nil {
		arm.depth = parent.depth + 1
		enclosing = parent.taken
	}
	truth := float64(2 - i) // of the condition: 1 for operand 1, and 0 for operand 2
	arm.taken = p.intern(expression{
		operation: operation{op: opBranch, k: truth},
		args:      [3]*node{n.args[0], enclosing},
	})
	if p.arms[arm.taken] == nil {
		p.arms[arm.taken] = arm
	}
	return p.arms[arm.taken]
}

// narrow returns a formula with the same values as root and tighter bounds:
// x < 1 ? f(x) : g(x) becomes x < 1 ? f(min(x, 1)) : g(max(x, 1)).
func (g *graph) narrow(root *node) *node {
	p := g.place(root)
	narrowed := map[*node]*node{}
	for _, n := range g.nodes[:root.id+1] {
		_, needed := p.home[n]
		if !needed {
			continue
		}
		e := n.expression
		for i, arg := range n.operands() {
			e.args[i] = narrowed[arg]
			lo, hi := p.useOf(n, i).limitsOn(arg)
			if lo > arg.limits.Lo {
				e.args[i] = g.apply(opMax, e.args[i], g.constant(lo))
			}
			if hi < arg.limits.Hi {
				e.args[i] = g.apply(opMin, e.args[i], g.constant(hi))
			}
		}
		narrowed[n] = n
		if e.args != n.args {
			narrowed[n] = g.intern(e)
		}
	}
	return narrowed[root]
}

// limitsOn returns what the conditions that lead to b say about n.
func (b *branch) limitsOn(n *node) (lo, hi float64) {
	lo, hi = math.Inf(-1), math.Inf(1)
	budget := 64 // Looking only at the nearest conditions keeps compilation linear.
	var learn func(condition *node, holds bool)
	learn = func(condition *node, holds bool) {
		budget--
		if budget < 0 {
			return
		}
		left, right := condition.args[0], condition.args[1]
		switch {
		case condition.op == opNot:
			learn(left, !holds)
		case condition.op == opAnd && holds:
			learn(right, true)
			learn(left, true)
		case condition.op == opLess:
			if !holds {
				left, right = right, left
			}
			if left == n && right.isFinite() {
				hi = min(hi, right.k)
			}
			if right == n && left.isFinite() {
				lo = max(lo, left.k)
			}
		}
	}
	for ; b != nil && budget > 0; b = b.parent {
		learn(b.taken.args[0], b.taken.k == 1)
	}
	return lo, hi
}
