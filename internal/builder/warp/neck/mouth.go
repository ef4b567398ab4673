package neck

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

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
}

// FindMouth goes up the funnel in which a probe lies, if it does. The log density f is of
// the y that the links take to the box.
func FindMouth(links []transport.Link, f func([]geom.Point) []float64, deep geom.Probe) (m Mouth, ok bool) {
	const (
		mostStrides = 60
		mostBlind   = 16 // strides, before a section can be measured
		level       = 2  // a fall in the logarithm of the mass that is about a width away
	)
	dim := len(links)
	driver, move := driverAt(dim, f, deep)
	stride := math.Copysign(firstStride, move)
	n, best := funnel{f, driver, dim - 1}, section{}
	for blind := 1; !ok || !n.resolved(&best, unlike); blind++ {
		if blind > mostBlind || move == 0 {
			return m, false
		}
		deep.At[driver], move = deep.At[driver]+move, stride
		best, ok = n.settle(n.through(deep.At))
	}

	// A compass search, for the heaviest section.
	down := -stride
	loss := func(stride float64) (section, float64) {
		next := best
		next.driver += stride
		if next, ok := n.settle(next); ok {
			return next, n.logMass(&best) - n.logMass(&next)
		}
		return next, math.Inf(1)
	}
	for range mostStrides {
		if ahead, lost := loss(stride); lost < 0 {
			best = ahead
		} else if behind, also := loss(-stride); also < 0 {
			best, stride = behind, -stride
		} else if max(lost, also) < level {
			d := descent{n, links, ahead, best}
			if math.Signbit(stride) == math.Signbit(move) { // The way down is the more like a neck.
				d.upper = behind
			}
			return d.mouth(math.Abs(stride), down), true
		} else {
			stride /= 2
		}
	}
	return m, false
}

// driverAt returns the axis, and a move along it, that widens a funnel at a probe; or a
// move of 0. A point that just misses the funnel is then back inside.
func driverAt(dim int, f func([]geom.Point) []float64, deep geom.Probe) (driver int, move float64) {
	const (
		miss      = 1e4 // a fall in height
		recovery  = 0.1 // what is left of it after the move
		underflow = 750
	)
	var aside []geom.Point
	for offset := 1e-30; offset < 1e3; offset *= 10 {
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
	// On the very line of the pole, a climb goes on until its scale underflows.
	for length := float64(firstStride); length < underflow; length += max(firstStride, length/24) {
		moved := slices.Repeat(aside[first:first+1], 2*dim)
		for i := range moved {
			moved[i][i/2] += length * float64(i%2*2-1)
		}
		values := f(moved)
		if best := floats.MaxIdx(values); values[best] > wanted {
			return best / 2, length * float64(best%2*2-1)
		}
	}
	return 0, 0
}

// mouth returns the law of the last section, if it goes on for a width of the driver. A
// section a stride farther down tells how the funnel narrows.
func (d *descent) mouth(width, down float64) Mouth {
	n, s := d.funnel, &d.lower
	m := Mouth{Height: s.height, LogMass: n.logMass(s) + fmath.Log(math.Sqrt(2*math.Pi)*width)}
	m.Centre, m.Frame[n.driver][n.driver] = n.point(s, s.Centre), width
	for i := range n.others {
		for j := range i + 1 {
			m.Frame[n.axis(i)][n.axis(j)] = s.Frame[i][j]
		}
	}

	// A driver with two ends may be a scale, which its link makes straight, or the logarithm of one.
	link, unlinked := d.links[d.driver], *d
	unlinked.links = slices.Clone(d.links)
	unlinked.links[d.driver] = transport.Identity
	unlinked.upper.driver, unlinked.lower.driver = link.To(d.upper.driver), link.To(d.lower.driver)
	deep, ok := d.settle(d.extend(s.driver + math.Copysign(width, down) + down))
	miss := func(d *descent, driver float64) float64 {
		guess := d.extend(driver)
		return max(d.fall(&guess, &deep), d.fall(&deep, &guess))
	}
	if ok && miss(&unlinked, link.To(deep.driver)) < miss(d, deep.driver)/2 {
		d, width = &unlinked, math.Abs(link.To(s.driver+width)-link.To(s.driver-width))/2
	}
	m.Map = d.extension(transport.Step{Lightness: 1, Mean: d.lower.driver, Loadings: []float64{width}})
	return m
}
