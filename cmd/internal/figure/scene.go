package figure

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/hypertile/hypertile/nd"
)

// A Scene is a tiling and points drawn from it.
type Scene struct {
	Title  string
	Tiling *nd.Tiling
	Names  []string  // of the axes
	Points []float64 // row by row
	// View is the part of the box to show. An end that is infinite, and all of
	// the zero Box, is chosen from the points.
	View nd.Box
}

// A stage is a Scene with its view settled.
type stage struct {
	Scene
	view    []span
	columns [][]float64 // the points, axis by axis
}

// Figure draws the density over its tiles and a histogram in one dimension, the
// cells and the points in two, and a corner plot in more. Tiles that lie in other
// coordinates than the points are left out.
func (s Scene) Figure() (*Figure, error) {
	if len(s.Points) == 0 {
		return nil, errors.New("there are no points to plot: draw at least one")
	}
	box := s.Tiling.Box()
	if mapsPoints(s.Tiling) {
		s, box = s.freeAxes()
	}
	st := s.stage(box)
	for k, view := range st.view {
		if !(view.width() > 0) || math.IsInf(view.width(), 1) {
			return nil, fmt.Errorf("the view %g:%g of %s cannot be drawn: give a range near the box",
				view.lo, view.hi, s.Names[k])
		}
	}
	f, err := st.figure()
	if err != nil {
		return nil, err
	}
	f.title = s.Title
	f.note = st.summary() + f.note
	return f, nil
}

func (s *stage) figure() (*Figure, error) {
	dim, mapped := len(s.view), mapsPoints(s.Tiling)
	switch {
	case dim == 1 && mapped:
		return s.law()
	case dim == 1:
		return s.line()
	case dim == 2 && !mapped:
		return s.plane(), nil
	}
	return s.corner(), nil
}

func (s Scene) stage(box nd.Box) *stage {
	st := &stage{Scene: s}
	dim := len(box.Min)
	for k := range dim {
		column := make([]float64, len(s.Points)/dim)
		for i := range column {
			column[i] = s.Points[i*dim+k]
		}
		whole := span{box.Min[k], box.Max[k]}
		view := frame(whole, column)
		if s.View.Min != nil {
			view = askedFor(span{s.View.Min[k], s.View.Max[k]}, view, whole)
		}
		st.view = append(st.view, view)
		st.columns = append(st.columns, column)
	}
	return st
}

// askedFor takes the infinite ends of a view from the first fallback that leaves
// it some width.
func askedFor(asked span, fallbacks ...span) (view span) {
	for _, view = range fallbacks {
		if !math.IsInf(asked.lo, 0) {
			view.lo = asked.lo
		}
		if !math.IsInf(asked.hi, 0) {
			view.hi = asked.hi
		}
		if view.width() > 0 {
			break
		}
	}
	return view
}

func (s *stage) count() int { return len(s.columns[0]) }

// summary returns the line under the title.
func (s *stage) summary() string {
	stats := s.Tiling.Stats()
	rule := "Fitted tiles"
	if stats.Equal {
		rule = fmt.Sprint("Equal tiles at level ", stats.Level)
	} else if stats.Warped {
		rule = "warped tiles"
	}
	text := fmt.Sprintf("%s %s, R = %.2g, E = %.2g; %s points",
		grouped(stats.Tiles), rule, stats.Rejection, stats.Evaluation, grouped(s.count()))

	shown := 0
	for point := range slices.Chunk(s.Points, len(s.view)) {
		if slices.EqualFunc(point, s.view, func(x float64, v span) bool { return v.lo <= x && x <= v.hi }) {
			shown++
		}
	}
	percent := 100 * float64(shown) / float64(s.count())
	if percent < 99.9 {
		text += fmt.Sprintf(", %.1f%% in view", percent)
	}
	return text
}

// grouped writes n as 1,234,567.
func grouped(n int) string {
	if n < 1000 {
		return strconv.Itoa(n)
	}
	return fmt.Sprintf("%s,%03d", grouped(n/1000), n%1000)
}

// histogram returns the share of all points in each bin of the view on axis k.
func (s *stage) histogram(k, bins int) []float64 {
	shares := make([]float64, bins)
	for _, x := range s.columns[k] {
		if i, ok := s.view[k].bin(x, bins); ok {
			shares[i] += 1 / float64(s.count())
		}
	}
	return shares
}

// bins returns as many bins as keep a histogram smooth, but no more than most.
func (s *stage) bins(most int) int {
	const least = 10
	return min(max(int(math.Sqrt(float64(s.count()))/2), least), most)
}

// ceiling returns the height at which to cut a histogram off: that of its
// tallest bar, unless a bar or two dwarf the rest, as at a pole.
func ceiling(bars []float64) float64 {
	sorted := slices.Sorted(slices.Values(bars))
	top := sorted[len(sorted)-1]
	third := sorted[len(sorted)-3]
	typical := percentile(bars, 95)
	dwarfsRest := top > 3*third
	isAllThereIs := typical < top/1000
	if !dwarfsRest || isAllThereIs {
		return top
	}
	return min(top, 2*typical)
}

func percentile(values []float64, percent int) float64 {
	return slices.Sorted(slices.Values(values))[(len(values)-1)*percent/100]
}

func scaled(values []float64, unit float64) []float64 {
	result := make([]float64, len(values))
	if unit > 0 {
		for i, v := range values {
			result[i] = v / unit
		}
	}
	return result
}
