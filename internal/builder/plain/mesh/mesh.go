// Package mesh refines a tree best first, within a budget of memory. A density
// and a finite box go in; leaves with bounds come out, as many as are asked for.
// It does not know when to stop, nor how bounds are found.
package mesh

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"unsafe"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/plain/bounds"
	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/builder/tree"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

// Batch is the number of cells that are split together.
const Batch = 256

// A Mesh is a tree with bounds on every cell, and a queue of its leaves by the
// volume of their border tiles.
type Mesh struct {
	*tree.Tree
	Bounder bounds.Bounder
	Pool    *eval.Pool
	Memory  int64 // the budget

	Planned     int       // the size at which its progress is complete; 0 if it is no part of that
	Unbounded   []tree.ID // leaves with no upper bound, which are not in the queue
	Indivisible []tree.ID // leaves that float64 kept from being split

	cells      *tree.Pages[bounds.Cell]
	queue      tree.Queue // A leaf that is widened is pushed again, so an entry may be stale.
	batch      []tree.ID
	finest     float64 // the logarithm of the share of the squeeze below which a border is not worth a split
	negligible float64 // that border, as of the last look
	slack      float64
	given      int // the number of leading axes that are never cut
	progress   func(cells int, done float64)
}

const (
	evaluatorBytes = 16 << 10 // its scratch space, for each axis
	maxWorkers     = 256
	// Workers get a fixed share of the budget, so that they cannot change the result.
	workersShare = 32
)

// New returns a mesh of one cell, whose bounds respect the modes if they need them.
// Of the goal it heeds the resources, the given axes, and how fine the rates may need it to be.
func New(f model.Model, meter *eval.Meter, x geom.Box, modes func(*eval.Evaluator) []geom.Probe, goal spec.Goal, opts bounds.Options) (*Mesh, error) {
	const finest, ofRate = 1e-10, 1e-6 // A million such borders would not show in the rates.
	workers := min(int64(goal.Workers), maxWorkers, 1+goal.Memory/workersShare/int64(evaluatorBytes*f.Dim))
	m := &Mesh{
		Tree: tree.New(f.Dim, x), Pool: eval.NewPool(f, meter, int(workers)), Memory: goal.Memory, progress: goal.Progress, slack: opts.Slack,
		given:  goal.Given,
		finest: math.Log(min(finest, ofRate*cmp.Or(goal.Evaluation, 1), ofRate*cmp.Or(goal.Rejection, 1))), negligible: logs.Zero,
	}
	if m.Bounder, m.cells = bounds.New(m.Tree, m.Pool, opts); m.Room() < 8 {
		return nil, fmt.Errorf("%w: %d bytes do not hold the smallest tiling; allow a megabyte or more", spec.ErrBudget, goal.Memory)
	}
	err := m.Pool.Do(func(e *eval.Evaluator) { m.Bounder.Root(e, modes) })
	m.Admit(tree.Root)
	return m, err
}

// Bounds returns what is known of the density on a cell.
func (m *Mesh) Bounds(id tree.ID) *bounds.Cell { return m.cells.At(id) }

// LeafIDs lists the leaves.
func (m *Mesh) LeafIDs() []tree.ID {
	ids := make([]tree.ID, 0, m.Size())
	for id := range m.Leaves() {
		ids = append(ids, id)
	}
	return ids
}

// spanBytes is the most that one span costs, in the tree and the tiling.
const spanBytes = int64(unsafe.Sizeof(tree.Span{})) + 4 + 3*16

// leafBytes is the most that one leaf costs beside its bounds: in the tree, in
// lists that may have just doubled, and in the finished tiling with its tables.
func (m *Mesh) leafBytes() int64 {
	const (
		float, index = 8, 4
		inTree       = 2 * unsafe.Sizeof(tree.Cell{})
		inLists      = 3*unsafe.Sizeof(tree.Entry{}) + 4*index + float
		inTiling     = 2*2*float + 4*(float+2*index) // bounds twice; up to four alias slots, with work lists
		scratch      = 7 * float                     // its volume twice, its room for layers, and a pointer
	)
	return int64(inTree+inLists+inTiling+scratch) + index*int64(m.Dim)
}

// Spare returns the part of the budget that is neither taken nor spoken for.
func (m *Mesh) Spare() int64 {
	fixed := 32<<10 + int64(evaluatorBytes*m.Dim) + m.Memory/workersShare
	return m.Memory - fixed - int64(m.Size())*m.leafBytes() - int64(m.Spans.Len())*spanBytes - m.Bounder.Traits().Bytes
}

// Room returns the number of splits that surely fit in the budget.
func (m *Mesh) Room() int {
	perSplit := m.leafBytes() + 2*spanBytes + m.Bounder.Traits().SplitBytes
	return int(max(0, min(m.Spare()/perSplit, int64(tiles.MaxCells-m.Size()))))
}

// Exhausted reports whether no split is worth making.
func (m *Mesh) Exhausted() bool { return len(m.queue) == 0 || m.queue[0].Rank <= m.negligible }

// Admit files a leaf that has new bounds.
func (m *Mesh) Admit(id tree.ID) {
	if c := m.Bounds(id); c.High == logs.Inf {
		m.Unbounded = append(m.Unbounded, id)
	} else if rank := m.logBorder(id) + m.LogVolume(id); rank > logs.Zero {
		m.queue.Push(id, rank)
	}
}

// logBorder returns the logarithm of the mean height over which a leaf's tries
// are evaluated. Counting the slack keeps a density that seems linear probed.
func (m *Mesh) logBorder(id tree.ID) float64 {
	c := m.Bounds(id)
	mean, sloped := m.Bounder.Border(id)
	if !sloped {
		return c.Gap()
	}
	return c.High + math.Log(max(mean.Hi-mean.Lo, m.slack))
}

// Grow splits the leaves with the most border, while its logarithm is above
// least, until there are size leaves or the budget is spent.
func (m *Mesh) Grow(size int, least float64) error {
	least = max(least, m.negligible)
	m.queue = slices.Grow(m.queue, max(0, min(size-m.Size(), m.Room())))
	for {
		// A split leaves ranks of about half or less, so taking at once all that are within a
		// factor of two of the top is nearly the same as taking them one by one.
		m.batch = m.batch[:0]
		limit, cutoff := min(size-m.Size(), m.Room()), least
		for len(m.batch) < limit && len(m.queue) > 0 && m.queue[0].Rank > least && m.queue[0].Rank >= cutoff {
			top := m.queue.Pop()
			m.batch, cutoff = append(m.batch, top.ID), max(cutoff, top.Rank-math.Ln2)
		}
		slices.Sort(m.batch) // Neighbours then stay close in memory, and so do their children.
		if err := m.Split(m.batch); err != nil || len(m.batch) == 0 {
			return err
		}
	}
}

// Split halves those of the leaves that float64 allows, and bounds their
// children. It overwrites ids.
func (m *Mesh) Split(ids []tree.ID) error {
	for batch := range slices.Chunk(ids, Batch) {
		if err := m.chooseAxes(batch); err != nil {
			return err
		}
		parents := batch[:0]
		for _, id := range batch {
			switch c := m.Bounds(id); {
			case !m.IsLeaf(id) || c.Flat: // from a stale entry
			case !m.CanHalve(id, c.Axis):
				m.Indivisible = append(m.Indivisible, id)
			default:
				m.CutAt(id, c.Axis, m.Bounder.Cut(id))
				parents = append(parents, id)
			}
		}
		if err := m.Bounder.Children(parents); err != nil {
			return err
		}
		for _, id := range parents {
			m.Admit(m.Cell(id).Children)
			m.Admit(m.Cell(id).Children + 1)
		}
		if m.progress != nil {
			m.progress(m.Size(), float64(min(m.Size(), m.Planned))/float64(max(m.Planned, 1)))
		}
	}
	return nil
}

// chooseAxes settles the Axis of each leaf. In place of a given axis it takes the least cut of the others.
func (m *Mesh) chooseAxes(ids []tree.ID) error {
	if m.Dim-m.given > 1 {
		if err := m.Bounder.ChooseAxes(ids); err != nil {
			return err
		}
	}
	var givenLast geom.Point
	for k := range m.given {
		givenLast[k] = 1
	}
	for _, id := range ids {
		c := m.Bounds(id)
		if c.Axis == geom.NoAxis || c.Axis < m.given {
			c.Axis = m.BestAxis(id, &givenLast)
		}
	}
	return nil
}

// Repair widens a leaf to hold a value that broke its bounds, and files it again.
func (m *Mesh) Repair(e *eval.Evaluator, id tree.ID, fault geom.Probe) {
	m.Bounder.Repair(e, id, fault)
	m.Admit(id)
}

// Settle finishes what growing began: it follows any feature that neighbours show
// to run on into larger cells. At each look it first calls mend, if that is not
// nil, and looks again if mend reports a change.
func (m *Mesh) Settle(mend func(Totals) (changed bool, err error)) (Totals, error) {
	for {
		m.Bounder.Reconcile(m.Admit)
		t, before := m.Totals(), m.Size()
		m.negligible = t.Squeeze + m.finest
		if mend != nil {
			if changed, err := mend(t); err != nil {
				return t, err
			} else if changed {
				continue
			}
		}
		// The mean border goes stale as cells split, so look again after an eighth more.
		ranks := t.Border
		if t.Sloped > logs.Zero { // Their ranks count the slack.
			ranks = logs.Add(ranks, t.Envelope()+math.Log(m.slack))
		}
		urgent, stale := ranks+math.Log(m.Bounder.Traits().Urgent/float64(before)), before+before/8+1
		for last := 0; urgent < logs.Inf && m.Size() > last && m.Size() < stale; m.Bounder.Reconcile(m.Admit) {
			last = m.Size()
			if err := m.Grow(stale, urgent); err != nil {
				return t, err
			}
		}
		if m.Size() == before {
			return t, nil
		}
	}
}

// Totals holds the logarithms of the volumes of the tiles: where tries are
// accepted at once, where they are evaluated, and the part of that between planes.
type Totals struct{ Squeeze, Border, Sloped float64 }

// Totals adds up the tiles of the leaves that have an upper bound.
func (m *Mesh) Totals() Totals {
	var squeeze, border, sloped logs.Sum
	for id, cell := range m.Leaves() {
		if c := m.Bounds(id); !math.IsInf(c.High, 0) {
			mean, hasPlanes := m.Bounder.Border(id)
			if hasPlanes {
				sloped.AddTimes(c.High+cell.LogVolume, mean.Hi-mean.Lo)
			} else {
				mean = tiles.Span{Lo: fmath.Exp(c.Low - c.High), Hi: 1}
			}
			squeeze.AddTimes(c.High+cell.LogVolume, mean.Lo)
			border.AddTimes(c.High+cell.LogVolume, mean.Hi-mean.Lo)
		}
	}
	return Totals{squeeze.Log(), border.Log(), sloped.Log()}
}

// Envelope returns the logarithm of the volume of all tiles.
func (t Totals) Envelope() float64 { return logs.Add(t.Squeeze, t.Border) }

// Evaluation returns E.
func (t Totals) Evaluation() float64 {
	if t.Border == logs.Zero {
		return 0
	}
	return 1 / (1 + fmath.Exp(t.Squeeze-t.Border))
}
