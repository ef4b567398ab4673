package nd

import (
	"iter"
	"slices"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/axes"
	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

// A Tiling covers the region under a density. It never changes, so any number
// of goroutines may share it. [Build] and [Load] make one.
type Tiling struct {
	handle
	familyHandle
	axesHandle
	density density.Density
	model   *model.Model // of the density, in the caller's coordinates; a pointer keeps Tiling comparable
	report  spec.Report
	stats   Stats
	lazy    *distribution
}

type (
	handle     = tiles.Handle
	axesHandle = axes.Handle
)

func (s subject) tiling(layout tiles.Layout, report spec.Report) *Tiling {
	set := tiles.New(layout, s.tiledModel())
	return s.newTiling(set, report, newStats(set, report))
}

// newTiling takes the statistics of the tiled axes.
func (s subject) newTiling(set *tiles.Set, report spec.Report, stats Stats) *Tiling {
	if s.layer != nil {
		stats.Dim = len(s.layer.Axes)
		stats.Given = s.layer.Given
	}
	return &Tiling{
		handle:     tiles.Wrap(set),
		axesHandle: axes.Wrap(s.layer),
		density:    s.density,
		model:      &s.model,
		report:     report,
		stats:      stats,
		lazy:       new(distribution),
	}
}

// Dim returns the number of axes, fixed ones included.
func (t *Tiling) Dim() int { return t.stats.Dim }

// Box returns the box that is tiled, which holds every point. Infinite ends are replaced by
// their cuts, unless the tiling is warped or a limit that is a function hides them.
func (t *Tiling) Box() Box {
	layout := &tiles.Of(t).Layout
	layer := axes.Of(t)
	if layer == nil {
		return boxOf(layout).clone()
	}
	lo, hi := layer.BoxOf(layout)
	return Box{lo, hi}
}

func boxOf(l *tiles.Layout) Box {
	if l.Warp != nil {
		return Box{l.Warp.Min, l.Warp.Max}
	}
	return Box{l.Min, l.Max}
}

// Names returns the names of a formula's or a table's axes, or nil.
func (t *Tiling) Names() []string { return slices.Clone(t.model.Names) }

// Density returns the density that is tiled.
func (t *Tiling) Density() density.Density { return t.density }

// Stats describes the tiling.
func (t *Tiling) Stats() Stats { return t.stats }

// LogScale gives the unit of the tiles' heights: a height h stands for the
// density h*exp(LogScale). It is 0 unless the density is given by its logarithm,
// or the tiling is warped.
func (t *Tiling) LogScale() float64 { return tiles.Of(t).LogScale }

// A Tile is a hyperrectangle in the d+1 dimensions of a density's graph.
type Tile struct {
	Box         Box     // its base
	Bottom, Top float64 // its heights: see [Tiling.LogScale]
	Squeeze     bool    // it lies wholly under the graph
}

// Tiles yields every tile, cell by cell and from the bottom up. Each step
// overwrites the slices of the last tile's Box.
//
// The tiles of a warped tiling lie in the cube from -1 to 1, a copy of it for each
// map, and cover what the maps leave of the density.
//
// Unless the axes are a plain box, the tiles lie in other coordinates, which docs/axes.md gives.
//
// The tiles are flat. Where a border tile is drawn from under a sloped roof, this
// is a flat one that also covers the graph, so [Stats] may show a closer fit.
func (t *Tiling) Tiles() iter.Seq[Tile] {
	set := tiles.Of(t)
	return func(yield func(Tile) bool) {
		base := Box{make([]float64, set.Dim()), make([]float64, set.Dim())}
		var number uint32 // in the squeeze index
		next := func(cell int, bottom, top float64) bool {
			set.Corners(cell, base.Min, base.Max)
			number++
			return top == bottom || yield(Tile{base, bottom, top, set.Squeeze.Has(number - 1)})
		}
		for cell, bounds := range set.Bounds {
			if set.Level == 0 {
				if !next(cell, 0, bounds.Lo) || !next(cell, bounds.Lo, bounds.Hi) {
					return
				}
				continue
			}
			_, rows := set.Stack(cell)
			for row := 0.0; row < rows; row++ {
				if !next(cell, bounds.Hi*(row/rows), bounds.Hi*((row+1)/rows)) {
					return
				}
			}
		}
	}
}
