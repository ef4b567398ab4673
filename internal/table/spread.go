package table

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/hypertile/hypertile/internal/table/grid"
	"github.com/hypertile/hypertile/internal/table/npy"
	"github.com/hypertile/hypertile/internal/table/sheet"
)

// spreadAxes gives an array of some shape even axes over the format's ranges:
// nodes from end to end, or the edges of bins.
func spreadAxes(shape []int, format Format) ([][]float64, error) {
	if len(shape) > len(format.Min) { // as with a column vector, or an image with one plane
		squeezed := slices.DeleteFunc(slices.Clone(shape), func(n int) bool { return n == 1 })
		if len(squeezed) > 0 {
			shape = squeezed
		}
	}
	if err := format.Interpolation.Check(len(shape)); err != nil {
		return nil, err
	}
	if len(format.Min) != len(shape) {
		size := strings.ReplaceAll(strings.Trim(fmt.Sprint(shape), "[]"), " ", " × ")
		return nil, fmt.Errorf("the matrix has %s values and no coordinates, so it needs %s: "+
			"give the range of each axis, first the one that runs down the rows", size, counted(len(shape), "range"))
	}
	if format.BinCentres {
		return nil, errors.New("the matrix has no coordinates to be centres: " +
			"leave that out, since its bins fill the ranges from edge to edge")
	}
	axes := make([][]float64, len(shape))
	for k, steps := range shape {
		if format.Interpolation != grid.Histogram {
			steps--
		}
		lo, hi := format.Min[k], format.Max[k]
		switch {
		case steps < 1:
			return nil, fmt.Errorf("axis %d of the matrix has one value, and interpolation needs two: "+
				"leave out its range, or read it as a histogram", k+1)
		case !(-grid.MaxMagnitude <= lo && lo < hi && hi <= grid.MaxMagnitude):
			return nil, fmt.Errorf("axis %d of the matrix cannot be spread from %g to %g: "+
				"give the range of each axis, finite and ascending", k+1, lo, hi)
		}
		if steps > 1 && format.Interpolation.Along(k).LogCoordinates() {
			format.notef("the nodes of axis %d were spread in even steps, not even ratios: "+
				"if they are spaced logarithmically, save the table with its coordinates", k+1)
		}
		axes[k] = make([]float64, steps+1)
		for i := range steps {
			axes[k][i] = lo + float64(float64(i)*((hi-lo)/float64(steps)))
		}
		axes[k][steps] = hi
		if !isAxis(axes[k]) {
			return nil, fmt.Errorf("float64 cannot hold %d steps from %g to %g: shift the range of axis %d",
				steps, lo, hi, k+1)
		}
	}
	count := 1
	for _, n := range shape {
		count *= n
	}
	return axes, grid.CheckShape(axes, count, format.Interpolation)
}

// readArray reads a NumPy array as a matrix without coordinates.
func readArray(r io.Reader, format Format) (Table, error) {
	if !format.Matrix {
		return Table{}, errors.New("the table is a NumPy array: " +
			"if it has a value in each cell, read it as a matrix; if it has a node in each row, save it as text")
	}
	header, err := npy.ReadHeader(r, sheet.MaxValues)
	if err != nil {
		return Table{}, err
	}
	// The values come first, so that a false shape in a short file takes no memory.
	var table Table
	table.Values, err = header.ReadValues(r)
	if err != nil {
		return Table{}, err
	}
	table.Axes, err = spreadAxes(header.Shape, format)
	if err != nil {
		return Table{}, err
	}
	return Adjust(table, format)
}
