// Package poles rids a mesh of the leaves that have no upper bound.
//
// No tile can cover a pole. So the leaf around it is split again and again, until its mass
// is negligible or float64 runs out. Then the leaf is made flat: as in Fulger and Germano's
// paper, the density on it is replaced by its mean, which keeps its mass (flatten.go). Where
// float64 ran out that mass may be large, and is extrapolated from the power law farther out
// (remainder.go). Intervals also find no bound around a 0/0, which gets the same treatment.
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
	// hiddenAt is the logarithm of the least volume at which mass was found hidden in a
	// leaf. No larger leaf is made flat.
	hiddenAt float64
}

// A flat is a cell that holds the density's mean.
type flat struct {
	id tree.ID
	// A cell may be flat only while its error is small beside the envelope, which starts
	// far too high. Once that is well below leastEnvelope, the cell is unbounded again.
	leastEnvelope float64
	doubt         float64 // the mass by which two extrapolations for it differ
}

// tolerances are the shares of the mass that one flat cell may hold, for each dimension.
// Poles that meet in a corner need (log tolerance)^d cells, so they relax with d.
var tolerances = [...]float64{1: 1e-12, 2: 1e-11, 3: 1e-9, 4: 1e-8}

// New returns a Closer of m. A hurried one soon gives up, for a caller with a better way.
func New(m *mesh.Mesh, hurried bool) *Closer {
	return &Closer{Mesh: m, hurried: hurried, hiddenAt: logs.Inf}
}

// tolerance returns the logarithm of the mesh's.
func (c *Closer) tolerance() float64 { return math.Log(tolerances[min(c.Dim, len(tolerances)-1)]) }

// flattenIf makes a cell flat at its mean, if the envelope is large enough.
func (c *Closer) flattenIf(f flat, mean, envelope float64) {
	if f.leastEnvelope <= envelope {
		b := c.Bounds(f.id)
		b.Flat = true
		b.Interval = logs.Interval{Low: mean, High: mean}
		c.flats = append(c.flats, f)
	}
}

// Close splits or flattens cells until none is unbounded, and reports whether any was.
func (c *Closer) Close(t mesh.Totals) (changed bool, err error) {
	envelope := t.Envelope()
	c.reopen(envelope)
	changed = len(c.Unbounded) > 0
	for len(c.Unbounded) > 0 && err == nil {
		batch := c.Unbounded[:min(len(c.Unbounded), mesh.Batch)]
		c.Unbounded = c.Unbounded[len(batch):]
		envelope, err = c.closeBatch(batch, t.Squeeze, envelope)
	}
	return changed, err
}

// reopen makes unbounded again the flats that need more than twice the present envelope.
func (c *Closer) reopen(envelope float64) {
	kept := c.flats[:0]
	for _, f := range c.flats {
		if f.leastEnvelope > envelope+math.Ln2 {
			b := c.Bounds(f.id)
			b.Flat = false
			b.Interval = b.Own
			c.Admit(f.id)
		} else {
			kept = append(kept, f)
		}
	}
	c.flats = kept
}

// closeBatch flattens or splits each cell. It returns the envelope, raised to the mass of any
// cell that holds more.
func (c *Closer) closeBatch(batch []tree.ID, squeeze, envelope float64) (float64, error) {
	if err := c.Bounder.ChooseAxes(batch); err != nil {
		return 0, err
	}
	readings := make([]reading, len(batch))
	diverges := make([]bool, len(batch))
	err := c.Pool.Run(len(batch), bounds.Part, func(e *eval.Evaluator, from, to int) {
		for i := from; i < to; i++ {
			readings[i] = read(e, c.Box(batch[i]))
			diverges[i] = c.onlyBoundsDiverge(e, batch[i])
		}
	})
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

// split splits the cells that are still unbounded, or explains why it gives up.
func (c *Closer) split(open []tree.ID) error {
	const (
		mostSplits     = 1 << 17 // many times what poles on all the edges need, up to 2D
		mostSplitsIn3D = 1 << 20 // and above, unless the caller is in a hurry
	)
	limit := mostSplits
	if c.Dim > 2 && !c.hurried {
		limit = mostSplitsIn3D
	}
	c.Splits += len(open)
	if len(open) == 0 || c.Splits <= limit && len(open) <= c.Room() {
		return c.Split(open)
	}

	var alongAxes bool
	if err := c.Pool.Do(func(e *eval.Evaluator) { alongAxes = onFaces(e, c.Tree, open) }); err != nil {
		return err
	}
	x := c.Box(open[0])
	centre := x.Centre()
	near := model.FormatPoint(centre[:c.Dim])
	switch {
	case c.Splits <= limit:
		return fmt.Errorf("%w: %d bytes ran out at %d cells, with no bound yet near %s; allow more memory, or warp it",
			spec.ErrBudget, c.Memory, c.Size(), near)
	case alongAxes:
		return fmt.Errorf("%w: %d cells have not closed in on its poles, which lie on planes of the axes "+
			"and meet in too many corners, as near %s; warp it", spec.ErrTooLoose, c.Size(), near)
	}
	return fmt.Errorf("%w through %s; choose variables in which its poles lie along the axes, or warp it",
		ErrNoBound, near)
}

// onFaces reports whether most of the cells have a face on which the density is infinite.
func onFaces(e *eval.Evaluator, t *tree.Tree, cells []tree.ID) bool {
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
		doubt.Add(f.doubt)
		if doubt.Log() > logMass+math.Log(tolerable) {
			x := c.Box(f.id)
			return 0, 0, spec.OutOfReach("much of its mass is within a rounding step of its pole at %s, "+
				"and follows no plain power law; shift the variable so that the pole is at zero",
				model.FormatPoint(x.Lo[:c.Dim]))
		}
	}
	return len(c.flats), share, nil
}

// siblingMass returns the most that the other half of a cell's parent holds. If the pole lies
// along an edge, that shows mass which a few points in the unbounded half may miss.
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
	const nearest, farthest = 2, 8 // the ancestors to compare with, in halvings of each axis
	inflated := c.Bounder.Traits().Inflated
	if inflated == logs.Inf || !c.small(id) {
		return false
	}
	before := logs.Zero
	ancestor := id
	for up := range farthest * c.Dim {
		ancestor = c.Cell(ancestor).Parent
		if up >= nearest*c.Dim {
			before = max(before, c.siblingMass(ancestor))
		}
	}
	doubled := before > logs.Zero && c.siblingMass(id) > before+math.Ln2
	if !doubled {
		return false
	}
	sibling := c.Sibling(id)
	return c.Bounds(sibling).Own.High > read(e, c.Box(sibling)).highest+math.Log(inflated)
}

// small reports whether a few points can speak for a cell. Loose bounds on a
// larger one may hide a peak that they miss.
func (c *Closer) small(id tree.ID) bool {
	const halvings, perAxis = 35, 5
	return c.halvings(id) > float64(halvings+perAxis*c.Dim)
}

// halvings returns how often the box must be halved to have a cell's volume.
func (c *Closer) halvings(id tree.ID) float64 {
	return (c.LogVolume(tree.Root) - c.LogVolume(id)) / math.Ln2
}
