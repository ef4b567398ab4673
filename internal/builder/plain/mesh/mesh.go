// Package mesh refines a tree of cells, within a budget of memory.
//
// Each leaf has bounds on the density, from package bounds. The space between them is the
// leaf's border tile, whose tries cost an evaluation. So the leaves wait in a queue by the
// volume of their borders, and Grow splits the largest first. A leaf with no upper bound
// is set aside for the caller, who also decides when to stop.
package mesh

import (
	"cmp"
	"fmt"
	"math"
	"slices"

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

	cells *tree.Pages[bounds.Cell]
	queue tree.Queue // A leaf that is widened is pushed again, so an entry may be stale.
	batch []tree.ID
	given int // the number of leading axes that are never cut
	slack float64
	// A border below this share of the squeeze is not worth a split, and negligible is
	// that volume as Settle last found it. Both are logarithms.
	finest, negligible float64

	progress func(cells int, done float64)
}

// New returns a mesh of one cell, whose bounds respect the modes if they need them.
// Of the goal it heeds the resources, the given axes, and how fine the rates may need it to be.
func New(
	f model.Model, meter *eval.Meter, x geom.Box,
	modes func(*eval.Evaluator) []geom.Probe, goal spec.Goal, opts bounds.Options,
) (*Mesh, error) {
	const (
		// A border is negligible below both of these: a share of the squeeze, and of a rate
		// that was asked for. A million such borders would not show in the rates.
		ofSqueeze, ofRate = 1e-10, 1e-6
		leastSplits       = 8 // that any tiling needs room for
	)
	affordable := 1 + goal.Memory/workersShare/int64(evaluatorBytes*f.Dim)
	workers := min(int64(goal.Workers), maxWorkers, affordable)
	leastRate := min(cmp.Or(goal.Evaluation, 1), cmp.Or(goal.Rejection, 1))
	m := &Mesh{
		Tree:       tree.New(f.Dim, x),
		Pool:       eval.NewPool(f, meter, int(workers)),
		Memory:     goal.Memory,
		given:      goal.Given,
		slack:      opts.Slack,
		finest:     math.Log(min(ofSqueeze, ofRate*leastRate)),
		negligible: logs.Zero,
		progress:   goal.Progress,
	}
	m.Bounder, m.cells = bounds.New(m.Tree, m.Pool, opts)
	if m.Room() < leastSplits {
		return nil, fmt.Errorf("%w: %d bytes do not hold the smallest tiling; allow a megabyte or more",
			spec.ErrBudget, goal.Memory)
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

// Exhausted reports whether no split is worth making.
func (m *Mesh) Exhausted() bool { return len(m.queue) == 0 || m.queue[0].Rank <= m.negligible }

// Admit puts a leaf that has new bounds in the queue, or among the Unbounded.
func (m *Mesh) Admit(id tree.ID) {
	if m.Bounds(id).High == logs.Inf {
		m.Unbounded = append(m.Unbounded, id)
		return
	}
	rank := m.logBorder(id) + m.LogVolume(id)
	if rank > logs.Zero {
		m.queue.Push(id, rank)
	}
}

// logBorder returns the logarithm of the mean height of a leaf's border tile. Between planes
// it counts at least the slack, so that a density that seems linear is still split and probed.
func (m *Mesh) logBorder(id tree.ID) float64 {
	c := m.Bounds(id)
	mean, sloped := m.Bounder.Border(id)
	if !sloped {
		return c.Gap()
	}
	return c.High + math.Log(max(mean.Hi-mean.Lo, m.slack))
}

// Grow splits the leaves with the largest borders, until there are size leaves, or the
// budget is spent, or no border is above e^least.
func (m *Mesh) Grow(size int, least float64) error {
	least = max(least, m.negligible)
	m.queue = slices.Grow(m.queue, max(0, min(size-m.Size(), m.Room())))
	for {
		m.popBatch(min(size-m.Size(), m.Room()), least)
		if len(m.batch) == 0 {
			return nil
		}
		if err := m.Split(m.batch); err != nil {
			return err
		}
	}
}

// popBatch takes up to limit leaves whose ranks are above least, and within a factor of two
// of the highest. A split leaves ranks of about half or less, so splitting these together is
// nearly the same as taking them one by one.
func (m *Mesh) popBatch(limit int, least float64) {
	m.batch = m.batch[:0]
	cutoff := least
	for len(m.batch) < limit && len(m.queue) > 0 && m.queue[0].Rank > least && m.queue[0].Rank >= cutoff {
		top := m.queue.Pop()
		m.batch = append(m.batch, top.ID)
		cutoff = max(cutoff, top.Rank-math.Ln2)
	}
	slices.Sort(m.batch) // Neighbours then stay close in memory, and so do their children.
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
			c := m.Bounds(id)
			switch {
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

// Repair widens a leaf to hold a probe that violated its bounds, and admits it again.
func (m *Mesh) Repair(e *eval.Evaluator, id tree.ID, violation geom.Probe) {
	m.Bounder.Repair(e, id, violation)
	m.Admit(id)
}

// Settle lets neighbours correct each other's bounds, and splits the leaves whose borders then
// stand out, until none does. So a feature that one cell has seen is followed into the next.
// Each round first calls mend, if that is not nil, and starts again if mend reports a change.
func (m *Mesh) Settle(mend func(Totals) (changed bool, err error)) (Totals, error) {
	for {
		m.Bounder.Reconcile(m.Admit)
		t := m.Totals()
		before := m.Size()
		m.negligible = t.Squeeze + m.finest
		if mend != nil {
			changed, err := mend(t)
			if err != nil {
				return t, err
			}
			if changed {
				continue
			}
		}
		if err := m.splitUrgent(t); err != nil || m.Size() == before {
			return t, err
		}
	}
}

// splitUrgent splits the leaves whose borders are many times the mean.
func (m *Mesh) splitUrgent(t Totals) error {
	const staleAfter = 8 // The mean is out of date once the mesh has grown by one part in so many.
	ranks := t.Border
	if t.Sloped > logs.Zero { // The ranks of leaves with planes count the slack.
		ranks = logs.Add(ranks, t.Envelope()+math.Log(m.slack))
	}
	urgent := ranks + math.Log(m.Bounder.Traits().Urgent/float64(m.Size()))
	limit := m.Size() + m.Size()/staleAfter + 1
	last := 0
	for urgent < logs.Inf && last < m.Size() && m.Size() < limit {
		last = m.Size()
		if err := m.Grow(limit, urgent); err != nil {
			return err
		}
		m.Bounder.Reconcile(m.Admit)
	}
	return nil
}

// Totals holds the logarithms of the volumes of the tiles: where tries are
// accepted at once, where they are evaluated, and the part of that between planes.
type Totals struct{ Squeeze, Border, Sloped float64 }

// Totals adds up the tiles of the leaves that have an upper bound.
func (m *Mesh) Totals() Totals {
	var squeeze, border, sloped logs.Sum
	for id, cell := range m.Leaves() {
		c := m.Bounds(id)
		if math.IsInf(c.High, 0) {
			continue
		}
		volume := c.High + cell.LogVolume
		mean, hasPlanes := m.Bounder.Border(id)
		if hasPlanes {
			sloped.AddTimes(volume, mean.Hi-mean.Lo)
		} else {
			mean = tiles.Span{Lo: fmath.Exp(c.Low - c.High), Hi: 1}
		}
		squeeze.AddTimes(volume, mean.Lo)
		border.AddTimes(volume, mean.Hi-mean.Lo)
	}
	return Totals{squeeze.Log(), border.Log(), sloped.Log()}
}

// Envelope returns the logarithm of the volume of all tiles.
func (t Totals) Envelope() float64 { return logs.Add(t.Squeeze, t.Border) }

// Evaluation returns E, the share of the tries that are evaluated.
func (t Totals) Evaluation() float64 {
	if t.Border == logs.Zero {
		return 0
	}
	return 1 / (1 + fmath.Exp(t.Squeeze-t.Border))
}
