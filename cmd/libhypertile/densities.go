//go:build unix

package main

// #include "bridge.h"
import "C"

import (
	"cmp"
	"fmt"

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
