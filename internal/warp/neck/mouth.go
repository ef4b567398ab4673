package neck

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hypertile/hypertile/internal/build/geom"
	"github.com/hypertile/hypertile/internal/fmath"
	"github.com/hypertile/hypertile/internal/warp/laplace"
)

// A Mouth is where a funnel has most of its mass.
type Mouth struct {
	laplace.Law
	Height, LogMass float64 // logarithms: of the density at the centre, and of its integral
}

// FindMouth goes up the funnel in which a probe lies, if it does. The log density f is of
// dim axes with no ends.
func FindMouth(dim int, f func([]geom.Point) []float64, deep geom.Probe) (m Mouth, ok bool) {
	const (
		mostStrides = 60
		mostBlind   = 16 // strides, before a section can be measured
		level       = 2  // a fall in the logarithm of the mass that is about a width away
	)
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
			return n.mouth(&best, math.Abs(stride)), true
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
	for offset := 1e-30; offset < 1; offset *= 10 {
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

// mouth returns the law of a section that goes on for a width of the driver.
func (n funnel) mouth(s *section, width float64) Mouth {
	m := Mouth{Height: s.height, LogMass: n.logMass(s) + fmath.Log(math.Sqrt(2*math.Pi)*width)}
	m.Centre, m.Frame[n.driver][n.driver] = n.point(s, s.Centre), width
	for i := range n.others {
		for j := range i + 1 {
			m.Frame[n.axis(i)][n.axis(j)] = s.Frame[i][j]
		}
	}
	return m
}
