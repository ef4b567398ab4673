package figure

import (
	"image/color"
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/hypertile/hypertile/internal/tiling/tiles"
)

var paleBlue = mix(white, lightBlue, 0.5)

func (s *stage) sloped() bool { return tiles.Of(s.Tiling).Bands != nil }

// eachBorder visits the cells of a 1D tiling that are in view, with their part of
// the view and the floor and roof at any share of it.
func (s *stage) eachBorder(visit func(x span, bottom float64, at func(share float64) tiles.Span)) {
	set := tiles.Of(s.Tiling)
	view := s.view[0]
	for cell, base := range set.Spans {
		x, visible := view.part(base.Lo, base.Hi)
		if visible {
			visit(x, set.Bounds[cell].Lo, func(share float64) tiles.Span {
				return set.BoundsAt(cell, []float64{min(max(view.at(share), base.Lo), base.Hi)})
			})
		}
	}
}

// slopeProfile sets the lowest floor and the highest roof in each column of pixels.
func (s *stage) slopeProfile(floors, tops []float64) {
	for i := range floors {
		floors[i] = math.Inf(1)
		tops[i] = 0
	}
	s.eachBorder(func(x span, _ float64, at func(float64) tiles.Span) {
		for i, end := x.pixels(lineColumns); i < end; i++ {
			left := at(float64(i) / lineColumns)
			right := at(float64(i+1) / lineColumns)
			floors[i] = min(floors[i], left.Lo, right.Lo)
			tops[i] = max(tops[i], left.Hi, right.Hi)
		}
	})
	for i := range floors {
		floors[i] = min(floors[i], tops[i])
	}
}

// slopedTiles draws each border tile up to its roof, and over that the part
// under its floor, in a panel of the given height.
func (s *stage) slopedTiles(height float64) layer {
	const steps = 8 // across a cell, since a floor may meet the squeeze tile part way
	return func(c draw.Canvas) {
		s.eachBorder(func(x span, bottom float64, at func(float64) tiles.Span) {
			point := func(share, y float64) vg.Point {
				return vg.Point{X: c.X(share), Y: c.Y(min(y/height, farOutside))}
			}
			roof := []vg.Point{
				point(x.lo, bottom), point(x.hi, bottom),
				point(x.hi, at(x.hi).Hi), point(x.lo, at(x.lo).Hi),
			}
			floor := roof[:2:2]
			for i := steps; i >= 0; i-- {
				share := x.at(float64(i) / steps)
				floor = append(floor, point(share, at(share).Lo))
			}
			fill := func(outline []vg.Point, shade color.Color) { c.FillPolygon(shade, c.ClipPolygonY(outline)) }
			fill(roof, paleOrange)
			fill(floor, paleBlue)
		})
	}
}
