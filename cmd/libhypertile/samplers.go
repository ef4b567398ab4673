//go:build unix

package main

// #include "bridge.h"
import "C"

import (
	"cmp"
	"errors"
	"sync"

	"github.com/hypertile/hypertile/nd"
	"github.com/hypertile/hypertile/sampler"
)

// An exclusiveSampler refuses a second call while it is in one. To wait would
// make the points depend on a race, and hang a callback that used it.
type exclusiveSampler struct {
	inUse   sync.Mutex
	sampler *sampler.Sampler
	dim     int
	given   bool // its tiling has given axes
}

func (s *exclusiveSampler) with(use func(*sampler.Sampler) error) error {
	if !s.inUse.TryLock() {
		return errBusy
	}
	defer s.inUse.Unlock()
	return use(s.sampler)
}

// serves keeps rows that were never set from being read, and given values from
// being overwritten.
func (s *exclusiveSampler) serves(conditional bool) error {
	switch {
	case s.given && !conditional:
		return errors.New("the tiling has given axes: draw from it with hypertile_fill_given")
	case !s.given && conditional:
		return errors.New("the tiling has no given axes: build it with the option given")
	}
	return nil
}

//export goSampler
func goSampler(
	tilingHandle C.hypertile_handle, seed, stream C.uint64_t, optionsHandle C.hypertile_handle,
	out *C.hypertile_handle,
) C.int {
	return guardNew(out, func() (*exclusiveSampler, error) {
		tiling, errTiling := tilingOf(tilingHandle)
		o, errOptions := optionsOf(optionsHandle)
		if err := cmp.Or(errTiling, errOptions); err != nil {
			return nil, err
		}
		s := sampler.New(tiling, uint64(seed), append(o.forSampler(), sampler.Stream(uint64(stream)))...)
		return &exclusiveSampler{sampler: s, dim: tiling.Dim(), given: tiling.Stats().Given > 0}, s.Err()
	})
}

//export goFill
func goFill(h C.hypertile_handle, first *C.double, count, dim C.size_t, conditional C.int) C.int {
	return guard(func() error {
		exclusive, err := lookup[*exclusiveSampler](handle(h), "a sampler")
		if err != nil {
			return err
		}
		points, err := doubles("points", first, count, dim)
		if err := cmp.Or(exclusive.serves(conditional != 0), matchDim(dim, exclusive.dim), err); err != nil {
			return err
		}
		return exclusive.with(func(s *sampler.Sampler) error { return s.Fill(points) })
	})
}

//export goStat
func goStat(h C.hypertile_handle, name *C.const_char, out *C.double) C.int {
	return guard(func() error {
		stats, errStats := statsOf(handle(h))
		key, errName := text("name", name)
		if err := cmp.Or(errStats, errName); err != nil {
			return err
		}
		if out == nil {
			return errNull("value")
		}
		value, err := named(stats, "statistic", key)
		if err == nil {
			*out = C.double(value)
		}
		return err
	})
}

func statsOf(h handle) (stats map[string]float64, err error) {
	const kind = "a tiling, a sampler or a report"
	report, err := lookup[nd.Stats](h, kind)
	if err == nil {
		return tilingStats(report), nil
	}
	tiling, err := lookup[*nd.Tiling](h, kind)
	if err == nil {
		return tilingStats(tiling.Stats()), nil
	}
	exclusive, err := lookup[*exclusiveSampler](h, kind)
	if err != nil {
		return nil, err
	}
	err = exclusive.with(func(s *sampler.Sampler) error {
		stats = samplerStats(s.Stats())
		return nil
	})
	return stats, err
}
