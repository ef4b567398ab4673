// Package tile1d draws exact, independent samples from a density of one
// variable.
//
//	s, err := tile1d.New(func(x float64) float64 { return math.Exp(-x * x) }, -5, 5, 42)
//	x := s.Rand()
//
// It is packages nd and sampler with plain float64 signatures. [New] takes a
// function; [FromDensity] a context and any density, such as a formula or a
// table; and [FromTiling] a tiling that is loaded, or shared among streams.
package tile1d

import (
	"context"
	"fmt"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/nd"
	"github.com/hypertile/hypertile/sampler"
)

// New tiles f on [lo, hi] and returns a sampler of it. Either end may be
// infinite, and f need not be normalised. The errors are those of [nd.Build].
func New(f func(x float64) float64, lo, hi float64, seed uint64, opts ...nd.Option) (*Sampler, error) {
	return FromDensity(context.Background(), Func(f), lo, hi, seed, opts...)
}

// FromDensity is like [New] for any density of one variable. The context can
// stop the build, and has no effect on later draws.
func FromDensity(ctx context.Context, f density.Density, lo, hi float64, seed uint64,
	opts ...nd.Option) (*Sampler, error) {
	t, err := nd.Build(ctx, f, nd.Box{Min: []float64{lo}, Max: []float64{hi}}, opts...)
	if err != nil {
		return nil, err
	}
	return FromTiling(t, seed)
}

// FromTiling returns a sampler of t, which must have one axis. It draws the
// same sequence as [sampler.New] with these arguments.
func FromTiling(t *nd.Tiling, seed uint64, opts ...sampler.Option) (*Sampler, error) {
	source := sampler.New(t, seed, opts...)
	if err := source.Err(); err != nil {
		return nil, err
	}
	if t.Dim() != 1 {
		return nil, fmt.Errorf("the tiling has %d axes, not 1: draw from it with sampler.New", t.Dim())
	}
	return &Sampler{tiling: t, source: source, next: bufferLength}, nil
}

// Func returns f as a density, for [FromDensity], [density.Flatten] and the like.
func Func(f func(x float64) float64) density.Density {
	if f == nil {
		return nil
	}
	return density.BlockFunc(func(dst, points []float64) error {
		if len(points) != len(dst) {
			return fmt.Errorf("the box has %d axes and the function 1: give one range", len(points)/len(dst))
		}
		for i, x := range points {
			dst[i] = f(x)
		}
		return nil
	})
}
