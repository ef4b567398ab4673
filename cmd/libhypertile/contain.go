package main

import (
	"errors"
	"fmt"
	"runtime/debug"
)

var errPanic = errors.New("a fault in hypertile, which is worth reporting")

// contain returns a panic in body as an error. One that reached C would end
// the caller's process.
func contain(body func() error) (err error) {
	defer func() {
		cause := recover()
		if cause != nil {
			err = fmt.Errorf("%w: %v\n%s", errPanic, cause, debug.Stack())
		}
	}()
	return body()
}
