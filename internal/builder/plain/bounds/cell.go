package bounds

import (
	"math"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/search"
	"github.com/hypertile/hypertile/internal/builder/tree"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
)

// A reading is what a lattice or its crosses say of a box.
type reading struct {
	logs.Interval                            // with a margin
	best          geom.Probe                 // the highest probe; a lattice sets its place only if rough
	variation     geom.Point                 // along each axis, negated, so that the lowest is the one to cut
	outlier       *geom.Probe                // a witness far above the planes of a gentle cell
	lines         [maxLatticeDim]differences // of a lattice
	rough         bool
}

// bound sets a cell's bounds and axis from its probes and its witnesses. It
// returns any probe that the cell's children would not make again.
func (p *probed) bound(e *eval.Evaluator, id tree.ID) (found *geom.Probe) {
	if p.lattice == nil {
		var m memo
		p.startMemo(e, id, &m)
		return p.boundByCrosses(id, &m)
	}
	x := p.Tree.Box(id)
	var h heights
	p.lattice.load(e, p.row(id), &x, &h)
	return p.boundByLattice(e, id, &x, &h)
}

// boundHalves is bound for the two new children of a cell. Together they show
// more of the axis that was cut; of the others they know what their parent did.
func (p *probed) boundHalves(e *eval.Evaluator, parent tree.ID) (inLower, inUpper *geom.Probe) {
	lower := p.Cell(parent).Children
	k := int(p.Cell(parent).Axis)
	if p.lattice == nil {
		return p.boundHalvesByCrosses(e, lower, k)
	}
	var x, y geom.Box
	p.SetBox(&x, lower)
	p.SetBox(&y, lower+1)
	var g, h heights
	p.lattice.load(e, p.row(lower), &x, &g)
	p.lattice.load(e, p.row(lower+1), &y, &h)
	if p.sloped {
		unseen := p.slopes.At(parent).unseen
		unseen[k] = p.lattice.unseen(k, &g, &h)
		p.slopes.At(lower).unseen, p.slopes.At(lower+1).unseen = unseen, unseen
	}
	return p.boundByLattice(e, lower, &x, &g), p.boundByLattice(e, lower+1, &y, &h)
}

// boundHalvesByCrosses is boundHalves for a cell that has no lattice, and was cut across axis k.
func (p *probed) boundHalvesByCrosses(e *eval.Evaluator, lower tree.ID, k int) (inLower, inUpper *geom.Probe) {
	var m, n memo
	p.startMemo(e, lower, &m)
	p.startMemo(e, lower+1, &n)
	m.inherit(p.row(lower), k, 0) // The lower still has the parent's row.
	n.inherit(p.row(lower), k, 2)
	inLower = p.boundByCrosses(lower, &m)
	n.adjoin(&m, k)
	return inLower, p.boundByCrosses(lower+1, &n)
}

func (p *probed) startMemo(e *eval.Evaluator, id tree.ID, m *memo) {
	p.SetBox(&m.box, id)
	m.start(e)
}

func (p *probed) boundByCrosses(id tree.ID, m *memo) (found *geom.Probe) {
	var r reading
	readCrosses(m, &r)
	m.keepCorners(p.row(id))
	return p.boundFrom(m.e, id, &m.box, nil, &r)
}

func (p *probed) boundByLattice(e *eval.Evaluator, id tree.ID, x *geom.Box, h *heights) (found *geom.Probe) {
	var r reading
	p.lattice.read(e, h, x, &r)
	return p.boundFrom(e, id, x, h, &r)
}

// boundFrom is bound for a cell whose probes are read. Only a lattice has heights.
func (p *probed) boundFrom(e *eval.Evaluator, id tree.ID, x *geom.Box, h *heights, r *reading) (found *geom.Probe) {
	c, n := p.cells.At(id), p.notes.At(id)
	c.Interval = r.Interval
	c.Axis = p.BestAxis(id, &r.variation)
	n.rough = r.rough

	p.dropPlanes(id)
	var planes model.Planes
	sloped := false
	if p.sloped && !r.rough && h.logTop > logs.Zero {
		sloped = p.fitPlanes(id, x, h, r, &planes)
	}
	if n.rough || n.witnesses != 0 {
		found = p.lookCloser(e, id, x, r)
	}
	c.Own = c.Interval
	if sloped && !n.rough {
		planes.Scale(fmath.Exp(h.logTop - c.High))
		p.offer(id, x, &planes)
	}
	return found
}

// fitPlanes sets the planes of a gentle cell, in units of its highest probe, and reports
// whether its witnesses bear them out. A witness far above them makes the cell rough.
func (p *probed) fitPlanes(id tree.ID, x *geom.Box, h *heights, r *reading, planes *model.Planes) bool {
	const trustedDepth = 12 // cuts, after which the doubt is lost in the other margins
	unseen := p.slopes.At(id).unseen
	for k := range p.Dim {
		// A few probes cannot tell a slope from a wave. So the margin starts as the variation
		// along a line, and each cut across the axis divides it by four.
		cuts := min(p.Span(id, k).Depth, trustedDepth)
		doubt := r.lines[k].variation / float64(len(p.lattice.lines[k])<<(2*cuts))
		unseen[k] = max(unseen[k], float32(doubt))
	}
	p.lattice.planes(h, &r.lines, &unseen, planes)

	thickness := planes.Roof - planes.Floor + noise
	n := p.notes.At(id)
	for i := n.witnesses; i != 0; i = p.witnesses.At(i).next {
		w := &p.witnesses.At(i).Probe
		share := fmath.Exp(w.Value - h.logTop)
		for k := range p.Dim {
			share -= planes.Slopes[k] * ((w.At[k]-x.Lo[k])/x.Width(k) - 0.5)
		}
		switch {
		case share > planes.Roof+thickness: // a feature
			r.outlier = w
			n.rough = true
			return false
		case share > planes.Roof+noise || share < planes.Floor-noise: // only a margin that fell short
			return false
		}
	}
	return true
}

// lookCloser widens a cell's bounds to hold its witnesses. If the cell is rough, or they show
// it to be, it also climbs to the peak between the probes. It returns any new witness.
func (p *probed) lookCloser(e *eval.Evaluator, id tree.ID, x *geom.Box, r *reading) (found *geom.Probe) {
	c, n := p.cells.At(id), p.notes.At(id)
	lowest, highest := p.extremeWitnesses(id)
	if lowest.Value < r.Low {
		c.Low = logs.Diff(lowest.Value+math.Ln2, r.Low) // twice as far down
		c.Axis = p.axisAround(e, id, x, &lowest, -1)
		n.rough = true
	}

	top := r.best.Value
	start := r.best
	if r.outlier != nil {
		start = *r.outlier
	}
	if highest.Value > r.High || n.rough && highest.Value > top {
		start = highest
		n.rough = true
	}
	if !n.rough || start.Value == logs.Zero {
		return nil
	}

	peak := start
	if start.Value < logs.Inf {
		peak = search.Climb(e, x, start, r.Gap())
		if peak.Value == logs.Inf && p.IgnorePoles {
			peak.Value = start.Value
		}
	}
	if peak.Value > top && peak.Value < logs.Inf {
		// The climb stops short of the summit, so allow half its gain again.
		c.High = max(c.High, peak.Value+math.Log(1.5-0.5*fmath.Exp(top-peak.Value)))
	}
	if peak.Value > r.High || peak.Value == logs.Inf {
		c.High = max(c.High, peak.Value)
		c.Axis = p.axisAround(e, id, x, &peak, +1)
	}
	// Of a cross's probes, unlike a lattice's, at most the corners are handed down,
	// so its best is always kept.
	if peak.Value > max(start.Value, r.High) || p.lattice == nil && n.witnesses == 0 {
		return new(peak)
	}
	return nil
}

// extremeWitnesses returns the lowest and the highest witness of a leaf. If it has none, their
// values are infinite.
func (p *probed) extremeWitnesses(id tree.ID) (lowest, highest geom.Probe) {
	lowest.Value, highest.Value = logs.Inf, logs.Zero
	for i := p.notes.At(id).witnesses; i != 0; i = p.witnesses.At(i).next {
		w := &p.witnesses.At(i).Probe
		if w.Value < lowest.Value {
			lowest = *w
		}
		if w.Value > highest.Value {
			highest = *w
		}
	}
	return lowest, highest
}

// axisAround returns the axis along which the density falls most from a peak
// (sign +1) or rises most from a pit (sign -1).
func (p *probed) axisAround(e *eval.Evaluator, id tree.ID, x *geom.Box, from *geom.Probe, sign float64) int {
	const (
		early   = 1.0 / 64 // of the way: a fall that is half done by then is a jump
		matters = 0.2      // the least fall of the logarithm that earns an axis its turn
	)
	if p.Dim == 1 {
		return 0
	}
	// Along each axis, probe the farther face, and then a point early on the way there.
	for _, way := range []float64{1, early} {
		for k, v := range from.At[:p.Dim] {
			e.QueueMoved(from.At, k, x.Clamp(k, v+way*(x.FarEnd(k, v)-v)), x)
		}
	}
	read := e.LogsOrZero
	if from.Value == logs.Inf {
		read = e.LogsOrInf
	}
	values := read()
	var score geom.Point
	for k := range p.Dim {
		score[k] = sign * values[k]
	}

	// The fall over a jump does not shrink as its axis is cut, and says nothing of
	// the cell's shape. Then all the axes that matter are cut in turn.
	start := sign * from.Value
	steepest := p.BestAxis(id, &score)
	fall, earlyFall := start-score[steepest], start-sign*values[p.Dim+steepest]
	jumps := score[steepest] == logs.Zero || earlyFall > fall/2
	if jumps && !math.IsInf(start, 0) {
		for k := range p.Dim {
			score[k] = max(score[k], start-matters)
		}
	}
	best := p.BestAxis(id, &score)
	if score[best] < logs.Inf || sign < 0 {
		return best
	}
	return p.singularAxis(id, func(k int) bool {
		e.QueueMoved(x.Spread(0), k, from.At[k], x)
		return read()[0] == logs.Inf
	})
}

// noise is the share of a density's height below which a bend is only rounding.
const noise = 1e-9

// kinked reports whether three equally spaced logarithms fit no gentle curve:
// they hold a jump, or a peak or a pit lies among them.
func kinked(a, b, c float64) bool {
	// A parabola through them turns within the cell if it bends more than it slopes. It is
	// still gentle if it turns within a tenth of the way from the edge to the middle, and
	// passes the edge's value by no more than slight.
	const nearEdge, slight = 10, 0.02
	if a == logs.Zero || b == logs.Zero || c == logs.Zero {
		return true
	}
	bend := math.Abs(a - 2*b + c)
	slope := math.Abs(c-a) / 2
	return bend-slope > min(bend/nearEdge, math.Sqrt(2*slight*bend))
}
