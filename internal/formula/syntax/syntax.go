// Package syntax reads the formula language. The text of a formula and the names
// of its axes and parameters go in. Out comes a call of a [Builder] for each
// number, axis and operation, or an error that points at the fault and gives a
// remedy. It does no arithmetic.
//
// The text is scanned (token.go), checked (check.go) and parsed by expr
// (parse.go), and then its names are resolved (resolve.go).
package syntax

// A Builder gives a formula its meaning, as values of type V. Parameters, named
// constants and lets never reach it, so it may be handed one V many times.
type Builder[V any] interface {
	Constant(v float64) V
	// Axis returns coordinate k of the point, from 0.
	Axis(k int) V
	// Unary applies one of: + - not
	Unary(operator string, a V) V
	// Binary applies one of: + - * / ^ < <= > >= == != and or
	Binary(operator string, a, b V) V
	// Choice returns condition ? yes : no.
	Choice(condition, yes, no V) V

	// Functions returns the arguments of each function as a message shows them, such
	// as "y, x". A last one of "..." stands for any number more.
	Functions() map[string]string
	// Call applies one of those functions to as many arguments as it takes. An
	// error says what is wrong with them.
	Call(name string, args []V) (V, error)
}

// Parse returns what b makes of text, in which the axes are variables and the
// params are constants.
func Parse[V any](text string, axes []string, params map[string]float64, b Builder[V]) (root V, err error) {
	if err := checkNames(axes, params); err != nil {
		return root, err
	}
	src := &source{functions: b.Functions()}
	tree, err := src.parse(text)
	if err != nil {
		return root, err
	}
	return resolve(b, src, tree, axes, params)
}
