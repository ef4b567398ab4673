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
	l := p.lattice
	plane := l.size / 3 // its number of probes
	rows := e.Reserve(2 * plane * len(parents))
	for _, id := range parents {
		var nodes [maxLatticeDim][3]float64
		for j := range l.dim {
			s := p.Span(id, j)
			nodes[j] = [3]float64{s.Lo, geom.Middle(s.Lo, s.Hi), s.Hi}
		}
		k := p.Cell(id).Axis
		old := nodes[k]
		for side := range 2 {
			// The first probes of the lines along k form a plane. Move it to the child's middle.
			nodes[k][0] = geom.Middle(old[side], old[side+1])
			for _, i := range l.lines[k] {
				d := l.digits[i]
				row := (*[maxLatticeDim]float64)(rows) // The next row overwrites any excess.
				row[0], row[1], row[2] = nodes[0][d[0]], nodes[1][d[1]], nodes[2][d[2]]
				rows = rows[l.dim:]
			}
		}
	}
	fresh := e.Raw()
	for _, id := range parents {
		c := p.Cell(id)
		lower, upper := p.row(c.Children), p.row(c.Children+1) // The lower still has the parent's values.
		step := l.stride[c.Axis]
		for j, i := range l.lines[c.Axis] {
			middle, end := lower[i+step], lower[i+2*step]
			lower[i+step], lower[i+2*step] = fresh[j], middle
			upper[i], upper[i+step], upper[i+2*step] = middle, fresh[plane+j], end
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
	least, top := extremes(values)
	if !(least >= e.Zero()) {
		values = l.mended(e, values, x)
		least, top = extremes(values)
	}
	h.values = values
	shares := h.shares[:l.size]
	h.logTop = e.ToLog(top)
	switch {
	case math.IsInf(h.logTop, 0):
	case e.Log:
		for i, v := range h.values {
			shares[i] = v - top
		}
		fmath.ExpColumn(shares, shares)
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

// extremes returns the least and the greatest of values, which are NaN if any is.
func extremes(values []float64) (least, top float64) {
	least, negated := logs.Inf, logs.Inf // since min takes fewer instructions than max
	for _, v := range values {
		least, negated = min(least, v), min(negated, -v)
	}
	return least, -negated
}

// mended returns a copy of a lattice's values in which all are valid.
func (l *lattice) mended(e *eval.Evaluator, values []float64, x *geom.Box) []float64 {
	values = slices.Clone(values)
	for i, v := range values {
		if !(v >= e.Zero()) {
			values[i] = e.Mend(l.point(x, i), v, *x)
		}
	}
	return values
}

// read bounds the density on x from its lattice.
//
// A smooth function passes its highest probe by at most an eighth of its downward
// second differences, summed over the axes, and one with a kink by half; likewise
// its lowest, by the upward ones. So the margin shrinks as the square of the cell.
func (l *lattice) read(e *eval.Evaluator, h *heights, x *geom.Box, r *reading) {
	const (
		always = 1.0 / 32 // of a bend, even where the slope rules out a turn
		steep  = 3        // A line that varies by so many times the bend cannot turn back.
		// A jump is no sign of a peak, and a climb will look for one. So the upper margin
		// of a rough cell is at most this share of its highest probe.
		mostIfRough = 0.25
	)
	r.Interval = logs.UpTo(h.logTop)
	r.best.Value = h.logTop
	r.rough = h.logTop == logs.Inf

	if !math.IsInf(h.logTop, 0) {
		above, below := 0.0, 0.0 // the margins
		for k := range l.dim {
			d := &r.lines[k]
			l.along(k, h, d)
			r.variation[k] = -d.variation
			bend := max(d.up, d.down)
			above += always * bend
			below += always * bend
			if d.variation < steep*bend*float64(len(l.lines[k])) {
				above += d.down / 2
				below += d.up / 2
			}
			if bend > (1-h.least)/2 && bend > noise && !r.rough {
				r.rough = l.kinkedAlong(e, k, h)
			}
		}
		if r.rough {
			below = max(above, below)
			above = min(below, mostIfRough)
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
	step := l.stride[k]
	v := &h.shares
	// Each maximum is kept negated, since min takes fewer instructions than max.
	var variation, up, down float64
	leastRise, mostRise := logs.Inf, logs.Inf
	for _, i := range l.lines[k] {
		first, second := v[i+step]-v[i], v[i+2*step]-v[i+step]
		variation += math.Abs(first) + math.Abs(second)
		up, down = min(up, first-second), min(down, second-first)
		leastRise, mostRise = min(leastRise, first+second), min(mostRise, -first-second)
	}
	d.variation = variation
	d.up, d.down = -up, -down
	d.leastRise, d.mostRise = leastRise, -mostRise
}

// kinkedAlong reports whether the line along axis k that bends most is kinked.
// A steep tail bends too, but its logarithm does not.
func (l *lattice) kinkedAlong(e *eval.Evaluator, k int, h *heights) bool {
	step := l.stride[k]
	line, most := 0, 0.0
	for _, i := range l.lines[k] {
		bend := math.Abs(h.shares[i] - 2*h.shares[i+step] + h.shares[i+2*step])
		if bend > most {
			line, most = i, bend
		}
	}
	return kinked(e.ToLog(h.values[line]), e.ToLog(h.values[line+step]), e.ToLog(h.values[line+2*step]))
}
