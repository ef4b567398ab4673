//go:build unix

package main

/*
#cgo CFLAGS: -Wall -Werror=incompatible-pointer-types -Werror=int-conversion
#cgo LDFLAGS: -lm
#include "bridge.h"
*/
import "C"

import (
	"errors"
	"syscall"
	"unsafe"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/nd"
	"github.com/hypertile/hypertile/sampler"
)

var (
	errCallback = errors.New("a callback ended the call")
	errBusy     = errors.New("the sampler is in another call: give each thread a sampler and a stream of its own")
)

// A fileError is a failure to reach a file, which may have no errno.
type fileError struct{ error }

func (e fileError) Unwrap() error { return e.error }

// sentinels gives the status of each error that is known by its identity.
var sentinels = []struct {
	err    error
	status C.int
}{
	{errPanic, C.HYPERTILE_ERR_INTERNAL},
	{errHandle, C.HYPERTILE_ERR_HANDLE},
	{errCallback, C.HYPERTILE_ERR_CALLBACK},
	{errBusy, C.HYPERTILE_ERR_BUSY},
	{nd.ErrZeroMass, C.HYPERTILE_ERR_ZERO_MASS},
	{nd.ErrNotIntegrable, C.HYPERTILE_ERR_NOT_INTEGRABLE},
	{nd.ErrBudget, C.HYPERTILE_ERR_BUDGET},
	{nd.ErrTooCostly, C.HYPERTILE_ERR_TOO_COSTLY},
	{nd.ErrTooLoose, C.HYPERTILE_ERR_TOO_LOOSE},
}

// guard runs the body of an exported function, and turns its error or panic
// into a status and the calling thread's latest failure.
func guard(body func() error) C.int {
	err := contain(body)
	if err == nil {
		return C.HYPERTILE_OK
	}
	status, point := classify(err)
	row := 0
	if given, ok := errors.AsType[*sampler.GivenError](err); ok {
		status = C.HYPERTILE_ERR_GIVEN
		point = given.Values
		row = given.Row
	}
	errno, _ := errors.AsType[syscall.Errno](err)
	message := C.CString(withRemedies(err.Error()))
	defer C.free(unsafe.Pointer(message))
	C.record_failure(message, C.int(errno), firstDouble(point), C.size_t(len(point)), C.size_t(row))
	return status
}

// guardNew is guard for a body that makes an object, whose handle goes to out.
func guardNew[T any](out *C.hypertile_handle, body func() (T, error)) C.int {
	return guard(func() error {
		if out == nil {
			return errNull("the place for the new handle")
		}
		object, err := body()
		if err == nil {
			*out = C.hypertile_handle(issue(object))
		}
		return err
	})
}

func classify(err error) (status C.int, point []float64) {
	for _, s := range sentinels {
		if errors.Is(err, s.err) {
			return s.status, nil
		}
	}
	if bad, ok := errors.AsType[*density.ValueError](err); ok {
		return C.HYPERTILE_ERR_VALUE, bad.Point
	}
	if outside, ok := errors.AsType[*sampler.BoundError](err); ok {
		return C.HYPERTILE_ERR_BOUND, outside.Point
	}
	_, fromFile := errors.AsType[fileError](err)
	_, fromSystem := errors.AsType[syscall.Errno](err)
	if fromFile || fromSystem {
		return C.HYPERTILE_ERR_IO, nil
	}
	return C.HYPERTILE_ERR_INPUT, nil
}

//export goFree
func goFree(h C.hypertile_handle) C.int {
	return guard(func() error { return release(handle(h)) })
}
