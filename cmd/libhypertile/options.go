//go:build unix

package main

// #include "bridge.h"
import "C"

import (
	"cmp"
	"maps"
	"slices"
	"sync"

	"github.com/hypertile/hypertile/nd"
)

// options is what a set of options holds.
type options struct {
	choices
	axes     axisChoices
	points   [][]float64
	seed     nd.Option // nil unless it was set, since each call has its own default
	progress C.hypertile_progress_fn
	user     C.uintptr_t // for progress

	checkpoint nd.Option // nil if there is none
}

// sharedOptions is the object behind a handle, which any thread may change.
type sharedOptions struct {
	mu sync.Mutex
	options
}

func withOptions(h C.hypertile_handle, use func(*options) error) error {
	shared, err := lookup[*sharedOptions](handle(h), "a set of options")
	if err != nil {
		return err
	}
	shared.mu.Lock()
	defer shared.mu.Unlock()
	return use(&shared.options)
}

// optionsOf returns a copy of the options behind h, or none if h is 0.
func optionsOf(h C.hypertile_handle) (copied options, err error) {
	if h != 0 {
		err = withOptions(h, func(o *options) error {
			copied = *o
			copied.choices = maps.Clone(o.choices)
			copied.axes = o.axes.clone()
			return nil
		})
	}
	return copied, err
}

//export goOptions
func goOptions(out *C.hypertile_handle) C.int {
	return guardNew(out, func() (*sharedOptions, error) {
		return &sharedOptions{options: options{choices: choices{}, axes: newAxisChoices()}}, nil
	})
}

// changeOptions is the body of a function that sets an option.
func changeOptions(h C.hypertile_handle, change func(*options) error) C.int {
	return guard(func() error { return withOptions(h, change) })
}

//export goOptionsSet
func goOptionsSet(h C.hypertile_handle, name *C.const_char, value C.double) C.int {
	return changeOptions(h, func(o *options) error {
		key, err := text("name", name)
		if err != nil {
			return err
		}
		return o.set(key, float64(value))
	})
}

//export goOptionsAddPoint
func goOptionsAddPoint(h C.hypertile_handle, first *C.const_double, dim C.size_t) C.int {
	return changeOptions(h, func(o *options) error {
		point, err := doubles("point", first, dim, 1)
		if err := cmp.Or(checkColumns(dim), err); err != nil {
			return err
		}
		o.points = append(o.points, slices.Clone(point))
		return nil
	})
}

//export goOptionsSetSearchSeed
func goOptionsSetSearchSeed(h C.hypertile_handle, seed C.uint64_t) C.int {
	return changeOptions(h, func(o *options) error {
		o.seed = nd.Seed(uint64(seed))
		return nil
	})
}

//export goOptionsSetProgress
func goOptionsSetProgress(h C.hypertile_handle, progress C.hypertile_progress_fn, user C.uintptr_t) C.int {
	return changeOptions(h, func(o *options) error {
		o.progress, o.user = progress, user
		return nil
	})
}
