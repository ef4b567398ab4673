package conditional

import (
	"math"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/plain/bounds"
	"github.com/hypertile/hypertile/internal/builder/plain/export"
	"github.com/hypertile/hypertile/internal/builder/plain/mesh"
	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

// slack is ten times that of a plain tiling, since each slab sees few of the
// tries that check it.
const slack = 1e-3

// wariness is the number of times that probed bounds are distrusted from the start, which widens
// them by a tenth of their gap. A cell is as long as its slab, and so far coarser than the
// margins of probes are made for.
const wariness = 3

// A draft is the tiling of a slab in the making: a mesh on the slab and its reach. Only
// drawn axes are cut, so every cell spans the whole slab.
type draft struct {
	*builder
	*mesh.Mesh
	box     geom.Box // the slab on the given axes, and its reach on the others
	depth   int      // of the slab
	anchors []geom.Point

	modes   [][]float64 // those of the centre first
	central int         // their number
	tops    []float64   // the logarithm of the highest peak at each anchor
}

// newDraft returns a draft of one cell.
func (b *builder) newDraft(s *Slab) (*draft, error) {
	d := &draft{builder: b, box: s.box, depth: s.depth, anchors: b.anchors(&s.box), modes: s.Modes}
	for k, span := range s.Reach {
		d.box.Lo[b.Given+k], d.box.Hi[b.Given+k] = span.Lo, span.Hi
	}
	// The size of a draft is planned to fit the budget, so its mesh needs none.
	goal := spec.Goal{Given: b.Given, Memory: math.MaxInt64, Workers: 1}
	var err error
	d.Mesh, err = mesh.New(b.joint, b.meter, d.box, d.findPeaks, goal, bounds.Options{Slack: slack})
	if err != nil {
		return nil, err
	}
	for range wariness {
		d.Bounder.Distrust()
	}
	return d, nil
}

// envelope returns the logarithm of the volume under the finite upper bounds.
func (d *draft) envelope() float64 { return d.Totals().Envelope() }

// grow splits until there are size leaves, and then for as long as that still
// changes the envelope, as it does while closing in on mass in a wide reach.
func (d *draft) grow(size int) error {
	const (
		settled   = 0.1  // a change in the logarithm of the envelope
		mostExtra = 8192 // leaves: twice what it takes to cross all of float64's octaves both ways
		leastStep = 16   // leaves
	)
	limit := 4*size + mostExtra
	before := logs.Inf
	for d.Size() < limit {
		next := d.Size() + max(leastStep, d.Size()/4)
		if d.Size() < size { // Longer steps get there in about three.
			next = min(size, max(next, size/3, 2*d.Size()))
		}
		if err := d.Grow(next, logs.Zero); err != nil {
			return err
		}
		d.Bounder.Reconcile(d.Admit)
		now := d.envelope()
		if err := d.closeOnPoles(now, limit); err != nil {
			return err
		}
		grown := d.Size() >= size || d.Exhausted()
		if grown && (now == before || math.Abs(now-before) < settled) {
			return nil
		}
		before = now
	}
	if len(d.Unbounded) > 0 {
		return errUnbounded
	}
	return nil
}

// layout returns the leaves as tiles, and ends the draft's use.
func (d *draft) layout(e *eval.Evaluator, envelope float64) tiles.Layout {
	typical := d.typical()
	heights := make([]float64, len(d.Unbounded)) // all first, since each looks at its sibling's bound
	for i, id := range d.Unbounded {
		heights[i] = d.poleHeight(e, id)
		if top, ok := d.lastFloatTop(e, id); ok {
			heights[i] = top
		}
	}
	for i, id := range d.Unbounded {
		c := d.Bounds(id)
		c.Flat = true
		c.High = heights[i]
	}
	l := export.Fitted(d.Mesh, typical, envelope)
	for _, cell := range l.Flat { // Every try there is judged by PoleValue.
		l.Bounds[cell].Lo = 0
	}
	return l
}

// typical returns the logarithm of the height of the largest tile.
func (d *draft) typical() float64 {
	height, most := logs.Zero, logs.Zero
	for id, cell := range d.Leaves() {
		high := d.Bounds(id).High
		if high < logs.Inf && high+cell.LogVolume > most {
			height, most = high, high+cell.LogVolume
		}
	}
	return height
}
