// Package cumulative tabulates the distribution function of a tiled density of
// one variable, and its inverse.
//
// The density is integrated by polynomials of degree 8 on panels. These start as
// the tiling's cells, cut at a table's nodes, and are halved where they fit worst,
// which closes in on jumps and kinks (integrate.go). A warped tiling is first
// tiled again without its warp.
//
// Each side of a pole is integrated in shells that halve toward it, and Shanks's
// transformation gives the mass that is nearer than float64 can look (poles.go).
// Panels in the tails are split until each errs by less than 1e-7 of the mass
// beyond it (tails.go).
//
// The inverse is then fitted in pieces of degree 5, none of which spans a gap, and
// a guide table finds the piece (inverse.go). Each piece is nearly straight, and
// its argument is rounded to 42 bits, so that every step rises by more than
// rounding can take away.
package cumulative

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

// The promise is an error in probability of 1e-10. It is shared out like this.
const (
	aimedError     = 1e-12 // in the integral
	toleratedError = 4e-11 // in the integral, once the budget is spent
	inverseError   = 2e-11
	negligible     = 1e-15 // a share of the mass so small that its distribution does not matter
)

// ErrRough means that the density could not be integrated as closely as promised.
var ErrRough = errors.New("the density is too rough or too noisy for a distribution function good to 1e-10")

// A Table is a distribution on a finite range. It never changes.
type Table struct {
	// LogMass is the logarithm of the density's integral.
	LogMass float64

	panels []panel // in order, without holes; their masses sum to 1
	// below[i] and above[i] are the masses on either side of the start of panel i.
	// Each is summed from its own end, so that both tails keep their digits.
	below, above []float64
	inverse
}

// New tabulates m, which l tiles. logMass is a rough value of the result's LogMass,
// and tailLoss the share of the mass that l leaves out.
func New(l *tiles.Layout, m model.Model, logMass, tailLoss float64) (t *Table, err error) {
	defer model.Recover(&err)
	f := newIntegrand(l, m, logMass)
	f.floor = floorFor(tailLoss)
	arms := f.findArms()
	panels, errs := f.integrate(f.breakpoints(arms), arms)
	for _, a := range arms {
		var coreError float64
		panels, coreError = f.complete(a, panels)
		errs.add(coreError, a.pole)
	}
	for _, isUpper := range []bool{false, true} {
		if f.err == nil {
			panels = f.refineTail(panels, arms, isUpper)
		}
	}
	if f.err != nil {
		return nil, f.err
	}

	t = &Table{panels: panels}
	total := t.accumulate()
	if !(total > 0 && errs.total() <= toleratedError*total) {
		return nil, fmt.Errorf("%w: it could be off by %.1g, most of all near %g; "+
			"smooth it, compute it more exactly, or shift a pole there to zero",
			ErrRough, errs.total()/total, errs.at)
	}
	t.LogMass = fmath.Log(total) + float64(f.unit)*math.Ln2 + l.LogScale
	t.invert()
	return t, nil
}

// accumulate normalises the panels and sums them. It returns their former total.
func (t *Table) accumulate() float64 {
	n := len(t.panels)
	t.below = make([]float64, n+1)
	t.above = make([]float64, n+1)
	var up, down kahanSum
	for i := range n {
		t.below[i+1] = max(t.below[i], up.add(t.panels[i].mass))
		t.above[n-1-i] = max(t.above[n-i], down.add(t.panels[n-1-i].mass))
	}
	total, totalDown := t.below[n], t.above[0] // equal but for rounding
	for i := range t.below {
		t.below[i] /= total
		t.above[i] /= totalDown
	}
	for i := range t.panels {
		t.panels[i].scale(1 / total)
	}
	return total
}

// A kahanSum is a running sum that makes up for its rounding errors.
type kahanSum struct{ sum, lost float64 }

func (k *kahanSum) add(x float64) float64 {
	x -= k.lost
	sum := k.sum + x
	k.lost = sum - k.sum - x
	k.sum = sum
	return sum
}

// CDF returns the probability of a value up to x.
func (t *Table) CDF(x float64) float64 {
	i, part := t.locate(x)
	if part == 0 {
		return t.below[i]
	}
	return min(t.below[i]+part, t.below[i+1])
}

// Survival returns the probability of a value above x.
func (t *Table) Survival(x float64) float64 {
	i, part := t.locate(x)
	if part == 0 {
		return t.above[i]
	}
	return max(t.above[i]-part, t.above[i+1])
}

// locate returns the number of panels that end by x, and the mass that the next
// has up to x, which is NaN if x is.
func (t *Table) locate(x float64) (i int, part float64) {
	i = sort.Search(len(t.panels), func(i int) bool { return !(t.panels[i].hi <= x) })
	if i == len(t.panels) || x <= t.panels[i].lo {
		return i, 0
	}
	p := &t.panels[i]
	return i, p.massUpTo(coarsen((x - p.lo) / p.width()))
}

// coarsen rounds t, from 0 to 1, to a multiple of 2^-42. A polynomial that is
// nearly straight rises by more in one such step than rounding can take away, so
// that its computed value never falls.
func coarsen(t float64) float64 { return t + 0x1p10 - 0x1p10 }

func sortPanels(panels []panel) {
	slices.SortFunc(panels, func(a, b panel) int { return int(math.Copysign(1, a.lo-b.lo)) })
}
