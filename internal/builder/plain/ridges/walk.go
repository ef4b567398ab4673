package ridges

import (
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/tree"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/geom"
)

// A ridge is taken to be where the density is above a level: halfway from the ground to
// the start. A walk goes straight on while it stays there. When it strays, it moves back
// to the middle of the ridge, and takes its heading from the last two such middles. So
// its steps lengthen quickly, and it needs no slope: a band with sheer sides will do.

const (
	firstGuess = 1.0 / 64 // of a ridge's width, as a share of the span
	bisections = 5        // find its side to a few per cent of its width
	// A walk ends after this many cells in a row that others have crossed. One or two
	// may be only a place where two ridges meet.
	patience = 4
	// What ends within this many of its widths is a hump, and no ridge.
	leastLength = 4
	// A walk ends after this many steps, and a new one goes on from there. Walks that are
	// made together cannot see each other, so long ones would cover the same ground.
	mostSteps = 128
)

// A visit is a point of a walk, and the leaf in which it lies.
type visit struct {
	geom.Probe
	leaf tree.ID
}

// A walker stands on a ridge.
type walker struct {
	*Follower
	visit
	e      *eval.Evaluator
	level  float64
	widths geom.Point         // half the ridge's along each axis, as last measured
	thin   [model.MaxDim]bool // the axes on which both its sides were found
}

// place moves the walker.
func (w *walker) place(p geom.Probe) { w.visit = visit{p, w.mesh.LeafAt(&p.At)} }

// span returns the length along axis k beside which a ridge is thin or wide. It is that
// of the walker's cell, unless that is small: the ridge may run on into large ones.
func (w *walker) span(k int) float64 {
	const least = 1.0 / 32 // of the box
	s := w.mesh.Span(w.leaf, k)
	return max(s.Hi-s.Lo, least*w.mesh.Whole.Width(k))
}

// hemmedIn reports whether the ridge ends near the walker on both sides, along some
// axis. A wider one shows at the probes of most cells, and needs no walk.
func (w *walker) hemmedIn() bool {
	const near = 1.0 / 8 // of the span
	for k := range w.e.Dim {
		distance := near * w.span(k)
		if !w.onRidge(k, -distance) && !w.onRidge(k, distance) {
			return true
		}
	}
	return false
}

// onRidge reports whether the density is above the level at an offset along axis k.
func (w *walker) onRidge(k int, offset float64) bool {
	v := w.At[k] + offset
	if w.mesh.Whole.Clamp(k, v) != v {
		return false
	}
	row := w.e.Reserve(1)
	copy(row, w.At[:w.e.Dim])
	row[k] = v
	return w.e.LogsOrZero()[0] >= w.level
}

// walk follows the ridge one way along an axis, and returns a point in each leaf that
// it enters, unless it finds only a hump. It works on a copy of the walker.
func (w walker) walk(axis int, sign float64) (path []visit, hump bool) {
	var heading geom.Point // for a unit step along the axis
	heading[axis] = sign
	middle := w.At // where it was last centred
	step := w.widths[axis] / 2
	first := w.At[axis]
	known := 0 // cells in a row
	for range mostSteps {
		if known == patience || !w.thinAcross(axis) || w.e.Err() != nil {
			break
		}
		next, length := w.ahead(&heading, step)
		if next[axis] == w.At[axis] {
			break
		}
		value := w.e.LogAt(next)
		leaf := w.leaf
		switch {
		case value >= w.level && !math.IsInf(value, 1): // still on the ridge
			w.place(geom.Probe{At: next, Value: value})
			step = max(step, 2*length)
		case w.At[axis] != middle[axis]: // off it, so correct the heading
			w.centre(axis)
			for k := range w.e.Dim {
				heading[k] = (w.At[k] - middle[k]) / math.Abs(w.At[axis]-middle[axis])
			}
			middle = w.At
		case length > w.widths[axis]: // off it at the first step, so shorten that
			step = length / 2
		case w.thin[axis] && math.Abs(w.At[axis]-first) < leastLength*w.widths[axis]: // only a hump
			return nil, true
		default: // the end of the ridge
			return path, false
		}
		if w.leaf == leaf {
			continue
		}
		path = append(path, w.visit)
		known++
		if !w.known() {
			known = 0
		}
	}
	return path, false
}

// known reports whether a walk has crossed the walker's leaf, and left its bounds high enough.
func (w *walker) known() bool { return w.crossed[w.leaf] && w.Value <= w.mesh.Bounds(w.leaf).Own.High }

// thinAcross reports whether there is a ridge that a walk along an axis could follow.
func (w *walker) thinAcross(axis int) bool {
	others := w.thin
	others[axis] = false
	return slices.Contains(others[:], true)
}

// ahead returns the point a step away, or else one just past the end of the walker's
// leaf, so that no leaf is skipped. It also returns the length of the step taken.
func (w *walker) ahead(heading *geom.Point, step float64) (next geom.Point, length float64) {
	const past = 1.0 / 64 // of the leaf
	cell := w.mesh.Box(w.leaf)
	for k, rate := range heading[:w.e.Dim] {
		if rate != 0 {
			room := max((cell.Lo[k]-w.At[k])/rate, (cell.Hi[k]-w.At[k])/rate)
			step = min(step, room+past*cell.Width(k)/math.Abs(rate))
		}
	}
	for k := range w.e.Dim {
		next[k] = w.At[k] + step*heading[k]
	}
	return w.mesh.Whole.Nearest(next), step
}

// centre moves the walker to the middle of the ridge, on each thin axis but the one held.
func (w *walker) centre(held int) {
	for k := range w.e.Dim {
		if k == held || !w.thin[k] {
			continue
		}
		below, endsBelow := w.side(k, -1)
		above, endsAbove := w.side(k, +1)
		w.widths[k] = (below + above) / 2
		w.thin[k] = endsBelow && endsAbove
		if !w.thin[k] {
			continue
		}
		p := w.At
		p[k] = w.mesh.Whole.Clamp(k, p[k]+(above-below)/2)
		value := w.e.LogAt(p)
		if value >= w.level && !math.IsInf(value, 1) {
			w.place(geom.Probe{At: p, Value: value})
		}
	}
}

// side returns the distance to the side of the ridge, one way along axis k. If that is
// not near, it returns how far it looked, and false.
func (w *walker) side(k int, sign float64) (distance float64, found bool) {
	const (
		spans  = 2       // the farthest that it looks
		stride = 4       // the factor by which it looks farther each time
		finest = 0x1p-30 // of the last width: no side is sought nearer than this
	)
	inner, outer := 0.0, max(2*w.widths[k], geom.Ulp(w.At[k]))
	for w.onRidge(k, sign*outer) {
		if outer > spans*w.span(k) {
			return outer, false
		}
		inner, outer = outer, stride*outer
	}
	// The count starts once a point on the ridge has been met.
	for left := bisections; left > 0 && outer > w.widths[k]*finest; {
		half := geom.Middle(inner, outer)
		if w.onRidge(k, sign*half) {
			inner = half
		} else {
			outer = half
		}
		if inner > 0 {
			left--
		}
	}
	return geom.Middle(inner, outer), true
}
