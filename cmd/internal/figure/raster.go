package figure

import (
	"image"
	"image/color"
	"iter"
	"math"

	xdraw "golang.org/x/image/draw"
	"gonum.org/v1/plot/vg/draw"
)

// shade returns a blue that darkens from 0 to 1. Small values are stretched, so
// that tails show, and few shades are used, so that files stay small.
func shade(value float64) color.NRGBA {
	const shades, stretch = 48, 0.6
	if !(value > 0) {
		return white
	}
	ramp := [...]color.NRGBA{
		{0xf0, 0xf5, 0xfb, 0xff}, lightBlue, {0x4a, 0x94, 0xcc, 0xff}, blue, {0x08, 0x2a, 0x5c, 0xff},
	}
	position := math.Round(math.Pow(min(value, 1), stretch)*shades) / shades * float64(len(ramp)-1)
	i := min(int(position), len(ramp)-2)
	return mix(ramp[i], ramp[i+1], position-float64(i))
}

// mix goes the given share of the way from a to b.
func mix(a, b color.NRGBA, share float64) color.NRGBA {
	channel := func(a, b uint8) uint8 { return uint8(math.Round(float64(a) + share*(float64(b)-float64(a)))) }
	return color.NRGBA{channel(a.R, b.R), channel(a.G, b.G), channel(a.B, b.B), 0xff}
}

// pixelSize returns the size of c in pixels.
func pixelSize(c draw.Canvas) (width, height int) {
	return max(int(c.Size().X.Dots(dpi)), 1), max(int(c.Size().Y.Dots(dpi)), 1)
}

// heatMap shades a square grid of values, given by row from the bottom.
func heatMap(values []float64, side int, darkest float64) layer {
	return func(c draw.Canvas) {
		grid := image.NewNRGBA(image.Rect(0, 0, side, side))
		for i, v := range values {
			grid.SetNRGBA(i%side, side-1-i/side, shade(v/darkest))
		}
		// Viewers would blur a small image as they enlarge it.
		width, height := pixelSize(c)
		sharp := image.NewNRGBA(image.Rect(0, 0, width, height))
		xdraw.NearestNeighbor.Scale(sharp, sharp.Rect, grid, grid.Rect, xdraw.Src, nil)
		c.DrawImage(c.Rectangle, sharp)
	}
}

// paint draws patches as pixels, for when they are too many to be shapes.
// Outlines fade as patches shrink, so they never hide the shades.
func paint(all iter.Seq[patch], outline color.NRGBA) layer {
	return func(c draw.Canvas) {
		width, height := pixelSize(c)
		img := image.NewNRGBA(image.Rect(0, 0, width, height))
		xdraw.Draw(img, img.Rect, image.White, image.Point{}, xdraw.Src)
		for p := range all {
			left, right := p.x.pixels(width)
			bottom, top := p.y.pixels(height)
			size := min(p.x.width()*float64(width), p.y.width()*float64(height))
			edge := mix(p.fill, outline, min(max(math.Floor(size)-1, 0)/6, 0.7))
			for y := bottom; y < top; y++ {
				for x := left; x < right; x++ {
					colour := p.fill
					if x == left || y == bottom {
						colour = edge
					}
					img.SetNRGBA(x, height-1-y, colour)
				}
			}
		}
		c.DrawImage(c.Rectangle, img)
	}
}
