package fit

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A step of a map with many axes may have hundreds of terms, of which it keeps a few. Stepwise
// regression needs the curvature only between those few and the rest, so no more is computed.

// A symmetric is a matrix whose columns are computed when they are first needed.
type symmetric struct {
	diagonal []float64
	entry    func(i, j int) float64
	columns  [][]float64
}

func newSymmetric(diagonal []float64, entry func(i, j int) float64) *symmetric {
	return &symmetric{diagonal, entry, make([][]float64, len(diagonal))}
}

func (a *symmetric) column(j int) []float64 {
	if a.columns[j] != nil {
		return a.columns[j]
	}
	column := make([]float64, len(a.diagonal))
	for i, known := range a.columns {
		if known != nil {
			column[i] = known[j]
		} else {
			column[i] = a.entry(i, j)
		}
	}
	a.columns[j] = column
	return column
}

// A sweep exchanges an unknown with its equation. A second sweep of the same unknown undoes the first.
type sweep struct {
	unknown int
	column  []float64 // its own, as the earlier sweeps left it
}

// apply sweeps any other column.
func (s sweep) apply(column []float64) {
	ratio := column[s.unknown] / s.column[s.unknown]
	floats.AddScaled(column, -ratio, s.column)
	column[s.unknown] = ratio
}

// swept returns column j as some sweeps leave it.
func (a *symmetric) swept(j int, sweeps []sweep) []float64 {
	column := slices.Clone(a.column(j))
	for _, s := range sweeps {
		if s.unknown == j { // Its place goes to the column of its equation.
			clear(column)
			column[j] = 1
		}
		s.apply(column)
	}
	return column
}

// solveSparsely minimises x·a·x/2 - b·x, plus the price of each unknown that is not
// zero, over the open unknowns. It is Efroymson's stepwise regression, and overwrites b.
func solveSparsely(a *symmetric, b []float64, open []int, prices []float64) []float64 {
	const (
		collinear  = 1e-13 // what is left of a diagonal that is only rounding
		toStay     = 0.9   // An unknown needs less worth to stay than to enter, so that none goes in and out for ever.
		mostSweeps = 3     // for each unknown
	)
	chosen := make([]bool, len(b))
	diagonal := slices.Clone(a.diagonal)
	var sweeps []sweep
	// worth is what an unknown would gain by entering, or lose by leaving, over its price.
	worth := func(i int) float64 { return b[i] * b[i] / diagonal[i] / 2 / prices[i] }
	for range mostSweeps * len(open) {
		in, out := -1, -1
		for _, i := range open {
			if chosen[i] && worth(i) < toStay && (out < 0 || worth(i) < worth(out)) {
				out = i
			}
			free := !chosen[i] && diagonal[i] > collinear*a.diagonal[i]
			if free && worth(i) > 1 && (in < 0 || worth(i) > worth(in)) {
				in = i
			}
		}
		p := out
		if p < 0 {
			p = in
		}
		if p < 0 {
			break
		}

		s := sweep{p, a.swept(p, sweeps)}
		s.column[p] = diagonal[p]
		s.apply(b)
		for i, v := range s.column {
			if chosen[i] == chosen[p] {
				diagonal[i] -= v * (v / s.column[p])
			} else { // Between a chosen unknown and another, the matrix is antisymmetric.
				diagonal[i] += v * (v / s.column[p])
			}
		}
		diagonal[p] = 1 / s.column[p]
		chosen[p] = !chosen[p]
		sweeps = append(sweeps, s)
	}
	for i := range b {
		if !chosen[i] {
			b[i] = 0
		}
	}
	return b
}
