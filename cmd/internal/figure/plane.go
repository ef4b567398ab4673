package figure

import (
	"iter"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// maxDots is the most points that are drawn one by one.
const maxDots = 3000

// plane draws a 2D tiling's cells beside its points.
func (s *stage) plane() *Figure {
	cells := newPanel(s.view[0], s.view[1])
	points := newPanel(s.view[0], s.view[1])
	cells.Title.Text = "cells, shaded by the height of their tiles"
	if s.warped() {
		cells.Title.Text = "the envelope"
	}
	points.Title.Text = "points"
	nameY(cells, s.Names[1])
	for _, p := range []*plot.Plot{cells, points} {
		p.X.Label.Text = s.Names[0]
		p.X.Tick.Marker = roundTicks{most: 7, room: 44}
	}

	side := s.bins(mostBins)
	grid := s.grid(0, 1, side)
	darkest := darkestShare(grid)
	if s.count() <= maxDots {
		points.Add(s.dots(0, 1))
	} else {
		points.Add(heatMap(grid, side, darkest))
	}

	// Give the cells the points' scale, which a pole or a loose bound cannot upset.
	logBin := math.Log(s.view[0].width()/float64(side)) + math.Log(s.view[1].width()/float64(side))
	cells.Add(s.cells(darkest * math.Exp(s.Tiling.Stats().LogMass-s.Tiling.LogScale()-logBin))...)
	return &Figure{width: 8.5 * vg.Inch, height: 4.8 * vg.Inch, panels: [][]*plot.Plot{{cells, points}}}
}

// cells draws the cells in view, with the darkest shade at that height.
func (s *stage) cells(darkest float64) []plot.Plotter {
	if s.warped() {
		return []plot.Plotter{s.warpedShade(darkest), s.warpedEdges()}
	}
	all := s.cellPatches(darkest)
	var few []patch
	for p := range all {
		few = append(few, p)
		if len(few) > maxPatches {
			return []plot.Plotter{paint(all, grey)}
		}
	}
	return []plot.Plotter{patches(few, grey)}
}

// cellPatches yields the cells in view, with the darkest shade at that height.
func (s *stage) cellPatches(darkest float64) iter.Seq[patch] {
	return func(yield func(patch) bool) {
		var cell patch
		var top float64 // of the cell so far; 0 if it is not to be drawn
		finish := func() bool {
			cell.fill = shade(top / darkest)
			return top == 0 || yield(cell)
		}
		for tile := range s.Tiling.Tiles() {
			if tile.Bottom == 0 && !finish() {
				return
			}
			x, wide := s.view[0].part(tile.Box.Min[0], tile.Box.Max[0])
			y, high := s.view[1].part(tile.Box.Min[1], tile.Box.Max[1])
			cell = patch{x: x, y: y}
			top = 0
			if wide && high {
				top = tile.Top
			}
		}
		finish()
	}
}

// grid returns the share of all points in each bin of the view on two axes.
func (s *stage) grid(across, up, side int) []float64 {
	shares := make([]float64, side*side)
	for n, x := range s.columns[across] {
		i, wide := s.view[across].bin(x, side)
		j, high := s.view[up].bin(s.columns[up][n], side)
		if wide && high {
			shares[j*side+i] += 1 / float64(s.count())
		}
	}
	return shares
}

// darkestShare returns the share that gets the darkest shade: the greatest,
// unless a pole would leave the rest pale.
func darkestShare(grid []float64) float64 {
	filled := slices.DeleteFunc(slices.Clone(grid), func(share float64) bool { return share == 0 })
	if len(filled) == 0 {
		return 1
	}
	return min(slices.Max(filled), 4*percentile(filled, 95))
}

func (s *stage) dots(across, up int) layer {
	return func(c draw.Canvas) {
		dot := draw.GlyphStyle{Color: blue, Radius: 0.9, Shape: draw.CircleGlyph{}}
		for n, x := range s.columns[across] { // DrawGlyph leaves out those beyond the view.
			c.DrawGlyph(dot, vg.Point{X: c.X(s.view[across].share(x)), Y: c.Y(s.view[up].share(s.columns[up][n]))})
		}
	}
}
