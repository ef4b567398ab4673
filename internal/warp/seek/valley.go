package seek

import (
	"cmp"
	"slices"

	"github.com/hypertile/hypertile/internal/build/geom"
	"github.com/hypertile/hypertile/internal/fmath"
)

// A point from which the density only rises on the straight way to a known mode
// needs no search of its own. This is Ursem's hill-valley test.

// way holds the shares of the way at which the density is read. The first are
// short, to see a point slide off a narrow peak of its own.
var way = [...]float64{0.001, 0.03, 0.25, 0.5, 0.75}

// shallow is the depth, in the logarithm, of a valley that does not count.
const shallow = 0.05

// rises reports for each pair whether no valley lies on the way from one to the
// other, which is no lower.
func (s *Seeker) rises(from, to []geom.Probe) []bool {
	var points []geom.Point
	for i := range from {
		for _, t := range way {
			p := from[i].At
			for k := range p {
				p[k] += t * (to[i].At[k] - p[k])
			}
			points = append(points, p)
		}
	}
	values, rises := s.values(points), make([]bool, len(from))
	for i := range from {
		level := from[i].Value
		rises[i] = to[i].Value > level-shallow
		for _, v := range values[i*len(way):][:len(way)] {
			rises[i] = rises[i] && v > level-shallow
			level = min(max(level, v), to[i].Value)
		}
	}
	return rises
}

// apart returns the starts that a valley parts from their nearest mode.
func (s *Seeker) apart(starts []start) (kept []start) {
	if len(s.Modes) == 0 {
		return starts
	}
	var from, to []geom.Probe
	starts = slices.DeleteFunc(slices.Clone(starts), func(p start) bool {
		mode := s.nearest(&p.At)
		return s.distance(mode, &p.At) < max(1, mode.reach) // Within a width there is no room for a valley.
	})
	for _, p := range starts {
		from, to = append(from, p.Probe), append(to, s.nearest(&p.At).Probe)
	}
	for i, rises := range s.rises(from, to) {
		if !rises {
			kept = append(kept, starts[i])
		}
	}
	return kept
}

// promising returns the n starts that are likeliest to lie under a new mode, the
// likeliest first: those where the density has fallen least for their distance from
// the known modes, and of these first the ones beyond a valley.
func (s *Seeker) promising(starts []start, n int) []start {
	for i, p := range starts {
		mode := s.nearest(&p.At)
		straight := s.straighten(mode, p.At)
		starts[i].fall = (mode.Value - p.Value + float64(2*s.e.Dim)) / min(s.distance(mode, &p.At), s.distance(mode, &straight))
	}
	slices.SortStableFunc(starts, func(p, q start) int { return cmp.Compare(p.fall, q.fall) })
	// A heavy tail falls slowly too, so half are simply the highest of the rest.
	if len(starts) > n {
		slices.SortStableFunc(starts[n/2:], func(p, q start) int { return cmp.Compare(q.Value, p.Value) })
		starts = starts[:n]
	}
	beyond := s.apart(starts)
	slices.SortStableFunc(beyond, func(p, q start) int { return cmp.Compare(q.Value, p.Value) })
	starts = slices.DeleteFunc(starts, func(p start) bool { return slices.Contains(beyond, p) })
	// In turn, lest a curved ridge, whose every point is beyond a valley, use up the patience.
	var mixed []start
	for i := range max(len(beyond), len(starts)) {
		mixed = slices.Concat(mixed, beyond[min(i, len(beyond)):min(i+1, len(beyond))], starts[min(i, len(starts)):min(i+1, len(starts))])
	}
	return mixed
}

// straighten returns where y would lie if the links kept the slope that they have at
// a mode. A point against a wall of the box is far only through its link.
func (s *Seeker) straighten(m *Mode, y geom.Point) geom.Point {
	for k, link := range s.Links {
		centre := link.To(m.At[k])
		_, logSlope := link.From(centre)
		y[k] = m.At[k] + (link.To(y[k])-centre)*fmath.Exp(-logSlope)
	}
	return y
}

// hasArrived reports whether a search has come to the upper slopes of a known mode.
func (s *Seeker) hasArrived(p geom.Probe) bool {
	if len(s.Modes) == 0 {
		return false
	}
	mode := s.nearest(&p.At)
	return s.distance(mode, &p.At) < mode.reach ||
		p.Value > mode.Value-float64(8+2*s.e.Dim) && s.rises([]geom.Probe{p}, []geom.Probe{mode.Probe})[0]
}

func (s *Seeker) nearest(y *geom.Point) *Mode {
	nearest, least := &s.Modes[0], s.distance(&s.Modes[0], y)
	for i := 1; i < len(s.Modes); i++ {
		if d := s.distance(&s.Modes[i], y); cmp.Less(d, least) {
			nearest, least = &s.Modes[i], d
		}
	}
	return nearest
}

// distance is Mahalanobis's, squared.
func (s *Seeker) distance(m *Mode, y *geom.Point) (sum float64) {
	var z geom.Point
	for k := range s.Links {
		z[k] = y[k] - m.At[k]
		for j := range k {
			z[k] -= m.Frame[k][j] * z[j]
		}
		z[k] /= m.Frame[k][k]
		sum += z[k] * z[k]
	}
	return sum
}
