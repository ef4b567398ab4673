package formula

// A translator is the syntax.Builder that makes the nodes of a graph.
type translator struct{ *graph }

func (t translator) Constant(v float64) *node { return t.constant(v) }
func (t translator) Axis(k int) *node         { return t.axis(k) }

func (t translator) Unary(operator string, a *node) *node {
	switch operator {
	case "-":
		return t.mul(t.constant(-1), a)
	case "not":
		return t.not(t.truth(a))
	}
	return a
}

func (t translator) Binary(operator string, a, b *node) *node {
	switch operator {
	case "+":
		return t.add(a, b)
	case "-":
		return t.sub(a, b)
	case "*":
		return t.mul(a, b)
	case "/":
		return t.div(a, b)
	case "^":
		return t.pow(a, b)
	case "<":
		return t.apply(opLess, a, b)
	case ">":
		return t.apply(opLess, b, a)
	case "<=":
		return t.not(t.apply(opLess, b, a))
	case ">=":
		return t.not(t.apply(opLess, a, b))
	case "==":
		return t.apply(opEqual, a, b)
	case "!=":
		return t.not(t.apply(opEqual, a, b))
	case "or":
		return t.not(t.and(t.not(t.truth(a)), t.not(t.truth(b))))
	}
	return t.and(t.truth(a), t.truth(b))
}

func (t translator) Choice(condition, yes, no *node) *node {
	return t.choose(t.truth(condition), yes, no)
}

func (translator) Functions() map[string]string {
	params := make(map[string]string, len(builtins))
	for name, b := range builtins {
		params[name] = b.params
	}
	return params
}

func (t translator) Call(name string, args []*node) (*node, error) {
	return builtins[name].build(t.graph, args)
}
