package density

import (
	"io"

	"github.com/hypertile/hypertile/internal/grid"
	"github.com/hypertile/hypertile/internal/tablefile"
)

// An Interpolation says how a [Table] is filled in.
type Interpolation int

const (
	// Linear is linear along each axis between neighbouring nodes.
	Linear = Interpolation(grid.Linear)
	// Histogram is constant within each bin.
	Histogram = Interpolation(grid.Histogram)
	// LogLog joins the nodes of a table with one axis by power laws. Its
	// coordinates must be positive. No power law reaches zero, so a step that
	// starts or ends at a zero value is linear.
	LogLog = Interpolation(grid.LogLog)
)

// A Table holds a density's values on a grid, which may be uneven.
type Table struct {
	// Names holds a different name for each axis, or is nil.
	Names []string
	// Axes holds the ascending coordinates of the nodes along each of 1 to 8
	// axes; for a Histogram, those of the bins' edges. Otherwise, in a table
	// with one axis, a coordinate given twice is a jump.
	Axes [][]float64
	// Values holds the density at each node, or its height in each bin, with
	// the last axis running fastest. None is negative.
	Values        []float64
	Interpolation Interpolation
}

// A TableFormat tells [ReadTable] what a file cannot say for itself. The zero
// value reads every column, for linear interpolation.
type TableFormat struct {
	// Columns picks the coordinates and then the value, each by its name in the
	// header, in any letter case, or by its number, from 1.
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
}

// ReadTable reads a text file with one row for each node or bin, in any order:
// the coordinates, then the value. It works out the encoding, the separator and
// the decimal mark, and passes over titles, comments and blank rows. A fault is
// reported with its line and column. A file may have up to 30 million lines of
// up to 1 MiB, and 4 GiB in all.
func ReadTable(r io.Reader, format TableFormat) (Table, error) {
	t, err := tablefile.Read(r, tablefile.Format{
		Columns: format.Columns, Interpolation: grid.Interpolation(format.Interpolation),
		BinCentres: format.BinCentres, BinCounts: format.BinCounts, Decimal: format.Decimal,
	})
	if err != nil {
		return Table{}, err
	}
	return Table{Names: t.Names, Axes: t.Axes, Values: t.Values, Interpolation: format.Interpolation}, nil
}
