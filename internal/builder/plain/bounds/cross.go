package bounds

import (
	"math"
	"math/bits"
	"slices"

	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/logs"
)

// A cross is one point of a lattice, with the lines that pass through it: 2d+1 probes. Above
// three dimensions a whole lattice is too dear, so its extremes are found by coordinate
// ascent, from one cross to the next.
type cross struct {
	centre node
	lines  [model.MaxDim][3]float64 // logarithms
}

func (s *cross) value() float64 { return s.lines[0][s.centre[0]] }

// probe moves s to a node.
func (s *cross) probe(m *memo, centre node) {
	dim := m.e.Dim
	others := [3][2]uint8{{1, 2}, {2, 0}, {0, 1}} // of each digit
	var nodes [2*model.MaxDim + 1]node
	var values [len(nodes)]float64
	nodes[0] = centre
	for k := range dim {
		for i, digit := range others[centre[k]] {
			nodes[2*k+1+i] = centre
			nodes[2*k+1+i][k] = digit
		}
	}
	m.read(values[:], nodes[:2*dim+1])
	s.centre = centre
	for k := range dim {
		s.lines[k][centre[k]] = values[0]
		for i, digit := range others[centre[k]] {
			s.lines[k][digit] = values[2*k+1+i]
		}
	}
}

// toward returns the node at the highest (sign +1) or lowest (sign -1) probe of
// every line, and the move along one line that gains most.
func (s *cross) toward(dim int, sign float64) (all, one node) {
	all, one = s.centre, s.centre
	best := sign * s.value()
	for k := range dim {
		line := &s.lines[k]
		for i, v := range line {
			if sign*v > sign*line[all[k]] {
				all[k] = uint8(i)
			}
		}
		if sign*line[all[k]] > best {
			best = sign * line[all[k]]
			one = s.centre
			one[k] = all[k]
		}
	}
	return all, one
}

// walk moves s over the lattice until no line leads higher (sign +1) or lower.
func (s *cross) walk(m *memo, sign float64) {
	for range 2 * m.e.Dim {
		all, one := s.toward(m.e.Dim, sign)
		if all == s.centre {
			break
		}
		// Moving on every axis at once is right if the axes are nearly independent.
		before := s.value()
		s.probe(m, all)
		if sign*s.value() <= sign*before {
			s.probe(m, one)
		}
	}
}

// overshoot returns how far the logarithm may pass the cross's centre between
// its probes, upward (sign +1) or downward: twice as far as a parabola through
// each line does, and a little for the lines that nearly do.
func (s *cross) overshoot(dim int, sign float64) (sum float64) {
	const ofBend = 1.0 / 16 // for a line that turns within a cell's width of its middle
	for _, v := range s.lines[:dim] {
		slope := (v[2] - v[0]) / 2
		bend := -sign * (v[0] - 2*v[1] + v[2])
		if !(bend > 0 && bend < logs.Inf) {
			continue
		}
		if math.Abs(slope) < bend {
			sum += 2 * max(sign*(v[1]-s.value())+slope*slope/(2*bend), 0)
		}
		if math.Abs(slope) < 2*bend {
			sum += ofBend * bend
		}
	}
	return sum
}

// cornerAxes keeps the corners that are probed to about the cost of two crosses.
const (
	cornerAxes  = 5
	mostCorners = 1 << cornerAxes
)

// corners are the nodes that are probed in every box, or the first 2^d of them.
var corners = func() (nodes [mostCorners]node) {
	for i := range nodes {
		// Each of the first five axes takes one bit of i. Each further axis takes the parity
		// of three bits, so the opposite of every corner is probed too.
		for k, mask := range [model.MaxDim]uint{1, 2, 4, 8, 16, 7, 25, 14} {
			nodes[i][k] = uint8(2 * (bits.OnesCount(uint(i)&mask) & 1))
		}
	}
	return nodes
}()

// probeCorners returns the highest and lowest of a box's corners, and their values.
func probeCorners(m *memo) (highest, lowest node, values logs.Interval) {
	v := make([]float64, mostCorners)[:1<<min(m.e.Dim, cornerAxes)]
	m.read(v, corners[:len(v)])
	values = logs.Interval{Low: slices.Min(v), High: slices.Max(v)}
	return corners[slices.Index(v, values.High)], corners[slices.Index(v, values.Low)], values
}

// readCrosses bounds the density on a box by walking to its highest and lowest probes.
func readCrosses(m *memo, r *reading) {
	const (
		// A walk may end at the wrong corner. The upper bound allows for that with this share of
		// the range of the logarithm, up to mostRange, and the lower with some times as much.
		ofRange, mostRange, timesBelow = 0.02, 4, 4
		mostOvershoot                  = 1 // A parabola is no guide past that.
	)
	e := m.e
	var middle node
	for k := range e.Dim {
		middle[k] = 1
	}
	var centre cross
	centre.probe(m, middle)
	top, bottom := centre, centre
	top.walk(m, +1)
	if centre.value() > logs.Zero {
		bottom.walk(m, -1)
	}

	// A slanting jump cuts off a corner first, and no walk over level ground leads there.
	highest, lowest, extremes := probeCorners(m)
	if extremes.High > top.value() {
		r.rough = centre.value() == top.value()
		top.probe(m, highest)
		top.walk(m, +1)
	}
	if extremes.Low < bottom.value() {
		r.rough = r.rough || extremes.Low == logs.Zero || centre.value() == bottom.value()
		bottom.probe(m, lowest)
	}
	high := top.value()
	r.best.Value = high
	m.place(&top.centre, r.best.At[:])
	if math.IsInf(high, 0) {
		r.Interval = logs.UpTo(high)
		r.rough = high == logs.Inf
		return
	}

	drop := high - bottom.value()
	sharp := max(noise, -math.Expm1(-drop)/2)      // a bend of half the range
	shares := make([]float64, 0, 2*3*model.MaxDim) // of the highest
	for k := range e.Dim {
		for _, v := range [2]*[3]float64{&centre.lines[k], &top.lines[k]} {
			shares = append(shares, v[0]-high, v[1]-high, v[2]-high)
		}
	}
	fmath.ExpColumn(shares, shares)
	for k := range e.Dim {
		for _, v := range [2]*[3]float64{&centre.lines[k], &top.lines[k]} {
			a, b, c := shares[0], shares[1], shares[2]
			shares = shares[3:]
			r.variation[k] -= math.Abs(b-a) + math.Abs(c-b)
			if math.Abs(a-2*b+c) > sharp && !r.rough {
				r.rough = kinked(v[0], v[1], v[2])
			}
		}
	}
	margin := ofRange * min(drop, mostRange)
	r.High = high + min(top.overshoot(e.Dim, +1), mostOvershoot) + margin
	r.Low = bottom.value() - bottom.overshoot(e.Dim, -1) - timesBelow*margin
}
