package main

import (
	"context"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/tiling/kernel"
	"github.com/hypertile/hypertile/nd"
	"github.com/hypertile/hypertile/sampler"
	"github.com/hypertile/hypertile/tile1d"
)

const seed = 1

// warpedFrom is the dimension from which a warp is raced too.
const warpedFrom = 4

// ourEntries returns hypertile with default options: the Go function on each
// kernel and one draw at a time, then the formula, then the function under a warp.
func ourEntries(l *law) field {
	plain := &tiler{describe: l.plain, box: l.box}
	best, others := kernel.Available()[0], kernel.Available()[1:]
	f := field{ourEntry(l, best+" kernel", plain.build, plainly, teamKernel(best), teamOurs)}
	for _, name := range others {
		f = append(f, ourEntry(l, name+" kernel", plain.reuse, onKernel(name), teamKernel(name)))
	}
	if l.dim() == 1 {
		f = append(f, ourEntry(l, "one `tile1d` draw at a time", plain.reuse, oneAtATime, teamSingle))
	}
	for _, e := range f[1:] {
		e.borrows = true
	}
	if l.formula != "" {
		f = append(f, ourEntry(l, "formula", (&tiler{describe: l.compiled, box: l.box}).build, plainly, teamFormula))
	}
	if l.dim() >= warpedFrom {
		f = append(f, ourEntry(l, "warped", (&tiler{describe: l.plain, box: l.box, option: nd.Warp()}).build, plainly, teamWarped))
	}
	return f
}

func ourEntry(l *law, name string, tiling func(context.Context) (*nd.Tiling, error), draw drawing, teams ...team) *entry {
	setUp := func(ctx context.Context) (fillFunc, footprint, error) {
		t, err := tiling(ctx)
		if err != nil {
			return nil, footprint{}, err
		}
		fill, err := draw(t)
		return fill, footprint{t.Stats().Evaluations, t.Stats().Bytes}, err
	}
	return &entry{name: "hypertile, " + name, teams: teams, law: l, contender: newNative(l, setUp)}
}

// A tiler builds a tiling, and keeps it for entries that would build the same.
type tiler struct {
	describe func() (density.Density, error)
	box      nd.Box
	option   nd.Option // or nil
	tiling   *nd.Tiling
	err      error
}

func (t *tiler) build(ctx context.Context) (*nd.Tiling, error) {
	var f density.Density
	if f, t.err = t.describe(); t.err == nil {
		t.tiling, t.err = nd.Build(ctx, f, t.box, t.option)
	}
	return t.reuse(ctx)
}

func (t *tiler) reuse(context.Context) (*nd.Tiling, error) { return t.tiling, t.err }

// A drawing is a way to draw from a tiling.
type drawing func(*nd.Tiling) (fillFunc, error)

func plainly(t *nd.Tiling) (fillFunc, error) { return sampler.New(t, seed).Fill, nil }

func onKernel(name string) drawing {
	return func(t *nd.Tiling) (fillFunc, error) {
		usual := kernel.Current()
		if err := kernel.Use(name); err != nil {
			return nil, err
		}
		s := sampler.New(t, seed)
		return s.Fill, kernel.Use(usual)
	}
}

func oneAtATime(t *nd.Tiling) (fillFunc, error) {
	s, err := tile1d.FromTiling(t, seed)
	return func(points []float64) error {
		for i := range points {
			points[i] = s.Rand()
		}
		return s.Err()
	}, err
}
