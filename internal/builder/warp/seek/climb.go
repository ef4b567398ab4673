package seek

import (
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/builder/search"
	"github.com/hypertile/hypertile/internal/builder/warp/evolve"
	"github.com/hypertile/hypertile/internal/builder/warp/neck"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
)

// tolerance is how level, in the logarithm, the top of a search must be.
const tolerance = 1e-3

// A climber is a search that also keeps an eye on the mass around it. Down the neck
// of a funnel, or at a pole, the density rises without end while the mass falls away.
type climber struct {
	*evolve.Search
	heaviest                  evolve.Search // as it was with the most mass
	most                      float64
	deepest                   geom.Probe // of a dive
	ended                     float64    // its height when it was last restarted
	dived, restarted, settled bool
}

// ascend runs searches until they end, but for those that come to a known mode, and
// those that are slow to come near one's height. Unless they persist, they get no restart
// on a ridge, and fewer generations.
func (s *Seeker) ascend(starts []start, persist bool) (climbers []*climber) {
	const (
		leg                 = 8     // generations between looks
		slowLegs, scoutLegs = 4, 12 // for each axis
		mostLegs            = 512
	)
	for _, from := range starts {
		c := &climber{Search: evolve.New(from.Probe, from.steps, tolerance), most: logs.Zero}
		if from.frame != nil {
			c.Frame = *from.frame
		}
		if !persist {
			c.restarted, c.ended = true, logs.Inf
		}
		climbers = append(climbers, c)
	}
	highest := logs.Zero
	for _, m := range s.Modes {
		highest = max(highest, m.Value)
	}
	objective := func(_ []int, points []geom.Point) ([]float64, error) { return s.Values(points), s.e.Err() }
	for legs := range mostLegs {
		var searches []*evolve.Search
		for _, c := range climbers {
			if !c.settled {
				searches = append(searches, c.Search)
			}
		}
		if len(searches) == 0 || !persist && legs > scoutLegs*s.e.Dim {
			break
		}
		if evolve.Run(s.e.Dim, searches, leg, s.random, objective) != nil {
			break // The evaluator keeps the error.
		}
		climbers = slices.DeleteFunc(climbers, func(c *climber) bool {
			return !c.settled && (s.review(c) || legs > slowLegs*s.e.Dim && c.Best.Value < highest+search.Faint)
		})
	}
	return climbers
}

// review settles a climber that has ended or dived, and reports whether it has come to
// a known mode.
func (s *Seeker) review(c *climber) (arrived bool) {
	const resolution, gain = 1e-13, 0.02 // of a step, beside its coordinate; in height, that is worth going on for
	dim := s.e.Dim
	mass, frame := c.Best.Value, c.Frame.Triangular(dim, 1)
	for k := range dim {
		mass += math.Log(frame[k][k])
		c.dived = c.dived || frame[k][k] < resolution*math.Abs(c.Best.At[k])
	}
	if mass > c.most && !c.dived || c.most == logs.Zero {
		c.heaviest, c.most = *c.Search, mass
	}
	// Closing in on an ordinary peak loses a few units an axis, and gains next to no height.
	if c.dived = c.dived || mass < c.most-float64(20+10*dim) && c.Best.Value > c.heaviest.Best.Value+float64(5*dim); c.dived {
		c.deepest, c.Search, c.settled = c.Best, &c.heaviest, true
		return false
	}
	if c.Done {
		next := s.unstick(c.Search)
		if next.Value > c.Best.Value+gain {
			c.Search = evolve.New(next.Probe, next.steps, tolerance)
		} else if c.settled = c.Best.Value < c.ended+gain/4 && c.restarted; !c.settled {
			// On a thin, curved ridge the steps shrink before they have turned along it.
			frame, _ := s.curved(c.Best, c.Frame)
			c.Search, c.ended, c.restarted = evolve.New(c.Best, geom.Point{}, tolerance/8), c.Best.Value, true
			c.Frame = frame.Triangular(dim, 0.2)
		}
	}
	return s.Arrived(c.Best)
}

// modeOf returns the mode to which a climber has led. That of a funnel is its mouth. A funnel
// may also have a true peak far down its neck.
func (s *Seeker) modeOf(c *climber) search.Mode {
	const (
		fewModes = 2   // Later peaks are not worth the test.
		gain     = 1.5 // in the logarithm of the mass
	)
	mode, deep := s.measure(c.Search), c.deepest
	mode.Funnel = c.dived
	if !c.dived {
		if len(s.Modes) >= fewModes {
			return mode
		}
		deep = c.Best
	}
	m, ok := neck.FindMouth(s.Links, s.Values, deep)
	if !ok || !c.dived && m.LogMass < mode.LogMass+gain {
		return mode
	}
	return search.Mode{Probe: geom.Probe{At: m.Centre, Value: m.Height}, Frame: m.Frame, LogMass: m.LogMass, Funnel: true, Map: m.Map}
}

// hasDived reports whether an earlier climber dived where that of this mode did. Each may
// leave the bulk at a place of its own, so no valley tells them apart: only distance does.
func (s *Seeker) hasDived(mode *search.Mode, earlier []search.Mode) bool {
	const widths = 30
	return mode.Funnel && slices.ContainsFunc(earlier, func(m search.Mode) bool {
		return m.Funnel && min(s.Distance(&m, &mode.At), s.Distance(mode, &m.At)) < widths*widths*float64(s.e.Dim)
	})
}

// unstick returns a start at the highest point along the axes from where a search
// ended, with steps that suit each. A search whose steps on one axis were far too
// short takes a slope for level ground.
func (s *Seeker) unstick(c *evolve.Search) start {
	const growth, mostSteps, fallen = 4, 40, 1
	next, open := start{Probe: c.Best}, []int{}
	for k := range s.Links {
		next.steps[k] = c.Frame.Width(k)
		open = append(open, k)
	}
	for step := 0; step < mostSteps && len(open) > 0; step++ {
		var points []geom.Point
		for _, k := range open {
			below, above := c.Best.At, c.Best.At
			below[k], above[k] = below[k]-growth*next.steps[k], above[k]+growth*next.steps[k]
			points = append(points, below, above)
		}
		values, axes := s.Values(points), open
		open = nil
		for i, v := range values {
			if v > next.Value {
				next.Probe = geom.Probe{At: points[i], Value: v}
			}
			if k := axes[i/2]; i%2 == 1 && max(v, values[i-1]) > c.Best.Value-fallen {
				next.steps[k], open = growth*next.steps[k], append(open, k)
			}
		}
	}
	for k := range s.Links {
		next.steps[k] /= growth
	}
	return next
}
