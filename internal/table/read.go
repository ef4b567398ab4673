// Package table reads tabulated densities. A file goes in, and out comes a
// [Table]: the axes of a grid, and a height for each node or bin.
//
// [Read] has package sheet find the numbers in text, or package npy in a NumPy array.
// They come in one of two forms:
//
//   - A list has a row for each node (arrange.go) or bin (histogram.go), in any order.
//     The different coordinates in each column become an axis, and each row's value
//     is put at its place on the grid that they span.
//   - A matrix is on its grid already. Its axes are its first row and column
//     (matrix.go), or else are spread evenly over ranges that the caller gives (spread.go).
//
// The values then become heights: counts are divided by the sizes of their bins, and
// missing or negative values are zeroed or refused (adjust.go). A file that looks like
// another form than it was read as gets a note or a hint (hints.go, matrix_hints.go).
//
// The way goes on in density.Tabulated, which gives the Table to package grid to
// interpolate and bound. From there on it is a density like any other, and nd.Build
// tiles it.
package table

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/hypertile/hypertile/internal/table/grid"
	"github.com/hypertile/hypertile/internal/table/npy"
	"github.com/hypertile/hypertile/internal/table/sheet"
)

// Format has the fields of density.TableFormat.
type Format struct {
	Columns                           []string
	Interpolation                     grid.Interpolation
	BinCentres, BinCounts, BinHeights bool
	Decimal                           rune
	ZeroNegative, ZeroMissing         bool
	Matrix                            bool
	Min, Max                          []float64

	// Note, if set, is told of each change to the table and each doubt about it.
	Note func(string)
}

func (f Format) notef(format string, args ...any) {
	if f.Note != nil {
		f.Note(fmt.Sprintf(format, args...))
	}
}

func (f Format) options() sheet.Options {
	return sheet.Options{Columns: f.Columns, Decimal: f.Decimal, Sparse: f.ZeroMissing, Edges: f.takesEdges()}
}

// takesEdges reports whether the coordinates in the file are the edges of bins.
func (f Format) takesEdges() bool { return f.Interpolation == grid.Histogram && !f.BinCentres }

// A Table has the fields of density.Table, and is fit for grid.New.
type Table struct {
	Names  []string
	Axes   [][]float64
	Values []float64
}

// Read reads a table to the end of r.
func Read(r io.Reader, format Format) (Table, error) {
	if err := format.check(); err != nil {
		return Table{}, err
	}
	file, err := sheet.Open(r)
	if err != nil {
		return Table{}, err
	}
	if file.StartsWith(npy.Magic) {
		return readArray(file, format)
	}

	var table Table
	if format.Matrix {
		table, err = readMatrix(file, format)
	} else {
		table, err = readList(file, format)
		if err != nil {
			for _, remedy := range likelyForms(file, format) {
				err = fmt.Errorf("%w; %s", err, remedy)
			}
		}
	}
	if err != nil {
		return Table{}, err
	}
	// Headings name the axes only if each axis has one of its own.
	for k, name := range table.Names {
		if name == "" || slices.Index(table.Names, name) < k {
			table.Names = nil
			break
		}
	}
	return table, nil
}

// readList reads text with a node or a bin in each row.
func readList(file *sheet.File, format Format) (Table, error) {
	block, err := file.List(format.options())
	if err != nil {
		return Table{}, err
	}
	last := len(block.Columns) - 1
	rows := &rows{coordinates: block.Columns[:last], value: block.Columns[last], lines: block.Lines, format: format}
	if len(rows.coordinates) == 1 || format.ZeroMissing {
		rows.noteStrayRow()
	}
	var table Table
	switch {
	case format.Interpolation == grid.Histogram:
		table, err = rows.histogram()
	case len(rows.coordinates) == 1:
		table, err = rows.curve()
	default:
		table, err = rows.nodes()
	}
	if err != nil {
		return Table{}, err
	}
	// Where gaps are allowed, a file of the wrong form is no longer refused.
	if format.ZeroMissing && format.Interpolation != grid.Histogram && len(table.Values) > len(rows.lines) {
		rows.noteGaps(table)
		if slices.Contains(likelyForms(file, format), histogramRemedy) {
			format.notef("each row was read as a node, though two columns look like edges: %s", histogramRemedy)
		}
	}
	return table, table.adjust(format, func(value float64, fault string) error {
		row := slices.Index(rows.value.Values, value)
		return rows.value.ErrorAt(rows.line(row), "%s, or choose the columns with the value last", fault)
	})
}

func (f Format) check() error {
	switch {
	case len(f.Columns) == 1:
		return errors.New("one column was chosen: choose the coordinates and then the value, at least two columns")
	case f.Decimal != 0 && f.Decimal != '.' && f.Decimal != ',':
		return fmt.Errorf("the decimal mark is %q: it must be a point or a comma", f.Decimal)
	case f.Matrix && len(f.Columns) > 0:
		return errors.New("a matrix is read whole: choose no columns")
	case len(f.Min) != len(f.Max) || len(f.Min) > 0 && !f.Matrix:
		return errors.New("only a matrix takes ranges, with both ends of each: " +
			"narrow any other table by the tiling's box")
	case f.BinCounts && f.BinHeights:
		return errors.New("a histogram's values cannot be both counts and heights: keep one")
	case (f.BinCentres || f.BinCounts || f.BinHeights) && f.Interpolation != grid.Histogram:
		return errors.New("only a histogram has centres, counts or heights: choose histogram interpolation too")
	}
	return f.Interpolation.Validate()
}
