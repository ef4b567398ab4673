//go:build unix

package main

// #include "bridge.h"
import "C"

import (
	"cmp"
	"fmt"
	"io"
	"unsafe"

	"github.com/hypertile/hypertile/density"
)

func densityOf(h C.hypertile_handle) (density.Density, error) {
	return lookup[density.Density](handle(h), "a density")
}

//export goFormula
func goFormula(formula, axes, paramNames *C.const_char, paramValues *C.const_double, paramCount C.size_t, scale C.int, out *C.hypertile_handle) C.int {
	return guardNew(out, func() (density.Density, error) {
		source, errSource := text("text", formula)
		params, errParams := paramsOf(list(paramNames), paramValues, paramCount)
		log, errScale := isLog(scale)
		if err := cmp.Or(errSource, errParams, errScale); err != nil {
			return nil, err
		}
		if log {
			return density.LogFormula(source, list(axes), params)
		}
		return density.Formula(source, list(axes), params)
	})
}

func paramsOf(names []string, first *C.const_double, count C.size_t) (map[string]float64, error) {
	if count != C.size_t(len(names)) {
		return nil, fmt.Errorf("there are %d names of parameters and %d values: give one value a name", len(names), count)
	}
	values, err := doubles("param_values", first, count, 1)
	if err != nil {
		return nil, err
	}
	params := make(map[string]float64, len(names))
	for i, name := range names {
		if _, repeated := params[name]; repeated {
			return nil, fmt.Errorf("the parameter %q is given twice: give it once", name)
		}
		params[name] = values[i]
	}
	return params, nil
}

func isLog(scale C.int) (bool, error) {
	if scale != C.HYPERTILE_PDF && scale != C.HYPERTILE_LOGPDF {
		return false, fmt.Errorf("the scale is %d: use HYPERTILE_PDF or HYPERTILE_LOGPDF", scale)
	}
	return scale == C.HYPERTILE_LOGPDF, nil
}

//export goTable
func goTable(coordinates *C.const_double, sizes *C.const_size_t, dim C.size_t, values *C.const_double, valueCount C.size_t, interpolation C.int, out *C.hypertile_handle) C.int {
	return guardNew(out, func() (density.Density, error) {
		axes, errAxes := axesOf(coordinates, sizes, dim)
		nodes, errValues := doubles("values", values, valueCount, 1)
		between, errBetween := interpolationOf(interpolation)
		if err := cmp.Or(errAxes, errValues, errBetween); err != nil {
			return nil, err
		}
		return density.Tabulated(density.Table{Axes: axes, Values: nodes, Interpolation: between})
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

func interpolationOf(code C.int) (density.Interpolation, error) {
	switch code {
	case C.HYPERTILE_LINEAR:
		return density.Linear, nil
	case C.HYPERTILE_HISTOGRAM:
		return density.Histogram, nil
	case C.HYPERTILE_LOGLOG:
		return density.LogLog, nil
	}
	return 0, fmt.Errorf("the interpolation is %d: use HYPERTILE_LINEAR, HYPERTILE_HISTOGRAM or HYPERTILE_LOGLOG", code)
}

//export goTableFile
func goTableFile(path, columns *C.const_char, interpolation C.int, optionsHandle C.hypertile_handle, out *C.hypertile_handle) C.int {
	return guardNew(out, func() (density.Density, error) {
		between, errBetween := interpolationOf(interpolation)
		o, errOptions := optionsOf(optionsHandle)
		if err := cmp.Or(errBetween, errOptions); err != nil {
			return nil, err
		}
		return readFile(path, func(r io.Reader) (density.Density, error) {
			table, err := density.ReadTable(r, o.forTableFile(list(columns), between))
			if err != nil {
				return nil, err
			}
			return density.Tabulated(table)
		})
	})
}
