package formula

// truth returns a as a truth value: any number but 0 is true.
func (g *graph) truth(a *node) *node {
	if a.isTruth() {
		return a
	}
	return g.not(g.apply(opEqual, a, g.constant(0)))
}

func (g *graph) not(a *node) *node {
	if a.op == opNot {
		return a.args[0]
	}
	return g.apply(opNot, a)
}

func (g *graph) and(a, b *node) *node {
	switch {
	case a.is(1) || b.is(0):
		return b
	case b.is(1) || a.is(0) || a == b:
		return a
	}
	return g.apply(opAnd, a, b)
}

// choose returns condition ? yes : no.
func (g *graph) choose(condition, yes, no *node) *node {
	switch {
	case condition.is(1):
		return yes
	case condition.is(0):
		return no
	case yes.is(1) && no.is(0):
		return condition
	case condition.op == opNot:
		return g.apply(opSelect, condition.args[0], no, yes)
	}
	return g.apply(opSelect, condition, yes, no)
}

// gate returns a where on holds, and elsewhere a 0 that further factors respect.
func (g *graph) gate(on, a *node) *node {
	if on.is(0) {
		return g.not(g.constant(1))
	}
	return g.choose(on, a, g.constant(0))
}

// splitIndicator writes a as gate(on, rest). Taking indicators out of products
// makes (x>0)*sqrt(x) zero, not NaN, for negative x.
func (g *graph) splitIndicator(a *node) (on, rest *node) {
	on = g.constant(1)
	for {
		switch {
		case a.isTruth():
			return g.and(on, a), g.constant(1)
		case a.op == opSelect && a.args[2].is(0):
			on = g.and(on, a.args[0])
			a = a.args[1]
		case a.op == opSelect && a.args[1].is(0):
			on = g.and(on, g.not(a.args[0]))
			a = a.args[2]
		case a.indicator && a.limits.Contains(0): // such as 1-(x<0)
			return g.and(on, g.truth(a)), a
		default:
			return on, a
		}
	}
}
