// Package tablefile reads tabulated densities from text files as people save
// them. Text becomes lines, the first lines settle the layout, lines become
// rows of numbers, and rows are arranged on a grid. A matrix, as text or as a
// NumPy array, is on its grid already.
package tablefile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/hypertile/hypertile/internal/grid"
	"github.com/hypertile/hypertile/internal/npy"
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
	start, r, err := sniff(r)
	if err != nil {
		return Table{}, err
	}
	if bytes.HasPrefix(start, []byte(npy.Magic)) {
		return readArray(r, format)
	}
	text, err := newLineReader(start, r)
	if err != nil {
		return Table{}, err
	}
	text.keepsTabs = format.Matrix && format.ZeroMissing
	head, err := readHead(text)
	if err != nil {
		return Table{}, err
	}

	var table Table
	if format.Matrix {
		table, err = readMatrix(head, text, format)
	} else if table, err = readList(head, text, format); err != nil && text.failure == nil {
		for _, remedy := range likelyForms(head, format) {
			err = fmt.Errorf("%w; %s", err, remedy)
		}
	}
	if err != nil {
		return Table{}, err
	}
	for k, name := range table.Names {
		if name == "" || slices.Index(table.Names, name) < k {
			table.Names = nil
			break
		}
	}
	return table, nil
}

// readList reads text with a node or a bin in each row.
func readList(head []line, text *lineReader, format Format) (Table, error) {
	layout, err := findLayout(head, format)
	if err != nil {
		return Table{}, err
	}
	rows, err := readRows(layout, text, format)
	if err != nil {
		return Table{}, err
	}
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
		if slices.Contains(likelyForms(head, format), histogramRemedy) {
			format.notef("each row was read as a node, though two columns look like edges: %s", histogramRemedy)
		}
	}
	return table, table.adjust(format, func(value float64, fault string) error {
		return rows.value.errorAt(rows.line(slices.Index(rows.value.values, value)), "%s, or choose the columns with the value last", fault)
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
		return errors.New("only a matrix takes ranges, with both ends of each: narrow any other table by the tiling's box")
	case f.BinCounts && f.BinHeights:
		return errors.New("a histogram's values cannot be both counts and heights: keep one")
	case (f.BinCentres || f.BinCounts || f.BinHeights) && f.Interpolation != grid.Histogram:
		return errors.New("only a histogram has centres, counts or heights: choose histogram interpolation too")
	}
	return f.Interpolation.Check(1)
}

// excerpt quotes text for a message, cut short if need be.
func excerpt(text string) string {
	const most = 40
	if runes := []rune(text); len(runes) > most {
		text = string(runes[:most]) + "…"
	}
	return fmt.Sprintf("%q", text)
}
