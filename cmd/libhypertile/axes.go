//go:build unix

package main

// #include "bridge.h"
import "C"

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/hypertile/hypertile/internal/axes"
	"github.com/hypertile/hypertile/nd"
)

// axisChoices are what a set of options says of the axes.
type axisChoices struct {
	kinds  map[int]C.int
	limits map[axes.End]axes.Limit
	lines  []axes.Line
	names  []string
}

func newAxisChoices() axisChoices {
	return axisChoices{kinds: map[int]C.int{}, limits: map[axes.End]axes.Limit{}}
}

// clone shares the slices, which are replaced and never changed.
func (a axisChoices) clone() axisChoices {
	a.kinds = maps.Clone(a.kinds)
	a.limits = maps.Clone(a.limits)
	return a
}

func (a axisChoices) option() nd.Option {
	return axes.Option[nd.Option](func(r *axes.Request) {
		for _, k := range slices.Sorted(maps.Keys(a.kinds)) {
			switch a.kinds[k] {
			case C.HYPERTILE_INTEGER:
				r.Integer = append(r.Integer, k)
			case C.HYPERTILE_PERIODIC:
				r.Periodic = append(r.Periodic, k)
			}
		}
		r.Limits = a.limits
		r.Lines = a.lines
		r.Names = a.names
	})
}

func checkAxis(axis C.size_t) error {
	if axis >= C.HYPERTILE_MAX_COLUMNS {
		return fmt.Errorf("there is no axis %d: count them from 0, up to %d", axis, C.HYPERTILE_MAX_COLUMNS-1)
	}
	return nil
}

//export goOptionsSetKind
func goOptionsSetKind(h C.hypertile_handle, axis C.size_t, kind C.int) C.int {
	return changeOptions(h, func(o *options) error {
		if kind != C.HYPERTILE_REAL && kind != C.HYPERTILE_INTEGER && kind != C.HYPERTILE_PERIODIC {
			return fmt.Errorf("the kind is %d: use HYPERTILE_REAL, HYPERTILE_INTEGER or HYPERTILE_PERIODIC", kind)
		}
		if err := checkAxis(axis); err != nil {
			return err
		}
		o.axes.kinds[int(axis)] = kind
		return nil
	})
}

//export goOptionsSetLimit
func goOptionsSetLimit(h C.hypertile_handle, axis C.size_t, side C.int, formula *C.const_char) C.int {
	return changeOptions(h, func(o *options) error {
		limit := axes.Limit{Formula: strings.TrimSpace(C.GoString(formula))}
		if formula != nil && !limit.IsSet() {
			return errors.New("the limit is empty: give a formula, or NULL for none")
		}
		return o.axes.setLimit(axis, side, limit)
	})
}

//export goOptionsSetLimitCallback
func goOptionsSetLimitCallback(
	h C.hypertile_handle, axis C.size_t, side C.int, function C.hypertile_density_fn, user C.uintptr_t,
) C.int {
	return changeOptions(h, func(o *options) error {
		if function == nil {
			return errNull("function")
		}
		limit := axes.Limit{IsFunc: true, OfBlock: callback{"a limit", function, user}.evaluate}
		return o.axes.setLimit(axis, side, limit)
	})
}

func (a *axisChoices) setLimit(axis C.size_t, side C.int, limit axes.Limit) error {
	if side != C.HYPERTILE_LOWER && side != C.HYPERTILE_UPPER {
		return fmt.Errorf("the side is %d: use HYPERTILE_LOWER or HYPERTILE_UPPER", side)
	}
	if err := checkAxis(axis); err != nil {
		return err
	}
	at := axes.End{Axis: int(axis), Side: axes.Side(side)}
	delete(a.limits, at)
	if limit.IsSet() {
		a.limits[at] = limit
	}
	return nil
}

//export goOptionsSetLines
func goOptionsSetLines(h C.hypertile_handle, firstValue, firstWeight *C.const_double, count C.size_t) C.int {
	return changeOptions(h, func(o *options) error {
		values, errValues := doubles("values", firstValue, count, 1)
		weights, errWeights := doubles("weights", firstWeight, count, 1)
		if err := cmp.Or(errValues, errWeights); err != nil {
			return err
		}
		if count == 0 {
			o.axes.lines = nil
			return nil
		}
		lines, err := axes.NewLines(values, weights)
		if err == nil {
			o.axes.lines = lines
		}
		return err
	})
}

//export goOptionsReadLines
func goOptionsReadLines(h C.hypertile_handle, path *C.const_char) C.int {
	return changeOptions(h, func(o *options) error {
		lines, err := readFile(path, func(r io.Reader) ([]axes.Line, error) {
			lines, _, err := axes.ReadLines(r)
			return lines, err
		})
		if err == nil {
			o.axes.lines = lines
		}
		return err
	})
}

//export goOptionsSetNames
func goOptionsSetNames(h C.hypertile_handle, joined *C.const_char) C.int {
	return changeOptions(h, func(o *options) error {
		names := list(joined)
		for k, name := range names {
			if name == "" || slices.Index(names, name) < k {
				return fmt.Errorf("axis %d is named %q: give each axis a name of its own", k, name)
			}
		}
		o.axes.names = names
		return nil
	})
}
