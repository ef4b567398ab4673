package seek

import (
	"fmt"
	"math"

	"github.com/hypertile/hypertile/internal/builder/search"
	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
)

// ErrBottomless refuses a funnel that has no integral.
var ErrBottomless = fmt.Errorf("%w: it narrows into a funnel whose mass does not fall; "+
	"keep the scale away from zero, or give it a proper prior", spec.ErrNotIntegrable)

// Through a link, float64 itself cuts off a density that has no integral, some 700 units
// out, and a warp would sample what is left. So each end of each axis is looked at first.

// CheckEnds refuses a density whose mass in each octave does not fall toward some end.
func (s *Seeker) CheckEnds() error {
	const (
		mostModes = 4
		aside     = 0.1 // widths
	)
	modes := s.Heavy(search.Faint)
	for _, mode := range modes[:min(len(modes), mostModes)] {
		// The very top may lie on the line of a funnel, whose density rises as its mass falls.
		z := s.random.Normal(s.e.Dim)
		x := s.InBox(geom.Probe{At: mode.Frame.Step(s.e.Dim, mode.At, aside, &z)}).At
		var ways []way
		lists := [][]geom.Point{{x}}
		for k := range s.e.Dim {
			for _, end := range [...]float64{s.box.Lo[k], s.box.Hi[k]} {
				w := newWay(x, k, end)
				ways = append(ways, w)
				lists = append(lists, w.points)
			}
		}
		values := inOneBatch(s.Density, lists)
		atMode := geom.Probe{At: x, Value: values[0][0]}
		for i, w := range ways {
			if w.diverges(atMode, values[i+1]) {
				return fmt.Errorf("%w: toward %g on axis %d it has as much mass in each octave as in the last; "+
					"keep the range away from there, or give that axis a proper prior",
					spec.ErrNotIntegrable, w.end, w.axis+1)
			}
		}
	}
	return s.e.Err()
}

// A way follows one axis from a mode toward an end.
type way struct {
	axis        int
	end, origin float64 // see towardEnd
	points      []geom.Point
}

func newWay(x geom.Point, k int, end float64) way {
	origin, places := towardEnd(x[k], end)
	w := way{axis: k, end: end, origin: origin}
	for _, place := range places {
		x[k] = place
		w.points = append(w.points, x)
	}
	return w
}

// diverges judges by the last two points of a way that have a value. The mass of the other
// axes is taken to stay as it is at the mode, and so cancels.
func (w way) diverges(mode geom.Probe, values []float64) bool {
	const level = 1e-4 // a fall in the logarithm of the mass, for each unit of that of the gap
	var probes []geom.Probe
	for i, v := range values {
		if v > logs.Zero {
			probes = append(probes, geom.Probe{At: w.points[i], Value: v})
		}
	}
	if len(probes) < 2 {
		return false
	}

	k := w.axis
	logGap := func(p geom.Probe) float64 { return fmath.Log(math.Abs(p.At[k] - w.origin)) }
	logMass := func(p geom.Probe) float64 { return p.Value + logGap(p) } // in an octave
	before, last := probes[len(probes)-2], probes[len(probes)-1]
	if logMass(before)-logMass(last) > level*math.Abs(logGap(last)-logGap(before)) {
		return false
	}
	climbedFarther := (mode.At[k]-last.At[k])*(last.At[k]-before.At[k]) > 0
	return climbedFarther || mode.Value == logs.Zero || logMass(last) > logMass(mode)+search.Faint
}

// towardEnd returns places on the way from x to an end, as near it as float64 serves, and the origin
// from which their gaps count. That is the end itself, or zero if the end is infinite.
func towardEnd(x, end float64) (origin float64, places []float64) {
	if math.IsInf(end, 0) {
		for _, gap := range [...]float64{1e40, 1e80, 1e150, 1e300} {
			places = append(places, math.Copysign(gap, end))
		}
		return 0, places
	}
	gaps := []float64{1e-40, 1e-80, 1e-150, 1e-300}
	if end != 0 {
		gaps = []float64{0x1p-38 * end, 0x1p-46 * end}
	}
	for _, gap := range gaps {
		places = append(places, end+math.Copysign(gap, x-end))
	}
	return end, places
}
