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

// wariness widens probed bounds by a tenth of their gap from the start. A cell is as
// long as its slab, and so far coarser than the margins of probes are made for.
const wariness = 3

// A draft is the tiling of a slab in the making: a mesh on the slab and its reach. Only
// drawn axes are cut, so every cell spans the whole slab.
type draft struct {
	*builder
	*mesh.Mesh
	Whole   geom.Box
	depth   int // of the slab
	anchors []geom.Point

	modes   [][]float64 // those of the centre first
	central int         // their number
	tops    []float64   // the logarithm of the highest peak at each anchor
}

func (b *builder) newDraft(s *Slab) (*draft, error) {
	m := &draft{builder: b, Whole: s.box, depth: s.depth, anchors: b.anchors(&s.box), modes: s.Modes}
	for k, span := range s.Reach {
		m.Whole.Lo[b.Given+k], m.Whole.Hi[b.Given+k] = span.Lo, span.Hi
	}
	// The size of a draft is planned to fit the budget, so its mesh needs none.
	goal := spec.Goal{Given: b.Given, Memory: math.MaxInt64, Workers: 1}
	var err error
	m.Mesh, err = mesh.New(b.joint, b.meter, m.Whole, m.findPeaks, goal, bounds.Options{Slack: slack})
	if err != nil {
		return nil, err
	}
	for range wariness {
		m.Bounder.Distrust()
	}
	return m, nil
}

// envelope returns the logarithm of the volume under the finite upper bounds.
func (m *draft) envelope() float64 { return m.Totals().Envelope() }

// grow splits until there are size leaves, and then for as long as that still
// changes the envelope, as it does while closing in on mass in a wide reach.
func (m *draft) grow(size int) error {
	const (
		settled   = 0.1  // a change in the logarithm of the envelope
		mostExtra = 8192 // leaves: twice what it takes to cross all of float64's octaves both ways
	)
	before := logs.Inf
	for m.Size() < 4*size+mostExtra {
		goal := m.Size() + max(16, m.Size()/4)
		if m.Size() < size {
			goal = min(size, max(goal, size/3, 2*m.Size()))
		}
		if err := m.Grow(goal, logs.Zero); err != nil {
			return err
		}
		m.Bounder.Reconcile(m.Admit)
		now := m.envelope()
		if err := m.closeOnPoles(now, 4*size+mostExtra); err != nil {
			return err
		}
		if (m.Size() >= size || m.Exhausted()) && (now == before || math.Abs(now-before) < settled) {
			return nil
		}
		before = now
	}
	if len(m.Unbounded) > 0 {
		return errUnbounded
	}
	return nil
}

// layout returns the leaves as tiles, and ends the draft's use.
func (m *draft) layout(e *eval.Evaluator, envelope float64) tiles.Layout {
	typical := m.typical()
	heights := make([]float64, len(m.Unbounded)) // all first, since each looks at its sibling's bound
	for i, id := range m.Unbounded {
		heights[i] = m.poleHeight(e, id)
		if top, ok := m.lastFloatTop(e, id); ok {
			heights[i] = top
		}
	}
	for i, id := range m.Unbounded {
		c := m.Bounds(id)
		c.Flat = true
		c.High = heights[i]
	}
	l := export.Fitted(m.Mesh, typical, envelope)
	for _, cell := range l.Flat { // Every try there is judged by PoleValue.
		l.Bounds[cell].Lo = 0
	}
	return l
}

// typical returns the logarithm of the height of the largest tile.
func (m *draft) typical() float64 {
	height, most := logs.Zero, logs.Zero
	for id, cell := range m.Leaves() {
		if high := m.Bounds(id).High; high < logs.Inf && high+cell.LogVolume > most {
			height, most = high, high+cell.LogVolume
		}
	}
	return height
}
