//go:build unix

package main

// #include "bridge.h"
import "C"

import (
	"cmp"
	"fmt"

	"github.com/hypertile/hypertile/nd"
)

var distributionFunctions = map[C.int]func(t *nd.Tiling, dst, points []float64) error{
	C.HYPERTILE_PDF:      (*nd.Tiling).PDF,
	C.HYPERTILE_LOGPDF:   (*nd.Tiling).LogPDF,
	C.HYPERTILE_CDF:      (*nd.Tiling).CDF,
	C.HYPERTILE_SURVIVAL: (*nd.Tiling).Survival,
	C.HYPERTILE_QUANTILE: (*nd.Tiling).Quantile,
}

//export goDistribution
func goDistribution(
	h C.hypertile_handle, code C.int, firstPoint *C.const_double, count, dim C.size_t, firstValue *C.double,
) C.int {
	return guard(func() error {
		tiling, err := tilingOf(h)
		if err != nil {
			return err
		}
		function, known := distributionFunctions[code]
		if !known {
			return fmt.Errorf("the function is %d: use HYPERTILE_PDF, _LOGPDF, _CDF, _SURVIVAL or _QUANTILE", code)
		}
		points, errPoints := doubles("points", firstPoint, count, dim)
		values, errValues := doubles("values", firstValue, count, 1)
		errDim := matchDim(dim, tiling.Dim())
		if dim == 1 && code != C.HYPERTILE_PDF && code != C.HYPERTILE_LOGPDF { // The other axes may be fixed.
			errDim = nil
		}
		if err := cmp.Or(errDim, errPoints, errValues); err != nil {
			return err
		}
		return function(tiling, values, points)
	})
}
