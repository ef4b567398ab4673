//go:build unix

package main

// #include "bridge.h"
import "C"

import (
	"cmp"
	"context"
	"fmt"

	"github.com/hypertile/hypertile"
	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/nd"
)

//export goSample
func goSample(
	densityHandle C.hypertile_handle, min, max *C.const_double, dim, count C.size_t, seed C.uint64_t,
	optionsHandle C.hypertile_handle, first *C.double, report *C.hypertile_handle,
) C.int {
	return guard(func() error {
		o, errOptions := optionsOf(optionsHandle)
		f, errDensity := o.continuum(densityHandle)
		points, errPoints := doubles("points", first, count, dim)
		if err := cmp.Or(errDensity, checkColumns(dim), errPoints, errOptions); err != nil {
			return err
		}
		box, err := boxToSample(f, min, max, dim)
		if err != nil {
			return err
		}
		sample := func(ctx context.Context, f density.Density, opts []nd.Option) (*hypertile.Result, error) {
			return hypertile.Sample(ctx, f, box, int(count), uint64(seed), opts...)
		}
		result, err := underOptions(o, f, sample)
		if err != nil {
			return err
		}
		if count > 0 {
			copy(points, result.Points.RawMatrix().Data)
		}
		if report != nil {
			stats := result.Stats
			stats.LogMass, stats.LogMassError = result.LogMass, result.LogMassError
			*report = C.hypertile_handle(issue(stats))
		}
		return nil
	})
}

// boxToSample is boxOf where dim is needed even without a box, for the points.
func boxToSample(f density.Density, min, max *C.const_double, dim C.size_t) (nd.Box, error) {
	if min != nil || max != nil {
		return boxOf(min, max, dim)
	}
	axes := model.Of(f).Dim
	if f == nil { // Lines alone have one.
		axes = 1
	}
	if axes != 0 && axes != int(dim) {
		return nd.Box{}, fmt.Errorf("dim is %d: it must be the density's, %d", dim, axes)
	}
	return nd.Box{}, nil
}
