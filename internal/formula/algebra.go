package formula

import "math"

// This file builds arithmetic in forms that are quicker, more accurate or
// easier to bound than the literal ones. Both programs come from the result, so
// a change of rounding here cannot put a value outside its bounds.

// affine returns k*a + offset.
func (g *graph) affine(a *node, k, offset float64) *node {
	if k == 1 && offset == 0 {
		return a
	}
	if a.op == opAffine {
		// Merge the two only if no rounding changes: k*(x-1e12) must stay as it is.
		exact := math.Abs(k) == 1 || isModestPowerOfTwo(k) && isModest(a.k) && a.offset == 0
		if exact && (a.offset == 0 || offset == 0) {
			return g.affine(a.args[0], k*a.k, k*a.offset+offset)
		}
		if math.Abs(a.k) == 1 && a.offset == 0 {
			return g.affine(a.args[0], k*a.k, offset)
		}
	}
	// exp(x)-1 would be 0 on a whole stretch beside x = 0, and Planck's law undefined.
	if a.op == opExp && offset == -k {
		return g.affine(g.call(expm1Function, a.args[0]), k, 0)
	}
	return g.operate(operation{op: opAffine, k: k, offset: offset}, a)
}

// isModest reports whether moving the factor k about is safe from overflow.
func isModest(k float64) bool { return 0x1p-32 <= math.Abs(k) && math.Abs(k) <= 0x1p32 }

func isModestPowerOfTwo(k float64) bool {
	fraction, _ := math.Frexp(k)
	return math.Abs(fraction) == 0.5 && isModest(k)
}

func (g *graph) add(a, b *node) *node {
	switch {
	case b.isFinite() && !a.isConstant():
		return g.affine(a, 1, b.k)
	case a.isFinite() && !b.isConstant():
		return g.affine(b, 1, a.k)
	}
	return g.apply(opAdd, a, b)
}

func (g *graph) sub(a, b *node) *node {
	switch {
	case b.isFinite() && !a.isConstant():
		return g.affine(a, 1, -b.k)
	case a.isFinite() && !b.isConstant():
		return g.affine(b, -1, a.k)
	}
	return g.apply(opSub, a, b)
}

// mul returns a*b, which is 0 wherever an indicator among its factors is.
func (g *graph) mul(a, b *node) *node {
	aOn, a := g.splitIndicator(a)
	bOn, b := g.splitIndicator(b)
	return g.gate(g.and(aOn, bOn), g.product(a, b))
}

func (g *graph) product(a, b *node) *node {
	if b.isConstant() || b.isMultipleOf(a) {
		a, b = b, a
	}
	switch {
	case a.isFinite() && a.k != 0 && !b.isConstant():
		return g.affine(b, a.k, 0)
	case a == b:
		return g.apply(opSquare, a)
	case a.isMultipleOf(b): // -x*x
		return g.affine(g.apply(opSquare, b), a.k, 0)
	}
	return g.apply(opMul, a, b)
}

func (n *node) isMultipleOf(m *node) bool {
	return n.op == opAffine && n.args[0] == m && n.offset == 0 && isModest(n.k)
}

// div returns a/b, which is 0 wherever an indicator among the factors of a is.
func (g *graph) div(a, b *node) *node {
	on, a := g.splitIndicator(a)
	switch {
	case b.isConstant() && isModestPowerOfTwo(b.k):
		return g.gate(on, g.product(a, g.constant(1/b.k)))
	case b.limits.Lo >= 0: // A zero is met from above, so the quotient has a sign.
		return g.gate(on, g.apply(opDivAbs, a, b))
	}
	return g.gate(on, g.apply(opDiv, a, b))
}

// pow returns a^b. A constant exponent gets a quicker form than the general power.
func (g *graph) pow(a, b *node) *node {
	const maxSquared = 1024 // Repeated squaring loses about an ulp for each unit of the exponent.
	const maxRooted = 8     // Half-integer powers up to this go through a square root.
	p := b.k
	switch {
	case a.is(math.E):
		return g.apply(opExp, b)
	case a.isConstant() && p != 0.5 || !b.isFinite() || p == 0: // the general power
	case p == math.Floor(p) && math.Abs(p) <= maxSquared:
		return g.powInt(a, int(p))
	case 2*p == math.Floor(2*p) && math.Abs(p) <= maxRooted:
		root := g.apply(opSqrt, a)
		return g.powInt(root, int(2*p))
	case p != math.Floor(p):
		return g.apply(opExp, g.affine(g.log(a), p, 0))
	}
	return g.call(powFunction, a, b)
}

func (g *graph) powInt(a *node, n int) *node {
	switch {
	case n < 0 && n%2 == 0:
		return g.div(g.constant(1), g.powInt(a, -n))
	case n < 0: // An odd power that underflowed would be a zero of unknown sign.
		return g.powInt(g.div(g.constant(1), a), -n)
	case n == 1:
		return a
	case n == 2:
		return g.apply(opSquare, a)
	}
	return g.operate(operation{op: opPowInt, n: n}, a)
}

func (g *graph) log(a *node) *node {
	if a.fn == besselI0Function { // It overflows in the likelihoods of Rice and von Mises.
		return g.call(logBesselI0Function, a.args[0])
	}
	// log(1+x) would be 0 on a whole stretch beside x = 0.
	if a.op == opAffine && a.offset == 1 {
		return g.call(log1pFunction, g.affine(a.args[0], a.k, 0))
	}
	return g.apply(opLog, a)
}
