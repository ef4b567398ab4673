package refine

import (
	"math"
	"slices"
)

// Up to three dimensions a cell is probed on a lattice: both ends and the
// middle of every axis. Its children inherit two thirds of their probes.
const (
	maxLatticeDim  = 3
	maxLatticeSize = 27
)

// A lattice numbers its probes in base three, with a digit for each axis.
type lattice struct {
	dim, size int
	digits    [maxLatticeSize][maxLatticeDim]uint8
	stride    [maxLatticeDim]int
	lines     [maxLatticeDim][]int // the first probe of each line along an axis
}

func newLattice(dim int) *lattice {
	l := &lattice{dim: dim, size: 1}
	for k := range dim {
		l.stride[k] = l.size
		l.size *= 3
	}
	for i := range l.size {
		for k := range dim {
			l.digits[i][k] = uint8(i / l.stride[k] % 3)
			if l.digits[i][k] == 0 {
				l.lines[k] = append(l.lines[k], i)
			}
		}
	}
	return l
}

// nodes holds the three coordinates of a cell's lattice on each axis.
type nodes [maxLatticeDim][3]float64

func nodesOf(x *box) (n nodes) {
	for k := range n {
		n[k] = [3]float64{x.lo[k], x.middle(k), x.hi[k]}
	}
	return n
}

func (l *lattice) point(n *nodes, i int) point {
	d := &l.digits[i]
	return point{n[0][d[0]], n[1][d[1]], n[2][d[2]]}
}

// probe evaluates the whole lattice of x.
func (l *lattice) probe(g *gauge, x *box, values []float64) {
	n := nodesOf(x)
	for i := range l.size {
		p := l.point(&n, i)
		g.ask(&p)
	}
	copy(values, g.raw())
}

// handDownLattice makes room for the probes of a cell's new children.
func (b *builder) handDownLattice(parent *cell) {
	if b.lattice != nil {
		b.cell(parent.children).lattice = parent.lattice
		b.cell(parent.children + 1).lattice = b.lattices.add()
	}
}

// extendLattices fills the lattices of the parents' children, for which only
// each child's middle plane is new.
func (b *builder) extendLattices(g *gauge, parents []int32) {
	l, plane := b.lattice, b.lattice.size/3
	// Every point is written in full, and the next overwrites the excess.
	points := slices.Grow(g.points, 2*plane*len(parents)*l.dim+maxLatticeDim)
	for _, id := range parents {
		parent := b.cell(id)
		x, k := b.box(parent), parent.axis
		n := nodesOf(&x)
		old := n[k]
		for side := range 2 {
			n[k][0] = middle(old[side], old[side+1])
			for _, i := range l.lines[k] {
				d, p := l.digits[i], (*[maxLatticeDim]float64)(points[len(points):cap(points)])
				p[0], p[1], p[2] = n[0][d[0]], n[1][d[1]], n[2][d[2]]
				points = points[:len(points)+l.dim]
			}
		}
	}
	g.points = points
	fresh := g.raw()
	for _, id := range parents {
		parent := b.cell(id)
		lower, upper := b.lattices.row(parent.lattice), b.lattices.row(b.cell(parent.children+1).lattice)
		step := l.stride[parent.axis]
		for j, i := range l.lines[parent.axis] {
			upper[i], upper[i+step], upper[i+2*step] = lower[i+step], fresh[plane+j], lower[i+2*step]
			lower[i+step], lower[i+2*step] = fresh[j], upper[i]
		}
		fresh = fresh[2*plane:]
	}
}

// mended returns values, or a copy in which all are valid. A lattice keeps them
// as they came, since what stands in for 0/0 in a cell does not suit its children.
func (l *lattice) mended(g *gauge, values []float64, x *box) []float64 {
	zero := g.zero()
	for i, v := range values {
		if !(v >= zero) {
			values = append(g.valid[:0], values...)
			n := nodesOf(x)
			values[i] = g.mend(l.point(&n, i), v, *x)
		}
	}
	return values
}

// read bounds the density on x from its lattice of values.
//
// A smooth function passes its highest probe by at most an eighth of its downward
// second differences, summed over the axes, and one with a kink by half; likewise
// its lowest, by the upward ones. So the margin shrinks as the square of the cell.
func (l *lattice) read(g *gauge, values []float64, x *box, r *reading) {
	values = l.mended(g, values, x)
	least, top := values[0], values[0]
	for _, v := range values {
		if v > top {
			top = v
		}
		if v < least {
			least = v
		}
	}
	r.top = g.toLog(top)
	r.enclosure, r.best.value = enclosure{logZero, r.top}, logZero
	r.rough = r.top == inf

	if !math.IsInf(r.top, 0) {
		heights, unit := values, top
		if g.log || math.Abs(r.top) > 600 { // Differences would overflow, or lose their digits.
			heights, unit, least = g.shares[:len(values)], 1, math.Exp(g.toLog(least)-r.top)
			for i, v := range values {
				heights[i] = math.Exp(g.toLog(v) - r.top)
			}
		}
		above, below := 0.0, 0.0 // the margins
		for k := range l.dim {
			variation, up, down := l.along(k, heights)
			r.variation[k] = -variation
			bend := max(up, down)
			above, below = above+bend/32, below+bend/32
			if variation < 3*bend*float64(len(l.lines[k])) { // Or else it is too steep to turn back.
				above, below = above+down/2, below+up/2
			}
			if bend > (unit-least)/2 && bend > 1e-9*unit && !r.rough {
				r.rough = l.kinkedAlong(g, k, heights, values)
			}
		}
		if r.rough { // A jump is no sign of a peak, and a climb will look for one.
			above, below = min(max(above, below), unit/4), max(above, below)
		}
		if least > below {
			r.low = r.top + math.Log((least-below)/unit)
		}
		// Padé's approximant of log(1+m), which is cheaper and never less.
		m := above / unit
		r.high = r.top + m*(6+m)/(6+4*m)
	}
	if r.rough {
		n := nodesOf(x)
		r.best = sighting{l.point(&n, argMax(values)), r.top}
	}
}

// along returns the total variation along axis k, and the largest second
// differences upward and downward.
func (l *lattice) along(k int, v []float64) (variation, up, down float64) {
	step := l.stride[k]
	for _, i := range l.lines[k] {
		first, second := v[i+step]-v[i], v[i+2*step]-v[i+step]
		variation += math.Abs(first) + math.Abs(second)
		up, down = max(up, second-first), max(down, first-second)
	}
	return variation, up, down
}

// kinkedAlong reports whether the line along axis k that bends most is kinked.
// A steep tail bends too, but its logarithm does not.
func (l *lattice) kinkedAlong(g *gauge, k int, heights, values []float64) bool {
	step, most, line := l.stride[k], 0.0, 0
	for _, i := range l.lines[k] {
		if bend := math.Abs(heights[i] - 2*heights[i+step] + heights[i+2*step]); bend > most {
			most, line = bend, i
		}
	}
	return kinked(g.toLog(values[line]), g.toLog(values[line+step]), g.toLog(values[line+2*step]))
}
