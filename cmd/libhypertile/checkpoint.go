//go:build unix

package main

// #include "bridge.h"
import "C"

import (
	"cmp"

	"github.com/hypertile/hypertile/internal/journal"
	"github.com/hypertile/hypertile/nd"
)

//export goOptionsSetCheckpoint
func goOptionsSetCheckpoint(h C.hypertile_handle, path *C.const_char) C.int {
	return changeOptions(h, func(o *options) error {
		o.checkpoint = nil
		if path != nil {
			o.checkpoint = nd.Checkpoint(C.GoString(path))
		}
		return nil
	})
}

//export goCheckpointSeed
func goCheckpointSeed(path *C.const_char, seed *C.uint64_t) C.int {
	return guard(func() error {
		name, err := text("path", path)
		if err != nil {
			return err
		}
		if seed == nil {
			return errNull("seed")
		}
		found, ok, err := journal.Seed(name)
		if ok {
			*seed = C.uint64_t(found)
		}
		return err
	})
}

//export goCheckpointAdd
func goCheckpointAdd(
	path *C.const_char, firstPoint *C.const_double, count, dim C.size_t, firstValue *C.const_double,
) C.int {
	return guard(func() error {
		name, errPath := text("path", path)
		points, errPoints := doubles("points", firstPoint, count, dim)
		values, errValues := doubles("values", firstValue, count, 1)
		if err := cmp.Or(errPath, checkColumns(dim), errPoints, errValues); err != nil {
			return err
		}
		return journal.Add(name, int(dim), points, values)
	})
}
