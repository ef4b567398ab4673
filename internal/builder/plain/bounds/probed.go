package bounds

import (
	"math"
	"slices"
	"unsafe"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/search"
	"github.com/hypertile/hypertile/internal/builder/tree"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

// probed bounds a density that can only be evaluated, as the package's comment describes.
type probed struct {
	*store
	Options
	lattice *lattice // nil above maxLatticeDim
	// rows has a row for each leaf. That is its lattice, with the values that the density gave,
	// since what stands in for 0/0 in a cell does not suit its children. Or it is its memo's corners.
	rows      tree.Pages[float64]
	notes     tree.Pages[note]
	witnesses tree.Pages[witness]
	found     []*geom.Probe // the new witness of each child of a batch, or nil
	epoch     int32         // counts the calls of Reconcile
	caution   float64       // the share of their gap by which all bounds widen
}

// A note is what probes have shown of a cell, beyond its bounds.
type note struct {
	row       int32 // of its probes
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

func newProbed(t *store, opts Options) *probed {
	p := &probed{store: t, Options: opts, epoch: 1}
	p.witnesses.Add() // so that 0 can end a list
	p.notes.Push(note{epoch: p.epoch})
	if t.Dim <= maxLatticeDim {
		p.lattice = newLattice(t.Dim)
		p.rows.Width = p.lattice.size
	} else if t.Dim <= maxMemoDim {
		p.rows.Width = 1 << t.Dim
	}
	p.rows.Add()
	return p
}

func (p *probed) Traits() Traits {
	const (
		urgent       = 16 // Ordinary cells stay within a few times the mean.
		crosses      = 8  // that the walks over a cell's two halves take, typically
		audited      = 2  // points of a cell
		floatBytes   = 8
		perCell      = cellBytes + int64(unsafe.Sizeof(note{}))
		witnessBytes = int64(unsafe.Sizeof(witness{}))
	)
	t := Traits{
		Sloped:     p.sloped,
		Bytes:      int64(p.cells.Len())*perCell + int64(p.witnesses.Len())*witnessBytes,
		SplitBytes: 2*(perCell+witnessBytes) + p.slopeBytes(),
		Slack:      p.Slack,
		Urgent:     urgent,
		Inflated:   logs.Inf,
	}
	t.Bytes += int64(p.Size()) * p.slopeBytes()
	rowBytes := floatBytes * int64(p.rows.Width)
	t.Bytes += rowBytes * int64(p.rows.Len()+tree.PageRows)
	t.SplitBytes += rowBytes
	switch {
	case p.lattice != nil:
		t.Evaluations = float64(2*p.lattice.size/3 + audited)
	case p.Dim <= maxMemoDim: // A memo spares about half of the crosses, and all but the corners on the cut.
		t.Evaluations = float64(crosses/2*(2*p.Dim+1) + p.rows.Width/2 + audited)
	default:
		t.Evaluations = float64(crosses*(2*p.Dim+1) + 2*mostCorners + audited)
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
func (p *probed) Distrust() {
	const growth, first = 1.5, 0.02
	p.caution = min(growth*p.caution+first, 1)
}

func (p *probed) AuditPairs(id tree.ID) int {
	const coarsePairs = 4 // A lattice says least of a cell that is too coarse for a squeeze.
	c := p.cells.At(id)
	if c.Low == logs.Zero && c.High > logs.Zero && p.lattice != nil {
		return coarsePairs
	}
	return 1
}

func (p *probed) Centre(e *eval.Evaluator, id tree.ID) float64 {
	if p.lattice != nil {
		middle := p.row(id)[p.lattice.size/2]
		if middle >= e.Zero() {
			return e.ToLog(middle)
		}
	}
	return p.store.Centre(e, id)
}

// row returns the values that a leaf keeps.
func (p *probed) row(id tree.ID) []float64 { return p.rows.Row(p.notes.At(id).row) }

func (p *probed) Root(e *eval.Evaluator, modes func(*eval.Evaluator) []geom.Probe) {
	for _, mode := range modes(e) {
		p.addWitness(tree.Root, mode)
	}
	if p.lattice != nil {
		p.lattice.probe(e, &p.Whole, p.row(tree.Root))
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
// The lower child takes over its row of probes.
func (p *probed) handDown(id tree.ID) {
	n := p.notes.At(id)
	lower := p.notes.Push(note{row: n.row, epoch: p.epoch})
	upper := p.notes.Push(note{row: p.rows.Add(), epoch: p.epoch})
	p.addCell()
	p.addCell()
	p.touch(id)

	k := int(p.Cell(id).Axis)
	cut := p.Span(lower, k).Hi
	for i := n.witnesses; i != 0; {
		w := p.witnesses.At(i)
		heir := p.notes.At(lower)
		if w.At[k] > cut {
			heir = p.notes.At(upper)
		} else if w.At[k] == cut { // Both get it.
			p.addWitness(upper, w.Probe)
		}
		next := w.next
		w.next = heir.witnesses
		heir.witnesses = i
		i = next
	}
}

func (p *probed) addWitness(id tree.ID, w geom.Probe) {
	n := p.notes.At(id)
	n.witnesses = p.witnesses.Push(witness{w, n.witnesses})
}

// record keeps the new witness of a cell that has been bounded, if there is one.
func (p *probed) record(id tree.ID, found *geom.Probe) {
	if found != nil {
		p.addWitness(id, *found)
	}
	p.noteEvents(id)
}

func (p *probed) Repair(e *eval.Evaluator, id tree.ID, violation geom.Probe) {
	c := p.cells.At(id)
	before := c.Interval
	p.addWitness(id, violation)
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
	values := slices.Clone(p.row(id))
	for i, v := range values {
		if !p.pool.Model.Log {
			v = fmath.Log(v)
		}
		if math.IsNaN(v) { // It was negative or undefined.
			v = logs.Zero
		}
		values[i] = v
	}
	x := p.Tree.Box(id)
	top := slices.Max(values)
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
	l := p.lattice
	if l == nil {
		m := memo{box: *x}
		m.start(e)
		readCrosses(&m, &r)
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
