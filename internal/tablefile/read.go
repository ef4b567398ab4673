// Package tablefile reads tabulated densities from text files as people save
// them. Text becomes lines, the first lines settle the layout, lines become
// rows of numbers, and rows are arranged on a grid.
package tablefile

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/hypertile/hypertile/internal/grid"
)

// Format has the fields of density.TableFormat.
type Format struct {
	Columns               []string
	Interpolation         grid.Interpolation
	BinCentres, BinCounts bool
	Decimal               rune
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
	text, err := newLineReader(r)
	if err != nil {
		return Table{}, err
	}
	head, err := readHead(text)
	if err != nil {
		return Table{}, err
	}
	layout, err := findLayout(head, format.Columns)
	if err != nil {
		return Table{}, err
	}
	rows, err := readRows(layout, text, format)
	if err != nil {
		return Table{}, err
	}

	var table Table
	switch {
	case format.Interpolation == grid.Histogram:
		table, err = rows.histogram(format)
	case len(rows.coordinates) == 1:
		table, err = rows.curve(format.Interpolation)
	default:
		table, err = rows.nodes(format.Interpolation)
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

func (f Format) check() error {
	switch {
	case len(f.Columns) == 1:
		return errors.New("one column was chosen: choose the coordinates and then the value, at least two columns")
	case f.Decimal != 0 && f.Decimal != '.' && f.Decimal != ',':
		return fmt.Errorf("the decimal mark is %q: it must be a point or a comma", f.Decimal)
	case (f.BinCentres || f.BinCounts) && f.Interpolation != grid.Histogram:
		return errors.New("only a histogram has centres or counts: choose histogram interpolation too")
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
