//go:build unix

package main

// #include "bridge.h"
import "C"

import (
	"cmp"
	"io"
	"strings"
	"unsafe"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/table/grid"
)

// A notedTable is a table's density, with what was changed or doubted in making it.
type notedTable struct {
	density.Density
	notes string
}

func tabulated(t density.Table, err error) (density.Density, error) {
	if err != nil {
		return nil, err
	}
	f, err := density.Tabulated(t)
	return notedTable{f, strings.Join(t.Notes, "\n")}, err
}

// The header's interpolations have the values of Go's, as saved tilings do.
func formatOf(interpolation C.int, optionsHandle C.hypertile_handle) (density.TableFormat, error) {
	if err := grid.Interpolation(interpolation).Validate(); err != nil {
		return density.TableFormat{}, err
	}
	o, err := optionsOf(optionsHandle)
	return o.forTable(density.Interpolation(interpolation)), err
}

//export goPerAxis
func goPerAxis(firstRule *C.const_int, dim C.size_t, out *C.int) C.int {
	return guard(func() error {
		if err := checkDim(dim); err != nil {
			return err
		}
		if firstRule == nil || out == nil {
			return errNull("rules or interpolation")
		}
		var rules []grid.Interpolation
		for _, rule := range unsafe.Slice(firstRule, dim) {
			rules = append(rules, grid.Interpolation(rule))
		}
		list := grid.PerAxis(rules)
		*out = C.int(list)
		return list.Validate()
	})
}

//export goTable
func goTable(
	coordinates *C.const_double, sizes *C.const_size_t, dim C.size_t, values *C.const_double,
	valueCount C.size_t, interpolation C.int, optionsHandle C.hypertile_handle, out *C.hypertile_handle,
) C.int {
	return guardNew(out, func() (density.Density, error) {
		axes, errAxes := axesOf(coordinates, sizes, dim)
		nodes, errValues := doubles("values", values, valueCount, 1)
		format, errFormat := formatOf(interpolation, optionsHandle)
		if err := cmp.Or(errAxes, errValues, errFormat); err != nil {
			return nil, err
		}
		return tabulated(density.Table{Axes: axes, Values: nodes, Interpolation: format.Interpolation}.Adjusted(format))
	})
}

func axesOf(coordinates *C.const_double, firstSize *C.const_size_t, dim C.size_t) ([][]float64, error) {
	if err := checkDim(dim); err != nil {
		return nil, err
	}
	if firstSize == nil {
		return nil, errNull("sizes")
	}
	axes := make([][]float64, dim)
	for k, size := range unsafe.Slice(firstSize, dim) {
		axis, err := doubles("coordinates", coordinates, size, 1)
		if err != nil {
			return nil, err
		}
		axes[k] = axis
		coordinates = (*C.const_double)(unsafe.Add(unsafe.Pointer(coordinates), size*C.sizeof_double))
	}
	return axes, nil
}

//export goTableFile
func goTableFile(
	path, columns *C.const_char, interpolation C.int, optionsHandle C.hypertile_handle, out *C.hypertile_handle,
) C.int {
	return guardNew(out, func() (density.Density, error) {
		format, err := formatOf(interpolation, optionsHandle)
		if err != nil {
			return nil, err
		}
		format.Columns = list(columns)
		return readTable(path, format)
	})
}

//export goMatrixFile
func goMatrixFile(
	path *C.const_char, min, max *C.const_double, dim C.size_t, interpolation C.int,
	optionsHandle C.hypertile_handle, out *C.hypertile_handle,
) C.int {
	return guardNew(out, func() (density.Density, error) {
		format, errFormat := formatOf(interpolation, optionsHandle)
		box, errBox := boxOf(min, max, dim)
		if err := cmp.Or(errFormat, errBox); err != nil {
			return nil, err
		}
		format.Matrix = true
		format.Min = box.Min
		format.Max = box.Max
		return readTable(path, format)
	})
}

func readTable(path *C.const_char, format density.TableFormat) (density.Density, error) {
	return readFile(path, func(r io.Reader) (density.Density, error) { return tabulated(density.ReadTable(r, format)) })
}

//export goNotes
func goNotes(h C.hypertile_handle, dst *C.char, capacity C.size_t, length *C.size_t) C.int {
	return guard(func() error {
		f, err := densityOf(h)
		if err != nil {
			return err
		}
		table, _ := f.(notedTable)
		return copyText("notes", table.notes, dst, capacity, length)
	})
}
