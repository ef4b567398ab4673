package grid

import (
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/numeric/fmath"
)

// A surface interpolates within one cell of a grid that has two or more axes, and
// a logarithmic rule on some.
//
// Along the geometric axes it blends the logarithms of the values, and along the
// arithmetic axes the values themselves. The geometric axes come first: they span
// a face of the cell at each corner of the arithmetic ones, and the values on those
// faces are then blended. So the order of the axes does not matter, and each line of
// the grid has the curve that it would have alone. A face with a zero at a corner has
// no logarithm there, and is multilinear.
type surface struct {
	*Grid
	geometric, arithmetic []int // axes
	// corners are the offsets of the nodes of a face, and faces those of the faces of a cell.
	corners, faces []int

	from, to          []weights // the ends of a box within the cell; a point is in from
	face, lows, highs []float64
}

// weights are those of a coordinate on an even scale, and on the scale of its axis.
type weights struct{ even, scaled place }

func (w *weights) forFace(hasLogs bool) place {
	if hasLogs {
		return w.scaled
	}
	return w.even
}

func (g *Grid) newSurface() *surface {
	dim := len(g.axes)
	s := &surface{Grid: g, corners: []int{0}, faces: []int{0}, from: make([]weights, dim), to: make([]weights, dim)}
	for k, a := range g.axes {
		if a.rule.logValues() {
			s.geometric = append(s.geometric, k)
			s.corners = repeat(s.corners, 2, a.stride)
		} else {
			s.arithmetic = append(s.arithmetic, k)
			s.faces = repeat(s.faces, 2, a.stride)
		}
	}
	s.face = make([]float64, len(s.corners))
	s.lows = make([]float64, len(s.faces))
	s.highs = make([]float64, len(s.faces))
	return s
}

func (s *surface) at(x []float64) float64 {
	first := 0
	for k := range s.axes {
		a := &s.axes[k]
		even := a.place(x[k])
		s.from[k] = weights{even, a.rescale(even, x[k])}
		first += even.cell * a.stride
	}
	block := s.lows
	for i, offset := range s.faces {
		hasLogs := s.gather(first + offset)
		face := s.face
		for _, k := range slices.Backward(s.geometric) {
			face = fold(face, s.from[k].forFace(hasLogs))
		}
		block[i] = face[0]
		if hasLogs {
			block[i] = fmath.Exp(face[0])
		}
	}
	for _, k := range slices.Backward(s.arithmetic) {
		block = fold(block, s.from[k].scaled)
	}
	return block[0]
}

// gather sets s.face to the logarithms of the face that starts at a node or, if it
// has none, to its values.
func (s *surface) gather(first int) (hasLogs bool) {
	hasLogs = s.logs != nil
	for i, offset := range s.corners {
		s.face[i] = s.values[first+offset]
		hasLogs = hasLogs && s.face[i] > 0
	}
	if hasLogs {
		for i, offset := range s.corners {
			s.face[i] = s.logs[first+offset]
		}
	}
	return hasLogs
}

// enclose bounds the interpolant on a box, but for rounding. It takes the cells one
// by one, since the interpolant may jump beside a cell that has a zero. The first
// len(s.axes)-len(spans) axes are settled already, and lead to the node first.
func (s *surface) enclose(spans []span, first int) (least, greatest float64) {
	if len(spans) == 0 {
		return s.encloseInCell(first)
	}
	k := len(s.axes) - len(spans)
	a, side := &s.axes[k], &spans[0]
	least = math.Inf(1)
	for cell := side.from.cell; cell <= side.to.cell; cell++ {
		start, end := place{cell, 1, 0}, place{cell, 0, 1}
		s.from[k] = weights{start, start}
		s.to[k] = weights{end, end}
		if cell == side.from.cell {
			s.from[k] = weights{side.from, a.rescale(side.from, side.lo)}
		}
		if cell == side.to.cell {
			s.to[k] = weights{side.to, a.rescale(side.to, side.hi)}
		}
		low, high := s.enclose(spans[1:], first+cell*a.stride)
		least, greatest = min(least, low), max(greatest, high)
	}
	return least, greatest
}

// encloseInCell blends the least value of each face, and likewise the greatest. These
// are the extrema if the faces rise and fall together, and otherwise lie outside them.
func (s *surface) encloseInCell(first int) (least, greatest float64) {
	for i, offset := range s.faces {
		hasLogs := s.gather(first + offset)
		for n, k := range s.geometric {
			side := span{from: s.from[k].forFace(hasLogs), to: s.to[k].forFace(hasLogs)}
			side.clip(s.face, 1<<n)
		}
		s.lows[i] = slices.Min(s.face)
		s.highs[i] = slices.Max(s.face)
		if hasLogs {
			s.lows[i] = fmath.Exp(s.lows[i])
			s.highs[i] = fmath.Exp(s.highs[i])
		}
	}
	for n, k := range s.arithmetic {
		side := span{from: s.from[k].scaled, to: s.to[k].scaled}
		side.clip(s.lows, 1<<n)
		side.clip(s.highs, 1<<n)
	}
	return slices.Min(s.lows), slices.Max(s.highs)
}
