package bounds

import (
	"math"
	"slices"
	"unsafe"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/search"
	"github.com/hypertile/hypertile/internal/builder/tree"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

// probed bounds a density that can only be evaluated. It reads a stencil of probes
// on each cell (lattice.go, cross.go), and corrects that by climbs, by witnesses
// and by the cell's neighbours (neighbours.go).
type probed struct {
	*table
	Options
	lattice   *lattice // nil above maxLatticeDim
	notes     tree.Pages[note]
	witnesses tree.Pages[witness]
	found     []*geom.Probe // by the probes of each child of a batch
	epoch     int32         // counts the calls of Reconcile
	caution   float64       // the share of their gap by which all bounds widen
}

// A note is what probes have shown of a cell, beyond its bounds.
type note struct {
	lattice   int32 // its row of probes
	witnesses int32 // the head of its list, or 0
	epoch     int32 // of the last change in its subtree
	rough     bool  // its probes suggest a jump, a spike or a pole
	eventful  bool  // it or a cell below it is rough, or broke its parent's bounds
}

// A witness is a probe that the bounds of every cell around it must respect.
type witness struct {
	geom.Probe
	next int32
}

// A reading is what a stencil says of a box.
type reading struct {
	logs.Interval                            // with a margin
	best          geom.Probe                 // the highest probe; a lattice sets its place only if rough
	variation     geom.Point                 // along each axis, negated, so that the lowest is the one to cut
	stray         *geom.Probe                // a witness far above the planes of a gentle cell
	lines         [maxLatticeDim]differences // of a lattice
	rough         bool
}

func newProbed(t *table, opts Options) *probed {
	p := &probed{table: t, Options: opts, epoch: 1}
	p.witnesses.Add() // so that 0 can end a list
	p.notes.Push(note{epoch: p.epoch})
	if t.Dim <= maxLatticeDim {
		p.lattice = newLattice(t.Dim)
	}
	return p
}

func (p *probed) Traits() Traits {
	const (
		urgent       = 16 // Ordinary cells stay within a few times the mean.
		crosses      = 8  // that the walks over a cell's two halves take, typically
		perCell      = cellBytes + int64(unsafe.Sizeof(note{}))
		witnessBytes = int64(unsafe.Sizeof(witness{}))
	)
	t := Traits{
		Evaluations: float64(crosses*(2*p.Dim+1) + 2<<min(p.Dim, cornerAxes) + 2),
		Bytes:       int64(p.cells.Len())*perCell + int64(p.witnesses.Len())*witnessBytes, SplitBytes: 2 * (perCell + witnessBytes),
		Sloped: p.sloped, Slack: p.Slack, Urgent: urgent, Inflated: logs.Inf,
	}
	t.Bytes, t.SplitBytes = t.Bytes+int64(p.Size())*p.slopeBytes(), t.SplitBytes+p.slopeBytes()
	if l := p.lattice; l != nil {
		t.Evaluations = float64(2*l.size/3 + 2)
		t.Bytes += 8 * int64(l.size) * int64(l.values.Len()+tree.PageRows)
		t.SplitBytes += 8 * int64(l.size)
	}
	return t
}

func (p *probed) ChooseAxes([]tree.ID) error         { return nil } // The probes have chosen.
func (p *probed) HuntFaults() error                  { return nil } // Every probe was checked.
func (p *probed) Padded(c *Cell) (low, high float64) { return c.padded(p.caution, p.Slack) }

func (p *probed) PaddedBand(id tree.ID, outer tiles.Span, padded tiles.Band) {
	p.paddedBand(id, outer, p.caution, p.Slack, padded)
}

// Cut halves a leaf, so that its children inherit its probes.
func (p *probed) Cut(id tree.ID) float64 {
	s := p.Span(id, p.cells.At(id).Axis)
	return geom.Middle(s.Lo, s.Hi)
}

// Distrust starts gently, and reaches the whole gap at the ninth call.
func (p *probed) Distrust() { p.caution = min(1.5*p.caution+0.02, 1) }

func (p *probed) AuditPairs(id tree.ID) int {
	if c := p.cells.At(id); c.Low == logs.Zero && c.High > logs.Zero && p.lattice != nil {
		return 4 // A lattice says least of a cell that is too coarse for a squeeze.
	}
	return 1
}

func (p *probed) Centre(e *eval.Evaluator, id tree.ID) float64 {
	if l := p.lattice; l != nil {
		if v := l.values.Row(p.notes.At(id).lattice)[l.size/2]; v >= e.Zero() {
			return e.ToLog(v)
		}
	}
	return p.table.Centre(e, id)
}

func (p *probed) Root(e *eval.Evaluator, modes func(*eval.Evaluator) []geom.Probe) {
	for _, mode := range modes(e) {
		p.addWitness(tree.Root, mode)
	}
	if l := p.lattice; l != nil {
		l.probe(e, &p.Whole, l.values.Row(l.values.Add()))
	}
	p.record(tree.Root, p.bound(e, tree.Root))
}

func (p *probed) Children(parents []tree.ID) error {
	for _, id := range parents {
		p.handDown(id)
	}
	p.found = append(p.found[:0], make([]*geom.Probe, 2*len(parents))...)
	first := p.cells.Len() - tree.ID(len(p.found))
	part := Part
	if p.pool.Model.Blocks {
		part = max(Part, min(blockPart, p.pool.Share(len(parents))))
	}
	err := p.pool.Run(len(parents), part, func(e *eval.Evaluator, from, to int) {
		if p.lattice != nil {
			p.extendLattices(e, parents[from:to])
		}
		parents, found := parents[from:to], p.found[2*from:]
		e.Each(len(parents), func(e *eval.Evaluator, i int) {
			found[2*i], found[2*i+1] = p.boundHalves(e, parents[i])
		})
	})
	for i, found := range p.found {
		p.record(first+tree.ID(i), found)
	}
	return err
}

// handDown makes the rows of a cell's new children, and shares out its witnesses.
func (p *probed) handDown(id tree.ID) {
	n, k := p.notes.At(id), int(p.Cell(id).Axis)
	lower, upper := p.notes.Push(note{lattice: n.lattice, epoch: p.epoch}), p.notes.Push(note{epoch: p.epoch})
	p.addCell()
	p.addCell()
	if p.lattice != nil {
		p.notes.At(upper).lattice = p.lattice.values.Add()
	}
	p.touch(id)
	for i := n.witnesses; i != 0; {
		w, heir := p.witnesses.At(i), p.notes.At(lower)
		if cut := p.Span(lower, k).Hi; w.At[k] > cut {
			heir = p.notes.At(upper)
		} else if w.At[k] == cut {
			p.addWitness(upper, w.Probe)
		}
		i, w.next, heir.witnesses = w.next, heir.witnesses, i
	}
}

func (p *probed) addWitness(id tree.ID, w geom.Probe) {
	n := p.notes.At(id)
	n.witnesses = p.witnesses.Push(witness{w, n.witnesses})
}

// record files what bound has found.
func (p *probed) record(id tree.ID, found *geom.Probe) {
	if found != nil {
		p.addWitness(id, *found)
	}
	p.noteEvents(id)
}

func (p *probed) Repair(e *eval.Evaluator, id tree.ID, fault geom.Probe) {
	c := p.cells.At(id)
	before := c.Interval
	p.addWitness(id, fault)
	p.record(id, p.bound(e, id))
	c.Interval = c.Hull(before)
	p.touch(id)
}

// Spike serves lattices only, since a cross's probes are not kept.
func (p *probed) Spike(id tree.ID) (peak geom.Probe, ground float64, found bool) {
	c, n := p.cells.At(id), p.notes.At(id)
	if p.lattice == nil || !n.rough || c.Flat || c.Own.High == logs.Inf {
		return peak, 0, false
	}
	values := slices.Clone(p.lattice.values.Row(n.lattice))
	for i, v := range values {
		if !p.pool.Model.Log {
			v = fmath.Log(v)
		}
		if math.IsNaN(v) { // It was negative or undefined.
			v = logs.Zero
		}
		values[i] = v
	}
	x, top := p.Tree.Box(id), slices.Max(values)
	peak = geom.Probe{At: p.lattice.point(&x, slices.Index(values, top)), Value: top}
	for i := n.witnesses; i != 0; i = p.witnesses.At(i).next {
		w := p.witnesses.At(i).Probe
		if w.Value > peak.Value {
			peak = w
		}
	}
	slices.Sort(values)
	ground = values[len(values)/2]
	return peak, ground, peak.Value > ground+noise
}

func (p *probed) Box(e *eval.Evaluator, x *geom.Box) logs.Interval {
	var r reading
	if l := p.lattice; l == nil {
		readCrosses(e, x, &r)
	} else {
		var values [maxLatticeSize]float64
		var h heights
		l.probe(e, x, values[:l.size])
		l.load(e, values[:l.size], x, &h)
		l.read(e, &h, x, &r)
	}
	if r.rough && r.best.Value < logs.Inf {
		r.High = max(r.High, search.Climb(e, x, r.best, r.Gap()).Value)
	}
	return r.Interval
}

func (p *probed) Within(e *eval.Evaluator, id tree.ID, x *geom.Box) logs.Interval {
	c := p.cells.At(id)
	if p.notes.At(id).rough || c.Interval != c.Own { // New probes would not see what it learnt from others.
		return c.Interval
	}
	return p.Box(e, x).Meet(c.Interval)
}

// bound sets a cell's bounds and axis from its probes and its witnesses. It
// returns any probe that the cell's children would not make again.
func (p *probed) bound(e *eval.Evaluator, id tree.ID) (found *geom.Probe) {
	x := p.Tree.Box(id)
	var h heights
	p.load(e, id, &x, &h)
	return p.boundFrom(e, id, &x, &h)
}

// boundHalves is bound for the two new children of a cell. Together they show
// more of the axis that was cut; of the others they know what their parent did.
func (p *probed) boundHalves(e *eval.Evaluator, parent tree.ID) (inLower, inUpper *geom.Probe) {
	lower, k := p.Cell(parent).Children, int(p.Cell(parent).Axis)
	x, y := p.Tree.Box(lower), p.Tree.Box(lower+1)
	var g, h heights
	p.load(e, lower, &x, &g)
	p.load(e, lower+1, &y, &h)
	if p.sloped {
		unseen := p.slopes.At(parent).unseen
		unseen[k] = p.lattice.unseen(k, &g, &h)
		p.slopes.At(lower).unseen, p.slopes.At(lower+1).unseen = unseen, unseen
	}
	return p.boundFrom(e, lower, &x, &g), p.boundFrom(e, lower+1, &y, &h)
}

func (p *probed) load(e *eval.Evaluator, id tree.ID, x *geom.Box, h *heights) {
	if l := p.lattice; l != nil {
		l.load(e, l.values.Row(p.notes.At(id).lattice), x, h)
	}
}

func (p *probed) boundFrom(e *eval.Evaluator, id tree.ID, x *geom.Box, h *heights) (found *geom.Probe) {
	c, n := p.cells.At(id), p.notes.At(id)
	var r reading
	if p.lattice != nil {
		p.lattice.read(e, h, x, &r)
	} else {
		readCrosses(e, x, &r)
	}
	c.Interval, c.Axis, n.rough = r.Interval, p.BestAxis(id, &r.variation), r.rough
	var planes model.Planes
	p.dropPlanes(id)
	sloped := p.sloped && !r.rough && h.logTop > logs.Zero && p.fitPlanes(id, x, h, &r, &planes)
	if n.rough || n.witnesses != 0 {
		found = p.lookCloser(e, id, x, &r)
	}
	if c.Own = c.Interval; sloped && !n.rough {
		planes.Scale(fmath.Exp(h.logTop - c.High))
		p.offer(id, x, &planes)
	}
	return found
}

// fitPlanes sets the planes of a gentle cell, in units of its highest probe, and
// reports whether its witnesses bear them out. One above them is a place to climb from.
func (p *probed) fitPlanes(id tree.ID, x *geom.Box, h *heights, r *reading, planes *model.Planes) bool {
	unseen, n := p.slopes.At(id).unseen, p.notes.At(id)
	for k := range p.Dim {
		// A few probes cannot tell a slope from a wave, so trust is earned by cuts.
		doubt := r.lines[k].variation / float64(len(p.lattice.lines[k])<<(2*min(p.Span(id, k).Depth, 12)))
		unseen[k] = max(unseen[k], float32(doubt))
	}
	p.lattice.planes(h, &r.lines, &unseen, planes)
	for i := n.witnesses; i != 0; i = p.witnesses.At(i).next {
		w := &p.witnesses.At(i).Probe
		share := fmath.Exp(w.Value - h.logTop)
		for k := range p.Dim {
			share -= planes.Slopes[k] * ((w.At[k]-x.Lo[k])/x.Width(k) - 0.5)
		}
		// Only a stray as wide as the band is a feature; less is a margin that fell short.
		switch thickness := planes.Roof - planes.Floor + noise; {
		case share > planes.Roof+thickness:
			r.stray, n.rough = w, true
			return false
		case share > planes.Roof+noise || share < planes.Floor-noise:
			return false
		}
	}
	return true
}

// lookCloser widens a cell's bounds to hold what lies between its probes.
func (p *probed) lookCloser(e *eval.Evaluator, id tree.ID, x *geom.Box, r *reading) (found *geom.Probe) {
	c, n, peak, top := p.cells.At(id), p.notes.At(id), r.best, r.best.Value
	if r.stray != nil {
		peak = *r.stray
	}
	lowest, highest := &geom.Probe{Value: logs.Inf}, &geom.Probe{Value: logs.Zero}
	for i := n.witnesses; i != 0; i = p.witnesses.At(i).next {
		w := &p.witnesses.At(i).Probe
		if w.Value < lowest.Value {
			lowest = w
		}
		if w.Value > highest.Value {
			highest = w
		}
	}
	if lowest.Value < r.Low {
		c.Low, n.rough = logs.Diff(lowest.Value+math.Ln2, r.Low), true // twice as far down
		c.Axis = p.axisAround(e, id, x, lowest, -1)
	}
	if highest.Value > r.High || n.rough && highest.Value > top {
		peak, n.rough = *highest, true
	}
	if !n.rough || peak.Value == logs.Zero {
		return nil
	}

	start := peak.Value
	if peak.Value < logs.Inf {
		if peak = search.Climb(e, x, peak, r.Gap()); peak.Value == logs.Inf && p.IgnorePoles {
			peak.Value = start
		}
	}
	if peak.Value > top && peak.Value < logs.Inf {
		// The climb stops short of the top, so allow half as much again.
		c.High = max(c.High, peak.Value+math.Log(1.5-0.5*fmath.Exp(top-peak.Value)))
	}
	if peak.Value > r.High || peak.Value == logs.Inf {
		c.High, c.Axis = max(c.High, peak.Value), p.axisAround(e, id, x, &peak, +1)
	}
	// A cross's probes, unlike a lattice's, are not handed down.
	if peak.Value > max(start, r.High) || p.lattice == nil && n.witnesses == 0 {
		return &geom.Probe{At: peak.At, Value: peak.Value}
	}
	return nil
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
	for _, way := range []float64{1, early} {
		for k, v := range from.At[:p.Dim] {
			e.QueueMoved(from.At, k, x.Clamp(k, v+way*(x.FarEnd(k, v)-v)), x)
		}
	}
	read := e.LogsOrZero
	if from.Value == logs.Inf {
		read = e.LogsOrInf
	}
	var score geom.Point
	values, start := read(), sign*from.Value
	for k := range p.Dim {
		score[k] = sign * values[k]
	}
	// The fall over a jump does not shrink as its axis is cut, and says nothing of
	// the cell's shape. Then all the axes that matter are cut in turn.
	if k := p.BestAxis(id, &score); !math.IsInf(start, 0) && (score[k] == logs.Zero || start-sign*values[p.Dim+k] > (start-score[k])/2) {
		for k := range p.Dim {
			score[k] = max(score[k], start-matters)
		}
	}
	if best := p.BestAxis(id, &score); score[best] < logs.Inf || sign < 0 {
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
	if a == logs.Zero || b == logs.Zero || c == logs.Zero {
		return true
	}
	// A parabola through them turns within the cell if it bends more than it
	// slopes. One that turns at the very edge, and by under 2%, is still gentle.
	bend, slope := math.Abs(a-2*b+c), math.Abs(c-a)/2
	return bend-slope > min(bend/10, math.Sqrt(0.04*bend))
}
