package spec

import (
	"errors"
	"fmt"
)

// OutOfReach returns an ErrNotIntegrable whose text does not say so, for mass that
// float64 cannot reach and that may well be finite.
func OutOfReach(format string, args ...any) error { return outOfReach(fmt.Sprintf(format, args...)) }

// ErrGarbled marks an OutOfReach that comes of the density's own arithmetic, which
// is as wrong under a warp.
var ErrGarbled = errors.New("its values are lost to rounding or overflow")

// Garbled returns an OutOfReach that is also ErrGarbled.
func Garbled(format string, args ...any) error { return garbled{OutOfReach(format, args...)} }

type garbled struct{ error }

func (e garbled) Unwrap() []error { return []error{e.error, ErrGarbled} }

type outOfReach string

func (e outOfReach) Error() string { return "the density's integral is out of reach: " + string(e) }
func (outOfReach) Unwrap() error   { return ErrNotIntegrable }
