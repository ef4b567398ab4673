package axes

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"sort"

	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/table/sheet"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

// A Line is a point mass. Its weight is in the units of the density's integral.
type Line struct{ Value, Weight float64 }

// NewLines pairs values with weights, or says what is wrong with them.
func NewLines(values, weights []float64) ([]Line, error) {
	if len(values) != len(weights) || len(values) == 0 {
		return nil, fmt.Errorf("the lines have %d values and %d weights: give one or more, each with its weight",
			len(values), len(weights))
	}
	lines := make([]Line, len(values))
	for i := range lines {
		lines[i] = Line{values[i], weights[i]}
		if !lines[i].isValid() {
			return nil, fmt.Errorf("the line at %g has the weight %g: both must be finite, and no weight negative",
				values[i], weights[i])
		}
	}
	return lines, nil
}

func (l Line) isValid() bool {
	return math.Abs(l.Value) <= math.MaxFloat64 && l.Weight >= 0 && l.Weight <= math.MaxFloat64
}

// ReadLines reads a text file with a value and a weight in each row. It also returns
// the heading of the values, or "".
func ReadLines(r io.Reader) (lines []Line, heading string, err error) {
	file, err := sheet.Open(r)
	if err != nil {
		return nil, "", err
	}
	block, err := file.List(sheet.Options{})
	if err != nil {
		return nil, "", err
	}
	if len(block.Columns) != 2 {
		return nil, "", fmt.Errorf("there are %d columns of numbers: lines need two, the value and then the weight",
			len(block.Columns))
	}
	lines, err = NewLines(block.Columns[0].Values, block.Columns[1].Values)
	return lines, block.Columns[0].Name, err
}

// Lines are the point masses of a space with one free axis.
type Lines struct {
	Values  []float64 // rising
	Weights []float64 // positive
	// Line i has the u from Start + i*Step up to the next. Step is a power of two,
	// and 0 until the continuum has been tiled.
	Start, Step float64
	// ContinuumEnd is the upper end of the continuum's tiles, if it has any.
	ContinuumEnd float64
}

// Continuum returns a layout without its lines, and whether that leaves any cells.
func (l *Lines) Continuum(all tiles.Layout) (rest tiles.Layout, ok bool) {
	if l.Step == 0 {
		return all, true
	}
	cells := sort.Search(len(all.Spans), func(c int) bool { return all.Spans[c].Lo >= l.Start })
	rest = all
	rest.Max = []float64{l.ContinuumEnd}
	rest.Cells = all.Cells[:cells]
	rest.Spans = all.Spans[:cells]
	rest.Bounds = all.Bounds[:cells]
	if all.Bands != nil {
		rest.Bands = all.Bands[:cells*tiles.BandWidth(1)]
	}
	return rest, cells > 0
}

// setLines keeps the lines that are in the box and have some weight, and joins those of one value.
// The box may go beyond a table's range for their sake, and is then narrowed to it.
func (s *Space) setLines(lines []Line, m model.Model) error {
	if len(lines) == 0 {
		return nil
	}
	free := s.Free()
	if len(free) > 1 {
		return fmt.Errorf("lines belong to a spectrum of one axis, and the box has %d: "+
			"fix the others, or leave the lines out", len(free))
	}
	a := &s.Axes[free[0]]
	if a.Kind == Integer {
		return fmt.Errorf("%s is an integer axis, and cannot have lines: add their weights to the density",
			m.NameOf(free[0]))
	}
	lines = slices.Clone(lines)
	slices.SortStableFunc(lines, func(p, q Line) int { return cmp.Compare(p.Value, q.Value) })
	kept := &s.Lines
	for _, line := range lines {
		last := len(kept.Values) - 1
		switch {
		case line.Weight == 0 || line.Value < a.Min || line.Value > a.Max:
		case last >= 0 && kept.Values[last] == line.Value:
			kept.Weights[last] += line.Weight
		default:
			kept.Values = append(kept.Values, line.Value)
			kept.Weights = append(kept.Weights, line.Weight)
		}
	}
	if slices.Contains(kept.Weights, math.Inf(1)) {
		return errors.New("the weights of the lines overflow: scale them down, and the density with them")
	}
	if m.Min == nil {
		return nil
	}
	k := free[0]
	asked := *a
	a.Min = max(a.Min, m.Min[k])
	a.Max = min(a.Max, m.Max[k])
	if a.Kind == Periodic {
		a.Seam = a.Min
	}
	if a.Min >= a.Max {
		return fmt.Errorf("the range %g:%g of %s lies outside the table's, %g:%g: widen it, or give the lines alone",
			asked.Min, asked.Max, m.NameOf(k), m.Min[k], m.Max[k])
	}
	return nil
}

// IsValid reports whether the lines are in order and have their place, or there are none.
func (l *Lines) IsValid() bool {
	const narrowest = 0x1p-1000 // Its reciprocal is finite.
	if len(l.Values) == 0 {
		return len(l.Weights) == 0 && l.Step == 0
	}
	end := l.Start + l.Step*float64(len(l.Values))
	_, err := NewLines(l.Values, l.Weights)
	return err == nil && slices.IsSorted(l.Values) && slices.Min(l.Weights) > 0 &&
		l.Step >= narrowest && l.ContinuumEnd < l.Start && l.Start > 0 && end <= math.MaxFloat64
}

// LineAt returns the weight of the line at x, or 0.
func (l *Layer) LineAt(x []float64) float64 {
	i, found := slices.BinarySearch(l.Lines.Values, x[l.free[0]])
	if !found {
		return 0
	}
	for k, a := range l.Axes {
		if k != l.free[0] && x[k] != a.Min {
			return 0
		}
	}
	return l.Lines.Weights[i]
}

// Height returns the density on the stretch of line i, or its logarithm.
func (l *Lines) Height(i int, log bool) float64 {
	if log {
		return fmath.Log(l.Weights[i]) - fmath.Log(l.Step)
	}
	return l.Weights[i] / l.Step
}

// index returns the line that has u, which is at least Start.
func (l *Lines) index(u float64) int { return min(int((u-l.Start)/l.Step), len(l.Values)-1) }

// place turns each u that belongs to a line into its value.
func (l *Lines) place(points []float64) {
	start := l.Start
	perStep := 1 / l.Step
	last := float64(len(l.Values) - 1)
	for i, u := range points {
		// A branch between line and continuum would often be mispredicted.
		line := l.Values[int(max(0, min((u-start)*perStep, last)))]
		points[i] = [2]float64{u, line}[bit(u >= start)]
	}
}

// bit compiles without a branch.
func bit(set bool) int {
	if set {
		return 1
	}
	return 0
}

// over returns the model of the continuum with the lines past its end. It has no bounds,
// since the tiles of lines are laid without a builder.
func (l *Lines) over(continuum model.Model) model.Model {
	m := model.Model{Dim: 1, Log: continuum.Log, Blocks: continuum.Blocks, Edges: [][]float64{{l.Start}}}
	m.NewEval = func() model.Eval {
		some := subset{eval: continuum.NewEval()}
		return func(dst, points []float64) error {
			for i, u := range points {
				if u >= l.Start {
					dst[i] = l.Height(l.index(u), m.Log)
				} else {
					some.add(i, points[i:i+1])
				}
			}
			return some.evaluate(dst)
		}
	}
	return m
}
