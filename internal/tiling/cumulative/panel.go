package cumulative

import (
	"math"
	"slices"
)

// lobatto holds Chebyshev's extrema on [0, 1], in an order that keeps every
// leading few well spread.
var lobatto = [...]float64{0, 1, 0.5, 0.14644660940672624, 0.8535533905932737,
	0.3086582838174551, 0.6913417161825449, 0.038060233744356624, 0.9619397662556434}

const nodeCount = len(lobatto)

// A panel is a stretch on which the density is taken to be a polynomial.
type panel struct {
	lo, hi float64
	mass   float64
	// maxError estimates the error in the mass of any part of it.
	// It is 0 unless it was fitted to the density's values.
	maxError float64
	// The mass of the first share t of the stretch is t times this polynomial of t.
	terms [nodeCount]float64
}

func (p *panel) width() float64 { return p.hi - p.lo }

func (p *panel) massUpTo(t float64) float64 { return max(0, t*horner(p.terms[:], t)) }

func (p *panel) scale(factor float64) {
	p.mass *= factor
	for k := range p.terms {
		p.terms[k] *= factor
	}
}

func levelPanel(lo, hi, mass float64) panel {
	return panel{lo: lo, hi: hi, mass: mass, terms: [nodeCount]float64{mass}}
}

// appendNodes appends the distinct points at which to read the density on
// [lo, hi]. They keep just clear of the ends, where it may jump or be undefined.
func appendNodes(nodes []float64, lo, hi float64) []float64 {
	const (
		clearance   = 0x1p-44 // as a share of the width; the mass so near an end is negligible
		leastFloats = 32      // a narrower stretch has no floats to spare
	)
	first := len(nodes)
	width := hi - lo
	for _, t := range lobatto {
		x := min(lo+t*width, hi)
		if width > leastFloats*spacing(max(-lo, hi)) {
			x = max(x, lo+max(width*clearance, spacing(lo)))
			x = min(x, hi-max(width*clearance, spacing(hi)))
		}
		if !slices.Contains(nodes[first:], x) {
			nodes = append(nodes, x)
		}
	}
	return nodes
}

// fitPanel returns the panel through the masses that [lo, hi] would have at the
// density of each node, and an estimate of its error. It uses the nodes as they
// were rounded, which matters where floats are sparse.
func fitPanel(lo, hi float64, nodes, masses []float64) (p panel, misfit float64) {
	p = panel{lo: lo, hi: hi}
	var places [nodeCount]float64
	for i, x := range nodes {
		places[i] = (x - lo) / (hi - lo)
	}
	n := copy(p.terms[:], masses)
	divideDifferences(places[:n], p.terms[:n])
	for k := max(n-2, 1); k < n; k++ {
		misfit += math.Ldexp(math.Abs(p.terms[k]), 1-2*k) // the size of Chebyshev's term
	}
	expandNewton(places[:n], p.terms[:n])
	for k := range n {
		p.terms[k] /= float64(k + 1)
		p.mass += p.terms[k]
	}
	// A polynomial that fits this badly may swing below zero.
	const wild = 1e-3
	if !(misfit <= wild*p.mass) {
		least, most := slices.Min(masses), slices.Max(masses)
		return levelPanel(lo, hi, least/2+most/2), most/2 - least/2
	}
	return p, misfit
}

// divideDifferences turns the values at the places into the coefficients of
// Newton's form of the polynomial through them.
func divideDifferences(places, c []float64) {
	for order := 1; order < len(c); order++ {
		for i := len(c) - 1; i >= order; i-- {
			c[i] = (c[i] - c[i-1]) / (places[i] - places[i-order])
		}
	}
}

// expandNewton turns those coefficients into the ones of the powers.
func expandNewton(places, c []float64) {
	for k := len(c) - 2; k >= 0; k-- {
		for i := k; i < len(c)-1; i++ {
			c[i] -= places[k] * c[i+1]
		}
	}
}

func horner(c []float64, t float64) (sum float64) {
	for _, term := range slices.Backward(c) {
		sum = sum*t + term
	}
	return sum
}

// spacing returns the distance from x to the next float away from zero.
func spacing(x float64) float64 {
	x = math.Abs(x)
	return math.Nextafter(x, math.Inf(1)) - x
}

// middle returns the middle of [lo, hi], and whether it lies between them.
func middle(lo, hi float64) (mid float64, ok bool) {
	mid = lo + (hi-lo)/2
	return mid, lo < mid && mid < hi
}
