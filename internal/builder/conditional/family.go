// Package conditional tiles a density whose leading axes are given, so that the
// others can be drawn from its conditional law at any value of them.
//
// The given values are parted into a tree of boxes, the slabs. A slab's tiles stand on cells
// of the drawn axes, have a scale of their own, and cover the density at every
// value in the slab. Rejection under them is therefore exact for each value, and
// only its speed depends on the slab. A draw that is rejected too often starts
// again in the half that holds its value, and in the end on a tiling of that value
// alone. So a slab's errors, such as its cut tails, need only be small beside its
// own volume: no draw makes more than Tries tries there.
//
// The top of the tree is built beforehand (plan.go) and the rest on first use,
// which is how an infinite range is served. The plan halves the slabs that waste
// the most tries, by octaves where a range is wide. A slab depends only on its
// parent, so the points do not depend on what was built when, or by whom.
//
// A slab is tiled in these steps (slab.go):
//
//  1. It inherits or finds its reach: the finite part of the drawn axes that holds its mass
//     (reach.go).
//  2. It is searched for peaks at its anchors, which are its centre and the two ends of each
//     given axis (search.go).
//  3. A draft, which is a mesh on the slab and its reach, is grown (draft.go, poles.go).
//  4. The share of the tries that the draft would accept at each anchor is estimated. If
//     that is enough, and the draft passes an audit, it becomes the slab's tiles (estimate.go).
//  5. Whether or not it has tiles, the slab notes where it is to be halved (cut.go).
package conditional

import (
	"context"
	"math"
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/tiling/kernel"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

// A Family is a tree of slabs. Any number of goroutines may share it.
type Family struct {
	tiles.Family // as built beforehand
	Model        model.Model
	Whole        geom.Box // which may have infinite ends

	root     *Slab
	leaves   []*Slab // of the tree that was built beforehand
	guide    guide
	builders sync.Pool

	mu      sync.Mutex
	singles map[geom.Point]*Slab
	grown   int64 // the bytes of all that was built on first use
}

// A Slab is a tiles.Slab made ready for drawing.
type Slab struct {
	Alias kernel.Alias // nil if it has no tiles
	// Cells holds a row for each cell: the heights of its border tile, and then its
	// span on each drawn axis.
	Cells  []tiles.Span
	Poles  bool // Layout.Flat is not empty
	halves [2]atomic.Pointer[Slab]
	tiles.Slab

	box    geom.Box  // of its given axes, closed
	tilt   []float64 // its slope along each, or nil
	depth  int
	single bool // it is the tiling of one value
}

// Contains reports whether the given values are within the box.
func (f *Family) Contains(given []float64) bool {
	for k, v := range given {
		if !(f.Whole.Lo[k] <= v && v <= f.Whole.Hi[k]) || math.IsInf(v, 0) {
			return false
		}
	}
	return true
}

// Guess returns the slab in which to draw at a single given value, if the guide
// table alone can tell, or else nil.
func (f *Family) Guess(value float64) *Slab {
	s := f.guide.at(value)
	if s != nil && s.Alias != nil {
		return s
	}
	return nil
}

// First returns the slab in which to start drawing at given values within the
// box. If the density has no mass there, it or Next ends in spec.ErrZeroMass.
func (f *Family) First(given []float64) (*Slab, error) {
	s := f.guide.at(given[0])
	if s == nil {
		s = f.root
	}
	if s.Alias != nil {
		return s, nil
	}
	return f.Next(s, given)
}

// Next returns the slab in which to go on after s.Tries rejections in s.
func (f *Family) Next(s *Slab, given []float64) (*Slab, error) {
	for s.Axis != geom.NoAxis {
		side := 0
		if given[s.Axis] >= s.Cut {
			side = 1
		}
		half := s.halves[side].Load()
		if half == nil {
			var err error
			half, err = f.grow(s, side)
			if err != nil {
				return nil, err
			}
		}
		s = half
		if s.Alias != nil {
			return s, nil
		}
	}
	if s.single {
		return nil, errBarren
	}
	return f.singleAt(given)
}

// grow tiles a half of s. Goroutines that meet here build the same thing.
func (f *Family) grow(s *Slab, side int) (*Slab, error) {
	b := f.borrow()
	half := s.half(side)
	if _, err := b.tile(half, s, lateCells[f.drawn()]); err != nil {
		return nil, err
	}
	f.builders.Put(b)
	half.Layout.Cells, half.Layout.Spans, half.Layout.Bounds = nil, nil, nil // needed only for saving
	f.keep(half, func() { s.halves[side].Store(half) })
	return half, nil
}

// singleAt returns the tiling of one value, which it builds on first use.
func (f *Family) singleAt(given []float64) (*Slab, error) {
	at := geom.PointOf(given)
	f.mu.Lock()
	s := f.singles[at]
	f.mu.Unlock()
	if s != nil {
		return s, nil
	}
	b := f.borrow()
	s, err := b.tileSingle(at)
	if err != nil {
		return nil, err
	}
	f.builders.Put(b)
	f.keep(s, func() { f.singles[at] = s })
	return s, nil
}

// keep stores a new slab. When those built on first use outgrow their share of the
// budget they are all forgotten, and built again if they are needed.
func (f *Family) keep(s *Slab, store func()) {
	const share = 4 // They get one part in so many, since as much again may await the garbage collector.
	f.mu.Lock()
	defer f.mu.Unlock()
	f.grown += s.bytes()
	if f.grown > f.Memory/share {
		for _, leaf := range f.leaves {
			leaf.halves[0].Store(nil)
			leaf.halves[1].Store(nil)
		}
		clear(f.singles)
		f.grown = s.bytes()
	}
	store()
}

// borrow returns a builder, which the caller puts back in the pool unless it has failed.
func (f *Family) borrow() *builder {
	if b, ok := f.builders.Get().(*builder); ok {
		return b
	}
	return f.newBuilder(context.Background(), eval.NewMeter(context.Background(), 0, f.Seed))
}

// searchGoal is what every search of a slice starts from. It holds only what a saved
// family keeps, so that a slab comes out the same after loading.
func (f *Family) searchGoal() spec.Goal {
	return spec.Goal{TailLoss: f.TailLoss, Memory: f.Memory, Workers: 1, Seed: f.Seed, Effort: f.Effort}
}

// drawn returns the number of axes that are not given.
func (f *Family) drawn() int { return f.Model.Dim - f.Given }

// index makes the tables for drawing from l, whose last axes are the drawn ones.
func (s *Slab) index(l tiles.Layout, drawn int) {
	set := tiles.New(l, model.Model{})
	s.Alias = set.Alias
	s.Cells = make([]tiles.Span, 0, len(l.Bounds)*(1+drawn))
	s.Poles = len(l.Flat) > 0
	for c, border := range set.Border {
		s.Cells = append(s.Cells, border)
		for _, id := range l.Row(c)[l.Dim()-drawn:] {
			s.Cells = append(s.Cells, l.Spans[id])
		}
	}
}

// bytes returns about the memory that a slab holds.
func (s *Slab) bytes() int64 {
	const wordBytes, spanWords, sliceWords = 8, 2, 3
	l := &s.Layout
	spans := len(s.Cells) + len(l.Spans) + len(l.Bounds)
	words := len(s.Alias) + spanWords*spans + len(l.Cells)/2 + len(s.Modes)*(sliceWords+len(s.Reach))
	return int64(unsafe.Sizeof(*s)) + wordBytes*int64(words)
}

// A Handle is embedded in a public type, as tiles.Handle is.
type Handle struct{ family *Family }

// Wrap returns the handle of f.
func Wrap(f *Family) Handle { return Handle{f} }

func (h Handle) unwrapFamily() *Family { return h.family }

// Of returns the Family of a value that embeds a Handle, or nil if it has none.
func Of(holder interface{ unwrapFamily() *Family }) *Family { return holder.unwrapFamily() }
