package refine

import (
	"math"
	"math/bits"
	"slices"

	"github.com/hypertile/hypertile/internal/model"
)

// Above three dimensions a whole lattice is too dear. A star is one of its
// points with the lines that pass through it: 2d+1 probes.
type star struct {
	digits [model.MaxDim]int
	lines  [model.MaxDim][3]float64 // logarithms
}

func (s *star) point(x *box) (p point) {
	for k, i := range s.digits {
		p[k] = x.node(k, i)
	}
	return p
}

func (s *star) value() float64 { return s.lines[0][s.digits[0]] }

func (s *star) probe(g *gauge, x *box) {
	centre := s.point(x)
	g.ask(&centre)
	for k := range g.dim {
		for offset := 1; offset <= 2; offset++ {
			p := centre
			p[k] = x.node(k, (s.digits[k]+offset)%3)
			g.ask(&p)
		}
	}
	values := g.logs(x)
	for k := range g.dim {
		i := s.digits[k]
		s.lines[k][i], s.lines[k][(i+1)%3], s.lines[k][(i+2)%3] = values[0], values[2*k+1], values[2*k+2]
	}
}

// toward returns the star at the highest (sign +1) or lowest (sign -1) probe of
// every line, and the move along one line that gains most.
func (s *star) toward(dim int, sign float64) (all, one star) {
	all.digits, one.digits = s.digits, s.digits
	best := sign * s.value()
	for k := range dim {
		for i, v := range s.lines[k] {
			if sign*v > sign*s.lines[k][all.digits[k]] {
				all.digits[k] = i
			}
			if sign*v > best {
				best, one.digits = sign*v, s.digits
				one.digits[k] = i
			}
		}
	}
	return all, one
}

// walk moves over the lattice until no line leads higher (sign +1) or lower.
func (s star) walk(g *gauge, x *box, sign float64) star {
	for range 2 * g.dim {
		next, one := s.toward(g.dim, sign)
		if next.digits == s.digits {
			break
		}
		// Moving on every axis at once is right if the axes are nearly independent.
		if next.probe(g, x); sign*next.value() <= sign*s.value() {
			next = one
			next.probe(g, x)
		}
		s = next
	}
	return s
}

// overshoot returns how far the logarithm may pass the star's centre between
// its probes, upward (sign +1) or downward: twice as far as a parabola through
// each line does, and a little for the lines that nearly do.
func (s *star) overshoot(dim int, sign float64) (sum float64) {
	for _, v := range s.lines[:dim] {
		slope, bend := (v[2]-v[0])/2, -sign*(v[0]-2*v[1]+v[2])
		if !(bend > 0 && bend < inf) {
			continue
		}
		if math.Abs(slope) < bend {
			sum += 2 * max(sign*(v[1]-s.value())+slope*slope/(2*bend), 0)
		}
		if math.Abs(slope) < 2*bend {
			sum += bend / 16
		}
	}
	return sum
}

// probeCorners returns the highest and lowest of the corners of x, as stars still
// to be probed, and their values. Above five dimensions it tries only 32.
func (g *gauge) probeCorners(x *box) (highest, lowest star, values enclosure) {
	corner := func(i int) (s star) {
		// Further axes follow three of the first five, which keeps opposite corners paired.
		for k, mask := range [model.MaxDim]uint{1, 2, 4, 8, 16, 7, 25, 14} {
			s.digits[k] = 2 * (bits.OnesCount(uint(i)&mask) & 1)
		}
		return s
	}
	for i := range 1 << min(g.dim, 5) {
		s := corner(i)
		p := s.point(x)
		g.ask(&p)
	}
	v := g.logs(x)
	values = enclosure{slices.Min(v), slices.Max(v)}
	return corner(slices.Index(v, values.high)), corner(slices.Index(v, values.low)), values
}

// readStar bounds the density on x by walking to its highest and lowest probes.
func (g *gauge) readStar(x *box, r *reading) {
	var centre star
	for k := range g.dim {
		centre.digits[k] = 1
	}
	centre.probe(g, x)
	top, bottom := centre.walk(g, x, +1), centre
	if centre.value() > logZero {
		bottom = centre.walk(g, x, -1)
	}
	// A slanting jump cuts off a corner first, where no walk on the level leads.
	highest, lowest, extremes := g.probeCorners(x)
	if extremes.high > top.value() {
		highest.probe(g, x)
		top, r.rough = highest.walk(g, x, +1), centre.value() == top.value()
	}
	if extremes.low < bottom.value() {
		lowest.probe(g, x)
		bottom, r.rough = lowest, r.rough || extremes.low == logZero || centre.value() == bottom.value()
	}
	r.top, r.best = top.value(), sighting{top.point(x), top.value()}
	if math.IsInf(r.top, 0) {
		r.enclosure, r.rough = enclosure{logZero, r.top}, r.top == inf
		return
	}

	drop := r.top - bottom.value()
	for k := range g.dim {
		for _, v := range [][3]float64{centre.lines[k], top.lines[k]} {
			a, b, c := math.Exp(v[0]-r.top), math.Exp(v[1]-r.top), math.Exp(v[2]-r.top)
			r.variation[k] -= math.Abs(b-a) + math.Abs(c-b)
			bend := math.Abs(a - 2*b + c)
			if bend > 1e-9 && bend > -math.Expm1(-drop)/2 && !r.rough {
				r.rough = kinked(v[0], v[1], v[2])
			}
		}
	}
	const doubt, most = 0.02, 1 // of a walk that ends at the wrong corner; a parabola is no guide past that
	margin := doubt * min(drop, 4)
	r.high = r.top + min(top.overshoot(g.dim, +1), most) + margin
	r.low = bottom.value() - bottom.overshoot(g.dim, -1) - 4*margin
}
