// Package figure draws tilings, their samples and their growth with dimension,
// through gonum/plot.
//
// A [Scene] is drawn by line.go in one dimension, plane.go in two and corner.go in more.
// They place everything in shares of a panel's width and height, so that no scale of the
// axes or of the density can overflow gonum's arithmetic. Growth has its own file.
package figure

import (
	"fmt"
	"image/color"
	"io"
	"math"
	"unicode/utf8"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"
)

// dpi is the resolution of a PNG, and of what is too fine to draw as shapes.
const dpi = 144

// farOutside, in sizes of a panel, is where lines are cut short before they are clipped.
const farOutside = 1e3

// Blue and orange stay apart for readers who are colour blind.
var (
	ink        = color.NRGBA{0x22, 0x22, 0x22, 0xff}
	grey       = color.NRGBA{0x70, 0x70, 0x70, 0xff}
	lightGrey  = color.NRGBA{0xc8, 0xcc, 0xd2, 0xff}
	blue       = color.NRGBA{0x1f, 0x63, 0xa8, 0xff}
	lightBlue  = color.NRGBA{0x9c, 0xc6, 0xe8, 0xff}
	orange     = color.NRGBA{0xd9, 0x6d, 0x0b, 0xff}
	paleOrange = color.NRGBA{0xfb, 0xb8, 0x6c, 0xff}
	white      = color.NRGBA{0xff, 0xff, 0xff, 0xff}
)

// A Figure is a grid of panels under a title.
type Figure struct {
	title, note   string
	width, height vg.Length
	panels        [][]*plot.Plot // by row; nil leaves a gap
}

// Write renders the figure as "png", "svg" or "pdf".
func (f *Figure) Write(w io.Writer, format string) error {
	var page vg.CanvasWriterTo
	switch format {
	case "png":
		page = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(f.width, f.height), vgimg.UseDPI(dpi))}
	case "svg":
		page = vgsvg.New(f.width, f.height)
	case "pdf":
		page = pdfCanvas{vgpdf.New(f.width, f.height)}
	default:
		return fmt.Errorf("the format %q is unknown: use png, svg or pdf", format)
	}
	f.draw(draw.New(page))
	_, err := page.WriteTo(w)
	return err
}

func (f *Figure) draw(c draw.Canvas) {
	const margin, lineHeight = 10, 16
	fillRectangle(c, c.Rectangle, white)
	c = draw.Crop(c, margin, -margin, margin, -margin)
	heading := func(line string, style text.Style) {
		style.XAlign, style.YAlign = text.XCenter, text.YTop
		c.FillText(style, vg.Point{X: c.Center().X, Y: c.Max.Y}, shorten(line, style, c.Size().X))
		c.Max.Y -= lineHeight
	}
	heading(f.title, textStyle(12, ink))
	heading(f.note, textStyle(9, grey))

	grid := draw.Tiles{Rows: len(f.panels), Cols: len(f.panels[0]), PadX: 8, PadY: 6, PadTop: 2}
	for i, row := range plot.Align(f.panels, grid, c) {
		for j, area := range row {
			panel := f.panels[i][j]
			if panel != nil {
				panel.Draw(area)
			}
		}
	}
}

// shorten cuts a line that is wider than width.
func shorten(line string, style text.Style, width vg.Length) string {
	const longest = 300 // runes; no page is wider
	runes := []rune(line)
	for n := min(len(runes), longest); n > 0 && style.Width(line) > width; n-- {
		line = string(runes[:n-1]) + "…"
	}
	return line
}

func textStyle(size vg.Length, c color.Color) text.Style {
	return text.Style{
		Color:   c,
		Font:    font.Font{Typeface: "Liberation", Variant: "Sans", Size: size},
		Handler: plot.DefaultTextHandler,
	}
}

// newPanel returns a plot of the given ranges, with no labels.
func newPanel(x, y span) *plot.Plot {
	p := plot.New()
	p.BackgroundColor = nil
	p.Title.TextStyle.Font = textStyle(10, ink).Font
	p.Title.Padding = 3
	p.Legend.TextStyle = textStyle(9, ink)
	p.Legend.Top = true
	p.Legend.ThumbnailWidth = 14
	p.Legend.Padding = 2
	for axis, s := range map[*plot.Axis]span{&p.X: x, &p.Y: y} {
		axis.Min = s.lo
		axis.Max = s.hi
		axis.Padding = 0.5
		axis.Label.TextStyle.Font = textStyle(11, ink).Font
		axis.Label.Padding = 3
		axis.Tick.Label.Font = textStyle(9, ink).Font
		axis.Tick.Length = 3
		axis.Tick.Marker = roundTicks{most: 6}
	}
	p.X.Tick.Marker = roundTicks{most: 10, room: 70}
	return p
}

// nameY labels the vertical axis. A letter or two read better upright.
func nameY(p *plot.Plot, name string) {
	p.Y.Label.Text = name
	style := &p.Y.Label.TextStyle
	if utf8.RuneCountInString(name) <= 2 {
		style.Rotation = -math.Pi / 2
		style.XAlign = text.XRight
		style.YAlign = text.YCenter
	}
}

// A layer draws on a panel's data area.
type layer func(c draw.Canvas)

func (l layer) Plot(c draw.Canvas, _ *plot.Plot) { l(c) }

// A swatch is the legend's entry for an area.
type swatch struct{ color.Color }

func (s swatch) Thumbnail(c *draw.Canvas) { fillRectangle(*c, c.Rectangle, s.Color) }

func fillRectangle(c draw.Canvas, r vg.Rectangle, fill color.Color) {
	c.SetColor(fill)
	c.Fill(r.Path())
}

// A patch is a rectangle in units of a panel's width and height.
type patch struct {
	x, y span
	fill color.NRGBA
}

// patches draws each patch with an outline, unless that would hide it.
func patches(all []patch, outline color.Color) layer {
	const lineWidth = 0.4
	return func(c draw.Canvas) {
		c.SetLineStyle(draw.LineStyle{Color: outline, Width: lineWidth})
		for _, p := range all {
			r := vg.Rectangle{
				Min: vg.Point{X: c.X(p.x.lo), Y: c.Y(p.y.lo)},
				Max: vg.Point{X: c.X(p.x.hi), Y: c.Y(p.y.hi)},
			}
			fillRectangle(c, r, p.fill)
			size := r.Size()
			if min(size.X, size.Y) > 3*lineWidth {
				c.SetColor(outline)
				c.Stroke(r.Path())
			}
		}
	}
}

// steps fills the area under equally wide columns, whose heights are in units
// of the panel's.
func steps(heights []float64, fill color.Color) layer {
	return func(c draw.Canvas) {
		n := float64(len(heights))
		outline := []vg.Point{c.Min}
		for i, h := range heights {
			y := c.Y(min(h, 1))
			outline = append(outline, vg.Point{X: c.X(float64(i) / n), Y: y}, vg.Point{X: c.X(float64(i+1) / n), Y: y})
		}
		c.FillPolygon(fill, append(outline, vg.Point{X: c.Max.X, Y: c.Min.Y}))
	}
}
