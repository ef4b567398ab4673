package syntax

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/expr-lang/expr/ast"
)

// A resolver walks the parser's tree, and gives each name its value.
type resolver[V any] struct {
	Builder[V]
	src    *source
	axes   []string
	params map[string]float64
	scope  map[string]V
	done   map[ast.Node]V // a < b < c holds b twice
	err    error          // the first fault; the walk goes on with a placeholder
}

func resolve[V any](b Builder[V], src *source, tree ast.Node, axes []string, params map[string]float64) (V, error) {
	r := resolver[V]{Builder: b, src: src, axes: axes, params: params, scope: map[string]V{}, done: map[ast.Node]V{}}
	for _, values := range []map[string]float64{constants, params} {
		for name, v := range values {
			r.scope[name] = b.Constant(v)
		}
	}
	for k, name := range axes {
		r.scope[name] = b.Axis(k)
	}
	root := r.value(tree)
	return root, r.err
}

func (r *resolver[V]) value(tree ast.Node) V {
	if r.err != nil {
		return r.Constant(0)
	}
	n, ok := r.done[tree]
	if !ok {
		n = r.build(tree)
		r.done[tree] = n
	}
	return n
}

func (r *resolver[V]) build(tree ast.Node) V {
	switch tree := tree.(type) {
	case *ast.IdentifierNode:
		return r.atom(r.src.token(tree.Value))
	case *ast.UnaryNode:
		return r.Unary(tree.Operator, r.value(tree.Node))
	case *ast.BinaryNode:
		operator := tree.Operator
		if operator == "&&" { // as expr joins a chain of comparisons
			operator = "and"
		}
		return r.Binary(operator, r.value(tree.Left), r.value(tree.Right))
	case *ast.ConditionalNode:
		return r.Choice(r.value(tree.Cond), r.value(tree.Exp1), r.value(tree.Exp2))
	case *ast.VariableDeclaratorNode:
		return r.let(r.src.token(tree.Name).text, r.value(tree.Value), tree.Expr)
	case *ast.CallNode:
		if callee, ok := tree.Callee.(*ast.IdentifierNode); ok {
			return r.invoke(r.src.token(callee.Value), tree.Arguments)
		}
	}
	// Our tokens can form nothing else but a sequence.
	r.err = errors.New(`syntax error in the formula: ";" only ends a let, as in: let a = value; formula`)
	return r.Constant(0)
}

func (r *resolver[V]) inScope(name string) bool {
	_, ok := r.scope[name]
	return ok
}

func (r *resolver[V]) let(name string, value V, body ast.Node) V {
	outer, shadows := r.scope[name]
	r.scope[name] = value
	result := r.value(body)
	if shadows {
		r.scope[name] = outer
	} else {
		delete(r.scope, name)
	}
	return result
}

func (r *resolver[V]) fail(at token, fault, remedy string) V {
	if r.err == nil {
		r.err = r.src.errorAt(at.pos, fault, remedy)
	}
	return r.Constant(0)
}

// atom returns the value of a number or a name.
func (r *resolver[V]) atom(at token) V {
	if at.kind == numberToken {
		return r.Constant(at.value)
	}
	if n, ok := r.scope[at.text]; ok {
		return n
	}
	if r.src.isFunction(at.text) {
		remedy := fmt.Sprintf("call the function as %s(...), or give a parameter of this name; %s", at.text, r.known())
		return r.fail(at, fmt.Sprintf("unknown name %q", at.text), remedy)
	}
	remedy := "make it an axis or give it as a parameter"
	for _, name := range slices.Sorted(maps.Keys(r.scope)) {
		if strings.EqualFold(name, at.text) {
			remedy = fmt.Sprintf("write %s, or %s", name, remedy)
			break
		}
		if rest, ok := strings.CutPrefix(at.text, name); ok && r.inScope(rest) {
			remedy = fmt.Sprintf("write %s*%s, or %s", name, rest, remedy)
			break
		}
	}
	return r.fail(at, fmt.Sprintf("unknown name %q", at.text), remedy+"; "+r.known())
}

// known lists the names that the formula may use, for a message.
func (r *resolver[V]) known() string {
	list := "the axes are " + strings.Join(r.axes, ", ")
	if len(r.params) == 0 {
		return list + " and there are no parameters"
	}
	return list + " and the parameters are " + strings.Join(slices.Sorted(maps.Keys(r.params)), ", ")
}

func (r *resolver[V]) invoke(at token, arguments []ast.Node) V {
	params, ok := r.src.functions[at.text]
	if !ok {
		return r.fail(at, fmt.Sprintf("unknown function %q", at.text), r.functionRemedy(at.text))
	}
	needed, variadic := strings.CutSuffix(params, ", ...")
	arity := 1 + strings.Count(needed, ",")
	if len(arguments) < arity || len(arguments) > arity && !variadic {
		fault := fmt.Sprintf("wrong number of arguments (%d) for %s", len(arguments), at.text)
		return r.fail(at, fault, fmt.Sprintf("write %s(%s)", at.text, params))
	}
	args := make([]V, len(arguments))
	for i, argument := range arguments {
		args[i] = r.value(argument)
	}
	if r.err != nil {
		return r.Constant(0)
	}
	n, err := r.Call(at.text, args)
	if err != nil {
		return r.fail(at, "bad argument for "+at.text, err.Error())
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

func (r *resolver[V]) functionRemedy(name string) string {
	lower := strings.ToLower(name)
	switch {
	case r.inScope(name):
		return fmt.Sprintf("to multiply, write %s*(...)", name)
	case r.src.isFunction(lower):
		return "write " + lower
	case r.src.isFunction("bessel" + lower):
		return "write bessel" + lower
	case foreignFunctions[lower] != "":
		return "write " + foreignFunctions[lower]
	}
	return "the functions are " + strings.Join(slices.Sorted(maps.Keys(r.src.functions)), ", ")
}
