package tilefile

import (
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

func (c *codec) given(f *File) {
	c.uint32(&f.Report.OpenEnds)
	family := f.Family
	if family == nil {
		family = new(tiles.Family)
	}
	c.int(&family.Given)
	if family.Given == 0 {
		return
	}
	store(c, &f.Family, family)
	c.float(&family.TailLoss)
	c.int64(&family.Memory)
	list(c, &family.Hints, anyLength, c.floats)
	list(c, &family.Slabs, anyLength, c.slab)
}

// familySearch moves the settings with which slabs are searched on first use, if there are slabs.
func (c *codec) familySearch(family *tiles.Family) {
	if family != nil {
		c.uint64(&family.Seed)
		c.float(&family.Effort)
	}
}

func (c *codec) slab(s *tiles.Slab) {
	c.int(&s.Axis)
	c.float(&s.Cut)
	c.bool(&s.Halved)
	c.int(&s.Strikes)
	list(c, &s.Reach, model.MaxDim, c.span)
	list(c, &s.Modes, anyLength, c.floats)
	c.floats(&s.Slopes)
	c.floats(&s.Bends)
	c.int(&s.Tries)
	if s.Tries == 0 {
		return
	}
	l := &s.Layout
	c.floats(&l.Min)
	c.floats(&l.Max)
	for _, v := range []*float64{&s.Accepted, &l.LogScale, &l.Noise} {
		c.float(v)
	}
	c.cells(l)
}

func (c *codec) cells(l *tiles.Layout) {
	list(c, &l.Spans, anyLength, c.span)
	list(c, &l.Cells, anyLength, c.uint32)
	list(c, &l.Bounds, anyLength, c.span)
	list(c, &l.Flat, anyLength, c.uint32)
}

func (f *File) givenFault() string {
	if f.Report.OpenEnds>>(2*f.Dim()) != 0 {
		return "an axis that it does not have is marked as infinite"
	}
	return ""
}

// familyFault is fault for a file with given axes, whose cells are all in its slabs.
func (f *File) familyFault() string {
	const mostEffort = 1000
	family := f.Family
	dim := f.Dim()
	outside := func(x []float64) bool { return !within(x, x, f.Min, f.Max) }
	switch {
	case family.Given < 1 || family.Given >= dim:
		return "its given axes do not agree with its box"
	case len(f.Bounds)+len(f.Bands) > 0 || f.Level != 0 || f.Warp != nil:
		return "it has both given axes and cells of its own"
	case !(family.TailLoss > 0 && family.TailLoss < 1) || family.Memory < 1 ||
		slices.ContainsFunc(family.Hints, outside):
		return "its settings for given axes are not valid"
	case !(family.Effort >= 0 && family.Effort <= mostEffort):
		return "its search effort is not valid"
	}
	tree := slabTree{File: f, rest: family.Slabs}
	tree.walk(slices.Clone(f.Min), slices.Clone(f.Max), 0)
	if tree.fault == "" && len(tree.rest) > 0 {
		return "its slabs are not one tree"
	}
	return tree.fault
}

// within reports whether [lo, hi] is a finite part of the box [from, to].
func within(lo, hi, from, to []float64) bool {
	ok := len(lo) == len(from) && len(hi) == len(from)
	for k := 0; ok && k < len(lo); k++ {
		ok = from[k] <= lo[k] && lo[k] <= hi[k] && hi[k] <= to[k] && finite(hi[k]-lo[k])
	}
	return ok
}

// A slabTree checks the slabs in their order, up to the first fault.
type slabTree struct {
	*File
	rest  []tiles.Slab
	fault string
}

// walk takes the next slab, which has the given axes of [lo, hi], and its halves.
func (t *slabTree) walk(lo, hi []float64, depth int) {
	const deepest = 100 * model.MaxDim // An axis runs out of floats sooner.
	if t.fault == "" && (len(t.rest) == 0 || depth > deepest) {
		t.fault = "its slabs are not one tree"
	}
	if t.fault != "" {
		return
	}
	s := &t.rest[0]
	t.rest = t.rest[1:]
	t.fault = t.slabFault(s, lo, hi)
	if t.fault != "" || !s.Halved {
		return
	}
	lower, upper := slices.Clone(hi), slices.Clone(lo)
	lower[s.Axis] = math.Nextafter(s.Cut, math.Inf(-1))
	upper[s.Axis] = s.Cut
	t.walk(lo, lower, depth+1)
	t.walk(upper, hi, depth+1)
}

func (t *slabTree) slabFault(s *tiles.Slab, lo, hi []float64) string {
	const mostTries = 100 / tiles.MinAcceptance
	given := t.Family.Given
	l := &s.Layout
	var from, to []float64
	for _, span := range s.Reach {
		from, to = append(from, span.Lo), append(to, span.Hi)
		if !(span.Lo < span.Hi) {
			return "a slab's reach is not valid"
		}
	}
	misplaced := func(x []float64) bool { return !within(x, x, t.Min[given:], t.Max[given:]) }
	switch {
	case s.Axis < -1 || s.Axis >= given || s.Axis == -1 && s.Halved ||
		s.Axis >= 0 && !(lo[s.Axis] < math.Nextafter(s.Cut, math.Inf(-1)) && s.Cut < hi[s.Axis]):
		return "a slab is cut outside itself"
	case s.Reach != nil && !within(from, to, t.Min[given:], t.Max[given:]) ||
		slices.ContainsFunc(s.Modes, misplaced) || s.Strikes < 0:
		return "a slab's reach is not valid"
	case len(s.Bends) != len(s.Slopes) || s.Slopes != nil && (len(s.Slopes) != given || !t.Log) ||
		!finite(s.Slopes...) || !finite(s.Bends...):
		return "a slab's tilt is not valid"
	case s.Tries == 0:
		return ""
	case s.Halved || s.Tries < 0 || s.Tries > mostTries || !(s.Accepted > 0 && s.Accepted <= 1):
		return "a slab's tries are not valid"
	case s.Reach == nil || !slices.Equal(l.Min, slices.Concat(lo[:given], from)) ||
		!slices.Equal(l.Max, slices.Concat(hi[:given], to)):
		return "a slab's tiles are not on its box"
	}
	return (&File{Layout: *l, Log: t.Log}).fault()
}
