package figure

import (
	"fmt"
	"image/color"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A Growth is the memory that one density's tilings take in 1, 2, ... dimensions.
type Growth struct {
	Density               string
	Fitted, Equal, Warped []Cost
}

// A Cost is the memory of one tiling. Bytes is NaN if it is unknown.
type Cost struct {
	Bytes        float64
	Extrapolated bool
	Unmet        bool // the tiling falls short of the target
}

// Growths draws a panel of memory against dimension for each density.
func Growths(title string, growths []Growth) *Figure {
	// The axis counts powers of 1024, and stops where no machine is large enough.
	const mostPowers = 6
	powers := 2.0
	dims := 0
	for _, g := range growths {
		dims = max(dims, len(g.Fitted), len(g.Equal), len(g.Warped))
		for _, cost := range slices.Concat(g.Fitted, g.Equal, g.Warped) {
			if cost.power() > powers {
				powers = min(math.Ceil(cost.power()), mostPowers)
			}
		}
	}
	var dimTicks, byteTicks plot.ConstantTicks
	for d := 1; d <= dims; d++ {
		dimTicks = append(dimTicks, plot.Tick{Value: float64(d), Label: strconv.Itoa(d)})
	}
	for i, unit := range []string{"B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"}[:int(powers)+1] {
		byteTicks = append(byteTicks, plot.Tick{Value: float64(i), Label: fmt.Sprint("1 ", unit)})
	}

	var row []*plot.Plot
	for i, g := range growths {
		p := newPanel(span{0.5, float64(dims) + 0.5}, span{0, powers})
		p.Title.Text = shorten(g.Density, p.Title.TextStyle, 2.4*vg.Inch)
		p.X.Label.Text = "dimensions"
		p.X.Tick.Marker, p.Y.Tick.Marker = dimTicks, byteTicks
		rules := draw.LineStyle{Color: lightGrey, Width: 0.4}
		p.Add(&plotter.Grid{Horizontal: rules}, costs{g.Equal, orange}, costs{g.Fitted, blue}, costs{g.Warped, ink})
		if i == 0 {
			p.Legend.Top = false
			p.Legend.YOffs = 4
			p.Legend.Add("Equal", costs{colour: orange})
			p.Legend.Add("Fitted", costs{colour: blue})
			p.Legend.Add("Warped", costs{colour: ink})
		}
		row = append(row, p)
	}
	return &Figure{
		title:  title,
		note:   "filled points are measured; open points are extrapolated; crosses fall short of the target",
		width:  vg.Length(max(6, 2.9*float64(len(row)))) * vg.Inch,
		height: 4 * vg.Inch,
		panels: [][]*plot.Plot{row},
	}
}

func (c Cost) power() float64 { return math.Log2(c.Bytes) / 10 }

// costs draws one rule's line.
type costs struct {
	byDim  []Cost
	colour color.Color
}

func (s costs) Plot(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	at := func(i int) vg.Point { return vg.Point{X: x(float64(i + 1)), Y: y(s.byDim[i].power())} }
	for i, cost := range s.byDim {
		if math.IsNaN(cost.Bytes) {
			continue
		}
		if i+1 < len(s.byDim) && !math.IsNaN(s.byDim[i+1].Bytes) {
			pen := draw.LineStyle{Color: s.colour, Width: 1.2}
			if s.byDim[i+1].Extrapolated {
				pen.Dashes = []vg.Length{3, 2}
			}
			c.StrokeLines(pen, c.ClipLinesY([]vg.Point{at(i), at(i + 1)})...)
		}
		s.mark(c, at(i), cost)
	}
}

func (s costs) mark(c draw.Canvas, at vg.Point, cost Cost) {
	if cost.Unmet {
		c.DrawGlyph(draw.GlyphStyle{Color: s.colour, Radius: 4, Shape: draw.CrossGlyph{}}, at)
		return
	}
	c.DrawGlyph(draw.GlyphStyle{Color: s.colour, Radius: 3, Shape: draw.CircleGlyph{}}, at)
	if cost.Extrapolated {
		c.DrawGlyph(draw.GlyphStyle{Color: white, Radius: 2, Shape: draw.CircleGlyph{}}, at)
	}
}

func (s costs) Thumbnail(c *draw.Canvas) { s.mark(*c, c.Center(), Cost{}) }
