//go:build unix

package main

// #include "bridge.h"
import "C"

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/hypertile/hypertile/cmd/internal/atomicfile"
	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/nd"
)

func tilingOf(h C.hypertile_handle) (*nd.Tiling, error) {
	return lookup[*nd.Tiling](handle(h), "a tiling")
}

//export goBuild
func goBuild(
	densityHandle C.hypertile_handle, min, max *C.const_double, dim C.size_t, optionsHandle C.hypertile_handle,
	out *C.hypertile_handle,
) C.int {
	return guardNew(out, func() (*nd.Tiling, error) {
		o, errOptions := optionsOf(optionsHandle)
		f, errDensity := o.continuum(densityHandle)
		box, errBox := boxOf(min, max, dim)
		if err := cmp.Or(errDensity, errBox, errOptions); err != nil {
			return nil, err
		}
		return underOptions(o, f, func(ctx context.Context, f density.Density, opts []nd.Option) (*nd.Tiling, error) {
			return nd.Build(ctx, f, box, opts...)
		})
	})
}

func boxOf(min, max *C.const_double, dim C.size_t) (nd.Box, error) {
	if min == nil && max == nil && dim == 0 {
		return nd.Box{}, nil
	}
	lo, errMin := doubles("min", min, dim, 1)
	hi, errMax := doubles("max", max, dim, 1)
	if err := cmp.Or(checkColumns(dim), errMin, errMax); err != nil {
		return nd.Box{}, err
	}
	return nd.Box{Min: slices.Clone(lo), Max: slices.Clone(hi)}, nil
}

// underOptions calls build with the context, density and Go options that o asks for.
func underOptions[T any](
	o options, f density.Density, build func(context.Context, density.Density, []nd.Option) (T, error),
) (T, error) {
	ctx, cancel := context.WithCancelCause(context.Background())
	defer cancel(nil)
	if o.choices["probe"] == 1 && f != nil {
		f = density.Probed(f)
	}
	opts := append(o.forBuild(), o.seed, o.checkpoint, o.axes.option(), nd.PointsOfInterest(o.points...))
	if o.progress != nil {
		opts = append(opts, nd.OnProgress(func(p nd.Progress) {
			if ctx.Err() != nil {
				return
			}
			code := C.call_progress(o.progress, C.double(p.Done), o.user)
			if code != 0 {
				cancel(fmt.Errorf("%w: the progress function returned %d", errCallback, code))
			}
		}))
	}
	built, err := build(ctx, f, opts)
	return built, cmp.Or(context.Cause(ctx), err)
}

//export goSave
func goSave(h C.hypertile_handle, path *C.const_char) C.int {
	return guard(func() error {
		tiling, errTiling := tilingOf(h)
		name, errPath := text("path", path)
		if err := cmp.Or(errTiling, errPath); err != nil {
			return err
		}
		file, err := atomicfile.Create(name)
		if err != nil {
			return fileError{err}
		}
		defer file.Discard()
		if err := tiling.Save(file); err != nil {
			return err
		}
		return file.Commit()
	})
}

//export goLoad
func goLoad(path *C.const_char, densityHandle, optionsHandle C.hypertile_handle, out *C.hypertile_handle) C.int {
	return guardNew(out, func() (*nd.Tiling, error) { return load(path, densityHandle, optionsHandle) })
}

func load(path *C.const_char, densityHandle, optionsHandle C.hypertile_handle) (*nd.Tiling, error) {
	o, err := optionsOf(optionsHandle)
	if err != nil {
		return nil, err
	}
	var f density.Density
	if densityHandle != 0 {
		f, err = densityOf(densityHandle)
		if err != nil {
			return nil, err
		}
	}
	return readFile(path, func(r io.Reader) (*nd.Tiling, error) { return nd.LoadWith(r, f, o.axes.option()) })
}

// goLoadNarrow is goLoad for a program whose arrays may hold only HYPERTILE_MAX_DIM values.
//
//export goLoadNarrow
func goLoadNarrow(path *C.const_char, densityHandle C.hypertile_handle, out *C.hypertile_handle) C.int {
	return guardNew(out, func() (*nd.Tiling, error) {
		tiling, err := load(path, densityHandle, 0)
		if err == nil && tiling.Dim() > C.HYPERTILE_MAX_DIM {
			return nil, fmt.Errorf("the tiling has %d axes, which is more than HYPERTILE_MAX_DIM: "+
				"read it with hypertile_load_with", tiling.Dim())
		}
		return tiling, err
	})
}

//export goDensity
func goDensity(h C.hypertile_handle, out *C.hypertile_handle) C.int {
	return guardNew(out, func() (density.Density, error) {
		tiling, err := tilingOf(h)
		if err != nil {
			return nil, err
		}
		return tiling.Density(), nil
	})
}

//export goBox
func goBox(h C.hypertile_handle, min, max *C.double, dim C.size_t) C.int {
	return guard(func() error {
		tiling, err := tilingOf(h)
		if err != nil {
			return err
		}
		lo, errMin := doubles("min", min, dim, 1)
		hi, errMax := doubles("max", max, dim, 1)
		if err := cmp.Or(matchDim(dim, tiling.Dim()), errMin, errMax); err != nil {
			return err
		}
		box := tiling.Box()
		copy(lo, box.Min)
		copy(hi, box.Max)
		return nil
	})
}

//export goAxisName
func goAxisName(h C.hypertile_handle, axis C.size_t, dst *C.char, capacity C.size_t, length *C.size_t) C.int {
	return guard(func() error {
		tiling, err := tilingOf(h)
		if err != nil {
			return err
		}
		if axis >= C.size_t(tiling.Dim()) {
			return fmt.Errorf("there is no axis %d: the tiling's are 0 to %d", axis, tiling.Dim()-1)
		}
		name := ""
		if tiling.Names() != nil {
			name = tiling.Names()[axis]
		}
		return copyText("name", name, dst, capacity, length)
	})
}
