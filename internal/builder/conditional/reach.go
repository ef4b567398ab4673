package conditional

import (
	"errors"
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/plain/tails"
	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

// open reports whether a drawn axis has an infinite end.
func (f *Family) open() bool {
	for k := f.Given; k < f.Model.Dim; k++ {
		if f.Whole.Infinite(k) {
			return true
		}
	}
	return false
}

// findReach sets the slab's reach to what holds the mass at all its corners, if it
// finds any, and adds to its modes.
func (b *builder) findReach(s *Slab) error {
	const (
		spare = 1 << 10 // times less than the tail loss, for the values between the corners
		// An ordinary search in 1D takes a fifth of this; one for any mass at all, sixteen times it.
		mostEvaluations = 1 << 19
		mostDoublings   = 8 // of that, two for each further drawn axis
	)
	var reach []tiles.Span
	goal := b.searchGoal()
	goal.TailLoss /= spare
	limit := int64(mostEvaluations*max(b.Effort, 1)) << min(2*(b.drawn()-1), mostDoublings)
	for _, at := range b.corners(&s.box) {
		b.searches++
		meter := eval.NewMeter(b.ctx, limit, b.Seed)
		cut, err := tails.Find(b.slice(&at), meter, b.drawnPart(&b.Whole), goal)
		if err := b.meter.Spend(int(meter.Count())); err != nil {
			return err
		}
		if local(err) || errors.Is(err, spec.ErrTooCostly) { // Another corner may do better.
			continue
		}
		if err != nil {
			return err
		}
		if cut.Empty {
			continue
		}
		for k := range b.drawn() {
			if k == len(reach) {
				reach = append(reach, tiles.Span{Lo: math.Inf(1), Hi: math.Inf(-1)})
			}
			reach[k] = tiles.Span{Lo: min(reach[k].Lo, cut.Box.Lo[k]), Hi: max(reach[k].Hi, cut.Box.Hi[k])}
		}
		s.Modes = b.appendModes(slices.Clip(s.Modes), cut.Known)
	}
	if reach != nil {
		s.Reach = reach
	}
	return nil
}

// spills reports whether more than the tail loss may lie past the reach, at the
// corners of the slab or at some values within it.
func (d *draft) spills(e *eval.Evaluator, envelope float64) bool {
	const within = 12 // values, beside the corners
	values := d.corners(&d.box)
	for i := range within {
		values = append(values, d.box.Spread(i))
	}
	var volumes []float64
	for id, cell := range d.Leaves() {
		x := d.Box(id)
		for k := d.Given; k < d.Dim; k++ {
			for _, end := range []int{0, 2} { // the nodes at the two ends
				onCut := math.IsInf(d.Family.Whole.Node(k, end), 0) && x.Node(k, end) == d.box.Node(k, end)
				if !onCut {
					continue
				}
				p := x.Centre()
				p[k] = x.Node(k, end)
				// The density is taken to stay level for as far again as the reach is wide.
				volume := cell.LogVolume + fmath.Log(d.box.Width(k)) - fmath.Log(x.Width(k))
				for _, given := range values {
					copy(p[:d.Given], given[:])
					e.Queue(&p)
					volumes = append(volumes, volume)
				}
			}
		}
	}
	for i, v := range e.LogsOrZero() {
		if v+volumes[i] > envelope+fmath.Log(d.TailLoss) {
			return true
		}
	}
	return false
}

// idle reports whether the mass keeps to a tiny part of an infinite axis's reach.
// Closing in on it then takes most of the cells, and the far ones may overflow.
func (d *draft) idle(envelope float64) bool {
	const (
		tiny  = 0x1p-16 // of the reach
		faint = 0x1p-20 // of the tail loss: well below what a search for the reach heeds
	)
	least := envelope + fmath.Log(d.TailLoss*faint)
	used := geom.Box{Lo: d.box.Hi, Hi: d.box.Lo} // empty at first
	for id, cell := range d.Leaves() {
		if d.Bounds(id).High+cell.LogVolume > least {
			for k := d.Given; k < d.Dim; k++ {
				s := d.Span(id, k)
				used.Lo[k], used.Hi[k] = min(used.Lo[k], s.Lo), max(used.Hi[k], s.Hi)
			}
		}
	}
	for k := d.Given; k < d.Dim; k++ {
		if d.Family.Whole.Infinite(k) && used.Width(k) < tiny*d.box.Width(k) {
			return true
		}
	}
	return false
}
