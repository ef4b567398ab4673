// Package builder turns a density and a box into tiles. [Build] is the one way in.
//
// Tiles are plain or warped. Plain tiles cut the box itself into cells, and bound the density
// on each; they draw fastest, and can be certified. Warped tiles first fit a change of
// variables that flattens the density; they need far fewer evaluations past three dimensions,
// or where the mass is a small part of the box. choose.go decides between them.
//
// The packages below this one are, in the order that a density meets them:
//
//	spec         what is asked for, what is reported, and the kinds of refusal
//	eval         calls the density in batches, counts the calls, and shares them among workers
//	sentinel     looks past a huge negative log density that stands for zero
//	search       finds the modes
//	plain        builds plain tiles, on the cells of package tree
//	warp         builds warped tiles
//	conditional  builds plain tiles for each range of the axes that a caller gives
package builder

import (
	"context"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/plain"
	"github.com/hypertile/hypertile/internal/builder/sentinel"
	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/builder/warp"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

// Build tiles m on the box [lo, hi], which the caller has checked.
func Build(ctx context.Context, m model.Model, lo, hi []float64, goal spec.Goal) (tiles.Layout, spec.Report, error) {
	if len(lo) > model.MaxDim {
		if goal.Warp == spec.Never || goal.Plain() != "" {
			return tiles.Layout{}, spec.Report{}, goal.TooManyAxes(len(lo))
		}
		goal.Warp = spec.Always
		m.NewBound = nil
		m.NewSlopedBound = nil
	}
	goal, spent, err := sentinel.Search(ctx, m, lo, hi, goal)
	if err != nil {
		return tiles.Layout{}, spec.Report{}, err
	}
	build := methodFor(goal, len(lo))
	layout, report, err := build(eval.After(ctx, spent), m, lo, hi, goal)
	report.Evaluations += spent
	return layout, report, err
}

// A method is one way to build tiles.
type method func(context.Context, model.Model, []float64, []float64, spec.Goal) (tiles.Layout, spec.Report, error)

func methodFor(goal spec.Goal, dim int) method {
	switch {
	case goal.Warp == spec.Always:
		return warp.Build
	// Plain tiles serve every density of one axis, and levels and rates are theirs.
	case goal.Warp == spec.Never || dim == 1 || goal.Plain() != "":
		return plain.Build
	}
	return choose
}
