package bounds

import (
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/tree"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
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
	// values has a row for each leaf, as the density gave them: what stands in for
	// 0/0 in a cell does not suit its children.
	values tree.Pages[float64]
}

func newLattice(dim int) *lattice {
	l := &lattice{dim: dim, size: 1}
	for k := range dim {
		l.stride[k] = l.size
		l.size *= 3
	}
	l.values.Width = l.size
	for i := range l.size {
		for k := range dim {
			if l.digits[i][k] = uint8(i / l.stride[k] % 3); l.digits[i][k] == 0 {
				l.lines[k] = append(l.lines[k], i)
			}
		}
	}
	return l
}

func (l *lattice) point(x *geom.Box, i int) (p geom.Point) {
	for k := range l.dim {
		p[k] = x.Node(k, int(l.digits[i][k]))
	}
	return p
}

// probe evaluates the whole lattice of x.
func (l *lattice) probe(e *eval.Evaluator, x *geom.Box, values []float64) {
	for i := range l.size {
		p := l.point(x, i)
		e.Queue(&p)
	}
	copy(values, e.Raw())
}

// extendLattices fills the lattices of the parents' children, for which only
// each child's middle plane is new.
func (p *probed) extendLattices(e *eval.Evaluator, parents []tree.ID) {
	l, plane := p.lattice, p.lattice.size/3
	rows := e.Reserve(2 * plane * len(parents))
	for _, id := range parents {
		x, k := p.Tree.Box(id), p.Cell(id).Axis
		var n [maxLatticeDim][3]float64
		for j := range l.dim {
			n[j] = [3]float64{x.Lo[j], x.Middle(j), x.Hi[j]}
		}
		old := n[k]
		for side := range 2 {
			n[k][0] = geom.Middle(old[side], old[side+1])
			for _, i := range l.lines[k] {
				d, row := l.digits[i], (*[maxLatticeDim]float64)(rows)
				row[0], row[1], row[2], rows = n[0][d[0]], n[1][d[1]], n[2][d[2]], rows[l.dim:]
			}
		}
	}
	fresh := e.Raw()
	for _, id := range parents {
		c := p.Cell(id)
		lower, upper := l.values.Row(p.notes.At(c.Children).lattice), l.values.Row(p.notes.At(c.Children+1).lattice)
		step := l.stride[c.Axis]
		for j, i := range l.lines[c.Axis] {
			upper[i], upper[i+step], upper[i+2*step] = lower[i+step], fresh[plane+j], lower[i+2*step]
			lower[i+step], lower[i+2*step] = fresh[j], upper[i]
		}
		fresh = fresh[2*plane:]
	}
}

// heights are the valid values of one box's lattice.
type heights struct {
	values []float64               // in the density's own terms
	shares [maxLatticeSize]float64 // of the highest, if logTop is finite
	logTop float64
	least  float64 // of the shares
}

// load sets h from the values that the density gave on x.
func (l *lattice) load(e *eval.Evaluator, values []float64, x *geom.Box, h *heights) {
	const tiny = 0x1p-1000 // Below it a reciprocal may overflow.
	least, top, zero := logs.Inf, logs.Zero, e.Zero()
	h.values = values
	for i, v := range values {
		if !(v >= zero) {
			if v = e.Mend(l.point(x, i), v, *x); &h.values[0] == &values[0] {
				h.values = slices.Clone(values)
			}
			h.values[i] = v
		}
		if v > top { // quicker than max, which minds NaN
			top = v
		}
		if v < least {
			least = v
		}
	}
	shares := h.shares[:l.size]
	switch h.logTop = e.ToLog(top); {
	case math.IsInf(h.logTop, 0):
	case e.Log:
		for i, v := range h.values {
			shares[i] = fmath.Exp(v - top)
		}
		h.least = fmath.Exp(least - top)
	case top < tiny:
		for i, v := range h.values {
			shares[i] = v / top
		}
		h.least = least / top
	default:
		perTop := 1 / top
		for i, v := range h.values {
			shares[i] = v * perTop
		}
		h.least = least * perTop
	}
}

// read bounds the density on x from its lattice.
//
// A smooth function passes its highest probe by at most an eighth of its downward
// second differences, summed over the axes, and one with a kink by half; likewise
// its lowest, by the upward ones. So the margin shrinks as the square of the cell.
func (l *lattice) read(e *eval.Evaluator, h *heights, x *geom.Box, r *reading) {
	const always = 1.0 / 32 // of a bend, even where the slope rules out a turn
	r.Interval, r.best.Value, r.rough = logs.UpTo(h.logTop), h.logTop, h.logTop == logs.Inf

	if !math.IsInf(h.logTop, 0) {
		above, below := 0.0, 0.0 // the margins
		for k := range l.dim {
			d := &r.lines[k]
			l.along(k, h, d)
			r.variation[k] = -d.variation
			bend := max(d.up, d.down)
			above, below = above+always*bend, below+always*bend
			if d.variation < 3*bend*float64(len(l.lines[k])) { // Or else it is too steep to turn back.
				above, below = above+d.down/2, below+d.up/2
			}
			if bend > (1-h.least)/2 && bend > noise && !r.rough {
				r.rough = l.kinkedAlong(e, k, h.shares[:], h.values)
			}
		}
		if r.rough { // A jump is no sign of a peak, and a climb will look for one.
			above, below = min(max(above, below), 0.25), max(above, below)
		}
		if h.least > below {
			r.Low = h.logTop + math.Log(h.least-below)
		}
		// Padé's approximant of log(1+above), which is cheaper and never less.
		r.High = h.logTop + above*(6+above)/(6+4*above)
	}
	if r.rough {
		r.best.At = l.point(x, slices.Index(h.values, slices.Max(h.values)))
	}
}

// differences sum up the lines of a lattice along one axis.
type differences struct {
	variation           float64 // in all
	up, down            float64 // the largest second differences each way
	leastRise, mostRise float64 // from end to end
}

// along sets d to the differences along axis k.
func (l *lattice) along(k int, h *heights, d *differences) {
	step, v := l.stride[k], &h.shares
	// Each maximum is kept negated, since min takes fewer instructions than max.
	var variation, up, down float64
	leastRise, mostRise := logs.Inf, logs.Inf
	for _, i := range l.lines[k] {
		first, second := v[i+step]-v[i], v[i+2*step]-v[i+step]
		variation += math.Abs(first) + math.Abs(second)
		up, down = min(up, first-second), min(down, second-first)
		leastRise, mostRise = min(leastRise, first+second), min(mostRise, -first-second)
	}
	d.variation, d.up, d.down, d.leastRise, d.mostRise = variation, -up, -down, leastRise, -mostRise
}

// kinkedAlong reports whether the line along axis k that bends most is kinked.
// A steep tail bends too, but its logarithm does not.
func (l *lattice) kinkedAlong(e *eval.Evaluator, k int, heights, values []float64) bool {
	step, most, line := l.stride[k], 0.0, 0
	for _, i := range l.lines[k] {
		if bend := math.Abs(heights[i] - 2*heights[i+step] + heights[i+2*step]); bend > most {
			most, line = bend, i
		}
	}
	return kinked(e.ToLog(values[line]), e.ToLog(values[line+step]), e.ToLog(values[line+2*step]))
}
