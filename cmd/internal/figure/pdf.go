package figure

import (
	"image"

	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgpdf"
)

// A pdfCanvas draws text as outlines, since vgpdf's fonts hold only
// Windows-1252, and axes have names such as θ.
type pdfCanvas struct{ *vgpdf.Canvas }

func (c pdfCanvas) FillString(face font.Face, at vg.Point, line string) {
	em := fixed.Int26_6(face.Face.UnitsPerEm()) // At this size, coordinates come in the font's own units.
	scale := face.Font.Size / vg.Length(em)
	place := func(p fixed.Point26_6) vg.Point {
		return vg.Point{X: at.X + scale*vg.Length(p.X), Y: at.Y - scale*vg.Length(p.Y)}
	}
	var buffer sfnt.Buffer
	for _, r := range line {
		glyph, _ := face.Face.GlyphIndex(&buffer, r) // Glyph 0 stands for a missing one.
		segments, _ := face.Face.LoadGlyph(&buffer, glyph, em, nil)
		var path vg.Path
		var pen vg.Point
		for _, s := range segments {
			a, b := place(s.Args[0]), place(s.Args[1])
			switch s.Op {
			case sfnt.SegmentOpMoveTo:
				path.Move(a)
			case sfnt.SegmentOpLineTo:
				path.Line(a)
			case sfnt.SegmentOpQuadTo: // PDF has only cubic curves.
				path.CubeTo(pen.Add(a.Scale(2)).Scale(1.0/3), b.Add(a.Scale(2)).Scale(1.0/3), b)
			case sfnt.SegmentOpCubeTo:
				path.CubeTo(a, b, place(s.Args[2]))
			}
			pen = path[len(path)-1].Pos
		}
		if len(path) > 0 {
			c.Fill(path)
		}
		at.X += face.Width(string(r))
	}
}

// DrawImage turns the image over, since vgpdf draws it upside down.
func (c pdfCanvas) DrawImage(r vg.Rectangle, img image.Image) {
	c.Push()
	defer c.Pop()
	c.Translate(vg.Point{Y: r.Min.Y + r.Max.Y})
	c.Scale(1, -1)
	c.Canvas.DrawImage(r, img)
}
