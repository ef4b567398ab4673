package formula

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/expr-lang/expr/ast"
)

// A translator turns the parser's tree into nodes of a graph.
type translator struct {
	*graph
	src    *source
	axes   []string
	params map[string]float64
	scope  map[string]*node
	done   map[ast.Node]*node // a < b < c holds b twice
	err    error              // the first fault; translation goes on with a placeholder
}

func translate(g *graph, src *source, tree ast.Node, axes []string, params map[string]float64) (*node, error) {
	t := translator{graph: g, src: src, axes: axes, params: params, scope: map[string]*node{}, done: map[ast.Node]*node{}}
	for _, values := range []map[string]float64{constants, params} {
		for name, v := range values {
			t.scope[name] = g.constant(v)
		}
	}
	for k, name := range axes {
		t.scope[name] = g.axis(k)
	}
	root := t.value(tree)
	return root, t.err
}

func (t *translator) value(tree ast.Node) *node {
	if t.err != nil {
		return t.constant(0)
	}
	n, ok := t.done[tree]
	if !ok {
		n = t.build(tree)
		t.done[tree] = n
	}
	return n
}

func (t *translator) build(tree ast.Node) *node {
	switch tree := tree.(type) {
	case *ast.IdentifierNode:
		return t.atom(t.src.token(tree.Value))
	case *ast.UnaryNode:
		return t.unary(tree.Operator, t.value(tree.Node))
	case *ast.BinaryNode:
		return t.binary(tree.Operator, t.value(tree.Left), t.value(tree.Right))
	case *ast.ConditionalNode:
		return t.choose(t.truth(t.value(tree.Cond)), t.value(tree.Exp1), t.value(tree.Exp2))
	case *ast.VariableDeclaratorNode:
		return t.let(t.src.token(tree.Name).text, t.value(tree.Value), tree.Expr)
	case *ast.CallNode:
		if callee, ok := tree.Callee.(*ast.IdentifierNode); ok {
			return t.invoke(t.src.token(callee.Value), tree.Arguments)
		}
	}
	// Our tokens can form nothing else but a sequence.
	t.err = errors.New(`syntax error in the formula: ";" only ends a let, as in: let a = value; formula`)
	return t.constant(0)
}

func (t *translator) let(name string, value *node, body ast.Node) *node {
	outer, shadows := t.scope[name]
	t.scope[name] = value
	result := t.value(body)
	if shadows {
		t.scope[name] = outer
	} else {
		delete(t.scope, name)
	}
	return result
}

func (t *translator) fail(at token, fault, remedy string) *node {
	if t.err == nil {
		t.err = t.src.errorAt(at.pos, fault, remedy)
	}
	return t.constant(0)
}

func (t *translator) atom(at token) *node {
	if at.kind == numberToken {
		return t.constant(at.value)
	}
	if n := t.scope[at.text]; n != nil {
		return n
	}
	if isFunction(at.text) {
		return t.fail(at, fmt.Sprintf("unknown name %q", at.text), fmt.Sprintf("call the function as %s(...), or give a parameter of this name; %s", at.text, t.known()))
	}
	remedy := "make it an axis or give it as a parameter"
	for _, name := range slices.Sorted(maps.Keys(t.scope)) {
		if strings.EqualFold(name, at.text) {
			remedy = fmt.Sprintf("write %s, or %s", name, remedy)
			break
		}
		if rest, ok := strings.CutPrefix(at.text, name); ok && t.scope[rest] != nil {
			remedy = fmt.Sprintf("write %s*%s, or %s", name, rest, remedy)
			break
		}
	}
	return t.fail(at, fmt.Sprintf("unknown name %q", at.text), remedy+"; "+t.known())
}

func (t *translator) known() string {
	list := "the axes are " + strings.Join(t.axes, ", ")
	if len(t.params) == 0 {
		return list + " and there are no parameters"
	}
	return list + " and the parameters are " + strings.Join(slices.Sorted(maps.Keys(t.params)), ", ")
}

func (t *translator) unary(operator string, a *node) *node {
	switch operator {
	case "-":
		return t.mul(t.constant(-1), a)
	case "not":
		return t.not(t.truth(a))
	}
	return a
}

func (t *translator) binary(operator string, a, b *node) *node {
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
	return t.and(t.truth(a), t.truth(b)) // and, or the && of a chain of comparisons
}

func (t *translator) invoke(at token, arguments []ast.Node) *node {
	b, ok := builtins[at.text]
	if !ok {
		return t.fail(at, fmt.Sprintf("unknown function %q", at.text), t.functionRemedy(at.text))
	}
	if n := len(arguments); n < b.arity || n > b.arity && !b.variadic {
		return t.fail(at, fmt.Sprintf("wrong number of arguments (%d) for %s", n, at.text), fmt.Sprintf("write %s(%s)", at.text, b.params))
	}
	args := make([]*node, len(arguments))
	for i, argument := range arguments {
		args[i] = t.value(argument)
	}
	if t.err != nil {
		return t.constant(0)
	}
	n, err := b.build(t.graph, args)
	if err != nil {
		return t.fail(at, "bad argument for "+at.text, err.Error())
	}
	return n
}

// foreignFunctions says how to write functions from other languages.
var foreignFunctions = map[string]string{
	"ln": "log(x)", "lg": "log10(x)", "log2": "log(x)/log(2)", "power": "x^y", "cbrt": "x^(1/3)",
	"fabs": "abs(x)", "ceil": "-floor(-x)", "round": "floor(x+0.5)", "sign": "(x>0)-(x<0)", "mod": "a-b*floor(a/b)",
	"arcsin": "asin(x)", "arccos": "acos(x)", "arctan": "atan(x)", "arctan2": "atan2(y, x)",
	"sec": "1/cos(x)", "csc": "1/sin(x)", "cot": "1/tan(x)", "sech": "1/cosh(x)", "sinc": "sin(x)/x",
	"tgamma": "gamma(x)", "gammaln": "lgamma(x)", "loggamma": "lgamma(x)", "factorial": "gamma(n+1)",
	"beta": "exp(lgamma(a)+lgamma(b)-lgamma(a+b))", "heaviside": "(x>0)", "step": "(x>0)",
	"if": "condition ? a : b", "where": "condition ? a : b", "ifelse": "condition ? a : b",
}

func (t *translator) functionRemedy(name string) string {
	lower := strings.ToLower(name)
	switch {
	case t.scope[name] != nil:
		return fmt.Sprintf("to multiply, write %s*(...)", name)
	case isFunction(lower):
		return "write " + lower
	case isFunction("bessel" + lower):
		return "write bessel" + lower
	case foreignFunctions[lower] != "":
		return "write " + foreignFunctions[lower]
	}
	return "the functions are " + strings.Join(slices.Sorted(maps.Keys(builtins)), ", ")
}
