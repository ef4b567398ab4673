//go:build unix

package main

// #include "bridge.h"
import "C"

import (
	"fmt"
	"math"
	"slices"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/model"
)

//export goCallback
func goCallback(function C.hypertile_density_fn, user C.uintptr_t, scale C.int, out *C.hypertile_handle) C.int {
	return newCallback(out, function == nil, scale, callback{"the density", function, user}.evaluate)
}

//export goCallbackPoint
func goCallbackPoint(function C.hypertile_point_fn, user C.uintptr_t, scale C.int, out *C.hypertile_handle) C.int {
	return newCallback(out, function == nil, scale, func(dst, points []float64) error {
		dim := len(points) / max(len(dst), 1)
		C.call_point(function, firstDouble(points), C.size_t(len(dst)), C.size_t(dim), firstDouble(dst), user)
		return nil
	})
}

//export goCallback1D
func goCallback1D(function C.hypertile_1d_fn, user C.uintptr_t, scale C.int, out *C.hypertile_handle) C.int {
	return newCallback(out, function == nil, scale, func(dst, points []float64) error {
		if len(points) != len(dst) {
			return fmt.Errorf("the function takes one number, and the box has %d axes: give a function of a point",
				len(points)/len(dst))
		}
		C.call_1d(function, firstDouble(points), C.size_t(len(dst)), firstDouble(dst), user)
		return nil
	})
}

func newCallback(out *C.hypertile_handle, isNull bool, scale C.int, evaluate func(dst, points []float64) error) C.int {
	return guardNew(out, func() (density.Density, error) {
		if isNull {
			return nil, errNull("function")
		}
		log, err := isLog(scale)
		if log {
			return density.LogBlockFunc(evaluate), err
		}
		return density.BlockFunc(evaluate), err
	})
}

type callback struct {
	title    string // as messages call it
	function C.hypertile_density_fn
	user     C.uintptr_t
}

// unset is a NaN that no arithmetic gives. A value that a callback forgot
// would otherwise be the one left there by an earlier block.
const unset = 0x7ff8_0bad_0bad_0bad

func (c callback) evaluate(dst, points []float64) error {
	if len(dst) == 0 {
		return nil
	}
	for i := range dst {
		dst[i] = math.Float64frombits(unset)
	}
	dim := len(points) / len(dst)
	code := C.call_density(c.function, firstDouble(points), C.size_t(len(dst)), C.size_t(dim), firstDouble(dst), c.user)
	if code != 0 {
		return fmt.Errorf("%w: %s returned %d", errCallback, c.title, code)
	}
	i := slices.IndexFunc(dst, func(v float64) bool { return math.Float64bits(v) == unset })
	if i >= 0 {
		return fmt.Errorf("%w: %s set no value at %s; it must set one for every point",
			errCallback, c.title, model.FormatPoint(points[i*dim:][:dim]))
	}
	return nil
}
