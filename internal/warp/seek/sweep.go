package seek

import (
	"cmp"
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/build/geom"
	"github.com/hypertile/hypertile/internal/warp/evolve"
)

// Beside a hump with normal tails, a narrower one is the higher only in a small region,
// which few starts hit and no ranking by height picks out. But on the way to a normal
// hump, whatever its shape, the logarithm rises as a parabola. So one short step
// tells whether a point lies under a known mode, and thousands can be tried.

// sweep climbs from strangers for as long as they lead to new modes.
func (s *Seeker) sweep(effort int) error {
	const (
		points                = 256 // for each axis, mode and unit of effort
		mostModes, mostEffort = 3, 8
		climbs                = 4  // at a time
		mirrored              = 48 // So many modes are each other's images, and of one width.
	)
	for found := len(s.Modes); found > 0 && len(s.Modes) < mirrored && s.e.Err() == nil; {
		strangers := s.strangers(points * s.e.Dim * min(len(s.Modes), mostModes) * min(effort, mostEffort))
		var err error
		if found, err = s.climb(strangers[:min(len(strangers), climbs)]); err != nil {
			return err
		}
	}
	return s.e.Err()
}

// strangers returns those of about n points that lie under no known mode, the highest
// first. It returns none if most do not, since the tails are then not normal.
func (s *Seeker) strangers(n int) []start {
	const pilot = 48
	tried := s.among(pilot)
	found := s.unexplained(tried)
	if 2*len(found) >= len(tried) {
		return nil
	}
	found = append(found, s.unexplained(s.among(n))...)
	slices.SortStableFunc(found, func(p, q start) int { return cmp.Compare(q.Value, p.Value) })
	return found
}

// among returns about n starts that are spread as the modes and the origin are.
func (s *Seeker) among(n int) []start {
	const least, step = 6, 0.3 // in widths
	dim, anchors := s.e.Dim, float64(len(s.Modes)+1)
	var centre, width geom.Point
	var spread float64 // in widths, pooled over the axes, since one or two places say little of each
	for k := range dim {
		var square float64
		for _, m := range s.Modes {
			centre[k], square, width[k] = centre[k]+m.At[k]/anchors, square+m.At[k]*m.At[k]/anchors, width[k]+length(m.Frame[k])/(anchors-1)
		}
		spread += (square - centre[k]*centre[k]) / (width[k] * width[k] * float64(dim))
	}
	starts := make([]start, n)
	for i := range starts {
		z, scale := evolve.Normal(dim, s.random), max(math.Sqrt(spread), least)*(0.6+1.4*s.random.Uniform())
		for k := range dim {
			starts[i].At[k], starts[i].steps[k] = float64(i%2)*centre[k]+scale*width[k]*z[k], step*width[k]
		}
	}
	return s.rank(starts)
}

// unexplained returns the starts from which the density rises as a parabola to none of
// their nearest modes.
func (s *Seeker) unexplained(starts []start) []start {
	const (
		turns = 6    // modes to try
		step  = 0.01 // of the way
		slack = 0.08 // of the rise
		blur  = 0.8  // for the error of the mode's place
	)
	starts = slices.Clone(starts)
	for turn := range min(len(s.Modes), turns) {
		ahead, falls := make([]geom.Point, len(starts)), make([]float64, len(starts))
		for i, p := range starts {
			mode := s.byDistance(&p.At)[turn]
			from, to := s.ToBox(p.At), s.ToBox(mode.At)
			for k, link := range s.Links {
				ahead[i][k], _ = link.From(from[k] + step*(to[k]-from[k]))
			}
			falls[i] = s.unlinked(mode.Probe) - s.unlinked(p.Probe)
		}
		kept := starts[:0]
		for i, v := range s.values(ahead) {
			rise := s.unlinked(geom.Probe{At: ahead[i], Value: v}) - s.unlinked(starts[i].Probe)
			if math.Abs(rise/(step*(2-step))-falls[i]) > slack*max(falls[i], 0)+blur {
				kept = append(kept, starts[i])
			}
		}
		starts = kept
	}
	return starts
}

// byDistance returns the modes, the nearest to y first.
func (s *Seeker) byDistance(y *geom.Point) []*Mode {
	modes, distances := make([]*Mode, len(s.Modes)), make(map[*Mode]float64, len(s.Modes))
	for i := range modes {
		modes[i], distances[&s.Modes[i]] = &s.Modes[i], s.distance(&s.Modes[i], y)
	}
	slices.SortStableFunc(modes, func(a, b *Mode) int { return cmp.Compare(distances[a], distances[b]) })
	return modes
}

// unlinked returns the log density of x at a probe of y.
func (s *Seeker) unlinked(p geom.Probe) float64 {
	for k, link := range s.Links {
		_, logSlope := link.From(link.To(p.At[k]))
		p.Value -= logSlope
	}
	return p.Value
}
