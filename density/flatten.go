package density

import (
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/model/plateau"
)

// Flatten returns the one-dimensional density f made constant within epsilon
// of each pole, at the height that keeps the mass there. This is the paper's
// treatment of a pole. Stretches that overlap become one, and a stretch stops
// where the support of f does, so a pole may be one-sided. A pole of infinite
// mass is an error. One that is capped or softened keeps the mass that it has.
//
// The result is bounded and certified as f is. It is not saved with a tiling.
func Flatten(f Density, epsilon float64, poles ...float64) (Density, error) {
	m := modelOf(f)
	switch {
	case m.Err != nil:
		return nil, m.Err
	case m.Dim > 1:
		return nil, fmt.Errorf("the density has %d axes: only a density of one variable can be flattened", m.Dim)
	}
	plateaus, err := plateau.Around(m, epsilon, poles)
	if err != nil {
		return nil, err
	}

	flat := m
	flat.Dim = 1
	flat.Recipe = nil
	flat.NewEval = func() model.Eval { return flatEval(m.NewEval(), plateaus) }
	if m.NewBound != nil {
		flat.NewBound = func() model.Bound { return flatBound(m.NewBound(), plateaus) }
	}
	if m.NewSlopedBound != nil {
		flat.NewSlopedBound = func() model.SlopedBound {
			return flatSlopedBound(m.NewSlopedBound(), flat.NewBound(), plateaus)
		}
	}
	flat.Hints = slices.Clone(m.Hints)
	for _, p := range plateaus {
		for _, x := range []float64{before(p.Lo), p.Lo, p.Lo/2 + p.Hi/2, p.Hi, after(p.Hi)} {
			flat.Hints = append(flat.Hints, []float64{x})
		}
	}
	return (*modelled)(&flat), nil
}

// flatEval never calls eval on a plateau, where it may fail.
func flatEval(eval model.Eval, plateaus []plateau.Plateau) model.Eval {
	var rows []int
	var values []float64
	return func(dst, points []float64) error {
		rows = rows[:0]
		for i, x := range points {
			rest := plateausFrom(plateaus, x)
			if len(rest) > 0 && rest[0].Lo <= x {
				dst[i] = rest[0].Height
				continue
			}
			points[len(rows)] = x
			rows = append(rows, i)
		}
		if len(rows) == 0 {
			return nil
		}
		values = slices.Grow(values[:0], len(rows))[:len(rows)]
		if err := eval(values, points[:len(rows)]); err != nil {
			return err
		}
		for j, i := range rows {
			dst[i] = values[j]
		}
		return nil
	}
}

// flatBound joins the heights of the plateaus in a box to the bounds on the
// gaps between them.
func flatBound(bound model.Bound, plateaus []plateau.Plateau) model.Bound {
	var gap [2]float64
	return func(lo, hi []float64) model.Range {
		all := model.Range{Lo: math.Inf(1), Hi: math.Inf(-1)}
		join := func(r model.Range) {
			all = model.Range{Lo: min(all.Lo, r.Lo), Hi: max(all.Hi, r.Hi), MaybeNaN: all.MaybeNaN || r.MaybeNaN}
		}
		joinGap := func(from, to float64) {
			if from <= to {
				gap = [2]float64{from, to}
				join(bound(gap[:1], gap[1:]))
			}
		}
		from := lo[0]
		for _, p := range plateausFrom(plateaus, from) {
			if p.Lo > hi[0] {
				break
			}
			joinGap(from, before(p.Lo))
			join(model.Range{Lo: p.Height, Hi: p.Height})
			from = after(p.Hi)
		}
		joinGap(from, hi[0])
		return all
	}
}

// flatSlopedBound has planes only away from the plateaus.
func flatSlopedBound(away model.SlopedBound, bound model.Bound, plateaus []plateau.Plateau) model.SlopedBound {
	return func(lo, hi []float64, p *model.Planes) (model.Range, bool) {
		rest := plateausFrom(plateaus, lo[0])
		if len(rest) > 0 && rest[0].Lo <= hi[0] {
			return bound(lo, hi), false
		}
		return away(lo, hi, p)
	}
}

// plateausFrom drops the plateaus that end before x.
func plateausFrom(plateaus []plateau.Plateau, x float64) []plateau.Plateau {
	return plateaus[sort.Search(len(plateaus), func(i int) bool { return plateaus[i].Hi >= x }):]
}

func before(x float64) float64 { return math.Nextafter(x, math.Inf(-1)) }
func after(x float64) float64  { return math.Nextafter(x, math.Inf(1)) }
