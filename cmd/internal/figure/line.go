package figure

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/hypertile/hypertile/internal/model"
)

const (
	// maxPatches is the most tiles or cells that are drawn one by one.
	maxPatches = 4000
	// lineColumns is about the width of a 1D panel in pixels.
	lineColumns = 1000
	// mostBins keeps the bins of a full panel several pixels wide.
	mostBins = 160
	// headroom is the height of a panel, over that of the tallest thing in it.
	headroom = 1.06
)

// line draws a 1D density over its tiles, and under that over a histogram.
func (s *stage) line() (*Figure, error) {
	view := s.view[0]
	graph, err := s.graph()
	if err != nil {
		return nil, err
	}
	// Heights are in the tiles' unit, and the histogram is scaled to match.
	bars := s.histogram(0, s.bins(mostBins))
	logArea := s.Tiling.Stats().LogMass - s.Tiling.LogScale() - math.Log(view.width()/float64(len(bars)))
	for i, share := range bars {
		bars[i] = math.Exp(math.Log(share) + logArea)
	}
	squeezes, floors, tops, inView := s.profile()

	// Leave room for tall tiles, and let no pole flatten the picture.
	f := &Figure{width: 7.5 * vg.Inch, height: 5.5 * vg.Inch}
	peak := ceiling(bars)
	_, _, _, highest := plotter.XYRange(graph)
	if highest <= 2*peak || peak == 0 {
		peak = max(peak, highest)
	} else {
		f.note = "; the peak is cut off"
	}
	height := headroom * max(peak, min(percentile(tops, 99), 2*peak))
	if height == 0 || math.IsInf(height, 1) {
		height = 1
	}
	for i := range graph {
		graph[i].Y /= height
	}

	label := "density"
	top := height * math.Exp(s.Tiling.LogScale())
	if !(top > 1e-300 && top < 1e300) { // too near the ends of float64 for the axis
		label = fmt.Sprintf("density / exp(%.7g)", s.Tiling.LogScale()+math.Log(height))
		top = 1
	}
	tiles := newPanel(view, span{0, top})
	points := newPanel(view, span{0, top})
	if inView > lineColumns/4 { // Narrow tiles alone would let the page show through.
		tiles.Add(steps(scaled(tops, height), paleOrange))
		tiles.Add(steps(scaled(floors, height), paleBlue))
		tiles.Add(steps(scaled(squeezes, height), lightBlue))
	}
	if inView <= maxPatches {
		tiles.Add(patches(s.tilePatches(span{0, height}), white))
	}
	if inView <= maxPatches && s.sloped() {
		tiles.Add(s.slopedTiles(height))
	}
	if !s.warped() {
		tiles.Legend.Add("squeeze tiles", swatch{lightBlue})
	}
	if s.sloped() {
		tiles.Legend.Add("under a floor", swatch{paleBlue})
	}
	tiles.Legend.Add("border tiles", swatch{paleOrange})
	points.Add(steps(scaled(bars, height), lightGrey))
	points.Legend.Add("points", swatch{lightGrey})
	points.X.Label.Text = s.Names[0]

	pen := draw.LineStyle{Color: ink, Width: 0.9}
	// The legend goes on the right, unless the left has clearly more room.
	quarter := lineColumns / 4
	for _, p := range []*plot.Plot{tiles, points} {
		p.Add(curve(graph, pen))
		p.Legend.Add("density", &plotter.Line{LineStyle: pen})
		p.Y.Label.Text = label
		p.Legend.Left = slices.Max(tops[:quarter]) < slices.Max(tops[3*quarter:])-height/4
		if p.Legend.Left {
			p.Legend.XOffs = 8
		}
	}
	f.panels = [][]*plot.Plot{{tiles}, {points}}
	return f, nil
}

// graph returns the density across the view, with X as a share of the view and
// Y in the tiles' unit. It visits some of the points too, to catch any needle.
func (s *stage) graph() (graph plotter.XYs, err error) {
	defer model.Recover(&err)
	view := s.view[0]
	box := s.Tiling.Box()
	xs := slices.Clone(s.columns[0][:min(s.count(), lineColumns/2)])
	for i := range lineColumns + 1 {
		xs = append(xs, view.at(float64(i)/lineColumns))
	}
	lo := max(view.lo, box.Min[0])
	hi := min(view.hi, box.Max[0])
	xs = slices.DeleteFunc(xs, func(x float64) bool { return x < lo || x > hi })
	slices.Sort(xs)

	m := model.Of(s.Tiling.Density())
	values := make([]float64, len(xs))
	if err := m.NewEval()(values, slices.Clone(xs)); err != nil {
		return nil, err
	}
	for i, y := range values {
		if m.Log {
			y = math.Exp(y - s.Tiling.LogScale())
		} else if s.warped() {
			y = math.Exp(math.Log(y) - s.Tiling.LogScale())
		}
		if !math.IsNaN(y) {
			graph = append(graph, plotter.XY{X: view.share(xs[i]), Y: max(y, 0)})
		}
	}
	return graph, nil
}

// curve draws a graph that is in units of the panel, and cuts it off at the top.
func curve(graph plotter.XYs, pen draw.LineStyle) layer {
	return func(c draw.Canvas) {
		line := make([]vg.Point, len(graph))
		for i, p := range graph {
			line[i] = vg.Point{X: c.X(p.X), Y: c.Y(min(p.Y, farOutside))}
		}
		c.StrokeLines(pen, c.ClipLinesY(line)...)
	}
}

// profile returns, for each column of pixels, the heights of the squeeze, and
// those between which tries are evaluated. It also counts the tiles in view.
func (s *stage) profile() (squeezes, floors, tops []float64, inView int) {
	if s.warped() {
		return s.warpedProfile()
	}
	floors = slices.Repeat([]float64{math.Inf(1)}, lineColumns)
	tops = make([]float64, lineColumns)
	for tile := range s.Tiling.Tiles() {
		x, visible := s.view[0].part(tile.Box.Min[0], tile.Box.Max[0])
		if !visible {
			continue
		}
		inView++
		for i, end := x.pixels(lineColumns); i < end; i++ {
			tops[i] = max(tops[i], tile.Top)
			if !tile.Squeeze {
				floors[i] = min(floors[i], tile.Bottom)
			}
		}
	}
	for i := range floors {
		floors[i] = min(floors[i], tops[i])
	}
	squeezes = slices.Clone(floors)
	if s.sloped() {
		s.slopeProfile(floors, tops)
	}
	return squeezes, floors, tops, inView
}

func (s *stage) tilePatches(heights span) (all []patch) {
	for tile := range s.Tiling.Tiles() {
		x, wide := s.view[0].part(tile.Box.Min[0], tile.Box.Max[0])
		y, high := heights.part(tile.Bottom, tile.Top)
		fill := paleOrange
		if tile.Squeeze {
			fill = lightBlue
		}
		if wide && high && (tile.Squeeze || !s.sloped()) {
			all = append(all, patch{x, y, fill})
		}
	}
	return all
}
