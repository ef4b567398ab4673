package compose

import (
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/formula"
)

// A value is a subexpression, with what is known of its form. If it has exponents, it is
//
//	rest * the product of distances[i]^exponents[i]
//
// or, if it is logarithmic,
//
//	rest + the sum of exponents[i] * log(distances[i]).
type value struct {
	node        formula.Node
	rest        formula.Node
	exponents   []float64
	logarithmic bool
}

const (
	// cancelled is the size below which a sum of exponents is only rounding error.
	cancelled = 1e-14
	// modestPower is the most to which factors are raised one by one, lest one overflow alone.
	modestPower = 4
)

// A collector does arithmetic on values, and keeps their forms for as long as it can.
type collector struct {
	formula.Composer
	// distances are never negative where the density is used.
	distances []formula.Node
}

// distance notes that n is never negative, and returns it as a value.
func (c *collector) distance(n formula.Node) value {
	_, constant := formula.ConstantOf(n)
	if !constant && !slices.Contains(c.distances, n) {
		c.distances = append(c.distances, n)
	}
	return value{node: n}
}

// asProduct returns v in the first form.
func (c *collector) asProduct(v value) (rest formula.Node, exponents []float64) {
	rest = v.node
	if v.exponents != nil && !v.logarithmic {
		rest = v.rest
		exponents = v.exponents
	}
	i := slices.Index(c.distances, rest)
	if i < 0 {
		return rest, exponents
	}
	own := make([]float64, i+1)
	own[i] = 1
	return c.Constant(1), combine(exponents, 1, own)
}

// asSum returns v in the second form.
func asSum(v value) (rest formula.Node, exponents []float64) {
	if v.logarithmic {
		return v.rest, v.exponents
	}
	return v.node, nil
}

// combine returns a + factor*b, or nil if that is all zero.
func combine(a []float64, factor float64, b []float64) []float64 {
	sum := make([]float64, max(len(a), len(b)))
	copy(sum, a)
	for i, exponent := range b {
		sum[i] += float64(factor * exponent)
		if math.Abs(sum[i]) < cancelled {
			sum[i] = 0
		}
	}
	if !slices.ContainsFunc(sum, func(exponent float64) bool { return exponent != 0 }) {
		return nil
	}
	return sum
}

// product returns the value of the first form.
func (c *collector) product(rest formula.Node, exponents []float64) value {
	v := value{node: rest, rest: rest, exponents: exponents}
	for i, exponent := range exponents {
		if exponent != 0 {
			v.node = c.Binary("*", v.node, c.Binary("^", c.distances[i], c.Constant(exponent)))
		}
	}
	return v
}

// sum returns the value of the second form.
func (c *collector) sum(rest formula.Node, exponents []float64) value {
	v := value{node: rest, rest: rest, exponents: exponents, logarithmic: exponents != nil}
	for i, exponent := range exponents {
		if exponent != 0 {
			v.node = c.Binary("+", v.node, c.Binary("*", c.Constant(exponent), c.apply("log", c.distances[i])))
		}
	}
	return v
}

// apply calls a function that takes any one argument.
func (c *collector) apply(function string, argument formula.Node) formula.Node {
	result, _ := c.Call(function, []formula.Node{argument})
	return result
}

func (c *collector) constant(v float64) value { return value{node: c.Constant(v)} }

func (c *collector) binary(operator string, a, b value) value {
	switch operator {
	case "+", "-":
		return c.add(operator, a, b)
	case "*", "/":
		return c.multiply(operator, a, b)
	case "^":
		return c.raise(a, b)
	}
	return value{node: c.Binary(operator, a.node, b.node)}
}

// add applies + or -.
func (c *collector) add(operator string, a, b value) value {
	sign := 1.0
	if operator == "-" {
		sign = -1
	}
	switch c.Constant(0) {
	case b.node:
		return a
	case a.node:
		return c.multiply("*", c.constant(sign), b)
	}
	restA, exponentsA := asSum(a)
	restB, exponentsB := asSum(b)
	return c.sum(c.Binary(operator, restA, restB), combine(exponentsA, sign, exponentsB))
}

// multiply applies * or /.
func (c *collector) multiply(operator string, a, b value) value {
	if b.logarithmic && operator == "*" {
		a, b = b, a
	}
	factor, constant := formula.ConstantOf(b.node)
	sign := 1.0
	if operator == "/" {
		factor = 1 / factor
		sign = -1
	}
	if a.logarithmic && constant && !math.IsInf(factor, 0) {
		return c.sum(c.Binary(operator, a.rest, b.node), combine(nil, factor, a.exponents))
	}
	restA, exponentsA := c.asProduct(a)
	restB, exponentsB := c.asProduct(b)
	return c.product(c.Binary(operator, restA, restB), combine(exponentsA, sign, exponentsB))
}

func (c *collector) raise(a, b value) value {
	power, constant := formula.ConstantOf(b.node)
	rest, exponents := c.asProduct(a)
	if !constant || rest != c.Constant(1) && math.Abs(power) > modestPower {
		return value{node: c.Binary("^", a.node, b.node)}
	}
	return c.product(c.Binary("^", rest, b.node), combine(nil, power, exponents))
}

func (c *collector) log(a value) value {
	rest, exponents := c.asProduct(a)
	return c.sum(c.apply("log", rest), exponents)
}

func (c *collector) exp(a value) value {
	rest, exponents := asSum(a)
	if slices.ContainsFunc(exponents, func(exponent float64) bool { return math.Abs(exponent) > modestPower }) {
		return value{node: c.apply("exp", a.node)}
	}
	return c.product(c.apply("exp", rest), exponents)
}

func (c *collector) call(function string, arguments []value) (value, error) {
	switch function {
	case "sqrt":
		return c.raise(arguments[0], c.constant(0.5)), nil
	case "pow":
		return c.raise(arguments[0], arguments[1]), nil
	case "log":
		return c.log(arguments[0]), nil
	case "exp":
		return c.exp(arguments[0]), nil
	}
	nodes := make([]formula.Node, len(arguments))
	for i, argument := range arguments {
		nodes[i] = argument.node
	}
	result, err := c.Call(function, nodes)
	return value{node: result}, err
}
