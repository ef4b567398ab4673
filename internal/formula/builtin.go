package formula

// A builtin is a function as a formula names it.
type builtin struct {
	params string // as syntax.Builder lists them, which settles how many it takes
	build  func(g *graph, args []*node) (*node, error)
}

var builtins = map[string]builtin{
	"exp":      opcodeBuiltin(opExp),
	"expm1":    functionBuiltin(expm1Function),
	"log":      unaryBuiltin((*graph).log),
	"log1p":    functionBuiltin(log1pFunction),
	"log10":    functionBuiltin(log10Function),
	"sqrt":     opcodeBuiltin(opSqrt),
	"abs":      opcodeBuiltin(opAbs),
	"floor":    functionBuiltin(floorFunction),
	"min":      foldBuiltin(operation{op: opMin}),
	"max":      foldBuiltin(operation{op: opMax}),
	"hypot":    foldBuiltin(operation{op: opCall, fn: hypotFunction}),
	"sin":      functionBuiltin(sinFunction),
	"cos":      functionBuiltin(cosFunction),
	"tan":      functionBuiltin(tanFunction),
	"asin":     functionBuiltin(asinFunction),
	"acos":     functionBuiltin(acosFunction),
	"atan":     functionBuiltin(atanFunction),
	"sinh":     functionBuiltin(sinhFunction),
	"cosh":     functionBuiltin(coshFunction),
	"tanh":     functionBuiltin(tanhFunction),
	"erf":      functionBuiltin(erfFunction),
	"erfc":     functionBuiltin(erfcFunction),
	"gamma":    functionBuiltin(gammaFunction),
	"lgamma":   functionBuiltin(lgammaFunction),
	"besselj0": functionBuiltin(besselJ0Function),
	"besselj1": functionBuiltin(besselJ1Function),
	"besseli0": functionBuiltin(besselI0Function),
	"besseli1": functionBuiltin(besselI1Function),
	"besselk0": functionBuiltin(besselK0Function),
	"besselk1": functionBuiltin(besselK1Function),
	"stable":   {params: "x, alpha, beta", build: (*graph).stable},
	"pow": {params: "x, y", build: func(g *graph, args []*node) (*node, error) {
		return g.pow(args[0], args[1]), nil
	}},
	"atan2": {params: "y, x", build: func(g *graph, args []*node) (*node, error) {
		return g.call(atan2Function, args...), nil
	}},
}

func unaryBuiltin(build func(*graph, *node) *node) builtin {
	return builtin{params: "x", build: func(g *graph, args []*node) (*node, error) { return build(g, args[0]), nil }}
}

func opcodeBuiltin(op opcode) builtin {
	return unaryBuiltin(func(g *graph, x *node) *node { return g.apply(op, x) })
}

func functionBuiltin(fn *function) builtin {
	return unaryBuiltin(func(g *graph, x *node) *node { return g.call(fn, x) })
}

// foldBuiltin extends an associative operation to two or more arguments.
func foldBuiltin(o operation) builtin {
	return builtin{params: "a, b, ...", build: func(g *graph, args []*node) (*node, error) {
		result := args[0]
		for _, arg := range args[1:] {
			result = g.operate(o, result, arg)
		}
		return result, nil
	}}
}
