package figure

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/hypertile/hypertile/internal/axes"
	"github.com/hypertile/hypertile/nd"
)

// Where the axes are not a plain box, the tiles lie in other coordinates. The picture then
// shows the points without them, and leaves out the fixed axes.

// mapsPoints reports whether the tiles lie in other coordinates than the points.
func mapsPoints(t *nd.Tiling) bool {
	layer := axes.Of(t)
	return layer != nil && !layer.IsIdentity()
}

// freeAxes returns the scene on the axes that are not fixed, and their box. A whole number is
// spread over the unit around it, so that bins of any width show it as a bar.
func (s Scene) freeAxes() (Scene, nd.Box) {
	layer := axes.Of(s.Tiling)
	whole := s.Tiling.Box()
	free := Scene{Title: s.Title, Tiling: s.Tiling}
	var box nd.Box
	spread := make([]float64, len(layer.Axes))
	numbers := layer.Free()
	for _, k := range numbers {
		if layer.Axes[k].Kind == axes.Integer {
			spread[k] = 1
		}
		free.Names = append(free.Names, s.Names[k])
		box.Min = append(box.Min, whole.Min[k]-spread[k]/2)
		box.Max = append(box.Max, whole.Max[k]+spread[k]/2)
		if s.View.Min != nil {
			free.View.Min = append(free.View.Min, s.View.Min[k]-spread[k]/2)
			free.View.Max = append(free.View.Max, s.View.Max[k]+spread[k]/2)
		}
	}
	if len(layer.Lines.Values) > 0 {
		box.Min[0], box.Max[0] = withMargin(box.Min[0], box.Max[0])
	}
	random := rand.New(rand.NewPCG(0, 0))
	for point := range slices.Chunk(s.Points, len(spread)) {
		for _, k := range numbers {
			free.Points = append(free.Points, point[k]+spread[k]*(random.Float64()-0.5))
		}
	}
	return free, box
}

// withMargin widens a range, so that a line at its end is clear of the frame.
func withMargin(lo, hi float64) (float64, float64) {
	const share = 0.03
	margin := share * (hi - lo)
	if margin == 0 {
		margin = share * max(1, math.Abs(lo))
	}
	return lo - margin, hi + margin
}

// law draws the density of one axis over a histogram, and under that any lines.
func (s *stage) law() (*Figure, error) {
	lines := axes.Of(s.Tiling).Lines.Values
	isLine := func(x float64) bool {
		_, found := slices.BinarySearch(lines, x)
		return found
	}
	f := &Figure{width: 7.5 * vg.Inch, height: 4.5 * vg.Inch}
	others := slices.DeleteFunc(slices.Clone(s.columns[0]), isLine)
	if len(others) > 0 {
		p, err := s.densityPanel(others, isLine)
		if err != nil {
			return nil, err
		}
		f.panels = append(f.panels, []*plot.Plot{p})
	}
	if len(lines) > 0 {
		p, err := s.linesPanel(lines)
		if err != nil {
			return nil, err
		}
		f.panels = append(f.panels, []*plot.Plot{p})
	}
	f.panels[len(f.panels)-1][0].X.Label.Text = s.Names[0]
	return f, nil
}

// pdf returns the normalised density at values of the one free axis.
func (s *stage) pdf(values []float64) ([]float64, error) {
	layer := axes.Of(s.Tiling)
	row, _ := layer.Ranges()
	k := layer.Free()[0]
	var rows []float64
	for _, x := range values {
		row[k] = x
		if layer.Axes[k].Kind == axes.Integer {
			row[k] = math.Round(x)
		}
		rows = append(rows, row...)
	}
	densities := make([]float64, len(values))
	return densities, s.Tiling.PDF(densities, rows)
}

// densityPanel draws the density over a histogram of the points that are not lines.
func (s *stage) densityPanel(points []float64, isLine func(float64) bool) (*plot.Plot, error) {
	const mostBins, headroom = 160, 1.06
	view := s.view[0]
	label := "density"
	bars := make([]float64, s.bins(mostBins))
	if axes.Of(s.Tiling).FirstFree().Kind == axes.Integer {
		label = "probability"
		view = span{math.Round(view.lo+0.5) - 0.5, math.Ceil(view.hi-0.5) + 0.5}
		if view.width() <= mostBins {
			bars = make([]float64, max(int(view.width()), 1))
		}
	}
	for _, x := range points {
		if i, ok := view.bin(x, len(bars)); ok {
			bars[i] += float64(len(bars)) / view.width() / float64(s.count())
		}
	}
	var xs []float64
	for i := range lineColumns {
		xs = append(xs, view.at((float64(i)+0.5)/lineColumns))
	}
	xs = slices.DeleteFunc(xs, isLine)
	densities, err := s.pdf(xs)
	if err != nil {
		return nil, err
	}
	top := headroom * max(slices.Max(bars), math.SmallestNonzeroFloat64)
	var graph plotter.XYs
	for i, y := range densities {
		if !math.IsNaN(y) {
			graph = append(graph, plotter.XY{X: view.share(xs[i]), Y: y / top})
		}
	}
	p := newPanel(view, span{0, top})
	pen := draw.LineStyle{Color: ink, Width: 0.9}
	p.Add(steps(scaled(bars, top), lightGrey), curve(graph, pen))
	p.Legend.Add("points", swatch{lightGrey})
	p.Legend.Add(label, &plotter.Line{LineStyle: pen})
	p.Y.Label.Text = label
	return p, nil
}

// linesPanel draws the probability of each line over the share of the points that fell on it.
func (s *stage) linesPanel(lines []float64) (*plot.Plot, error) {
	const headroom = 1.06
	probabilities, err := s.pdf(lines)
	if err != nil {
		return nil, err
	}
	shares := make([]float64, len(lines))
	for _, x := range s.columns[0] {
		if i, found := slices.BinarySearch(lines, x); found {
			shares[i] += 1 / float64(s.count())
		}
	}
	view := s.view[0]
	top := headroom * max(slices.Max(probabilities), slices.Max(shares), math.SmallestNonzeroFloat64)
	stems := func(heights []float64, pen draw.LineStyle) layer {
		return func(c draw.Canvas) {
			for i, x := range lines {
				if view.lo <= x && x <= view.hi {
					c.StrokeLine2(pen, c.X(view.share(x)), c.Y(0), c.X(view.share(x)), c.Y(heights[i]/top))
				}
			}
		}
	}
	p := newPanel(view, span{0, top})
	pen := draw.LineStyle{Color: blue, Width: 0.9}
	p.Add(stems(shares, draw.LineStyle{Color: lightGrey, Width: 4}), stems(probabilities, pen))
	p.Legend.Add("points", swatch{lightGrey})
	p.Legend.Add("lines", &plotter.Line{LineStyle: pen})
	p.Y.Label.Text = "probability"
	return p, nil
}
