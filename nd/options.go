package nd

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/axes"
	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/model"
)

// An Option adjusts [Build].
type Option func(*config) error

type config struct {
	spec.Goal
	axes.Request
	checkpoint string // a path, or ""
}

func defaultGoal() spec.Goal {
	const memory, tailLoss = 1 << 30, 1e-12
	return spec.Goal{Memory: memory, Workers: 1, TailLoss: tailLoss}
}

func configure(opts []Option) (*config, error) {
	cfg := &config{Goal: defaultGoal()}
	for _, opt := range opts {
		if opt == nil {
			continue
		}
		if err := opt(cfg); err != nil {
			return nil, err
		}
	}
	return cfg, nil
}

func (cfg *config) check(box Box) error {
	if cfg.Warp == spec.Always && cfg.Plain() != "" {
		return fmt.Errorf("a warp cannot be had with %s: "+
			"warped tiles are sized by the expected draws alone, so leave one out", cfg.Plain())
	}
	if cfg.Level > 0 && (cfg.Rejection > 0 || cfg.Evaluation > 0 || cfg.Draws > 0) {
		return errors.New("a level fixes the tiling's size: give either a level, or rates and expected draws")
	}
	if cfg.Equal && cfg.Draws > 0 {
		return errors.New("only fitted tiles can be sized by the expected draws: give equal tiles a level or a rate")
	}
	for _, x := range cfg.Hints {
		if len(x) != len(box.Min) || !box.contains(x) {
			return fmt.Errorf("the point of interest %s is not in the box: "+
				"give a coordinate within the range of each axis", model.FormatPoint(x))
		}
	}
	return cfg.checkGiven(box)
}

// Equal selects the paper's rule: at each level every tile is halved on every
// axis, height included. It needs far more memory than Fitted, the default.
// With no level or rate it goes on until R is 0.02 or tiles number millions.
func Equal() Option {
	return func(cfg *config) error {
		cfg.Equal = true
		return nil
	}
}

// Warp fits a smooth map from a cube onto the box, one for each mode, and tiles what
// the maps leave of the density. That takes some ten thousand evaluations whatever
// the correlations, up to 16 dimensions, and serves an infinite box as it is. In
// return many of the tries evaluate the density, and the tiling is never certified.
//
// Points come in the caller's coordinates as ever, but [Tiling.Tiles] lie in the cube.
// Only [ExpectedDraws] sizes a warped tiling.
func Warp() Option {
	return func(cfg *config) error {
		cfg.Warp = spec.Always
		return nil
	}
}

// Level stops at level r, from 1 to 32, where Equal has 2^(r-1) columns on each
// axis. Fitted gets as many cells as that, unless it needs fewer, or needs more
// to close in on a pole or make probed bounds hold. A tiling too loose to sample
// is still returned, for its statistics.
func Level(r int) Option {
	const highest = 32
	return func(cfg *config) error {
		if r < 1 || r > highest {
			return fmt.Errorf("the level is %d: it must be from 1 to %d", r, highest)
		}
		cfg.Level = r
		return nil
	}
}

// Rejection stops once R, the share of tries rejected, is at most r.
func Rejection(r float64) Option {
	return func(cfg *config) error { return setShare(&cfg.Rejection, r, "rejection rate") }
}

// Evaluation stops once E, the share of tries that evaluate the density, is at
// most e. If [Rejection] is given too, both are met.
func Evaluation(e float64) Option {
	return func(cfg *config) error { return setShare(&cfg.Evaluation, e, "evaluation rate") }
}

// TailLoss sets the share of the mass that cutting infinite axes may lose. Under
// [Equal], columns too faint to be given a tile may lose as much again. The
// default is 1e-12.
func TailLoss(share float64) Option {
	return func(cfg *config) error { return setShare(&cfg.TailLoss, share, "tail loss") }
}

func setShare(field *float64, share float64, name string) error {
	if !(share > 0 && share < 1) {
		return fmt.Errorf("the %s is %g: it must be above 0 and below 1", name, share)
	}
	*field = share
	return nil
}

// ExpectedDraws sizes the tiling so that building it and drawing n points
// evaluate the density as seldom as they can. Use it for a costly density; a
// cheap one is sampled faster from the default tiling, which stays in the cache.
// The search and the audit shrink with n too, and so can miss more.
func ExpectedDraws(n float64) Option {
	return func(cfg *config) error {
		if !(n >= 1) || math.IsInf(n, 1) {
			return fmt.Errorf("the expected number of draws is %g: it must be finite and at least 1", n)
		}
		cfg.Draws = n
		return nil
	}
}

// Seed seeds the search for modes and the audit, and so the estimate of the mass.
// The default is 0, but hypertile.Sample passes its own seed. Builds with different
// seeds that disagree on the mass show that the search is missing some.
func Seed(seed uint64) Option {
	return func(cfg *config) error {
		cfg.Seed = seed
		return nil
	}
}

// SearchEffort multiplies the work of the search for modes, and is 1 by default.
// No finite search is sure. Ask for ten times the effort if [Stats] says that it had
// not settled, or if a narrow mode may lie far from the others.
func SearchEffort(factor float64) Option {
	const least, most = 0.1, 1000
	return func(cfg *config) error {
		if !(factor >= least && factor <= most) {
			return fmt.Errorf("the search effort is %g: it must be from %g to %d", factor, least, most)
		}
		cfg.Effort = factor
		return nil
	}
}

// MaxMemory limits the memory that the build holds at its peak, the finished
// tiling included. The default is 1 GiB. With no level or rate the build stops
// at the limit; a level or rate that does not fit is an [ErrBudget].
func MaxMemory(bytes int64) Option {
	return func(cfg *config) error {
		if bytes < 1 {
			return fmt.Errorf("the memory budget is %d bytes: it must be positive", bytes)
		}
		cfg.Memory = bytes
		return nil
	}
}

// MaxEvaluations limits how often the build evaluates the density. Reaching the
// limit is an [ErrTooCostly] that says how far the build had come.
func MaxEvaluations(n int64) Option {
	return func(cfg *config) error {
		if n < 1 {
			return fmt.Errorf("the limit on evaluations is %d: it must be positive", n)
		}
		cfg.MaxEvaluations = n
		return nil
	}
}

// Workers lets the build use up to n goroutines, which call the density
// concurrently. The tiling does not depend on n. By default the density is
// called only on the caller's goroutine.
func Workers(n int) Option {
	return func(cfg *config) error {
		if n < 1 {
			return fmt.Errorf("the number of workers is %d: it must be at least 1", n)
		}
		cfg.Workers = n
		return nil
	}
}

// PointsOfInterest names points that probes must not miss, such as a narrow
// mode or the point of a sampler's BoundError. The option may be repeated.
func PointsOfInterest(points ...[]float64) Option {
	return func(cfg *config) error {
		for _, x := range points {
			cfg.Hints = append(cfg.Hints, slices.Clone(x))
		}
		return nil
	}
}

// Progress tells how far a build has come.
type Progress struct {
	Cells int     // so far
	Done  float64 // a rough share of the work, from 0 to 1; it never falls
}

// OnProgress has the build call report often, on the caller's goroutine.
func OnProgress(report func(Progress)) Option {
	return func(cfg *config) error {
		cfg.Progress = nil
		if report != nil {
			cfg.Progress = func(cells int, done float64) { report(Progress{cells, done}) }
		}
		return nil
	}
}
