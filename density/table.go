package density

import (
	"io"
	"slices"

	"github.com/hypertile/hypertile/internal/table"
	"github.com/hypertile/hypertile/internal/table/grid"
)

// An Interpolation says how a [Table] is filled in. The logarithmic ones serve
// one axis: for a table with more, list them with [PerAxis].
type Interpolation int

const (
	// Linear is linear along each axis between neighbouring nodes.
	Linear = Interpolation(grid.Linear)
	// Histogram is constant within each bin.
	Histogram = Interpolation(grid.Histogram)
	// LogLog joins the nodes by power laws. The coordinates must be positive.
	// No power law reaches zero, so a step that starts or ends at a zero value is linear.
	LogLog = Interpolation(grid.LogLog)
	// LogX is linear in the logarithm of the coordinate, which must be positive.
	LogX = Interpolation(grid.LogX)
	// LogY joins the nodes by exponentials. As with LogLog, a step that starts
	// or ends at a zero value is linear.
	LogY = Interpolation(grid.LogY)
)

// PerAxis returns the interpolation that has a rule for each axis, in their order,
// such as PerAxis(LogLog, Linear) for a flux in energy and cosine. The value is
// interpolated as its logarithm along just the axes that have LogLog or LogY.
// Histogram cannot be mixed with the others. A faulty list is reported where it is used.
func PerAxis(rules ...Interpolation) Interpolation {
	list := make([]grid.Interpolation, len(rules))
	for k, rule := range rules {
		list[k] = grid.Interpolation(rule)
	}
	return Interpolation(grid.PerAxis(list))
}

// A Table holds a density's values on a grid, which may be uneven.
type Table struct {
	// Names holds a different name for each axis, or is nil.
	Names []string
	// Axes holds the ascending coordinates of the nodes along each of 1 to 8
	// axes; for a Histogram, those of the bins' edges. Otherwise, in a table
	// with one axis, a coordinate given twice is a jump.
	Axes [][]float64
	// Values holds the density at each node, or its height in each bin, with
	// the last axis running fastest. None is negative, but for round-off of up to
	// 1e-12 of the typical height, or 1e-5 in float32 data, which counts as zero.
	Values        []float64
	Interpolation Interpolation
	// Notes holds a sentence for each change that [ReadTable] or [Table.Adjusted]
	// made, and for each doubt that it had. Show them to the user.
	Notes []string
}

// A TableFormat tells [ReadTable] what a file cannot say for itself. The zero
// value reads every column, for linear interpolation.
type TableFormat struct {
	// Columns picks the coordinates and then the value, each by its name in the
	// header, in any letter case, or by its number, from 1. Where headings are
	// numbers, "name:3" and "number:3" say which is meant.
	Columns       []string
	Interpolation Interpolation
	// BinCentres says that a Histogram's rows give the centres of evenly spaced
	// bins. Otherwise they give a low and a high edge for each axis; or, with one
	// axis, a low edge each, and a last row has the top edge and no value.
	BinCentres bool
	// BinCounts says that a Histogram's values are the contents of the bins, to be
	// divided by their sizes. Otherwise they are heights.
	BinCounts bool
	// Decimal is the decimal mark, '.' or ','. It is needed only if every mark
	// in the file could also separate thousands, as in 1,234.
	Decimal rune
	// BinHeights says that the values of uneven bins are heights, though their
	// heading suggests counts.
	BinHeights bool
	// ZeroNegative takes negative values for zero, as after subtracting a background.
	ZeroNegative bool
	// ZeroMissing takes for zero a node or bin that has no row, and a value that
	// is empty or NaN.
	ZeroMissing bool
	// Matrix says that each cell is a value: of a map with two axes as text, or of
	// a NumPy .npy array with any number. The first axis runs down the rows. If the
	// corner of a text is empty or a word, its first row and column are coordinates.
	// NaN there is a missing value.
	Matrix bool
	// Min and Max give the range of each axis of a Matrix. One without coordinates
	// needs them: its nodes, or the edges of its bins, run evenly from end to end.
	// One with coordinates keeps its own range, with a note if that is another.
	Min, Max []float64
}

// ReadTable reads a text file with one row for each node or bin, in any order:
// the coordinates, then the value. It works out the encoding, the separator and
// the decimal mark, and passes over titles, comments and blank rows. A fault is
// reported with its line and column. A file may have up to 30 million lines of
// up to 1 MiB, and 4 GiB in all. A matrix may have up to 2^27 values.
//
// Pass the result to [Tabulated] for its density.
func ReadTable(r io.Reader, format TableFormat) (Table, error) {
	return format.apply(func(f table.Format) (table.Table, error) { return table.Read(r, f) })
}

// Adjusted returns a copy of t, treated as [ReadTable] treats a file under
// format's BinCentres, BinCounts, ZeroNegative and ZeroMissing. The other fields
// of format are not used.
func (t Table) Adjusted(format TableFormat) (Table, error) {
	copied := table.Table{Names: slices.Clone(t.Names), Values: slices.Clone(t.Values)}
	for _, nodes := range t.Axes {
		copied.Axes = append(copied.Axes, slices.Clone(nodes))
	}
	format = TableFormat{
		Interpolation: t.Interpolation, BinCentres: format.BinCentres, BinCounts: format.BinCounts,
		ZeroNegative: format.ZeroNegative, ZeroMissing: format.ZeroMissing,
	}
	adjusted, err := format.apply(func(f table.Format) (table.Table, error) { return table.Adjust(copied, f) })
	adjusted.Notes = slices.Concat(t.Notes, adjusted.Notes)
	return adjusted, err
}

// apply returns the table that produce makes under f, with its notes.
func (f TableFormat) apply(produce func(table.Format) (table.Table, error)) (Table, error) {
	var notes []string
	t, err := produce(table.Format{
		Columns:       f.Columns,
		Interpolation: grid.Interpolation(f.Interpolation),
		Decimal:       f.Decimal,
		BinCentres:    f.BinCentres,
		BinCounts:     f.BinCounts,
		BinHeights:    f.BinHeights,
		ZeroNegative:  f.ZeroNegative,
		ZeroMissing:   f.ZeroMissing,
		Matrix:        f.Matrix,
		Min:           f.Min,
		Max:           f.Max,
		Note:          func(note string) { notes = append(notes, note) },
	})
	if err != nil {
		return Table{}, err
	}
	return Table{Names: t.Names, Axes: t.Axes, Values: t.Values, Interpolation: f.Interpolation, Notes: notes}, nil
}
