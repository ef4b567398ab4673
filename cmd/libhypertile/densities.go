//go:build unix

package main

// #include "bridge.h"
import "C"

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
)

func densityOf(h C.hypertile_handle) (density.Density, error) {
	return lookup[density.Density](handle(h), "a density")
}

// continuum is densityOf, but takes 0 for no density if there are lines.
func (o *options) continuum(h C.hypertile_handle) (density.Density, error) {
	if h == 0 && len(o.axes.lines) > 0 {
		return nil, nil
	}
	return densityOf(h)
}

//export goLogDensity
func goLogDensity(h C.hypertile_handle, firstPoint *C.const_double, count, dim C.size_t, firstValue *C.double) C.int {
	return guard(func() error {
		f, errDensity := densityOf(h)
		points, errPoints := doubles("points", firstPoint, count, dim)
		values, errValues := doubles("values", firstValue, count, 1)
		if err := cmp.Or(errDensity, checkColumns(dim), errPoints, errValues); err != nil {
			return err
		}
		m := model.Of(f)
		if m.Dim != 0 && m.Dim != int(dim) {
			return fmt.Errorf("dim is %d: it must be the density's, %d", dim, m.Dim)
		}
		return logDensity(m, values, slices.Clone(points), int(dim))
	})
}

// logDensity overwrites points.
func logDensity(m model.Model, dst, points []float64, dim int) error {
	var outside []int // a table's range
	for i, x := range points {
		k := i % dim
		if m.Min != nil && !(m.Min[k] <= x && x <= m.Max[k]) {
			points[i] = m.Min[k]
			outside = append(outside, i/dim)
		}
	}
	if err := m.NewEval()(dst, points); err != nil {
		return err
	}
	if !m.Log {
		fmath.LogColumn(dst, dst)
	}
	for _, row := range outside {
		dst[row] = math.Inf(-1)
	}
	return nil
}

//export goFormula
func goFormula(
	formula, axes, paramNames *C.const_char, paramValues *C.const_double, paramCount C.size_t, scale C.int,
	out *C.hypertile_handle,
) C.int {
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
		return nil, fmt.Errorf("there are %d names of parameters and %d values: give one value a name",
			len(names), count)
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
