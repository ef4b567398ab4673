package conditional

import (
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/plain/bounds"
	"github.com/hypertile/hypertile/internal/builder/tree"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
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

// A mesh is a tree on a slab and its reach, in which every cell spans the whole
// slab: only drawn axes are cut.
type mesh struct {
	*builder
	*tree.Tree
	Whole   geom.Box
	depth   int // of the slab
	anchors []geom.Point
	pool    *eval.Pool
	bounder bounds.Bounder
	cells   *tree.Pages[bounds.Cell]
	queue   tree.Queue
	poles   []tree.ID // leaves with no upper bound

	modes   [][]float64 // those of the centre first
	central int         // their number
	tops    []float64   // the logarithm of the highest peak at each anchor
}

func (b *builder) newMesh(s *Slab) (*mesh, error) {
	m := &mesh{builder: b, Whole: s.box, depth: s.depth, anchors: b.anchors(&s.box), modes: s.Modes}
	for k, span := range s.Reach {
		m.Whole.Lo[b.Given+k], m.Whole.Hi[b.Given+k] = span.Lo, span.Hi
	}
	m.Tree, m.pool = tree.New(b.joint.Dim, m.Whole), eval.NewPool(b.joint, b.meter, 1)
	m.bounder, m.cells = bounds.New(m.Tree, m.pool, bounds.Options{Slack: slack})
	err := m.pool.Do(func(e *eval.Evaluator) { m.bounder.Root(e, m.findPeaks) })
	for range wariness {
		m.bounder.Distrust()
	}
	m.admit(tree.Root)
	return m, err
}

func (m *mesh) admit(id tree.ID) {
	if c := m.cells.At(id); c.High == logs.Inf {
		m.poles = append(m.poles, id)
	} else if rank := c.Gap() + m.LogVolume(id); rank > logs.Zero {
		m.queue.Push(id, rank)
	}
}

// envelope returns the logarithm of the volume under the finite upper bounds.
func (m *mesh) envelope() float64 {
	var sum logs.Sum
	for id, cell := range m.Leaves() {
		if high := m.cells.At(id).High; high < logs.Inf {
			sum.Add(high + cell.LogVolume)
		}
	}
	return sum.Log()
}

// grow splits until there are size leaves, and then for as long as that still
// changes the envelope, as it does while closing in on mass in a wide reach.
func (m *mesh) grow(size int) error {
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
		if err := m.splitUpTo(goal); err != nil {
			return err
		}
		m.bounder.Reconcile(m.admit)
		now := m.envelope()
		if err := m.closeOnPoles(now, 4*size+mostExtra); err != nil {
			return err
		}
		if (m.Size() >= size || len(m.queue) == 0) && (now == before || math.Abs(now-before) < settled) {
			return nil
		}
		before = now
	}
	if len(m.poles) > 0 {
		return errUnbounded
	}
	return nil
}

// splitUpTo splits the leaves with the most border, those within a factor of two at once.
func (m *mesh) splitUpTo(size int) error {
	var batch []tree.ID
	for m.Size() < size && len(m.queue) > 0 {
		batch = batch[:0]
		for least := m.queue[0].Rank - math.Ln2; len(m.queue) > 0 && m.queue[0].Rank >= least && m.Size()+len(batch) < size; {
			batch = append(batch, m.queue.Pop().ID)
		}
		if _, err := m.split(batch); err != nil {
			return err
		}
	}
	return nil
}

// split halves leaves on a drawn axis, and returns those that float64 kept whole.
func (m *mesh) split(ids []tree.ID) (indivisible []tree.ID, err error) {
	if m.drawn() > 1 {
		if err := m.bounder.ChooseAxes(ids); err != nil {
			return nil, err
		}
	}
	var drawnFirst geom.Point
	for k := range m.Given {
		drawnFirst[k] = 1
	}
	parents := make([]tree.ID, 0, len(ids))
	for _, id := range ids {
		k := m.cells.At(id).Axis
		if k < m.Given {
			k = m.BestAxis(id, &drawnFirst)
		}
		switch {
		case !m.IsLeaf(id): // from a stale entry
		case m.CanHalve(id, k):
			m.Halve(id, k)
			parents = append(parents, id)
		default:
			indivisible = append(indivisible, id)
		}
	}
	if err := m.bounder.Children(parents); err != nil {
		return nil, err
	}
	for _, id := range parents {
		m.admit(m.Cell(id).Children)
		m.admit(m.Cell(id).Children + 1)
	}
	return indivisible, nil
}

// layout returns the leaves as tiles, with heights in units of e^scale if the
// density is a logarithm.
func (m *mesh) layout(e *eval.Evaluator, envelope float64) tiles.Layout {
	l := tiles.Layout{Min: slices.Clone(m.Whole.Lo[:m.Dim]), Max: slices.Clone(m.Whole.Hi[:m.Dim])}
	if typical := m.typical(); e.Log {
		l.LogScale = typical
	} else {
		l.Noise = eval.Noise * fmath.Exp(typical)
	}
	// Even a cell that seems empty gets a share of the tries, to check it.
	watched := m.bounder.Traits().Slack * fmath.Exp(envelope-m.LogVolume(tree.Root)-l.LogScale)
	numbers := make([]uint32, m.Spans.Len()) // of the spans in use, from 1
	for id, cell := range m.Leaves() {
		c := *m.cells.At(id)
		low, high := m.bounder.Padded(&c)
		if c.Flat = c.High == logs.Inf; c.Flat {
			c.High, low, high = m.poleHeight(e, id), 0, 1
			if top, ok := m.lastFloatTop(e, id); ok {
				c.High = top
			}
		}
		unit := fmath.Exp(c.High - l.LogScale)
		heights := tiles.Span{Lo: low * unit, Hi: min(high*unit, math.MaxFloat64)}
		if unit < 0x1p-1000 || unit > math.MaxFloat64 { // too few digits left to trust
			heights.Lo = 0
		}
		if !c.Flat {
			heights.Hi = max(heights.Hi, watched)
		}
		if !(heights.Hi > 0) {
			continue
		}
		if c.Flat {
			l.Flat = append(l.Flat, uint32(len(l.Bounds)))
		}
		l.Bounds = append(l.Bounds, heights)
		for _, row := range cell.Spans[:m.Dim] {
			if s := m.Spans.At(row); numbers[row] == 0 {
				l.Spans = append(l.Spans, tiles.Span{Lo: s.Lo, Hi: s.Hi})
				numbers[row] = uint32(len(l.Spans))
			}
			l.Cells = append(l.Cells, numbers[row]-1)
		}
	}
	return l
}

// typical returns the logarithm of the height of the largest tile.
func (m *mesh) typical() float64 {
	height, most := logs.Zero, logs.Zero
	for id, cell := range m.Leaves() {
		if high := m.cells.At(id).High; high < logs.Inf && high+cell.LogVolume > most {
			height, most = high, high+cell.LogVolume
		}
	}
	return height
}
