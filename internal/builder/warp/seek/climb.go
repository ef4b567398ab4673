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

// tolerance is how flat, in the logarithm, the top of a search must be.
const tolerance = 1e-3

// A climber makes one climb. It is an evolve.Search, which this file calls a search, that also
// watches the mass around it, so as to notice a dive.
type climber struct {
	*evolve.Search
	settled bool

	heaviest evolve.Search // the search as it was with the most mass around it
	mostMass float64       // the logarithm of that
	dived    bool
	deepest  geom.Probe // of the dive

	restarted bool
	restartAt float64 // its height at the last restart
}

func newClimber(from start, persist bool) *climber {
	c := &climber{Search: evolve.New(from.Probe, from.steps, tolerance), mostMass: logs.Zero}
	if from.frame != nil {
		c.Frame = *from.frame
	}
	if !persist { // It is as if a restart had gained nothing.
		c.restarted = true
		c.restartAt = logs.Inf
	}
	return c
}

// ascend climbs from each start, by Newton's method first and by evolution where that fails.
// It drops the climbers that come to a known mode, and those that stay far below the highest one.
// Unless persist is set, they get no restart on a ridge, and fewer generations.
func (s *Seeker) ascend(starts []start, persist bool) (climbers []*climber) {
	const (
		generations = 8 // in a round, after which each climber is reviewed
		mostRounds  = 512
		slowRounds  = 4  // for each axis, after which a climber that is still far down is dropped
		scoutRounds = 12 // for each axis, if they do not persist
		newtonWait  = 5  // Each try of Newton's method comes after so many times the rounds of the last.
	)
	for _, from := range starts {
		climbers = append(climbers, newClimber(from, persist))
	}
	objective := func(points []geom.Point) ([]float64, error) { return s.Values(points), s.e.Err() }
	newtonDue := 0
	for round := range mostRounds {
		if round == newtonDue {
			s.byNewton(climbers)
			newtonDue = max(1, newtonWait*round)
		}
		var searches []*evolve.Search
		for _, c := range climbers {
			if !c.settled {
				searches = append(searches, c.Search)
			}
		}
		if len(searches) == 0 || !persist && round > scoutRounds*s.e.Dim {
			break
		}
		if evolve.Run(s.e.Dim, searches, generations, s.random, objective) != nil {
			break // The evaluator keeps the error.
		}
		climbers = slices.DeleteFunc(climbers, func(c *climber) bool {
			if c.settled {
				return false
			}
			arrived := s.review(c)
			slow := round > slowRounds*s.e.Dim && c.Best.Value < s.highest()+search.Faint
			return arrived || slow
		})
	}
	return climbers
}

// highest returns the height of the highest known mode.
func (s *Seeker) highest() float64 {
	highest := logs.Zero
	for _, m := range s.Modes {
		highest = max(highest, m.Value)
	}
	return highest
}

// review settles a climber that has ended or dived, and reports whether it has come to
// a known mode.
func (s *Seeker) review(c *climber) (arrived bool) {
	c.noticeDive(s.e.Dim)
	if c.dived {
		return false
	}
	if c.Done {
		s.restartOrSettle(c)
	}
	return s.Arrived(c.Best)
}

// noticeDive settles a climber that is diving, at the place where it had the most mass.
func (c *climber) noticeDive(dim int) {
	if c.diving(dim) {
		c.dived = true
		c.deepest = c.Best
		c.Search = &c.heaviest
		c.settled = true
	}
}

// diving reports whether a climber is gaining height and losing mass, or has all but run out
// of digits. It also keeps the heaviest state of the search up to date.
func (c *climber) diving(dim int) bool {
	const (
		resolution = 1e-13 // the least step, beside its coordinate
		// Closing in on an ordinary peak loses a few units of log mass on each axis, and gains next to no height.
		loss, lossPerAxis = 20, 10
		gainPerAxis       = 5
	)
	frame := c.Frame.Triangular(dim, 1)
	mass := c.Best.Value
	unresolved := false
	for k := range dim {
		mass += math.Log(frame[k][k])
		unresolved = unresolved || frame[k][k] < resolution*math.Abs(c.Best.At[k])
	}
	if c.mostMass == logs.Zero || mass > c.mostMass && !unresolved {
		c.heaviest = *c.Search
		c.mostMass = mass
	}
	lighter := mass < c.mostMass-float64(loss+lossPerAxis*dim)
	higher := c.Best.Value > c.heaviest.Best.Value+float64(gainPerAxis*dim)
	return unresolved || lighter && higher
}

// restartOrSettle deals with a search that has ended, which it may have done short of the peak.
func (s *Seeker) restartOrSettle(c *climber) {
	const (
		gain        = 0.02     // in height, that is worth a fresh search
		restartGain = gain / 4 // that a restart must have made to earn another
		finer       = 8        // A restart divides the tolerance by this.
		ofWidth     = 0.2      // its first steps
	)
	next := s.unstick(c.Search)
	if next.Value > c.Best.Value+gain {
		c.Search = evolve.New(next.Probe, next.steps, tolerance)
		return
	}
	if c.restarted && c.Best.Value < c.restartAt+restartGain {
		c.settled = true
		return
	}
	// On a thin, curved ridge the steps shrink before they have turned along it. The curvature shows the way.
	frame, _ := s.curved(c.Best, c.Frame)
	c.restarted = true
	c.restartAt = c.Best.Value
	c.Search = evolve.New(c.Best, geom.Point{}, tolerance/finer)
	c.Frame = frame.Triangular(s.e.Dim, ofWidth)
}

// modeOf returns the mode to which a climber has led. That of a funnel is its mouth. A funnel
// may also have a true peak far down its neck.
func (s *Seeker) modeOf(c *climber) search.Mode {
	const (
		fewModes = 2   // Later peaks are not worth the test.
		gain     = 1.5 // in the logarithm of the mass, by which a mouth must beat a true peak
	)
	mode := s.measure(c.Search)
	mode.Funnel = c.dived
	deep := c.Best
	if c.dived {
		deep = c.deepest
	}
	if deep.Value < s.highest()+search.Faint && mode.LogMass < s.LogMass()+search.Faint {
		return mode
	}
	if !c.dived && (len(s.Modes) >= fewModes || !neck.Widens(s.e.Dim, s.Values, mode.At, &mode.Frame)) {
		return mode
	}
	m, ok := neck.FindMouth(s.Links, s.Values, deep)
	if m.Bottomless {
		s.e.Fail(ErrBottomless)
	}
	if !ok || !c.dived && m.LogMass < mode.LogMass+gain {
		return mode
	}
	return search.Mode{
		Probe:   geom.Probe{At: m.Centre, Value: m.Height},
		Frame:   m.Frame,
		LogMass: m.LogMass,
		Funnel:  true,
		Map:     m.Map,
	}
}

// knownFunnel reports whether a mode is a funnel that an earlier climber has found. Each may
// leave the bulk at a place of its own, so no valley tells them apart: only distance does.
func (s *Seeker) knownFunnel(mode *search.Mode, earlier []search.Mode) bool {
	const widths = 30 // on each axis
	near := widths * widths * float64(s.e.Dim)
	return mode.Funnel && slices.ContainsFunc(earlier, func(m search.Mode) bool {
		return m.Funnel && min(s.Distance(&m, &mode.At), s.Distance(mode, &m.At)) < near
	})
}

// unstick returns a start at the highest point along the axes from where a search
// ended, with steps that suit each. A search whose steps on one axis were far too
// short takes a slope for a plateau.
func (s *Seeker) unstick(c *evolve.Search) start {
	const (
		growth    = 4 // of the step on an axis, for as long as the density has not fallen
		fallen    = 1 // in the logarithm
		mostSteps = 40
	)
	next := start{Probe: c.Best}
	var growing []int // axes
	for k := range s.Links {
		next.steps[k] = c.Frame.Width(k)
		growing = append(growing, k)
	}
	for step := 0; step < mostSteps && len(growing) > 0; step++ {
		var points []geom.Point
		for _, k := range growing {
			below, above := c.Best.At, c.Best.At
			below[k] -= growth * next.steps[k]
			above[k] += growth * next.steps[k]
			points = append(points, below, above)
		}
		values := s.Values(points)
		for i, v := range values {
			if v > next.Value {
				next.Probe = geom.Probe{At: points[i], Value: v}
			}
		}
		tried := growing
		growing = nil
		for i, k := range tried {
			if max(values[2*i], values[2*i+1]) > c.Best.Value-fallen {
				next.steps[k] *= growth
				growing = append(growing, k)
			}
		}
	}
	for k := range s.Links {
		next.steps[k] /= growth
	}
	return next
}
