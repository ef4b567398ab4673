// Package tile2d draws exact, independent points from a density of two
// variables.
//
//	s, err := tile2d.New(func(x, y float64) float64 { return math.Exp(-x*x - y*y) }, -5, 5, -5, 5, 42)
//	x, y := s.Rand()
//
// It is packages nd and sampler with plain float64 signatures. [New] takes a
// function; [FromDensity] a context and any density, such as a formula or a
// table; and [FromTiling] a tiling that is loaded, or shared among streams.
package tile2d

import (
	"context"
	"fmt"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/nd"
	"github.com/hypertile/hypertile/sampler"
)

// New tiles f on [xLo, xHi] × [yLo, yHi] and returns a sampler of it. Any end
// may be infinite, and f need not be normalised. The errors are those of
// [nd.Build].
func New(f func(x, y float64) float64, xLo, xHi, yLo, yHi float64, seed uint64, opts ...nd.Option) (*Sampler, error) {
	return FromDensity(context.Background(), Func(f), xLo, xHi, yLo, yHi, seed, opts...)
}

// FromDensity is like [New] for any density of two variables. The context can
// stop the build, and has no effect on later draws.
func FromDensity(ctx context.Context, f density.Density, xLo, xHi, yLo, yHi float64, seed uint64,
	opts ...nd.Option) (*Sampler, error) {
	t, err := nd.Build(ctx, f, nd.Box{Min: []float64{xLo, yLo}, Max: []float64{xHi, yHi}}, opts...)
	if err != nil {
		return nil, err
	}
	return FromTiling(t, seed)
}

// FromTiling returns a sampler of t, which must have two axes. It draws the
// same sequence as [sampler.New] with these arguments.
func FromTiling(t *nd.Tiling, seed uint64, opts ...sampler.Option) (*Sampler, error) {
	source := sampler.New(t, seed, opts...)
	if err := source.Err(); err != nil {
		return nil, err
	}
	if t.Dim() != 2 {
		return nil, fmt.Errorf("the tiling's dimension is %d, not 2: draw from it with sampler.New", t.Dim())
	}
	return &Sampler{tiling: t, source: source, given: t.Stats().Given > 0}, nil
}

// Func returns f as a density, for [FromDensity], [density.WithBounds] and the like.
func Func(f func(x, y float64) float64) density.Density {
	if f == nil {
		return nil
	}
	return density.BlockFunc(func(dst, points []float64) error {
		if len(points) != 2*len(dst) {
			return fmt.Errorf("the box's dimension is %d and the function's 2: give a range for x and one for y",
				len(points)/len(dst))
		}
		for i := range dst {
			dst[i] = f(points[2*i], points[2*i+1])
		}
		return nil
	})
}
