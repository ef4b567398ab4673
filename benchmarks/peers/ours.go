package main

import (
	"context"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/kernel"
	"github.com/hypertile/hypertile/nd"
	"github.com/hypertile/hypertile/sampler"
	"github.com/hypertile/hypertile/tile1d"
)

const seed = 1

// ourEntries returns hypertile with default options: the Go function on each
// kernel and one draw at a time, then the formula.
func ourEntries(l *law) field {
	var f field
	add := func(name string, tiling func(context.Context) (*nd.Tiling, error), draw drawing, teams ...team) *entry {
		setUp := func(ctx context.Context) (fillFunc, footprint, error) {
			t, err := tiling(ctx)
			if err != nil {
				return nil, footprint{}, err
			}
			fill, err := draw(t)
			return fill, footprint{t.Stats().Evaluations, t.Stats().Bytes}, err
		}
		f = append(f, &entry{name: "hypertile, " + name, teams: teams, law: l, contender: newNative(l, setUp)})
		return f[len(f)-1]
	}
	plain, formula := &tiler{describe: l.plain, box: l.box}, &tiler{describe: l.compiled, box: l.box}
	best, others := kernel.Available()[0], kernel.Available()[1:]
	add(best+" kernel", plain.build, onKernel(best), teamKernel(best), teamOurs)
	for _, name := range others {
		add(name+" kernel", plain.reuse, onKernel(name), teamKernel(name)).borrows = true
	}
	if l.dim() == 1 {
		add("one `tile1d` draw at a time", plain.reuse, oneAtATime, teamSingle).borrows = true
	}
	if l.formula != "" {
		add("formula", formula.build, onKernel(best), teamFormula)
	}
	return f
}

// A tiler builds a tiling, and keeps it for entries that would build the same.
type tiler struct {
	describe func() (density.Density, error)
	box      nd.Box
	tiling   *nd.Tiling
	err      error
}

func (t *tiler) build(ctx context.Context) (*nd.Tiling, error) {
	var f density.Density
	if f, t.err = t.describe(); t.err == nil {
		t.tiling, t.err = nd.Build(ctx, f, t.box)
	}
	return t.reuse(ctx)
}

func (t *tiler) reuse(context.Context) (*nd.Tiling, error) { return t.tiling, t.err }

// A drawing is a way to draw from a tiling.
type drawing func(*nd.Tiling) (fillFunc, error)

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
