package axes

import (
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/model"
)

// A Mapper maps blocks of points for one goroutine. Once warm, it does not allocate.
type Mapper struct {
	*Layer
	straight *[2]straight    // see straightEnds
	evals    [][2]model.Eval // of the limits
	ends     [][2][]float64  // of each axis, at each row of the block

	rows, weights []float64 // the results of weigh
	fault         error     // the first limit that weigh found to be NaN
	inside        []bool    // the result of Admit
}

// NewMapper returns a mapper with scratch space of its own.
func (l *Layer) NewMapper() *Mapper {
	m := &Mapper{Layer: l, evals: make([][2]model.Eval, len(l.Axes)), ends: make([][2][]float64, len(l.Axes))}
	m.straight = l.straightEnds()
	for k, pair := range l.limits {
		for side, limit := range pair {
			if limit != nil {
				m.evals[k][side] = limit.newEval()
			}
		}
	}
	return m
}

// Out turns rows of u into rows of x, in place. The rows of u are packed at the start of
// points, which is as long as those of x.
func (m *Mapper) Out(points []float64) error {
	tiled := points[:len(points)/len(m.Axes)*len(m.free)]
	if m.Lines.Step > 0 {
		m.Lines.place(tiled)
	} else {
		m.snap(tiled)
	}
	m.spread(points)
	if m.straight != nil && stretchLinear(points, m.straight) {
		return nil
	}
	for _, k := range m.stretched {
		lower, upper, err := m.endsAt(points, k)
		if err != nil {
			return err
		}
		if m.Axes[k].isEased() {
			easeColumn(points, k, len(m.Axes))
		}
		undefined := m.stretch(points, k, lower, upper)
		if undefined >= 0 {
			return m.faultAt(points, undefined, k)
		}
	}
	return nil
}

// A straight end is slope*x + offset, where x is the first axis.
type straight struct{ slope, offset float64 }

// straightEnds returns the ends of the second of two axes if both are straight, as a triangle's are, or else nil.
func (l *Layer) straightEnds() *[2]straight {
	if len(l.Axes) != 2 || len(l.stretched) != 1 {
		return nil
	}
	a := &l.Axes[1]
	if a.isEased() || a.isOpen(Lower) || a.isOpen(Upper) {
		return nil
	}
	var ends [2]straight
	for side, limit := range l.limits[1] {
		if limit == nil {
			ends[side].offset = a.end(Side(side))
			continue
		}
		if limit.formula == nil || limit.clamp {
			return nil
		}
		slope, offset, ok := limit.formula.Linear()
		if !ok {
			return nil
		}
		ends[side] = straight{slope, offset}
	}
	return &ends
}

// spread makes room in each row for the fixed axes, and fills them in.
func (m *Mapper) spread(rows []float64) {
	columns := len(m.Axes)
	dim := len(m.free)
	if columns == dim {
		return
	}
	var buffer [model.MaxColumns]float64
	row := buffer[:columns]
	for k := range row {
		row[k] = m.Axes[k].Min
	}
	for i := len(rows)/columns - 1; i >= 0; i-- { // backwards, so that no u is overwritten unread
		for j, k := range m.free {
			row[k] = rows[i*dim+j]
		}
		for k, x := range row {
			rows[i*columns+k] = x
		}
	}
}

// endsAt returns the ends of axis k at each row, whose earlier axes must be final.
func (m *Mapper) endsAt(rows []float64, k int) (lower, upper []float64, err error) {
	n := len(rows) / len(m.Axes)
	ends := &m.ends[k]
	for side, eval := range m.evals[k] {
		if len(ends[side]) < n {
			ends[side] = slices.Repeat([]float64{m.Axes[k].end(Side(side))}, n)
		}
		if eval == nil || n == 0 {
			continue
		}
		if err := eval(ends[side][:n], rows); err != nil {
			return nil, nil, err
		}
	}
	return ends[Lower][:n], ends[Upper][:n], nil
}

// stretch turns column k from u into x. It returns the first row that is then NaN, or -1.
func (m *Mapper) stretch(rows []float64, k int, lower, upper []float64) (undefined int) {
	columns := len(m.Axes)
	a := &m.Axes[k]
	if a.isOpen(Lower) {
		return shiftColumn(rows, k, columns, upper)
	}
	if a.isOpen(Upper) {
		return shiftColumn(rows, k, columns, lower)
	}
	return stretchColumn(rows, k, columns, lower, upper)
}

func shiftColumn(rows []float64, k, columns int, ends []float64) (undefined int) {
	undefined = -1
	for i, end := range ends {
		rows[i*columns+k] += end
		if math.IsNaN(end) && undefined < 0 {
			undefined = i
		}
	}
	return undefined
}

func stretchColumn(rows []float64, k, columns int, lower, upper []float64) (undefined int) {
	undefined = -1
	upper = upper[:len(lower)]
	for i := stretchVectors(rows, columns, lower, upper); i < len(lower); i++ {
		lo, hi := lower[i], upper[i]
		x := lo + float64(rows[i*columns+k]*(hi-lo))
		if !(x <= hi) { // by rounding, as a rule
			if math.IsNaN(x) && undefined < 0 {
				undefined = i
			}
			x = hi
		}
		rows[i*columns+k] = x
	}
	return undefined
}

// faultAt blames one of the ends of axis k that endsAt last gave for row i.
func (m *Mapper) faultAt(rows []float64, i, k int) error {
	side := Lower
	if m.limits[k][Lower] == nil || m.limits[k][Upper] != nil && math.Abs(m.ends[k][Lower][i]) <= farthest {
		side = Upper
	}
	return m.limits[k][side].fault(rows[i*len(m.Axes):], m.ends[k][side][i])
}

// weigh maps rows of u that have been snapped. It returns the rows of x, and the Jacobian
// of each: 0 if it is not in the space, and NaN if a limit has no proper value there.
func (m *Mapper) weigh(points []float64) (rows, weights []float64, err error) {
	n := len(points) / len(m.free)
	columns := len(m.Axes)
	m.rows = slices.Grow(m.rows[:0], n*columns)[:n*columns]
	m.weights = slices.Grow(m.weights[:0], n)[:n]
	copy(m.rows, points)
	m.spread(m.rows)
	for i := range m.weights {
		m.weights[i] = 1
	}
	for k := range m.Axes {
		if !m.Axes[k].hasLimits() {
			continue
		}
		lower, upper, err := m.endsAt(m.rows, k)
		if err != nil {
			return nil, nil, err
		}
		for i, weight := range m.weights {
			if !(weight > 0) {
				continue
			}
			m.weights[i] *= m.factor(k, m.rows[i*columns+k], lower[i], upper[i])
			if math.IsNaN(m.weights[i]) && m.fault == nil {
				m.fault = m.faultAt(m.rows, i, k)
			}
		}
		if m.isStretched(k) {
			m.stretch(m.rows, k, lower, upper)
		}
	}
	return m.rows, m.weights, nil
}

// isLostOnLimit reports whether row i of the last call of weigh is within rounding error of a
// limit that excuses its value, which is NaN or infinite.
func (m *Mapper) isLostOnLimit(i int, value float64) bool {
	const rounding = 0x1p-44 // of the largest coordinate so far: a few hundred units in its last place
	size := 0.0
	for k, x := range m.rows[i*len(m.Axes):][:len(m.Axes)] {
		size = max(size, math.Abs(x))
		for side, limit := range m.Axes[k].Limits {
			excuses := limit.Pole || limit.IsSet() && math.IsNaN(value)
			if excuses && m.isStretched(k) && math.Abs(x-m.ends[k][side][i]) <= rounding*size {
				return true
			}
		}
	}
	return false
}

// factor returns the part of the Jacobian that is owed to axis k, which has the coordinate v.
func (m *Mapper) factor(k int, v, lo, hi float64) float64 {
	a := &m.Axes[k]
	switch {
	case math.IsNaN(lo) || math.IsNaN(hi):
		return math.NaN()
	case !m.isStretched(k):
		return float64(bit(lo <= v && v <= hi))
	case lo >= hi:
		return 0
	case math.IsInf(lo, 0) != a.isOpen(Lower) || math.IsInf(hi, 0) != a.isOpen(Upper):
		return math.NaN()
	case a.isOpen(Lower) || a.isOpen(Upper):
		return 1
	}
	return hi - lo
}

// Admit reports of each row of x whether its first n axes are in the space. The next
// call overwrites the result.
func (m *Mapper) Admit(rows []float64, n int) (inside []bool, err error) {
	columns := len(m.Axes)
	m.inside = m.inside[:0]
	for range len(rows) / columns {
		m.inside = append(m.inside, true)
	}
	// The limits are asked only about values that are in the box.
	m.rows = append(m.rows[:0], rows...)
	for k := range n {
		lower, upper, err := m.endsAt(m.rows, k)
		if err != nil {
			return nil, err
		}
		a := &m.Axes[k]
		for i := range m.inside {
			x := &m.rows[i*columns+k]
			whole := a.Kind != Integer || *x == math.Floor(*x)
			if !(lower[i] <= *x && *x <= upper[i] && whole) || math.IsInf(*x, 0) {
				m.inside[i] = false
				*x = max(a.Min, min(0, a.Max))
			}
		}
	}
	return m.inside, nil
}

// In stores the u of the given axes of each row of x. Those are never stretched, and keep their seams.
func (m *Mapper) In(tiled, rows []float64) {
	columns := len(m.Axes)
	dim := len(m.free)
	for j, k := range m.free {
		if k >= m.Given {
			return
		}
		origin := m.Axes[k].Origin()
		for i := range len(rows) / columns {
			tiled[i*dim+j] = rows[i*columns+k] - origin
		}
	}
}

// coordinate returns the u of axis k, for one x that is in the space.
func (m *Mapper) coordinate(x []float64, k int) (float64, error) {
	a := &m.Axes[k]
	switch {
	case a.Kind == Integer:
		return x[k] - a.Origin() + 0.5, nil
	case a.Kind == Periodic && x[k] < a.Seam:
		return a.Max + (x[k] - a.Min), nil
	case !m.isStretched(k):
		return x[k], nil
	}
	lower, upper, err := m.endsAt(x, k)
	switch {
	case err != nil:
		return 0, err
	case a.isOpen(Lower):
		return x[k] - upper[0], nil
	case a.isOpen(Upper) || x[k] == lower[0]:
		return x[k] - lower[0], nil
	}
	share := (x[k] - lower[0]) / (upper[0] - lower[0])
	if a.isEased() {
		return unease(share), nil
	}
	return share, nil
}
