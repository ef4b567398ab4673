package build

import "fmt"

// OutOfReach returns an ErrNotIntegrable whose text does not say so, for mass that
// float64 cannot reach and that may well be finite.
func OutOfReach(format string, args ...any) error { return outOfReach(fmt.Sprintf(format, args...)) }

type outOfReach string

func (e outOfReach) Error() string { return "the density's integral is out of reach: " + string(e) }
func (outOfReach) Unwrap() error   { return ErrNotIntegrable }
