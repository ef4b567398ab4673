package conditional

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

// The number of a slab's cells, by the number of drawn axes. They stop short of a power of
// two, lest a few more double the alias table. Slabs built on first use may be many,
// so they are smaller.
var (
	earlyCells = [...]int{1: 60, 2: 960, 3: 3900, 4: 7800, 5: 15600, 6: 15600, 7: 15600}
	lateCells  = [...]int{1: 30, 2: 240, 3: 1900, 4: 7800, 5: 15600, 6: 15600, 7: 15600}
)

const (
	// A slab is drawn from if it accepts goodAcceptance of the tries at every anchor,
	// or leastAcceptance once halving it has ceased to help.
	goodAcceptance, leastAcceptance = 1.0 / 8, 1e-3
	// Anchors that differ by less than this share of their mass are similar.
	similar = 0.25
	// A draw moves on after patience times the tries that it should need.
	patience = 16
	// A strike is a cut that did not help, and finding no mass counts as emptyStrikes. For each
	// given axis, halving has ceased to help after fewStrikes in a row. After mostStrikes, values
	// are tiled one by one.
	fewStrikes, mostStrikes, emptyStrikes = 2, 10, 3
)

var (
	errEmpty = fmt.Errorf("%w on a slab", spec.ErrZeroMass)
	errSpill = fmt.Errorf("%w on a slab, or has mass past its reach", spec.ErrNotIntegrable)
	errUnfit = fmt.Errorf("%w: probes cannot bound a slab", spec.ErrTooLoose)
)

// An outcome is what tiling a slab has shown, beyond what the slab keeps.
type outcome struct {
	estimate
	axis      int   // the given axis that most needs cutting, or geom.NoAxis
	idleReach bool  // nearly all of the reach holds nothing
	fault     error // a local one, for which the slab has no tiles
}

// alike reports whether the conditional density is nearly the same all over the slab.
func (o *outcome) alike(within float64) bool {
	return o.accepted != nil && o.variation < within*o.worst()
}

// tile completes s, which has only its box, with about size cells. It returns only
// errors that no half of s could escape.
func (b *builder) tile(s, parent *Slab, size int) (o outcome, err error) {
	s.Reach = parent.Reach
	s.Modes = parent.Modes
	b.slab = s
	defer func() { b.slab = nil }()

	o.axis = geom.NoAxis
	for k := range b.Given {
		if s.box.Infinite(k) { // It can have no tiles, but a finite half may.
			o.axis = k
		}
	}
	if o.axis == geom.NoAxis {
		o, err = b.fit(s, parent.Strikes, size)
		o.fault = err
	}
	if o.fault != nil && !local(o.fault) {
		return o, o.fault
	}

	b.measureTilt(s, &o.estimate)
	if o.axis == geom.NoAxis {
		o.axis = s.depth % b.Given
	}
	s.Strikes = b.strikes(s, parent.Strikes, &o)
	b.chooseCut(s, o.axis)
	return o, nil
}

// strikes returns those of a slab whose parent had some before it.
func (b *builder) strikes(s *Slab, before int, o *outcome) int {
	empty := errors.Is(o.fault, errEmpty)
	switch {
	case empty && b.joint.Proven && !b.open(): // Its halves are sure to be empty too.
		return mostStrikes * b.Given
	case empty:
		return before + emptyStrikes
	case endless(s.box.Lo[o.axis], s.box.Hi[o.axis]): // The trouble may be at the very end, which cuts soon reach.
		return before
	case o.fault != nil || o.alike(similar) && o.worst() < goodAcceptance:
		return before + 1
	}
	return 0
}

// chooseCut settles where s is to be halved, if at all: across the best axis, or the next that has room.
func (b *builder) chooseCut(s *Slab, best int) {
	s.Axis = geom.NoAxis
	if s.Strikes >= mostStrikes*b.Given {
		return
	}
	for i := range b.Given {
		k := (best + i) % b.Given
		if cut, ok := b.cutAt(&s.box, k); ok {
			s.Axis, s.Cut = k, cut
			return
		}
	}
}

// fit gives s tiles if they are good enough. It searches for a reach of its own
// only if the one that it has inherited fails, or is far too wide.
func (b *builder) fit(s *Slab, strikes, size int) (outcome, error) {
	if s.Reach != nil {
		o, err := b.fitReach(s, strikes, size)
		failed := local(err) && !errors.Is(err, errUnbounded)
		if !b.open() || !failed && !o.idleReach {
			return o, err
		}
	}
	if err := b.findReach(s); err != nil || s.Reach == nil {
		return outcome{axis: geom.NoAxis}, cmp.Or(err, errEmpty)
	}
	return b.fitReach(s, strikes, size)
}

// fitReach is fit with the reach that s has. It grows and repairs a draft until that holds.
func (b *builder) fitReach(s *Slab, strikes, size int) (o outcome, err error) {
	const (
		rounds    = 8 // of repairs, after which halving the slab is the better cure
		huntDepth = 2 // of the slabs that are searched for negative values
	)
	o.axis = geom.NoAxis
	d, err := b.newDraft(s)
	if err != nil {
		return o, err
	}
	if len(d.modes) > 0 {
		s.Modes = d.modes
	}
	err = d.Pool.Do(func(e *eval.Evaluator) { o.axis = d.passingAxis(e, d.tops) })
	if err != nil || o.axis != geom.NoAxis { // It must be halved, so there is no need to grow it.
		o.sizes = d.tops
		return o, err
	}
	for round := range rounds {
		if err := d.grow(size); err != nil {
			return o, err
		}
		var usable bool
		err := d.Pool.Do(func(e *eval.Evaluator) { usable = d.judge(e, &o, strikes, round) })
		if err == nil && s.depth <= huntDepth {
			err = d.Bounder.HuntFaults()
		}
		lowest := d.Pool.Negative()
		if lowest.Value < 0 && fmath.Log(-lowest.Value/eval.Noise) > d.typical() {
			return o, model.NewValueError(lowest.At[:d.Dim], lowest.Value)
		}
		switch {
		case err != nil:
			return o, err
		case o.repaired && round > 0:
			d.Bounder.Distrust()
		case !o.repaired && usable:
			return o, d.Pool.Do(func(e *eval.Evaluator) { s.accept(d.layout(e, o.envelope), &o.estimate, b.drawn()) })
		case !o.repaired:
			return o, nil
		}
	}
	return o, errUnfit
}

// judge estimates and audits a grown draft, notes what that shows in o, and reports whether
// the draft is usable. If o says that it was repaired, it must be judged again.
func (d *draft) judge(e *eval.Evaluator, o *outcome, strikes, round int) (usable bool) {
	const (
		underflow     = 1e-300 // where a plain density is about to lose its digits
		mostDoublings = 3      // of the audit, one for each round
	)
	random := e.Random(d.depth, round)
	o.estimate = d.estimate(e, random)
	if o.repaired {
		return false
	}
	empty := o.envelope == logs.Zero || !e.Log && d.typical() < fmath.Log(underflow)
	usable = !empty && d.usable(e, o, strikes)
	if usable || empty {
		o.repaired = d.audit(e, random, 1<<min(round, mostDoublings))
	}
	switch {
	case o.repaired:
	case empty:
		e.Fail(errEmpty)
	case d.open() && d.spills(e, o.envelope):
		e.Fail(errSpill)
	default:
		o.axis = d.costliestAxis(e)
		o.idleReach = d.idle(o.envelope)
	}
	return usable
}

// usable reports whether a draft is close enough to draw from, and can be trusted.
func (d *draft) usable(e *eval.Evaluator, o *outcome, strikes int) bool {
	// Probes are evenly spaced, so a slab of several octaves hides its lowest from them.
	const mostRatio = 2.5 // of its ends
	if d.joint.NewBound == nil && !o.alike(similar) {
		for k := range d.Given {
			if d.box.Width(k) > (mostRatio-1)*math.Abs(d.box.Clamp(k, 0)) {
				return false
			}
		}
	}
	closeEnough := o.worst() >= goodAcceptance || o.worst() >= leastAcceptance && strikes >= fewStrikes*d.Given
	return closeEnough && d.passingAxis(e, o.sizes) == geom.NoAxis
}

// accept gives s its tiles.
func (s *Slab) accept(l tiles.Layout, seen *estimate, drawn int) {
	s.Layout = l
	s.Tries = int(math.Ceil(patience / min(seen.worst(), goodAcceptance)))
	midrange := (seen.worst() + slices.Max(seen.accepted)) / 2
	s.Accepted = min(1, (seen.accepted[0]+midrange)/2)
	s.index(l, drawn)
}
