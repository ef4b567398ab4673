package nd

import (
	"iter"
	"slices"

	"github.com/hypertile/hypertile/density"
	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

// A Tiling covers the region under a density. It never changes, so any number
// of goroutines may share it. [Build] and [Load] make one.
type Tiling struct {
	handle
	familyHandle
	density density.Density
	report  spec.Report
	stats   Stats
	lazy    *distribution
}

type handle = tiles.Handle

func newTiling(f density.Density, set *tiles.Set, report spec.Report) *Tiling {
	return &Tiling{tiles.Wrap(set), familyHandle{}, f, report, newStats(set, report), new(distribution)}
}

// Dim returns the number of axes.
func (t *Tiling) Dim() int { return t.stats.Dim }

// Box returns the box that is tiled. Infinite ends are replaced by their cuts, unless
// the tiling is warped.
func (t *Tiling) Box() Box { return boxOf(&tiles.Of(t).Layout).clone() }

func boxOf(l *tiles.Layout) Box {
	if l.Warp != nil {
		return Box{l.Warp.Min, l.Warp.Max}
	}
	return Box{l.Min, l.Max}
}

// Names returns the names of a formula's or a table's axes, or nil.
func (t *Tiling) Names() []string { return slices.Clone(tiles.Of(t).Model.Names) }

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
