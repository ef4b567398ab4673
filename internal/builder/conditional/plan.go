package conditional

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/plain"
	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/builder/tree"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

const (
	// earlySlabs slabs of one drawn axis fit in the second level of the cache.
	earlySlabs = 256
	// mostEarlyCells limits the time that more drawn axes take.
	mostEarlyCells = 1 << 17
	// A search for the ends of infinite axes takes as long as this many slabs.
	searchCost = 8
	// cellBytes is the most that a cell takes in a slab, apart from its axes; and
	// meshBytes, in the mesh that is being grown.
	cellBytes, axisBytes, meshBytes = 64, 36, 1024
)

// Build tiles the top of the family of f on the box [lo, hi], which the caller
// has checked.
func Build(ctx context.Context, f model.Model, lo, hi []float64, goal spec.Goal) (*Family, spec.Report, error) {
	if len(lo) > model.MaxDim {
		return nil, spec.Report{}, goal.TooManyAxes(len(lo))
	}
	wanted := tiles.Family{
		Given: goal.Given, TailLoss: goal.TailLoss, Memory: goal.Memory, Hints: goal.Hints,
		Seed: goal.Seed, Effort: goal.Effort,
	}
	family := newFamily(wanted, f, lo, hi)
	b := family.newBuilder(ctx, eval.NewMeter(ctx, goal.MaxEvaluations, goal.Seed))
	if err := b.meet(goal); err != nil {
		return nil, spec.Report{}, err
	}
	if err := b.checkSome(goal); err != nil {
		return nil, spec.Report{}, err
	}
	report := spec.Report{Certified: f.Proven && f.NewBound != nil, Evaluations: b.meter.Count()}
	if b.open() {
		report.TailLoss = goal.TailLoss
	}
	if goal.Progress != nil {
		goal.Progress(family.Summary().Cells, 1)
	}
	return family, report, nil
}

// meet builds the top of the tree, and builds it again more finely until it has the goal's rates.
func (b *builder) meet(goal spec.Goal) error {
	const drawsPerCell = 100 // that cost about as many evaluations as a cell does
	size := earlyCells[b.drawn()]
	slabs := min(earlySlabs, mostEarlyCells/size)
	if goal.Draws > 0 {
		slabs = int(min(float64(slabs), 1+goal.Draws/drawsPerCell/float64(size)))
	}
	if b.room(size) < 1 {
		return fmt.Errorf("%w: %d bytes do not hold one slab of given values; allow %d or more",
			spec.ErrBudget, goal.Memory, 3*size*meshBytes)
	}
	slabs = min(slabs, b.room(size))
	for {
		if err := b.buildTop(slabs, size, goal.Progress); err != nil {
			return err
		}
		b.finish()
		s := b.Summary()
		if s.Rejection <= cmp.Or(goal.Rejection, 1) && s.Evaluation <= cmp.Or(goal.Evaluation, 1) {
			return nil
		}
		// Halving the cells along every axis halves the rates.
		slabs <<= b.Given
		size <<= b.drawn()
		if slabs > b.room(size) {
			return fmt.Errorf("%w: %d bytes reached R = %.3g and E = %.3g with %d cells; "+
				"allow more memory or ask for less", spec.ErrBudget, goal.Memory, s.Rejection, s.Evaluation, s.Cells)
		}
	}
}

// room returns the number of slabs of size cells that fit in half the budget, beside one draft.
func (f *Family) room(size int) int {
	spare := min(f.Memory/2-int64(size)*meshBytes, tiles.MaxCells*cellBytes)
	return int(spare / int64(size*(cellBytes+axisBytes*f.Model.Dim)))
}

// buildTop builds the root, and halves the slabs that cost the most until there are
// as many as asked for. It takes each half to be as likely to be asked for as the
// other, however little of the joint mass lies there.
func (b *builder) buildTop(slabs, size int, progress func(cells int, done float64)) error {
	var made []*Slab
	var queue tree.Queue // of indices into made
	add := func(s, parent *Slab) error {
		o, err := b.tile(s, parent, size)
		if bad, ok := errors.AsType[*model.ValueError](o.fault); ok && bad.Value < 0 {
			return bad
		}
		cost := o.cost(s, size)
		if cost > 0 && s.Axis != geom.NoAxis {
			queue.Push(tree.ID(len(made)), math.Ldexp(cost, -s.depth))
		}
		made = append(made, s)
		return err
	}

	b.searches = 0
	b.root = b.newRoot()
	var origin Slab // stands for the root's parent
	if !b.open() {
		for k := b.Given; k < b.Model.Dim; k++ {
			origin.Reach = append(origin.Reach, tiles.Span{Lo: b.Whole.Lo[k], Hi: b.Whole.Hi[k]})
		}
	}
	if err := add(b.root, &origin); err != nil {
		return err
	}
	for leaves := 1; leaves < slabs && b.searches*searchCost < 2*slabs && len(queue) > 0; leaves++ {
		s := made[queue.Pop().ID]
		s.Halved = true
		s.dropTiles()
		for side := range s.halves {
			half := s.half(side)
			s.halves[side].Store(half)
			if err := add(half, s); err != nil {
				return err
			}
		}
		if progress != nil && slabs <= earlySlabs { // Further rounds would make it go back.
			progress(leaves*size, float64(leaves)/float64(slabs))
		}
	}
	return nil
}

// dropTiles undoes accept.
func (s *Slab) dropTiles() {
	s.Layout = tiles.Layout{}
	s.Alias = nil
	s.Cells = nil
	s.Tries = 0
	s.Accepted = 0
}

// cost returns the evaluations that a point takes in a slab, or 0 if halving it
// would gain too little for the room that it takes in the cache.
func (o *outcome) cost(s *Slab, size int) float64 {
	const (
		same     = 0.002 // Anchors that differ by less than this share of their mass gain nothing from a cut.
		cheap    = 0.25  // evaluations for a point
		fewCells = 6     // No slab's border is much less than the share of its cells that so many make up.
	)
	switch {
	case o.fault != nil || o.sizes == nil: // It may never be asked for.
		return cheap
	case s.Alias == nil:
		return 1 / goodAcceptance
	case o.alike(same) && o.border < cheap, o.border < fewCells/float64(size):
		return 0
	}
	return o.border / s.Accepted
}

// checkSome refuses a density that has no conditional law at any value. If no slab
// has tiles it tries a few single values, and then looks for any mass at all.
func (b *builder) checkSome(goal spec.Goal) error {
	const tries = 3
	if b.Summary().Cells > 0 {
		return nil
	}
	var first error
	for i := range tries {
		leaf := b.leaves[len(b.leaves)*(2*i+1)/(2*tries)]
		var at geom.Point
		for k := range b.Given {
			at[k] = leaf.box.Clamp(k, 1)
			if !leaf.box.Infinite(k) {
				at[k] = leaf.box.At(k, geom.Irrational[k])
			}
		}
		_, err := b.tileSingle(at)
		if err == nil || !local(err) {
			return err
		}
		if first == nil && !errors.Is(err, spec.ErrZeroMass) {
			first = fmt.Errorf("given %s: %w", model.FormatPoint(at[:b.Given]), err)
		}
	}
	if first != nil {
		return first
	}
	coarse := b.searchGoal()
	coarse.Level = 1
	coarse.MaxEvaluations = goal.MaxEvaluations
	coarse.Workers = goal.Workers
	coarse.Hints = goal.Hints
	_, _, err := plain.Build(b.ctx, b.Model, b.Whole.Lo[:b.Model.Dim], b.Whole.Hi[:b.Model.Dim], coarse)
	if errors.Is(err, spec.ErrZeroMass) || !local(err) {
		return err
	}
	return nil
}
