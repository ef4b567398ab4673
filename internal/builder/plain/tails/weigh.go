package tails

import (
	"fmt"
	"math"
	"slices"

	"github.com/hypertile/hypertile/internal/builder/eval"
	"github.com/hypertile/hypertile/internal/builder/plain/mesh"
	"github.com/hypertile/hypertile/internal/builder/search"
	"github.com/hypertile/hypertile/internal/builder/spec"
	"github.com/hypertile/hypertile/internal/builder/tree"
	"github.com/hypertile/hypertile/internal/model"
	"github.com/hypertile/hypertile/internal/numeric/fmath"
	"github.com/hypertile/hypertile/internal/numeric/geom"
	"github.com/hypertile/hypertile/internal/numeric/logs"
)

// A Loss is the share of the mass that lies beyond a cut.
type Loss struct {
	Share  float64
	Proven bool // by the density's own bounds; otherwise it is an estimate
}

// A Spill is mass beyond a cut. Its points are hints for another attempt.
type Spill struct{ Points [][]float64 }

func (s *Spill) Unwrap() error { return spec.ErrTooLoose }

func (s *Spill) Error() string {
	return fmt.Sprintf("%v: the search did not find where its tails end, and there is still mass past the cut, "+
		"at %s; give a finite box, or warp it", s.Unwrap(), model.FormatPoint(s.Points[0]))
}

// Weigh returns what the cut loses of the mass of a finished mesh, or a *Spill if
// the search stopped short. At the last attempt only a bad spill counts.
func (c *Cut) Weigh(m *mesh.Mesh, goal spec.Goal, logMass, logEnvelope float64, lastAttempt bool) (Loss, error) {
	const (
		loose = 1e3 // A mesh whose envelope is more than this times its mass may have missed most of that.
		// A spill is bad if it is so many times the tail loss, and at least this share of the mass.
		badTimes, badShare = 100, 1e-7
	)
	f := m.Pool.Model
	loss := Loss{Share: c.share + fmath.Exp(c.logLoss-logMass), Proven: f.Proven && len(c.ends) == 0}
	if len(c.ends) == 0 {
		return loss, nil
	}
	allowed := logMass + math.Log(goal.TailLoss)
	bad := max(logMass, logEnvelope-math.Log(loose)) + math.Log(max(badShare, badTimes*goal.TailLoss))

	var heavy []geom.Probe
	err := m.Pool.Do(func(e *eval.Evaluator) {
		if f.NewBound != nil {
			var bound float64
			heavy, bound = c.boundOutside(e, f, goal, allowed)
			if bound <= allowed {
				loss = Loss{Share: fmath.Exp(bound - logMass), Proven: f.Proven}
				return
			}
			if lastAttempt && len(heavy) > 0 {
				heavy, _ = c.boundOutside(e, f, goal, bad)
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

// boundOutside bounds the mass beyond the cut with the density's own bounds. It also returns
// probes of any places there that hold more than e^allowed.
func (c *Cut) boundOutside(
	e *eval.Evaluator, f model.Model, goal spec.Goal, allowed float64,
) (heavy []geom.Probe, bound float64) {
	heavy, bound = search.Outside(e, f, &c.whole, &c.Box, allowed, search.EffortFor(goal))
	return slices.DeleteFunc(heavy, func(p geom.Probe) bool { return !c.trusted.Contains(p.At) }), bound
}

// pastFaces weighs what lies beyond the leaves that touch a cut, and returns a probe
// of each end's heaviest, if that holds more than e^least.
func (c *Cut) pastFaces(e *eval.Evaluator, m *mesh.Mesh, least float64) (heavy []geom.Probe) {
	const mostLeaves = 512 // for each end. In many dimensions every leaf touches one.
	for _, to := range c.ends {
		face := *to.of(&c.Box)
		var leaves []tree.ID
		for id, cell := range m.Leaves() {
			s := m.Span(id, to.axis)
			if s.Lo != face && s.Hi != face {
				continue
			}
			// It matters only if it would be heavy when stretched to the width of the box.
			if m.Bounds(id).High+cell.LogVolume-s.LogWidth+m.Span(tree.Root, to.axis).LogWidth > least {
				leaves = append(leaves, id)
			}
		}
		var heaviest geom.Probe
		most := least
		for i := 0; i < len(leaves); i += len(leaves)/mostLeaves + 1 {
			probe, mass := c.beyond(e, to, m.Box(leaves[i]))
			if mass > most && mass < logs.Inf {
				heaviest, most = probe, mass
			}
		}
		if most > least {
			heavy = append(heavy, heaviest)
		}
	}
	return heavy
}

// beyond estimates the mass over the outer face of x, from points at distances that
// grow from a small part of its width to that of the cut box. It returns the highest.
func (c *Cut) beyond(e *eval.Evaluator, to end, x geom.Box) (geom.Probe, float64) {
	const points, nearest = 8, 1.0 / 64
	k := to.axis
	first := max(nearest*x.Width(k), geom.Ulp(*to.of(&x)))
	step := max((math.Log(c.Box.Width(k))-math.Log(first))/points, 0)
	for i := range points {
		e.QueueMoved(x.Spread(i), k, *to.of(&x)+to.sign*fmath.Exp(math.Log(first)+float64(i)*step), &c.whole)
	}
	var mass logs.Sum
	values := e.LogsOrZero()
	for i, v := range values {
		mass.Add(v + math.Log(first) + float64(i)*step)
	}
	return e.Highest(values), mass.Log() + x.LogVolume(e.Dim) - math.Log(x.Width(k))
}
