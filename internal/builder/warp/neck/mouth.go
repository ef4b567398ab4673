package neck

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/warp/laplace"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/tiling/transport"
)

// A Mouth is where a funnel has most of its mass.
type Mouth struct {
	laplace.Law
	Map             transport.Map // that widens as the funnel does there
	Height, LogMass float64       // logarithms: of the density at the centre, and of its integral
	// Bottomless is set, and nothing else, if the mass does not fall down the neck. The
	// funnel then has no mouth, and the density no integral.
	Bottomless bool
}

// Widens reports whether a peak of f may lie in a funnel: whether the volume that its curvature
// implies changes much within a width of it. The frame is that of a normal law like the peak.
// One batch tells, where the search for a mouth takes a hundred.
func Widens(dim int, f func([]geom.Point) []float64, peak geom.Point, frame *geom.Frame) bool {
	const (
		much  = 0.6 // in the logarithm of the volume. The mouth gains about half of its square.
		short = 0.5 // widths, over which the curvature is measured
	)
	// cross returns a centre, and then the points on either side of it along each column.
	cross := func(centre geom.Point, widths float64) []geom.Point {
		points := []geom.Point{centre}
		for j := range dim {
			var z geom.Point
			z[j] = widths
			points = append(points, frame.Step(dim, centre, 1, &z), frame.Step(dim, centre, -1, &z))
		}
		return points
	}
	var points []geom.Point
	for _, centre := range cross(peak, 1) {
		points = append(points, cross(centre, short)...)
	}
	crosses := slices.Collect(slices.Chunk(f(points), 2*dim+1))
	bend := func(values []float64, j int) float64 { return 2*values[0] - values[2*j+1] - values[2*j+2] }
	for _, aside := range crosses[1:] {
		growth := 0.0
		for j := range dim {
			there, here := bend(aside, j), bend(crosses[0], j)
			if math.Abs(there+here) < math.MaxFloat64 { // A wall is no sign of a funnel.
				growth += fmath.Log(here/there) / 2
			}
		}
		if !(math.Abs(growth) < much) {
			return true
		}
	}
	return false
}

// FindMouth goes up the funnel in which a probe lies, if it does. The log density f is of
// the y that the links take to the box.
func FindMouth(links []transport.Link, f func([]geom.Point) []float64, deep geom.Probe) (Mouth, bool) {
	const (
		mostStrides = 60
		oneWidth    = 2 // a fall in the logarithm of the mass that is about a width away
		mostBlind   = 6 // strides that are halved because a section beside cannot be measured, as at a wall
	)
	driver, move := driverAt(len(links), f, deep)
	if move == 0 {
		return Mouth{}, false
	}
	n := funnel{f, driver, len(links) - 1}
	up := math.Copysign(firstStride, move)
	best, ok := n.firstSection(deep.At, move, up)
	if !ok {
		return Mouth{}, false
	}

	if n.bottomless(best, up) {
		return Mouth{Bottomless: true}, false
	}

	// This is a compass search for the heaviest section.
	stride := up
	blind := 0
	for range mostStrides {
		ahead, lossAhead := n.beside(best, stride)
		if lossAhead < 0 {
			best = ahead
			continue
		}
		behind, lossBehind := n.beside(best, -stride)
		switch {
		case lossBehind < 0:
			best = behind
			stride = -stride
		case max(lossAhead, lossBehind) < oneWidth:
			d := descent{funnel: n, links: links, previous: ahead, last: best}
			if math.Signbit(stride) == math.Signbit(up) { // The way down is the more like a neck.
				d.previous = behind
			}
			return d.mouth(math.Abs(stride), -up), true
		case !math.IsInf(max(lossAhead, lossBehind), 1):
			stride /= 2
		case blind == mostBlind:
			return Mouth{}, false
		default:
			stride /= 2
			blind++
		}
	}
	return Mouth{}, false
}

// bottomless reports whether the mass of the sections stays level, or grows, from s down to
// where float64 cannot follow them. It does so under a prior of 1/scale.
func (n funnel) bottomless(s section, up float64) bool {
	const (
		mostStrides = 12
		level       = 0.01 // a loss of mass for each unit of the driver, as logarithms
	)
	above, loss := n.beside(s, up)
	if loss < -level*firstStride || math.IsInf(loss, 1) || n.narrowing(&above, &s) < 1 {
		return false
	}
	for range mostStrides {
		if n.nearlyLost(&s) {
			break
		}
		next, loss := n.beside(s, -up)
		if loss > level*firstStride {
			return false
		}
		s = next
	}
	return true
}

// nearlyLost reports whether a section is about as thin as float64 can measure its mass.
func (n funnel) nearlyLost(s *section) bool {
	const (
		relative  = 1e-8   // a width beside its coordinate, or beside the extent along its axis
		vanishing = 1e-100 // a width whose square is not far from underflow
	)
	for k := range n.others {
		if s.Frame[k][k] < max(relative*math.Abs(s.Centre[k]), vanishing) {
			return true
		}
	}
	return !n.resolved(s, relative)
}

// firstSection moves y up a funnel, and then goes on in strides until a section can be measured.
func (n funnel) firstSection(y geom.Point, move, stride float64) (section, bool) {
	const mostStrides = 16
	y[n.driver] += move
	for range mostStrides {
		s, ok := n.settle(n.through(y))
		if ok && n.resolved(&s, unlike) {
			return s, true
		}
		y[n.driver] += stride
	}
	return section{}, false
}

// beside returns the section a stride away from s, and how much less the logarithm of its mass
// is. That is +Inf if it cannot be measured.
func (n funnel) beside(s section, stride float64) (section, float64) {
	guess := s
	guess.driver += stride
	next, ok := n.settle(guess)
	if !ok {
		return guess, math.Inf(1)
	}
	return next, n.logMass(&s) - n.logMass(&next)
}

// driverAt returns the axis, and a move along it, that widens a funnel at a probe; or a
// move of 0. It finds a point that just misses the funnel, and then a move that brings that back inside.
func driverAt(dim int, f func([]geom.Point) []float64, deep geom.Probe) (driver int, move float64) {
	const (
		nearest, farthest = 1e-30, 1e3 // offsets from the probe
		miss              = 1e4        // a fall in height
		recovery          = 0.1        // what is left of it after the move
		// On the very line of the pole, a climb goes on until its scale underflows.
		longestMove = 750
		fineness    = 24 // A long move grows by one part in so many.
	)
	var aside []geom.Point
	for offset := nearest; offset < farthest; offset *= 10 {
		y := deep.At
		for k := range dim {
			y[k] += offset * geom.Irrational[k]
		}
		aside = append(aside, y)
	}
	heights := f(aside)
	first := slices.IndexFunc(heights, func(height float64) bool { return height < deep.Value-miss })
	if first < 0 || dim == 1 {
		return 0, 0
	}
	wanted := deep.Value - min(miss, recovery*(deep.Value-heights[first]))
	var moves []float64
	for length := float64(firstStride); length < longestMove; length += max(firstStride, length/fineness) {
		moves = append(moves, length)
	}
	each := 2 * dim // points for a length: each way on each axis
	for lengths := range slices.Chunk(moves, eval.Wide/each) {
		moved := slices.Repeat(aside[first:first+1], each*len(lengths))
		moveOf := func(i int) float64 { return lengths[i/each] * float64(2*(i%2)-1) }
		for i := range moved {
			moved[i][i%each/2] += moveOf(i)
		}
		values := f(moved)
		for from := 0; from < len(values); from += each {
			best := floats.MaxIdx(values[from : from+each])
			if values[from+best] > wanted {
				return best / 2, moveOf(from + best)
			}
		}
	}
	return 0, 0
}

// mouth returns the law of the last section, if it goes on for a width of the driver. A
// section a stride farther down tells how the funnel narrows.
func (d *descent) mouth(width, down float64) Mouth {
	s := &d.last
	m := Mouth{Height: s.height, LogMass: d.logMass(s) + fmath.Log(math.Sqrt(2*math.Pi)*width)}
	m.Centre = d.point(s, s.Centre)
	m.Frame[d.driver][d.driver] = width
	for i := range d.others {
		for j := range i + 1 {
			m.Frame[d.axis(i)][d.axis(j)] = s.Frame[i][j]
		}
	}

	// A driver with two ends may be a scale, which its link makes straight, or the logarithm of
	// one. It does without its link if that predicts a deeper section clearly better.
	link := d.links[d.driver]
	unlinked := d.withoutLink()
	deep, ok := d.settle(d.extend(s.driver + math.Copysign(width, down) + down))
	if ok && unlinked.miss(link.To(deep.driver), &deep) < d.miss(deep.driver, &deep)/2 {
		d = unlinked
		width = math.Abs(link.To(s.driver+width)-link.To(s.driver-width)) / 2
	}
	m.Map = d.extension(transport.Step{Lightness: 1, Mean: d.last.driver, Loadings: []float64{width}})
	return m
}

// withoutLink returns a copy of d whose sections are placed by the driver's x, and not its y.
func (d descent) withoutLink() *descent {
	link := d.links[d.driver]
	d.links = slices.Clone(d.links)
	d.links[d.driver] = transport.Identity
	d.previous.driver = link.To(d.previous.driver)
	d.last.driver = link.To(d.last.driver)
	return &d
}

// miss returns the worst error, in the logarithm, of the widths that d predicts for a section.
func (d *descent) miss(driver float64, measured *section) float64 {
	guess := d.extend(driver)
	return max(d.narrowing(&guess, measured), d.narrowing(measured, &guess))
}
