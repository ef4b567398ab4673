// Package bounds encloses the density on each cell of a tree, and picks the axis across
// which to cut the cell. There are two ways, and only New knows which is in use.
//
// A density that has bounds of its own, such as a formula or a table, is asked for them
// (proven.go), and its slices show which axis to cut (slices.go). Any other is probed (probed.go):
//
//  1. It is evaluated at the ends and the middle of the cell's axes: on the whole lattice
//     of such points up to three dimensions (lattice.go), and on a few lines of that
//     lattice above (cross.go, memo.go). The extremes, with a margin for the curvature, are
//     the bounds.
//  2. If the probes fit no gentle curve, the cell is rough. A climb then looks for a peak
//     or a pole between them.
//  3. A probe that the cell's children would not make again is kept as a witness, which
//     their bounds must respect. So are the modes, and the violations that audits find.
//  4. A feature that one cell has seen may run on into its neighbours, so they take on
//     its bounds (neighbours.go).
//
// Either way a cell may also get planes: a sloping floor and roof within its bounds, which
// leave fewer tries to evaluate (planes.go). All bounds are logarithms.
package bounds

import (
	"math"
	"unsafe"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/tree"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

// A Cell is what is known of the density on a cell of the tree.
type Cell struct {
	logs.Interval
	Own  logs.Interval // before its neighbours widened it, or it was made flat
	Axis int           // on which to cut it; see Bounder.ChooseAxes
	Flat bool          // the density is replaced by its mean, which is both bounds
}

// A Bounder bounds the cells of one tree. Methods that take an evaluator leave
// their faults in it. Box, Within and Centre may run on many goroutines.
type Bounder interface {
	// Root bounds the whole box. It calls modes if it needs to know where the peaks are.
	Root(e *eval.Evaluator, modes func(*eval.Evaluator) []geom.Probe)
	// ChooseAxes settles the Axis of leaves that are about to be cut.
	ChooseAxes(leaves []tree.ID) error
	// Cut returns where to cut a leaf across its Axis.
	Cut(leaf tree.ID) float64
	// Children bounds the halves of the cells just cut, given in that order.
	Children(parents []tree.ID) error
	// Reconcile lets new cells and their neighbours correct each other.
	Reconcile(widened func(leaf tree.ID))
	// Repair widens a leaf to hold a probe that violated its bounds, or fails.
	Repair(e *eval.Evaluator, leaf tree.ID, violation geom.Probe)
	// Spike returns the highest point known in a leaf whose probes fit no gentle curve,
	// and the median of those probes. It may lie on a ridge that other cells miss.
	Spike(leaf tree.ID) (peak geom.Probe, ground float64, found bool)
	// Distrust widens every cell's padding, when repairs of single cells do not help.
	Distrust()
	// HuntFaults evaluates wherever the bounds allow a negative value or NaN.
	HuntFaults() error

	// Padded returns bounds as they are audited and exported: as shares of
	// e^c.High, so that they neither overflow nor vanish.
	Padded(c *Cell) (low, high float64)
	// Border returns the mean heights of a leaf's floor and roof, as shares of its
	// upper bound, if it has planes.
	Border(leaf tree.ID) (mean tiles.Span, sloped bool)
	// OwnGap returns the logarithm of the mean height between a leaf's bounds, or its
	// planes, before its neighbours widened them.
	OwnGap(leaf tree.ID) float64
	// PaddedBand sets padded to the planes within a leaf's Padded bounds, which are given.
	PaddedBand(leaf tree.ID, outer tiles.Span, padded tiles.Band)
	// AuditPairs is the least number of pairs of points that test a leaf.
	AuditPairs(leaf tree.ID) int
	// Box bounds a box that is no cell.
	Box(e *eval.Evaluator, x *geom.Box) logs.Interval
	// Within bounds a part of a leaf, no more widely than the leaf.
	Within(e *eval.Evaluator, leaf tree.ID, x *geom.Box) logs.Interval
	// Centre returns the log density at the middle of a leaf.
	Centre(e *eval.Evaluator, leaf tree.ID) float64
	// Traits returns the figures by which to plan.
	Traits() Traits
}

// Traits are what the other stages need to know of a Bounder.
type Traits struct {
	Certified   bool
	Sloped      bool    // cells may have planes
	Evaluations float64 // that one more cell costs, audit included
	Bytes       int64   // held now
	SplitBytes  int64   // the most that a split adds
	// Slack is the share of the tries to spread evenly over the box, so that
	// sampling checks even the cells that seem empty.
	Slack float64
	// Urgent is the multiple of the mean border at which a cell is split whatever
	// the goal, since it may hide a feature. Inflated is the multiple of the values
	// seen at which an upper bound is put down to rounding. Inf is never.
	Urgent, Inflated float64
}

// Options say what the bounds are for.
type Options struct {
	// Slack widens them by this share of the upper bound, so that even a cell that
	// seems level is checked now and then while sampling.
	Slack float64
	// IgnorePoles takes a pole for a high peak, when only tails are of interest.
	IgnorePoles bool
	// Final is set if the leaves are to carry Fitted tiles. They then take planes
	// where those pay, and end on a table's edges.
	Final bool
}

// New returns the Bounder that suits the pool's density, and the rows that it
// fills, one for each cell of t.
func New(t *tree.Tree, pool *eval.Pool, opts Options) (Bounder, *tree.Pages[Cell]) {
	own := pool.Model.NewBound != nil
	hasPlanes := !own || pool.Model.NewSlopedBound != nil
	s := &store{Tree: t, pool: pool, sloped: opts.Final && hasPlanes && t.Dim <= tiles.MaxSlopedDim}
	s.addCell()
	if !own {
		return newProbed(s, opts), &s.cells
	}
	p := &proven{store: s}
	if opts.Final {
		p.edges = pool.Model.Edges
	}
	return p, &s.cells
}

// Part is the number of cells for one worker and one call of the density.
const Part = 16

// blockPart replaces Part where calls are dear, if that leaves no worker idle. The climbs of a
// part go in step, and take some tens of calls however many they are.
const blockPart = 128

const cellBytes = int64(unsafe.Sizeof(Cell{}))

// A store holds what every Bounder knows of its cells.
type store struct {
	*tree.Tree
	pool  *eval.Pool
	cells tree.Pages[Cell]

	sloped bool
	slopes tree.Pages[slope] // a row for each cell, if sloped
}

func (t *store) Centre(e *eval.Evaluator, id tree.ID) float64 {
	x := t.Box(id)
	return e.LogAt(x.Centre())
}

// padded is Padded with the given shares of the gap and of the upper bound to spare.
func (c *Cell) padded(ofGap, ofHigh float64) (low, high float64) {
	if c.Flat {
		return 1, 1
	}
	if c.High == logs.Zero {
		return 0, 0
	}
	low = fmath.Exp(c.Low - c.High)
	pad := ofGap*(1-low) + ofHigh + c.rounding()
	return max(low-pad, 0), 1 + pad
}

// rounding is the share of the upper bound that going to logarithms and back may cost.
func (c *Cell) rounding() float64 {
	const always, ofLogarithm = 1e-12, 0x1p-50
	return always + ofLogarithm*math.Abs(c.High)
}

// singularAxis picks the axis for a cell that stays unbounded whichever one axis is held
// fixed, as where poles along two edges meet. Of the axes along which a line meets a pole,
// it returns the one that has been cut least.
func (t *store) singularAxis(id tree.ID, unboundedAlong func(k int) bool) int {
	var score geom.Point
	for k := range t.Dim {
		if !unboundedAlong(k) {
			score[k] = 1
		}
	}
	return t.BestAxis(id, &score)
}

// HighAlong returns the upper bound on a line through x along axis k. Such a
// line meets a pole that lies along an edge, and misses a point.
func HighAlong(b Bounder, e *eval.Evaluator, x *geom.Box, k int) float64 {
	line := geom.Box{Lo: x.Spread(0), Hi: x.Spread(0)}
	line.Lo[k], line.Hi[k] = x.Lo[k], x.Hi[k]
	return b.Box(e, &line).High
}
