package sampler

import (
	"errors"
	"fmt"
	"math/rand/v2"
)

// An Option adjusts [New].
type Option func(*config) error

// defaultTolerance is the share of the mass that may be misplaced; see [Tolerance].
const defaultTolerance = 1e-6

type config struct {
	seed, stream uint64
	workers      int
	source       rand.Source
	tolerance    float64
}

func configure(seed uint64, opts []Option) (config, error) {
	cfg := config{seed: seed, workers: 1, tolerance: defaultTolerance}
	for _, opt := range opts {
		if opt == nil {
			continue
		}
		if err := opt(&cfg); err != nil {
			return cfg, err
		}
	}
	if cfg.source != nil && (cfg.workers > 1 || cfg.stream != 0) {
		return cfg, errors.New("a Source is one sequence, with no streams or workers: " +
			"give each sampler a source of its own")
	}
	return cfg, nil
}

// Stream selects one of a seed's 2^64 independent sequences, such as one for
// each goroutine, MPI rank or job. The default is 0.
func Stream(k uint64) Option {
	return func(cfg *config) error {
		cfg.stream = k
		return nil
	}
}

// Workers lets Fill use up to n goroutines, which call the density
// concurrently. They share a large call in runs of 32,768 points. If the density
// is slow and no axes are given, they share the evaluations of a small call too.
// The points do not depend on n. By default the density is called only on the
// caller's goroutine.
func Workers(n int) Option {
	return func(cfg *config) error {
		if n < 1 {
			return fmt.Errorf("the number of workers is %d: it must be at least 1", n)
		}
		cfg.workers = n
		return nil
	}
}

// Source takes every random bit from src, and none from the seed. A source from
// golang.org/x/exp/rand serves too. The sampler reads ahead, a block at a time,
// and is slower than on its own generator.
func Source(src rand.Source) Option {
	return func(cfg *config) error {
		if src == nil {
			return errors.New("the source is nil: pass one, or leave the option out")
		}
		cfg.source = src
		return nil
	}
}

// Tolerance sets the share of misplaced mass past which sampling stops with a
// [*BoundError]. The default is 1e-6. Less than one misplaced point in all is
// let pass, unless share is 0, which stops at the first value out of bounds.
// With share 1 sampling never stops for this reason.
func Tolerance(share float64) Option {
	return func(cfg *config) error {
		if !(share >= 0 && share <= 1) {
			return fmt.Errorf("the tolerance is %g: it must be between 0 and 1", share)
		}
		cfg.tolerance = share
		return nil
	}
}
