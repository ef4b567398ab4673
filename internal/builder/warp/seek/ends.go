package seek

import (
	"fmt"
	"math"

	"github.com/hypertile/hypertile/internal/builder/search"
	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
)

// Through a link, float64 itself cuts off a density that has no integral, some 700 units
// out, and a warp would sample what is left. So each end of each axis is looked at first.

// CheckEnds refuses a density whose mass in each octave does not fall toward some end.
func (s *Seeker) CheckEnds() error {
	const mostModes, aside = 4, 0.1 // widths
	modes := s.Heavy(search.Faint)
	for _, mode := range modes[:min(len(modes), mostModes)] {
		// The very top may lie on the line of a funnel, whose density rises as its mass falls.
		z := s.random.Normal(s.e.Dim)
		x := s.InBox(geom.Probe{At: mode.Frame.Step(s.e.Dim, mode.At, aside, &z)}).At
		for k := range s.e.Dim {
			for _, end := range [...]float64{s.box.Lo[k], s.box.Hi[k]} {
				if s.diverges(x, k, end) {
					return fmt.Errorf("%w: toward %g on axis %d it has as much mass in each octave as in the last; "+
						"keep the range away from there, or give that axis a proper prior", spec.ErrNotIntegrable, end, k+1)
				}
			}
		}
	}
	return s.e.Err()
}

// diverges follows an axis from x toward an end, and judges by the last two places that have a value.
func (s *Seeker) diverges(x geom.Point, k int, end float64) bool {
	const level = 1e-4 // a fall for each unit of the logarithm of the gap
	// A gap is the distance from a finite end, or from zero if the end is infinite.
	origin, inward, gaps := end, math.Copysign(1, x[k]-end), []float64{1e-40, 1e-80, 1e-150, 1e-300}
	switch {
	case math.IsInf(end, 0):
		origin, inward, gaps = 0, math.Copysign(1, end), []float64{1e40, 1e80, 1e150, 1e300}
	case end != 0:
		gaps = []float64{0x1p-38 * math.Abs(end), 0x1p-46 * math.Abs(end)}
	}
	starts := make([]search.Start, len(gaps))
	for i, gap := range gaps {
		starts[i].At = x
		starts[i].At[k] = origin + inward*gap
	}
	starts = s.Evaluate(starts)
	if len(starts) < 2 {
		return false
	}
	before, last := starts[len(starts)-2], starts[len(starts)-1]
	logGap := func(p geom.Point) float64 { return fmath.Log(math.Abs(p[k] - origin)) }
	logMass := last.Value + logGap(last.At)
	falls := before.Value+logGap(before.At)-logMass > level*math.Abs(logGap(last.At)-logGap(before.At))

	// The mass of the other axes is taken to stay as it is at x, and so cancels.
	passed := (x[k]-last.At[k])*(last.At[k]-before.At[k]) > 0 // The climb went farther still.
	atMode := s.Evaluate([]search.Start{{Probe: geom.Probe{At: x}}})
	return !falls && (passed || len(atMode) == 0 || logMass > atMode[0].Value+logGap(x)+search.Faint)
}
