// Package axes is the change of variables between the axes that a user has and the plain box
// of real numbers that the builders tile. It wraps the density on the way in, and maps the
// points on the way out, so that no builder or kernel need know.
//
// Call the user's coordinates x, and the tiled ones u. Each kind of axis has its rule:
//
//	fixed      It has no u. Its column is filled in.
//	integer    x is the floor of u, so the integral over u is the sum over x.
//	periodic   u runs for one period from a seam, which is put where there is least mass.
//	stretched  Its limits depend on earlier axes, and x = lower + u*(upper-lower) for u from 0
//	           to 1. The density is multiplied by that width. If one end is infinite, x is the
//	           other plus u.
//	lines      Past the end of a spectrum's continuum, each line has a stretch of u on which
//	           the density is level and x is the line's value.
//
// An integer or a given axis is never stretched. The density is simply zero beyond its limits.
//
// A [Request] is what the options ask for. It resolves to a [Space], which is what a file
// saves. A [Layer] is a Space made ready for one density, and a [Mapper] maps its points on one
// goroutine. Package compose rewrites a formula in u, package tile builds the tiles, and package
// steps holds the distribution functions of integers and lines.
package axes

import (
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/model"
)

// A Kind says what values an axis takes. Saved tilings hold these numbers.
type Kind int

// The kinds of axis.
const (
	Real Kind = iota
	Integer
	Periodic
)

// A Side is the lower or the upper end of a range.
type Side int

// The sides.
const (
	Lower Side = iota
	Upper
)

func (s Side) String() string { return [...]string{"lower", "upper"}[s] }

// A Limit is an end that depends on earlier axes. The zero Limit is none.
type Limit struct {
	Formula string
	// IsFunc is set if it is code, which a file cannot carry. That is one of the
	// two functions, which take the earlier axes.
	IsFunc  bool
	OfPoint func(earlier []float64) float64
	OfBlock model.Eval
	// Pole is set if the density is code, and has a pole on the limit; see rim.go.
	Pole bool
}

// IsSet reports whether there is a limit.
func (l *Limit) IsSet() bool { return l.Formula != "" || l.IsFunc }

// An Axis is one column of the user's points.
type Axis struct {
	Kind     Kind
	Min, Max float64  // are equal if it is fixed
	Limits   [2]Limit // narrow that range, by Side
	Seam     float64  // where a periodic axis is cut
}

func (a *Axis) hasLimits() bool { return a.Limits[Lower].IsSet() || a.Limits[Upper].IsSet() }

// IsValid reports whether a Request could have resolved to a.
func (a *Axis) IsValid() bool {
	switch {
	case !(a.Min <= a.Max) || a.Min == a.Max && (a.hasLimits() || math.IsInf(a.Min, 0)):
		return false
	case a.Kind == Integer:
		return a.Min == math.Floor(a.Min) && a.Max == math.Floor(a.Max)
	case a.Kind == Periodic:
		return a.Min <= a.Seam && a.Seam <= a.Max && !math.IsInf(a.Max-a.Min, 0) && !a.hasLimits()
	}
	return a.Kind == Real
}

// end returns Min or Max.
func (a *Axis) end(s Side) float64 { return [...]float64{a.Min, a.Max}[s] }

// isOpen reports whether the axis goes on for ever on one side, whatever the earlier axes are.
func (a *Axis) isOpen(s Side) bool { return !a.Limits[s].IsSet() && math.IsInf(a.end(s), 0) }

// Origin returns the value of an integer axis at u = 0. A range that lies far out is counted from
// its nearer end, since there float64 has too few digits left for the fraction of u.
func (a *Axis) Origin() float64 {
	const far = 1 << 12
	nearest := max(a.Min, min(0, a.Max))
	if a.Kind != Integer || math.Abs(nearest) < far {
		return 0
	}
	return nearest
}

// A Space is the set of the user's points.
type Space struct {
	Axes   []Axis
	Params map[string]float64 // the constants of the limits' formulas
	Given  int                // the number of leading axes that are given
	Lines  Lines
}

// IsPlain reports whether s is a box of real numbers, which needs no layer.
func (s *Space) IsPlain() bool {
	return s.IsIdentity() && !slices.ContainsFunc(s.Axes, func(a Axis) bool { return a.Kind == Periodic })
}

// IsIdentity reports whether x is u, as it is if the only kind of axis is a periodic one whose seam has not moved.
func (s *Space) IsIdentity() bool {
	maps := func(a Axis) bool { return a.Kind == Integer || a.Min == a.Max || a.hasLimits() || a.hasMovedSeam() }
	return len(s.Lines.Values) == 0 && !slices.ContainsFunc(s.Axes, maps)
}

// Free returns the numbers of the axes that are tiled. An integer axis of one value
// is fixed, unless that would leave none.
func (s *Space) Free() (free []int) {
	for k, a := range s.Axes {
		if a.Min < a.Max {
			free = append(free, k)
		}
	}
	k := slices.IndexFunc(s.Axes, func(a Axis) bool { return a.Kind == Integer })
	if free == nil && k >= 0 {
		return []int{k}
	}
	return free
}

// FirstFree returns the first axis that is tiled.
func (s *Space) FirstFree() *Axis { return &s.Axes[s.Free()[0]] }

// FreeGiven returns the number of the tiled axes that are given.
func (s *Space) FreeGiven() int {
	n, _ := slices.BinarySearch(s.Free(), s.Given)
	return n
}

func (s *Space) isStretched(k int) bool {
	a := &s.Axes[k]
	return a.hasLimits() && a.Kind == Real && k >= s.Given
}

// TiledBox returns the range of each u, without the lines.
func (s *Space) TiledBox() (lo, hi []float64) {
	for _, k := range s.Free() {
		from, to := s.tiledRange(k)
		lo = append(lo, from)
		hi = append(hi, to)
	}
	return lo, hi
}

func (s *Space) tiledRange(k int) (lo, hi float64) {
	a := &s.Axes[k]
	switch {
	case a.Kind == Integer:
		return a.Min - a.Origin(), a.Max - a.Origin() + 1
	case a.Kind == Periodic:
		return a.Seam, a.Max + (a.Seam - a.Min)
	case !s.isStretched(k):
		return a.Min, a.Max
	case a.isOpen(Upper):
		return 0, math.Inf(1)
	case a.isOpen(Lower):
		return math.Inf(-1), 0
	}
	return 0, 1
}

// Ranges returns the ends of every axis, without its limits.
func (s *Space) Ranges() (lo, hi []float64) {
	for _, a := range s.Axes {
		lo = append(lo, a.Min)
		hi = append(hi, a.Max)
	}
	return lo, hi
}
