package figure

import (
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/hypertile/hypertile/internal/tiling/tiles"
	"github.com/hypertile/hypertile/internal/tiling/transport"
)

// A warped tiling's cells lie in a cube. They are shown where its maps take them.

func (s *stage) warped() bool { return s.Tiling.Stats().Warped }

// mapped returns the image of a point of the cube, and the logarithm of the Jacobian.
func mapped(m transport.Map, b *transport.Block, u []float64) (x [2]float64, logSlope float64) {
	b.Resize(len(m.Steps), 1)
	for k := range m.Steps {
		b.Normal[k][0] = u[k]
	}
	m.Forward(b)
	for k := range m.Steps {
		x[k] = b.X[k][0]
	}
	return x, b.LogSlope[0]
}

// warpedRoof returns a function for the height, in the tiles' unit, up to which
// tries fall at a point of the box.
func (s *stage) warpedRoof() func(x ...float64) float64 {
	set := tiles.Of(s.Tiling)
	var b transport.Block
	return func(x ...float64) (height float64) {
		for channel, c := range set.Warp.Channels {
			u, ok := c.Locate(x)
			for cell := 0; ok && cell < len(set.Bounds); cell++ {
				within := func(id uint32, v float64) bool { return set.Spans[id].Lo <= v && v <= set.Spans[id].Hi }
				if int(set.Channels[cell]) == channel && slices.EqualFunc(set.Row(cell), u[:len(x)], within) {
					_, logSlope := mapped(c.Map, &b, u[:])
					height += set.Bounds[cell].Hi * math.Exp(-logSlope)
					break
				}
			}
		}
		return height
	}
}

// warpedProfile is profile for a warped tiling, whose tiles are all border.
func (s *stage) warpedProfile() (squeezes, floors, tops []float64, inView int) {
	roof := s.warpedRoof()
	for i := range lineColumns {
		tops = append(tops, roof(s.view[0].at((float64(i)+0.5)/lineColumns)))
	}
	return make([]float64, lineColumns), make([]float64, lineColumns), tops, math.MaxInt
}

// warpedShade shades the plane by the height of the roof, darkest at the one given.
func (s *stage) warpedShade(darkest float64) layer {
	const side = 160
	roof := s.warpedRoof()
	heights := make([]float64, side*side)
	for i := range heights {
		x := s.view[0].at((float64(i%side) + 0.5) / side)
		y := s.view[1].at((float64(i/side) + 0.5) / side)
		h := roof(x, y)
		// What is far too pale to see stays white, as where there are no cells.
		const palest = 1e3 // times lower than the darkest
		if h > darkest/palest {
			heights[i] = h
		}
	}
	return heatMap(heights, side, darkest)
}

// warpedEdges draws the curves that the cuts of the cube become.
func (s *stage) warpedEdges() layer {
	const (
		segments = 64
		reach    = 3.5 // in normal deviates; the maps take what is further out of any view
	)
	set := tiles.Of(s.Tiling)
	var b transport.Block
	return func(c draw.Canvas) {
		for cell, channel := range set.Channels {
			for k, id := range set.Row(cell) {
				along := set.Spans[set.Row(cell)[1-k]]
				from := max(transport.ToNormal(along.Lo), -reach)
				to := min(transport.ToNormal(along.Hi), reach)
				var u [2]float64
				u[k] = set.Spans[id].Hi
				if math.Abs(transport.ToNormal(u[k])) > reach || from > to {
					continue
				}
				var line []vg.Point
				for i := range segments + 1 {
					u[1-k] = transport.ToCube(from + (to-from)*float64(i)/segments)
					x, _ := mapped(set.Warp.Channels[channel].Map, &b, u[:])
					across := s.view[0].share(x[0])
					up := s.view[1].share(x[1])
					if math.Abs(across)+math.Abs(up) < farOutside {
						line = append(line, vg.Point{X: c.X(across), Y: c.Y(up)})
					}
				}
				c.StrokeLines(draw.LineStyle{Color: grey, Width: 0.4}, c.ClipLinesXY(line)...)
			}
		}
	}
}
