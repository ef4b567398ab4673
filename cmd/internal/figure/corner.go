package figure

import (
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
)

// cornerBins is the most bins along a side of one of the small panels.
const cornerBins = 60

// corner draws the points on each pair of axes, under a histogram of each axis.
func (s *stage) corner() *Figure {
	dim := len(s.view)
	side := vg.Length(max(6.5, 1.4*float64(dim))) * vg.Inch
	f := &Figure{width: side, height: side + 0.4*vg.Inch, panels: make([][]*plot.Plot, dim)}
	ticks := roundTicks{most: 5, room: int(side) / dim / 5, inset: 0.06}
	for row := range dim {
		f.panels[row] = make([]*plot.Plot, dim)
		for column := range row + 1 {
			p := s.cornerPanel(column, row)
			ticks.blank = row < dim-1
			p.X.Tick.Marker = ticks
			if row == dim-1 {
				p.X.Label.Text = s.Names[column]
			}
			f.panels[row][column] = p
		}
	}
	return f
}

func (s *stage) cornerPanel(across, up int) *plot.Plot {
	p := newPanel(s.view[across], s.view[up])
	if across == up {
		bars := s.histogram(across, s.bins(cornerBins))
		p.Add(steps(scaled(bars, 1.05*ceiling(bars)), lightBlue))
		p.HideY()
		return p
	}
	side := s.bins(cornerBins)
	grid := s.grid(across, up, side)
	p.Add(heatMap(grid, side, darkestShare(grid)))
	p.Y.Tick.Marker = roundTicks{most: 5, blank: across > 0}
	if across == 0 {
		nameY(p, s.Names[up])
	}
	return p
}
