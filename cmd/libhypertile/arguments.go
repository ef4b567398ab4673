//go:build unix

package main

// #include "bridge.h"
import "C"

import (
	"fmt"
	"io"
	"math"
	"os"
	"strings"
	"unsafe"
)

// maxDoubles is more than any address space holds. A longer array is a negative
// or unset count.
const maxDoubles = min(1<<44, math.MaxInt/8)

func errNull(what string) error { return fmt.Errorf("%s is NULL: pass a valid pointer", what) }

// doubles views the caller's array, which may be NULL if it is empty.
func doubles(what string, first *C.double, rows, columns C.size_t) ([]float64, error) {
	switch {
	case rows == 0 || columns == 0:
		return nil, nil
	case rows > maxDoubles/columns:
		return nil, fmt.Errorf("%s cannot have %d entries: is the count negative or unset?", what, rows)
	case first == nil:
		return nil, errNull(what)
	}
	return unsafe.Slice((*float64)(unsafe.Pointer(first)), rows*columns), nil
}

func firstDouble(values []float64) *C.double { return (*C.double)(unsafe.SliceData(values)) }

func text(what string, s *C.const_char) (string, error) {
	if s == nil {
		return "", errNull(what)
	}
	return C.GoString(s), nil
}

// copyText gives the caller a string, or its length, or both.
func copyText(what, s string, dst *C.char, capacity C.size_t, length *C.size_t) error {
	if length != nil {
		*length = C.size_t(len(s))
	}
	switch {
	case dst == nil && length == nil:
		return errNull(what)
	case dst == nil:
		return nil
	case capacity <= C.size_t(len(s)):
		return fmt.Errorf("%q does not fit in %d bytes: give it %d", s, capacity, len(s)+1)
	}
	copy(unsafe.Slice((*byte)(unsafe.Pointer(dst)), len(s)+1), s+"\x00")
	return nil
}

// list splits names at commas. NULL and "" are empty lists.
func list(names *C.const_char) []string {
	joined := strings.TrimSpace(C.GoString(names))
	if joined == "" {
		return nil
	}
	items := strings.Split(joined, ",")
	for i, item := range items {
		items[i] = strings.TrimSpace(item)
	}
	return items
}

func checkDim(dim C.size_t) error {
	if dim < 1 || dim > C.HYPERTILE_MAX_DIM {
		return fmt.Errorf("there are %d axes: give 1 to %d", dim, C.HYPERTILE_MAX_DIM)
	}
	return nil
}

// checkColumns is checkDim for a box, which may be warped and may have fixed axes.
func checkColumns(dim C.size_t) error {
	if dim < 1 || dim > C.HYPERTILE_MAX_COLUMNS {
		return fmt.Errorf("there are %d axes: give 1 to %d, up to %d for a warp, or up to %d with those that are fixed",
			dim, C.HYPERTILE_MAX_DIM, C.HYPERTILE_MAX_WARP_DIM, C.HYPERTILE_MAX_COLUMNS)
	}
	return nil
}

// matchDim keeps a call from overrunning an array made for fewer axes.
func matchDim(dim C.size_t, tiled int) error {
	if dim != C.size_t(tiled) {
		return fmt.Errorf("dim is %d: it must be the tiling's, %d", dim, tiled)
	}
	return nil
}

// readFile opens the caller's path for read, and names it in read's error.
func readFile[T any](path *C.const_char, read func(io.Reader) (T, error)) (object T, err error) {
	name, err := text("path", path)
	if err != nil {
		return object, err
	}
	file, err := os.Open(name)
	if err != nil {
		return object, err
	}
	defer file.Close()
	object, err = read(file)
	if err != nil {
		err = fmt.Errorf("%s: %w", name, err)
	}
	return object, err
}
