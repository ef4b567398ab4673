// Package neck follows funnels: a density and a point in a funnel go in, and out comes
// its mouth (mouth.go), or a map that runs down its neck (neck.go).
//
// The posterior of a hierarchical model has a funnel: as the scale of the groups falls, they
// are squeezed ever closer to their mean. The axis along which the others narrow is called the
// driver here. The mouth is the wide part that holds most of the mass, and the neck is the part
// that narrows without end. A section is the law of the other axes at one value of the driver.
//
// A funnel defeats the usual methods twice. The density is highest where the mass is least, so a
// climb leads the wrong way. And a map must follow the centre of the neck to ten digits, of
// which weighted points give five, since one that misses says nothing.
//
// Each section is nearly normal, however, so Laplace's approximation gives its centre, widths and
// mass to many digits. The mouth is the section with the most mass. Down the neck the centre moves
// linearly with the driver and the widths shrink exponentially, so two deep sections fix a map.
package neck

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/hypertile/hypertile/internal/builder/warp/laplace"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
)

const (
	finest      = 1e-12 // the least width, beside its coordinate, that differences can measure
	unlike      = 1e-5  // Where widths differ by more, a first guess cannot tell the wide ones.
	firstStride = 3     // suits a driver that is the logarithm of a scale, or much like it
)

// A funnel is a log density on a box with no ends, and one of its axes.
type funnel struct {
	f      func([]geom.Point) []float64 // It is -Inf where there is no value.
	driver int
	others int // the number of the other axes
}

// A section is the law of the other axes at one value of the driver.
type section struct {
	driver float64
	laplace.Law
	height float64 // the log density at its centre
}

// axis returns the axis of a section's coordinate k.
func (n funnel) axis(k int) int {
	if k < n.driver {
		return k
	}
	return k + 1
}

// point returns the point of a section that has these coordinates.
func (n funnel) point(s *section, others geom.Point) (y geom.Point) {
	y[n.driver] = s.driver
	for k := range n.others {
		y[n.axis(k)] = others[k]
	}
	return y
}

// through returns a section centred on y, with a first guess at its widths.
func (n funnel) through(y geom.Point) section {
	const narrow = 1e-3 // of a coordinate. Laplace's fit rescales it.
	s := section{driver: y[n.driver]}
	for k := range n.others {
		s.Centre[k] = y[n.axis(k)]
		s.Frame[k][k] = narrow * max(math.Abs(s.Centre[k]), narrow)
	}
	return s
}

// settle takes Newton's steps until a section agrees with the density, and reports whether it does.
func (n funnel) settle(s section) (_ section, ok bool) {
	const (
		mostSteps = 6
		tolerance = 0.01 // of the height
	)
	f := func(others []geom.Point) []float64 {
		points := make([]geom.Point, len(others))
		for i := range points {
			points[i] = n.point(&s, others[i])
		}
		return n.f(points)
	}
	s.height = f([]geom.Point{s.Centre})[0]
	for step := 0; step < mostSteps && !math.IsInf(s.height, -1); step++ {
		law, ok := laplace.Fit(n.others, f, geom.Probe{At: s.Centre, Value: s.height}, s.Frame)
		if !ok {
			break
		}
		before := s.height
		s.Centre = law.Centre
		s.Frame = law.Frame.Triangular(n.others, 1)
		s.height = f([]geom.Point{s.Centre})[0]
		if math.Abs(s.height-before) < tolerance {
			return s, true
		}
	}
	return s, false
}

// resolved reports whether no width of a section is too fine to measure, nor less than a
// share of the whole extent along its axis.
func (n funnel) resolved(s *section, share float64) bool {
	for k := range n.others {
		if s.Frame[k][k] < max(finest*math.Abs(s.Centre[k]), share*floats.Norm(s.Frame[k][:], 1)) {
			return false
		}
	}
	return true
}

// logMass returns the logarithm of a section's integral.
func (n funnel) logMass(s *section) float64 {
	sum := s.height
	for k := range n.others {
		sum += fmath.Log(math.Sqrt(2*math.Pi) * s.Frame[k][k])
	}
	return sum
}
