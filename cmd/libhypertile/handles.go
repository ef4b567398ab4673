package main

import (
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
)

// A handle stands for a Go object in C. Unlike a cgo.Handle, one that is stale
// or made up can be detected without a panic.
type handle uint64

var errHandle = errors.New("bad handle")

var (
	objects sync.Map // from each live handle to its object
	issued  atomic.Uint64
)

// scatter, being odd, maps the count of handles one to one onto all of uint64,
// so that a stray small integer is not taken for a handle.
const scatter = 0x9e3779b97f4a7c15

func issue(object any) handle {
	h := handle(issued.Add(1) * scatter)
	objects.Store(h, object)
	return h
}

// lookup returns the object behind h, which must be a T; kind says so in words.
func lookup[T any](h handle, kind string) (T, error) {
	object, live := objects.Load(h)
	wanted, ok := object.(T)
	switch {
	case !live:
		return wanted, fmt.Errorf("%w: %s is needed, but %#x was freed or never made", errHandle, kind, h)
	case !ok:
		return wanted, fmt.Errorf("%w: %s is needed, but %#x is of another kind", errHandle, kind, h)
	}
	return wanted, nil
}

func release(h handle) error {
	if _, live := objects.LoadAndDelete(h); !live && h != 0 {
		return fmt.Errorf("%w: %#x was freed already or never made", errHandle, h)
	}
	return nil
}
