// Package compose rewrites a formula in the coordinates that are tiled, so that interval
// arithmetic can still bound it. A fixed axis becomes a constant. An axis y whose limits
// depend on earlier axes becomes lower + u*(upper-lower) for u from 0 to 1, and the formula
// is multiplied by that width.
//
// Mere substitution would spoil a pole on a limit. On the triangle 0 < y < 1-x, the factor
// 1-x-y of a Dirichlet density would become (1-x) - u*(1-x), which near u = 1 is all rounding
// error. So the formula passes through two rewritings on its way to being compiled:
//
//  1. A polynomial that is zero on a limit is divided by the distance from it (factor.go).
//     Here that gives (1-x)*(1-u).
//  2. The powers of each such distance are collected (powers.go). Otherwise the bounds of
//     (1-x)^-0.5 * (1-x)^-0.5 * (1-x) would be infinite at x = 1.
//
// The Dirichlet density then is a product of two beta densities, with poles along the axes.
package compose

import (
	"math"

	"github.com/hypertile/hypertile/internal/formula"
	"github.com/hypertile/hypertile/internal/formula/syntax"
	"github.com/hypertile/hypertile/internal/numeric/geom"
)

// A Source is the text of a formula with the values of its parameters.
type Source struct {
	Text   string
	Params map[string]float64
}

// An End is the lower or the upper end of an axis.
type End struct {
	// Limit has no text if the end is Value.
	Limit Source
	// Value may be infinite. A limit is held within it if Clamp is set.
	Value float64
	Clamp bool
}

func (e End) isInfinite() bool { return e.Limit.Text == "" && math.IsInf(e.Value, 0) }

// An Axis is a variable of the formula.
type Axis struct {
	Name         string
	Lower, Upper End
	// Fixed leaves the axis out, with the value of its lower end.
	Fixed bool
	// Stretched maps it from a standard range. Otherwise the density is zero beyond any limits.
	Stretched bool
}

// A composition is the syntax.Builder of one formula.
type composition struct {
	factorer
	names  []string
	axes   []*term      // the value of each so far
	inside formula.Node // the condition that no range is empty
	widths []value      // whose product is the Jacobian
}

// Formula returns the density, or its logarithm, on the axes that are not fixed. Identities are
// tested at the trial points, which should be spread over the new coordinates' box.
func Formula(density Source, log bool, axes []Axis, trial []geom.Point) (*formula.Formula, error) {
	c := &composition{factorer: newFactorer(trial)}
	c.inside = c.powers.Constant(1)
	for _, a := range axes {
		c.names = append(c.names, a.Name)
	}
	dim := 0
	for _, a := range axes {
		if a.Fixed {
			c.axes = append(c.axes, c.Constant(a.Lower.Value))
			continue
		}
		if err := c.addAxis(a, dim); err != nil {
			return nil, err
		}
		dim++
	}
	root, err := c.parse(density)
	if err != nil {
		return nil, err
	}
	return c.powers.Compile(c.weighted(c.factored(root), log), dim), nil
}

func (c *composition) parse(s Source) (*term, error) {
	return syntax.Parse(s.Text, c.names, s.Params, c)
}

// Axis returns a placeholder for an axis that is still to come, which no limit uses.
func (c *composition) Axis(k int) *term {
	if k >= len(c.axes) {
		return c.Constant(0)
	}
	return c.axes[k]
}

// addAxis defines the next variable in terms of the given new coordinate.
func (c *composition) addAxis(a Axis, coordinate int) error {
	lower, err := c.end(a.Lower, "max")
	if err != nil {
		return err
	}
	upper, err := c.end(a.Upper, "min")
	if err != nil {
		return err
	}
	u := c.powers.Axis(coordinate)
	var x *term
	switch {
	case !a.Stretched:
		x = leaf(value{node: u})
		if a.Lower.Limit.Text != "" {
			c.require(lower.node, "<=", u)
		}
		if a.Upper.Limit.Text != "" {
			c.require(u, "<=", upper.node)
		}
	case a.Upper.isInfinite():
		distance := c.powers.distance(u)
		x = c.variable(c.powers.binary("+", lower.value, distance), edge{lower, distance, +1})
	case a.Lower.isInfinite():
		distance := c.powers.distance(c.powers.Unary("-", u))
		x = c.variable(c.powers.binary("-", upper.value, distance), edge{upper, distance, -1})
	default:
		x = c.between(lower, upper, u)
	}
	c.axes = append(c.axes, x)
	return nil
}

// between returns the variable that is a share u of the way from lower to upper.
func (c *composition) between(lower, upper *term, u formula.Node) *term {
	p := c.powers
	width := c.factored(c.Binary("-", upper, lower))
	rest, _ := p.asProduct(width)
	c.require(p.Constant(0), "<", rest)
	p.distance(rest)
	width = p.product(p.asProduct(width)) // with rest among the distances
	c.widths = append(c.widths, width)

	above := p.binary("*", width, p.distance(u))
	below := p.binary("*", width, p.distance(p.Binary("-", p.Constant(1), u)))
	return c.variable(p.binary("+", lower.value, above), edge{lower, above, +1}, edge{upper, below, -1})
}

// end returns the value of an end. The function named by clamp holds a limit within the box.
func (c *composition) end(e End, clamp string) (*term, error) {
	if e.Limit.Text == "" {
		return c.Constant(e.Value), nil
	}
	limit, err := c.parse(e.Limit)
	if err != nil || !e.Clamp {
		return limit, err
	}
	return c.Call(clamp, []*term{limit, c.Constant(e.Value)})
}

// require makes the density zero unless a comparison holds.
func (c *composition) require(a formula.Node, comparison string, b formula.Node) {
	c.inside = c.powers.Binary("and", c.inside, c.powers.Binary(comparison, a, b))
}

// weighted returns the density times the Jacobian, and zero where a range is empty.
func (c *composition) weighted(density value, log bool) formula.Node {
	p := c.powers
	zero := 0.0
	if log {
		zero = math.Inf(-1)
	}
	for _, width := range c.widths {
		if log {
			density = p.binary("+", density, p.log(width))
		} else {
			density = p.binary("*", density, width)
		}
	}
	return p.Choice(c.inside, density.node, p.Constant(zero))
}
