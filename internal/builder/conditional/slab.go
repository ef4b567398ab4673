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

// A slab's cells, by the number of drawn axes. They stop short of a power of two,
// lest a few more double the alias table. Slabs built on first use may be many,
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
	// After mostStrikes cuts in a row that do not help, for each given axis, values
	// are tiled one by one. Finding no mass counts as several.
	mostStrikes, emptyStrikes = 10, 3
)

var (
	errEmpty = fmt.Errorf("%w on a slab", spec.ErrZeroMass)
	errSpill = fmt.Errorf("%w on a slab, or has mass past its reach", spec.ErrNotIntegrable)
	errUnfit = fmt.Errorf("%w: probes cannot bound a slab", spec.ErrTooLoose)
)

// An outcome is what tiling a slab has shown, beyond what the slab keeps.
type outcome struct {
	survey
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
	s.Reach, s.Modes, o.axis = parent.Reach, parent.Modes, geom.NoAxis
	b.slab = s
	defer func() { b.slab = nil }()
	finite := true
	for k := range b.Given {
		if s.box.Infinite(k) {
			finite, o.axis = false, k
		}
	}
	if finite {
		o, o.fault = b.fit(s, parent.Strikes, size)
	}
	if o.fault != nil && !local(o.fault) {
		return o, o.fault
	}

	b.measureTilt(s, &o.survey)
	if o.axis == geom.NoAxis {
		o.axis = s.depth % b.Given
	}
	switch empty := errors.Is(o.fault, errEmpty); {
	case empty && b.joint.Proven && !b.open():
		s.Strikes = mostStrikes * b.Given
	case empty:
		s.Strikes = parent.Strikes + emptyStrikes
	case endless(s.box.Lo[o.axis], s.box.Hi[o.axis]): // The trouble may be at the very end, and strides soon get there.
		s.Strikes = parent.Strikes
	case o.fault != nil || o.alike(similar) && o.worst() < goodAcceptance:
		s.Strikes = parent.Strikes + 1
	}
	s.Axis = geom.NoAxis
	for i := 0; i < b.Given && s.Strikes < mostStrikes*b.Given; i++ {
		if cut, ok := b.cutAt(&s.box, (o.axis+i)%b.Given); ok {
			s.Axis, s.Cut = (o.axis+i)%b.Given, cut
			break
		}
	}
	return o, nil
}

// fit gives s tiles if they are good enough. It searches for a reach of its own
// only if the one that it has inherited fails, or is far too wide.
func (b *builder) fit(s *Slab, strikes, size int) (outcome, error) {
	if s.Reach != nil {
		o, err := b.fitReach(s, strikes, size)
		if failed := local(err) && !errors.Is(err, errUnbounded); !b.open() || !failed && !o.idleReach {
			return o, err
		}
	}
	if err := b.findReach(s); err != nil || s.Reach == nil {
		return outcome{axis: geom.NoAxis}, cmp.Or(err, errEmpty)
	}
	return b.fitReach(s, strikes, size)
}

func (b *builder) fitReach(s *Slab, strikes, size int) (o outcome, err error) {
	const (
		rounds    = 8      // of repairs, after which halving the slab is the better cure
		underflow = 1e-300 // where a plain density is about to lose its digits
		huntDepth = 2      // of the slabs that are searched for negative values
	)
	o.axis = geom.NoAxis
	m, err := b.newDraft(s)
	if err != nil {
		return o, err
	}
	if len(m.modes) > 0 {
		s.Modes = m.modes
	}
	if err := m.Pool.Do(func(e *eval.Evaluator) { o.axis = m.passingAxis(e, m.tops) }); err != nil || o.axis != geom.NoAxis {
		o.sizes = m.tops
		return o, err // which spares it a mesh
	}
	for round := range rounds {
		if err := m.grow(size); err != nil {
			return o, err
		}
		usable := false
		err := m.Pool.Do(func(e *eval.Evaluator) {
			random := e.Random(s.depth, round)
			if o.survey = m.survey(e, random); o.repaired {
				return
			}
			empty := o.envelope == logs.Zero || !e.Log && m.typical() < fmath.Log(underflow)
			usable = !empty && m.usable(e, &o, strikes)
			if usable || empty {
				o.repaired = m.audit(e, random, 1<<min(round, 3))
			}
			switch {
			case o.repaired:
			case empty:
				e.Fail(errEmpty)
			case b.open() && m.spills(e, o.envelope):
				e.Fail(errSpill)
			default:
				o.axis, o.idleReach = m.costliestAxis(e), m.idle(o.envelope)
			}
		})
		if err == nil && s.depth <= huntDepth {
			err = m.Bounder.HuntFaults()
		}
		if lowest := m.Pool.Negative(); lowest.Value < 0 && fmath.Log(-lowest.Value/eval.Noise) > m.typical() {
			return o, model.NewValueError(lowest.At[:m.Dim], lowest.Value)
		}
		switch {
		case err != nil:
			return o, err
		case o.repaired && round > 0:
			m.Bounder.Distrust()
		case !o.repaired && usable:
			return o, m.Pool.Do(func(e *eval.Evaluator) { s.accept(m.layout(e, o.envelope), &o.survey, b.drawn()) })
		case !o.repaired:
			return o, nil
		}
	}
	return o, errUnfit
}

// usable reports whether a mesh is close enough to draw from, and can be trusted.
func (m *draft) usable(e *eval.Evaluator, o *outcome, strikes int) bool {
	// Probes are evenly spaced, so a slab of several octaves hides its lowest from them.
	const mostRatio = 2.5
	for k := 0; k < m.Given && m.joint.NewBound == nil && !o.alike(similar); k++ {
		if m.Whole.Width(k) > (mostRatio-1)*math.Abs(m.Whole.Clamp(k, 0)) {
			return false
		}
	}
	closeEnough := o.worst() >= goodAcceptance || o.worst() >= leastAcceptance && strikes >= 2*m.Given
	return closeEnough && m.passingAxis(e, o.sizes) == geom.NoAxis
}

// accept gives s its tiles.
func (s *Slab) accept(l tiles.Layout, seen *survey, drawn int) {
	s.Layout, s.Tries = l, int(math.Ceil(patience/min(seen.worst(), goodAcceptance)))
	s.Accepted = min(1, (seen.accepted[0]+(seen.worst()+slices.Max(seen.accepted))/2)/2)
	s.index(l, drawn)
}
