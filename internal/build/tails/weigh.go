package tails

import (
	"fmt"
	"math"

	"github.com/hypertile/hypertile/internal/build"
	"github.com/hypertile/hypertile/internal/build/eval"
	"github.com/hypertile/hypertile/internal/build/geom"
	"github.com/hypertile/hypertile/internal/build/logs"
	"github.com/hypertile/hypertile/internal/build/mesh"
	"github.com/hypertile/hypertile/internal/build/search"
	"github.com/hypertile/hypertile/internal/fmath"
	"github.com/hypertile/hypertile/internal/model"
)

// A Loss is the share of the mass that lies beyond a cut.
type Loss struct {
	Share  float64
	Proven bool // by the density's own bounds; otherwise it is an estimate
}

// A Spill is mass beyond a cut. Its points are hints for another attempt.
type Spill struct{ Points [][]float64 }

func (s *Spill) Unwrap() error { return build.ErrTooLoose }

func (s *Spill) Error() string {
	return fmt.Sprintf("%v: the search did not find where its tails end, and there is still mass past the cut, at %s; give a finite box, or warp it",
		s.Unwrap(), model.FormatPoint(s.Points[0]))
}

// Weigh returns what the cut loses of the mass of a finished mesh, or a *Spill if
// the search stopped short. At the last attempt only a bad spill counts.
func (c *Cut) Weigh(m *mesh.Mesh, goal build.Goal, logMass, logEnvelope float64, last bool) (Loss, error) {
	const (
		loose          = 1e3       // A mesh that is looser than this may have missed most of the mass.
		times, atLeast = 100, 1e-7 // the tail loss of a bad spill
	)
	f := m.Pool.Model
	loss := Loss{Share: c.share + fmath.Exp(c.logLoss-logMass), Proven: f.Proven && len(c.ends) == 0}
	if len(c.ends) == 0 {
		return loss, nil
	}
	allowed, bad := logMass+math.Log(goal.TailLoss), max(logMass, logEnvelope-math.Log(loose))+math.Log(max(atLeast, times*goal.TailLoss))
	var heavy []geom.Probe
	err := m.Pool.Do(func(e *eval.Evaluator) {
		if f.NewBound != nil {
			var bound float64
			if heavy, bound = search.Outside(e, f, &c.whole, &c.Box, allowed, search.EffortFor(goal)); bound <= allowed {
				loss = Loss{Share: fmath.Exp(bound - logMass), Proven: f.Proven}
				return
			}
			if last && len(heavy) > 0 {
				heavy, _ = search.Outside(e, f, &c.whole, &c.Box, bad, search.EffortFor(goal))
				loss.Share = fmath.Exp(bad - logMass)
			}
		}
		heavy = append(heavy, c.pastFaces(e, m, bad)...)
	})
	if err != nil || len(heavy) == 0 {
		return loss, err
	}
	spill := &Spill{}
	for i := range heavy {
		spill.Points = append(spill.Points, heavy[i].At[:m.Dim])
	}
	return loss, spill
}

// pastFaces looks just past each leaf that touches a cut, and returns a probe of the
// one that would hold most if it went on, provided that is more than e^worst.
func (c *Cut) pastFaces(e *eval.Evaluator, m *mesh.Mesh, worst float64) (heavy []geom.Probe) {
	const past, points = 0x1p-10, 32 // of the leaf; one point may be on a thin ridge, and overstate it
	for id, cell := range m.Leaves() {
		if m.Bounds(id).High+cell.LogVolume < worst {
			continue
		}
		x := m.Box(id)
		for _, to := range c.ends {
			if *to.of(&x) != *to.of(&c.Box) {
				continue
			}
			face := math.Nextafter(*to.of(&x)+to.sign*past*x.Width(to.axis), to.sign*logs.Inf)
			for i := range points {
				e.QueueMoved(x.Spread(i), to.axis, face, &c.whole)
			}
			var mass logs.Sum
			values := e.LogsOrZero()
			for _, v := range values {
				mass.AddTimes(v+cell.LogVolume, 1.0/points)
			}
			if mass.Log() > worst && mass.Log() < logs.Inf {
				heavy, worst = []geom.Probe{e.Highest(values)}, mass.Log()
			}
		}
	}
	return heavy
}
