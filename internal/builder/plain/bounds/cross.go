package bounds

import (
	"math"
	"math/bits"
	"slices"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
)

// A cross is one point of a lattice, with the lines that pass through it: 2d+1 probes. Above
// three dimensions a whole lattice is too dear, so its extremes are found by coordinate
// ascent, from one cross to the next.
type cross struct {
	digits [model.MaxDim]int        // the point's node on each axis: 0, 1 or 2
	lines  [model.MaxDim][3]float64 // logarithms
}

func (s *cross) point(x *geom.Box) (p geom.Point) {
	for k, i := range s.digits {
		p[k] = x.Node(k, i)
	}
	return p
}

func (s *cross) value() float64 { return s.lines[0][s.digits[0]] }

func (s *cross) probe(e *eval.Evaluator, x *geom.Box) {
	centre := s.point(x)
	e.Queue(&centre)
	for k := range e.Dim {
		for offset := 1; offset <= 2; offset++ {
			p := centre
			p[k] = x.Node(k, (s.digits[k]+offset)%3)
			e.Queue(&p)
		}
	}
	values := e.Logs(x)
	for k := range e.Dim {
		i := s.digits[k]
		s.lines[k][i], s.lines[k][(i+1)%3], s.lines[k][(i+2)%3] = values[0], values[2*k+1], values[2*k+2]
	}
}

// toward returns the cross at the highest (sign +1) or lowest (sign -1) probe of
// every line, and the move along one line that gains most.
func (s *cross) toward(dim int, sign float64) (all, one cross) {
	all.digits, one.digits = s.digits, s.digits
	best := sign * s.value()
	for k := range dim {
		for i, v := range s.lines[k] {
			if sign*v > sign*s.lines[k][all.digits[k]] {
				all.digits[k] = i
			}
			if sign*v > best {
				best = sign * v
				one.digits = s.digits
				one.digits[k] = i
			}
		}
	}
	return all, one
}

// walk moves over the lattice until no line leads higher (sign +1) or lower.
func (s cross) walk(e *eval.Evaluator, x *geom.Box, sign float64) cross {
	for range 2 * e.Dim {
		next, one := s.toward(e.Dim, sign)
		if next.digits == s.digits {
			break
		}
		// Moving on every axis at once is right if the axes are nearly independent.
		next.probe(e, x)
		if sign*next.value() <= sign*s.value() {
			next = one
			next.probe(e, x)
		}
		s = next
	}
	return s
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

// cornerAxes keeps the corners that are probed to 32, about the cost of two crosses.
const cornerAxes = 5

// probeCorners returns the highest and lowest of the corners of x, as crosses still
// to be probed, and their values.
func probeCorners(e *eval.Evaluator, x *geom.Box) (highest, lowest cross, values logs.Interval) {
	corner := func(i int) (s cross) {
		// Each of the first five axes takes one bit of i. Each further axis takes the parity
		// of three bits, so the opposite of every corner is probed too.
		for k, mask := range [model.MaxDim]uint{1, 2, 4, 8, 16, 7, 25, 14} {
			s.digits[k] = 2 * (bits.OnesCount(uint(i)&mask) & 1)
		}
		return s
	}
	for i := range 1 << min(e.Dim, cornerAxes) {
		s := corner(i)
		p := s.point(x)
		e.Queue(&p)
	}
	v := e.Logs(x)
	values = logs.Interval{Low: slices.Min(v), High: slices.Max(v)}
	return corner(slices.Index(v, values.High)), corner(slices.Index(v, values.Low)), values
}

// readCrosses bounds the density on x by walking to its highest and lowest probes.
func readCrosses(e *eval.Evaluator, x *geom.Box, r *reading) {
	const (
		// A walk may end at the wrong corner. The upper bound allows for that with this share of
		// the range of the logarithm, up to mostRange, and the lower with some times as much.
		ofRange, mostRange, timesBelow = 0.02, 4, 4
		mostOvershoot                  = 1 // A parabola is no guide past that.
	)
	var centre cross
	for k := range e.Dim {
		centre.digits[k] = 1
	}
	centre.probe(e, x)
	top := centre.walk(e, x, +1)
	bottom := centre
	if centre.value() > logs.Zero {
		bottom = centre.walk(e, x, -1)
	}

	// A slanting jump cuts off a corner first, and no walk over level ground leads there.
	highest, lowest, extremes := probeCorners(e, x)
	if extremes.High > top.value() {
		r.rough = centre.value() == top.value()
		highest.probe(e, x)
		top = highest.walk(e, x, +1)
	}
	if extremes.Low < bottom.value() {
		r.rough = r.rough || extremes.Low == logs.Zero || centre.value() == bottom.value()
		lowest.probe(e, x)
		bottom = lowest
	}
	high := top.value()
	r.best = geom.Probe{At: top.point(x), Value: high}
	if math.IsInf(high, 0) {
		r.Interval = logs.UpTo(high)
		r.rough = high == logs.Inf
		return
	}

	drop := high - bottom.value()
	for k := range e.Dim {
		for _, v := range [][3]float64{centre.lines[k], top.lines[k]} {
			a, b, c := fmath.Exp(v[0]-high), fmath.Exp(v[1]-high), fmath.Exp(v[2]-high)
			r.variation[k] -= math.Abs(b-a) + math.Abs(c-b)
			bend := math.Abs(a - 2*b + c)
			if bend > noise && bend > -math.Expm1(-drop)/2 && !r.rough {
				r.rough = kinked(v[0], v[1], v[2])
			}
		}
	}
	margin := ofRange * min(drop, mostRange)
	r.High = high + min(top.overshoot(e.Dim, +1), mostOvershoot) + margin
	r.Low = bottom.value() - bottom.overshoot(e.Dim, -1) - timesBelow*margin
}
