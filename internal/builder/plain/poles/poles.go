// Package poles rids a mesh of its unbounded leaves. Each is split until its mass
// is negligible or float64 runs out. Then, as in the paper, the density on it is
// replaced by its mean, which keeps that mass. Intervals also find no bound around
// a 0/0, which gets the same treatment. It knows nothing of goals or audits.
package poles

import (
	"fmt"
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/plain/bounds"
	"github.com/hypertile/hypertile/internal/builder/plain/mesh"
	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/builder/tree"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
)

// ErrNoBound means that cells cannot close in on what has no bound, or need not. If
// the bounds are a formula's, probes may do better.
var ErrNoBound = fmt.Errorf("%w: no bound was found all along a slanting line or a curve", spec.ErrTooLoose)

// A Closer closes in on the poles of one mesh.
type Closer struct {
	Splits int // made so far

	*mesh.Mesh
	hurried   bool
	removable int // the number of flats at which the density does not grow
	flats     []flat
	// hiddenAt is the least volume at which a dive has found mass. No larger cell
	// is made flat.
	hiddenAt float64
}

// A flat is a cell that holds the density's mean.
type flat struct {
	id tree.ID
	// Whether it may is judged against the volume under the envelope, which starts
	// far too high. Below leastEnvelope the cell is taken up again.
	leastEnvelope float64
	doubt         float64 // the mass by which two extrapolations for it differ
}

// New returns a Closer of m. A hurried one soon gives up, for a caller with a better way.
func New(m *mesh.Mesh, hurried bool) *Closer {
	return &Closer{Mesh: m, hurried: hurried, hiddenAt: logs.Inf}
}

// tolerance is the logarithm of the share of the mass that one flat cell may hold.
// Poles that meet in a corner need (log tolerance)^d cells, so it relaxes with d.
func (c *Closer) tolerance() float64 {
	return math.Log([...]float64{1e-12, 1e-11, 1e-9, 1e-8}[min(c.Dim, 4)-1])
}

// flattenIf makes a cell flat at its mean, if the envelope is large enough.
func (c *Closer) flattenIf(f flat, mean, envelope float64) {
	if b := c.Bounds(f.id); f.leastEnvelope <= envelope {
		b.Flat, b.Interval, c.flats = true, logs.Interval{Low: mean, High: mean}, append(c.flats, f)
	}
}

// Close splits or flattens cells until none is unbounded, and reports whether any was.
func (c *Closer) Close(t mesh.Totals) (changed bool, err error) {
	envelope, kept := t.Envelope(), c.flats[:0]
	for _, f := range c.flats {
		if b := c.Bounds(f.id); f.leastEnvelope > envelope+math.Ln2 {
			b.Flat, b.Interval = false, b.Own
			c.Admit(f.id)
		} else {
			kept = append(kept, f)
		}
	}
	for c.flats = kept; len(c.Unbounded) > 0 && err == nil; changed = true {
		batch := c.Unbounded[:min(len(c.Unbounded), mesh.Batch)]
		c.Unbounded = c.Unbounded[len(batch):]
		envelope, err = c.closeBatch(batch, t.Squeeze, envelope)
	}
	return changed, err
}

// closeBatch flattens or splits each cell, and returns the envelope with their mass.
func (c *Closer) closeBatch(batch []tree.ID, squeeze, envelope float64) (float64, error) {
	readings, diverges := make([]reading, len(batch)), make([]bool, len(batch))
	err := c.Bounder.ChooseAxes(batch)
	if err == nil {
		err = c.Pool.Run(len(batch), bounds.Part, func(e *eval.Evaluator, from, to int) {
			for i := from; i < to; i++ {
				readings[i], diverges[i] = read(e, c.Box(batch[i])), c.onlyBoundsDiverge(e, batch[i])
			}
		})
	}
	if err != nil {
		return 0, err
	}
	open := batch[:0]
	for i, id := range batch {
		if c.Bounds(id).High < logs.Inf || !c.IsLeaf(id) { // listed twice
			continue
		}
		mass := max(readings[i].highest+c.LogVolume(id), c.siblingMass(id))
		if diverges[i] && mass > squeeze+c.tolerance() {
			return 0, fmt.Errorf("%w; warp it", ErrNoBound)
		}
		envelope = max(envelope, mass)
		if err := c.Pool.Do(func(e *eval.Evaluator) { c.flatten(e, id, readings[i], mass, envelope) }); err != nil {
			return 0, err
		}
		if !c.Bounds(id).Flat {
			open = append(open, id)
		}
	}
	return envelope, c.split(open)
}

func (c *Closer) split(open []tree.ID) error {
	limit := 1 << 17 // many times what poles on all the edges need, up to 2D
	if c.Dim > 2 && !c.hurried {
		limit = 1 << 20
	}
	if c.Splits += len(open); len(open) == 0 || c.Splits <= limit && len(open) <= c.Room() {
		return c.Split(open)
	}
	x, onPlane := c.Box(open[0]), false
	if err := c.Pool.Do(func(e *eval.Evaluator) { onPlane = onPlanes(e, c.Tree, open) }); err != nil {
		return err
	}
	centre := x.Centre()
	switch near := model.FormatPoint(centre[:c.Dim]); {
	case c.Splits <= limit:
		return fmt.Errorf("%w: %d bytes ran out at %d cells, with no bound yet near %s; allow more memory, or warp it", spec.ErrBudget, c.Memory, c.Size(), near)
	case onPlane:
		return fmt.Errorf("%w: %d cells have not closed in on its poles, which lie on planes of the axes and meet in too many corners, as near %s; warp it",
			spec.ErrTooLoose, c.Size(), near)
	default:
		return fmt.Errorf("%w through %s; choose variables in which its poles lie along the axes, or warp it", ErrNoBound, near)
	}
}

// onPlanes reports whether most of the cells have a face on which the density is infinite.
func onPlanes(e *eval.Evaluator, t *tree.Tree, cells []tree.ID) bool {
	on := 0
	for _, id := range cells {
		x := t.Box(id)
		for k := range t.Dim {
			e.QueueMoved(x.Spread(0), k, x.Lo[k], &x)
			e.QueueMoved(x.Spread(0), k, x.Hi[k], &x)
		}
		if slices.ContainsFunc(e.Raw(), func(v float64) bool { return v == logs.Inf }) {
			on++
		}
	}
	return 2*on > len(cells)
}

// Weigh returns the number of flat cells and their share of the mass. It refuses
// poles whose last cells cannot be weighed well enough.
func (c *Closer) Weigh(logMass float64) (cells int, share float64, err error) {
	const tolerable = 1e-4 // The true error is several times the doubt.
	var doubt logs.Sum
	for _, f := range c.flats {
		share += fmath.Exp(c.Bounds(f.id).High + c.LogVolume(f.id) - logMass)
		if doubt.Add(f.doubt); doubt.Log() > logMass+math.Log(tolerable) {
			x := c.Box(f.id)
			return 0, 0, spec.OutOfReach("much of its mass is within a rounding step of its pole at %s, and follows no plain power law; "+
				"shift the variable so that the pole is at zero", model.FormatPoint(x.Lo[:c.Dim]))
		}
	}
	return len(c.flats), share, nil
}

// A reading is what a few points show of an unbounded box, as logarithms.
type reading struct {
	mean, spread float64 // spread is their highest over their lowest
	highest      float64 // the mean or a corner: a one-sided pole may show nowhere else
	overflows    int     // the number that are +Inf
}

const (
	readPoints = 8
	fewFloats  = 16 // the width below which points land on the pole itself
)

func read(e *eval.Evaluator, x geom.Box) (r reading) {
	for i := range readPoints {
		p := x.Spread(i)
		e.Queue(&p)
	}
	var sum logs.Sum
	low, high := logs.Inf, logs.Zero
	for _, v := range e.Logs(&x) {
		if v == logs.Inf {
			r.overflows++
			continue
		}
		sum.AddTimes(v, 1.0/readPoints)
		low, high = min(low, v), max(high, v)
	}
	for i := range min(1<<e.Dim, readPoints) {
		var p geom.Point
		for k := range e.Dim {
			p[k] = x.Node(k, i>>(k%3)&1*2)
		}
		e.Queue(&p)
	}
	r.mean, r.spread, r.highest = sum.Log(), high-low, max(sum.Log(), logs.HighestFinite(e.LogsOrZero()))
	return r
}

// siblingMass returns the most that the other half of a cell's parent holds. Along
// an edge that sees what a few points in the unbounded half may not.
func (c *Closer) siblingMass(id tree.ID) float64 {
	if id == tree.Root || c.Bounds(c.Sibling(id)).Own.High == logs.Inf {
		return logs.Zero
	}
	return c.Bounds(c.Sibling(id)).Own.High + c.LogVolume(c.Sibling(id))
}

// onlyBoundsDiverge reports whether closing in on a cell makes the bounds hold
// ever more mass, which the values do not bear out. That is the rounding error
// of a 0/0 that cancels, such as (1-cos x)/x², and intervals cannot escape it.
func (c *Closer) onlyBoundsDiverge(e *eval.Evaluator, id tree.ID) bool {
	inflated := c.Bounder.Traits().Inflated
	if inflated == logs.Inf || !c.small(id) {
		return false
	}
	before := logs.Zero // from two to eight halvings of each axis ago
	for up, ancestor := 0, id; up < 8*c.Dim; up++ {
		if ancestor = c.Cell(ancestor).Parent; up >= 2*c.Dim {
			before = max(before, c.siblingMass(ancestor))
		}
	}
	return before > logs.Zero && c.siblingMass(id) > before+math.Ln2 &&
		c.Bounds(c.Sibling(id)).Own.High > read(e, c.Box(c.Sibling(id))).highest+math.Log(inflated)
}

// small reports whether a few points can speak for a cell. Loose bounds on a
// larger one may hide a peak that they miss.
func (c *Closer) small(id tree.ID) bool {
	const halvings, perAxis = 35, 5
	return c.halvings(id) > float64(halvings+perAxis*c.Dim)
}

func (c *Closer) halvings(id tree.ID) float64 {
	return (c.LogVolume(tree.Root) - c.LogVolume(id)) / math.Ln2
}
