package axes

import (
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
)

// Code cannot be rewritten as a formula is, so at a pole on a limit it loses its distance from that
// limit to rounding. Its values there are noise, or infinite over a region. In a thin rim along such
// a limit, the density is therefore continued as the power of the distance that it follows outside.
//
// A pole at u = 1 is also hard on the builders, since float64 is coarse there. So such an axis is
// eased: the point's share of the way falls short of 1 by (1-u)^4, which takes away all but the
// strongest poles.

const (
	// rimDepth, as a share of the largest coordinate, leaves a distance four digits.
	rimDepth = 0x1p-40
	// The power is read from the rim's inner face and a point so many times as far from the limit.
	lever = 256
	// In a corner, where the range is itself that narrow, the two keep within these shares of it.
	deepestRim   = 1.0 / 64
	longestLever = 1.0 / 8
)

func (a *Axis) isEased() bool { return a.Limits[Upper].Pole && !a.isOpen(Lower) }

// ease returns the share of the way at u.
func ease(u float64) float64 {
	half := float64(u * (2 - u))
	return half * (2 - half)
}

// shortfall returns 1 - ease(u) with all its digits, and the derivative of ease. Neither is
// quite 0 at the end, where the density would be infinity times zero.
func shortfall(u float64) (distance, slope float64) {
	rest := max(1-u, 0x1p-54)
	cube := rest * rest * rest
	return cube * rest, 4 * cube
}

// unease is the inverse of ease.
func unease(share float64) float64 { return -math.Expm1(math.Log1p(-share) / 4) }

// distance returns how far the coordinate u of a stretched axis is from one of its ends.
func (a *Axis) distance(side Side, u float64) float64 {
	if side == Upper && !a.isOpen(Lower) {
		return 1 - u
	}
	return math.Abs(u)
}

// at is the inverse of distance.
func (a *Axis) at(side Side, distance float64) float64 {
	switch {
	case side == Lower:
		return distance
	case a.isOpen(Lower):
		return -distance
	}
	return 1 - distance
}

// FindPoles marks the limits toward which a density that is code grows as a power of the distance.
// It evaluates the tiled density, a few dozen times, through eval.
func (l *Layer) FindPoles(eval model.Eval) error {
	if l.relaxed.Recipe != nil || l.relaxed.NewBound != nil { // It is one formula, or its bounds must hold.
		return nil
	}
	var poles []End
	for _, k := range l.stretched {
		for side, limit := range l.limits[k] {
			if limit == nil {
				continue
			}
			pole, err := l.hasPole(eval, End{k, Side(side)})
			if err != nil {
				return err
			}
			if pole {
				poles = append(poles, End{k, Side(side)})
			}
		}
	}
	for _, at := range poles {
		l.Axes[at.Axis].Limits[at.Side].Pole = true
	}
	return nil
}

func (l *Layer) hasPole(eval model.Eval, at End) (bool, error) {
	const (
		places     = 8
		leastPower = 0.02
		agreement  = 0.1 // of two readings of the power
	)
	distances := [...]float64{0x1p-30, 0x1p-25, 0x1p-20}
	var points []float64
	for _, p := range l.sample(places) {
		for _, distance := range distances {
			p[slices.Index(l.free, at.Axis)] = l.Axes[at.Axis].at(at.Side, distance)
			points = append(points, p[:len(l.free)]...)
		}
	}
	values := make([]float64, places*len(distances))
	if err := eval(values, points); err != nil {
		return false, err
	}
	if !l.Density.Log {
		fmath.LogColumn(values, values)
	}
	step := fmath.Log(distances[1] / distances[0])
	for v := range slices.Chunk(values, len(distances)) {
		inner, outer := (v[0]-v[1])/step, (v[1]-v[2])/step
		if inner > leastPower && math.Abs(inner-outer) < agreement*inner {
			return true, nil
		}
	}
	return false, nil
}

// A rim evaluates the relaxed density of code that has poles on its limits.
type rim struct {
	*Mapper
	direct model.Eval
	poles  []End

	tiled          []float64 // the points before they are eased and moved
	moves          []move
	points, values []float64 // the rows, and then one for each move
}

// A move took a row from within a rim to its inner face.
type move struct {
	row, column int
	beyond      float64 // the coordinate of the second point
	// reach is the logarithm of the distance moved, in units of that between the two points.
	reach float64
}

// withRims returns direct, or an Eval that mends it where the limits have poles.
func (l *Layer) withRims(direct model.Eval) model.Eval {
	r := &rim{direct: direct}
	for _, k := range l.stretched {
		for side, limit := range l.Axes[k].Limits {
			if limit.Pole {
				r.poles = append(r.poles, End{k, Side(side)})
			}
		}
	}
	if r.poles == nil {
		return direct
	}
	r.Mapper = l.NewMapper()
	return r.eval
}

func (r *rim) eval(dst, points []float64) error {
	dim := len(r.free)
	r.tiled = append(r.tiled[:0], points...)
	r.moves = r.moves[:0]
	for _, at := range r.poles {
		if r.isEasedAt(at) {
			easeColumn(points, slices.Index(r.free, at.Axis), dim)
		}
	}
	for _, at := range r.poles {
		if err := r.moveOut(points, at); err != nil {
			return err
		}
	}
	r.points = append(r.points[:0], points...)
	for _, m := range r.moves {
		r.points = append(r.points, points[m.row*dim:][:dim]...)
		r.points[len(r.points)-dim+m.column] = m.beyond
	}
	r.values = slices.Grow(r.values[:0], len(dst)+len(r.moves))[:len(dst)+len(r.moves)]
	if err := r.direct(r.values, r.points); err != nil {
		return err
	}
	copy(dst, r.values)
	for i, m := range r.moves {
		face, beyond := r.values[m.row], r.values[len(dst)+i]
		rise := face - beyond
		if !r.Density.Log {
			rise = fmath.Log(face / beyond)
		}
		if rise > 0 && rise <= math.MaxFloat64 { // A part of the limit may have no pole.
			r.scale(&dst[m.row], float64(rise*m.reach))
		}
	}
	for _, at := range r.poles {
		column := slices.Index(r.free, at.Axis)
		for i := 0; i < len(dst) && r.isEasedAt(at); i++ {
			_, slope := shortfall(r.tiled[i*dim+column])
			r.scale(&dst[i], fmath.Log(slope))
		}
	}
	return nil
}

func (r *rim) isEasedAt(at End) bool { return at.Side == Upper && r.Axes[at.Axis].isEased() }

// scale multiplies a value of the density by a factor whose logarithm is given.
func (r *rim) scale(value *float64, logFactor float64) {
	if r.Density.Log {
		*value += logFactor
	} else {
		*value *= fmath.Exp(logFactor)
	}
}

func easeColumn(rows []float64, column, columns int) {
	for i := column; i < len(rows); i += columns {
		rows[i] = ease(rows[i])
	}
}

// moveOut moves each of the points that is within the rim of one limit.
func (r *rim) moveOut(points []float64, at End) error {
	rows, weights, err := r.weigh(points)
	if err != nil {
		return err
	}
	a := &r.Axes[at.Axis]
	column := slices.Index(r.free, at.Axis)
	for i, weight := range weights {
		x := rows[i*len(r.Axes):][:at.Axis+1]
		depth := rimDepth * max(-slices.Min(x), slices.Max(x))
		beyond := lever * depth
		if !a.isOpen(Lower) && !a.isOpen(Upper) {
			depth = min(depth/(r.ends[at.Axis][Upper][i]-r.ends[at.Axis][Lower][i]), deepestRim)
			beyond = min(lever*depth, longestLever)
		}
		u := &points[i*len(r.free)+column]
		distance := a.distance(at.Side, *u)
		if r.isEasedAt(at) {
			distance, _ = shortfall(r.tiled[i*len(r.free)+column])
		}
		if weight > 0 && distance < depth {
			*u = a.at(at.Side, depth)
			depth = a.distance(at.Side, *u) // as it was rounded
			reach := fmath.Log(depth/distance) / fmath.Log(beyond/depth)
			r.moves = append(r.moves, move{i, column, a.at(at.Side, beyond), reach})
		}
	}
	return nil
}
